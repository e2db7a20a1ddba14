//! Finds the statement or item that holds a syntax error, and takes it out of the token stream.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::ast::Name;
use super::layout::{Brackets, Contents};
use super::token::{Lexeme, Token};
use crate::{FileId, Span};

/// A statement or a top-level item, as a range of tokens.
pub struct Unit {
    pub range: Range<usize>,
    pub is_statement: bool,
}

/// What has been taken out of a file so far: the names in it, which must cause no further errors.
pub struct Recovery<'s> {
    file: FileId,
    text: &'s str,
    /// By the start of the statement.
    pub statements: FxHashMap<u32, Vec<Name>>,
    pub items: Vec<Name>,
}

/// The innermost statement, or else the item, that the token at `position` belongs to.
pub fn unit_around(text: &str, lexemes: &[Lexeme], position: usize) -> Unit {
    let mut brackets = Brackets::default();
    // For the top level and each open block: its depth, and where its current unit starts.
    let mut starts = vec![(0, 0)];
    let starts_item = |index: usize| {
        lexemes[index].token.starts_item()
            && starts_line(text, lexemes[index])
            && lexemes[index - 1].token != Token::Export
    };
    for (index, lexeme) in lexemes.iter().enumerate().take(position) {
        if brackets.depth() == 0 && index > 0 && starts_item(index) {
            starts[0].1 = index;
        }
        brackets.pass(lexeme.token);
        starts.retain(|(depth, _)| *depth <= brackets.depth());
        let ends_line = lexemes.get(index + 1).is_some_and(|next| starts_line(text, *next));
        match (lexeme.token, brackets.innermost()) {
            (Token::OpenBrace | Token::Semicolon | Token::Newline, Some(Contents::Statements)) => {
                starts.pop_if(|(depth, _)| *depth == brackets.depth());
                starts.push((brackets.depth(), index + 1));
            }
            (Token::CloseBrace | Token::Semicolon, None) if ends_line => starts[0].1 = index + 1,
            _ => {}
        }
    }
    let (depth, mut start) = starts[starts.len() - 1];
    // Between items, a line that is not indented is an item of its own, however wrong.
    let is_unindented = |lexeme: &Lexeme| text[..lexeme.start as usize].ends_with('\n');
    let is_stray = |lexeme: &Lexeme| is_unindented(lexeme) && !lexeme.token.starts_item();
    if brackets.depth() == 0 && lexemes.get(position).is_some_and(is_stray) {
        start = position;
    }
    let mut end = position;
    while let Some(lexeme) = lexemes.get(end) {
        let is_level = brackets.depth() == depth;
        let token = lexeme.token;
        brackets.pass(token);
        let is_boundary = match depth {
            0 => end > start && !token.is_closer() && is_level && (starts_item(end) || is_unindented(lexeme)),
            _ => brackets.depth() < depth || (is_level && matches!(token, Token::Semicolon | Token::Newline)),
        };
        if is_boundary {
            break;
        }
        end += 1;
    }
    Unit { range: start..end, is_statement: depth > 0 }
}

pub fn starts_line(text: &str, lexeme: Lexeme) -> bool {
    let before = text[..lexeme.start as usize].trim_end_matches([' ', '\t']);
    before.is_empty() || before.ends_with('\n')
}

impl<'s> Recovery<'s> {
    pub fn new(file: FileId, text: &'s str) -> Self {
        Self { file, text, statements: FxHashMap::default(), items: Vec::new() }
    }

    /// Takes `unit` out, unless the braces or quotes of the file are too damaged to go on.
    pub fn remove(&mut self, lexemes: &mut Vec<Lexeme>, unit: Unit) -> bool {
        let count = |token| lexemes.iter().filter(|lexeme| lexeme.token == token).count();
        let removed = &lexemes[unit.range.clone()];
        let has_lost_quote = removed.iter().any(|lexeme| {
            matches!(lexeme.token, Token::String | Token::Invalid) && self.text[lexeme.range()].contains('\n')
        });
        if removed.is_empty() || has_lost_quote || count(Token::OpenBrace) != count(Token::CloseBrace) {
            return false;
        }
        // A declaration has its name among its first words.
        let is_declaration = !unit.is_statement && !matches!(removed[0].token, Token::Import | Token::From);
        let mut names = Vec::new();
        for lexeme in removed
            .iter()
            .take_while(|lexeme| !is_declaration || lexeme.token.is_name() || lexeme.token.is_reserved())
        {
            if lexeme.token.is_name() {
                names.push(Name {
                    text: self.text[lexeme.range()].into(),
                    span: Span::new(self.file, lexeme.range()),
                });
            }
        }
        let stand_in =
            Lexeme { token: Token::Broken, start: removed[0].start, end: removed[removed.len() - 1].end };
        if unit.is_statement {
            self.statements.insert(stand_in.start, names);
        } else {
            self.items.extend(names);
        }
        lexemes.splice(unit.range, unit.is_statement.then_some(stand_in));
        true
    }
}
