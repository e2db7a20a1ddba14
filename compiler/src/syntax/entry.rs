//! An entry at the prompt: imports, declarations and statements in any order.
//!
//! The grammar knows only modules. So the entry's tokens are sorted into three, and its statements are given the
//! tokens of a function around them, which take up no text.

use std::ops::Range;

use lalrpop_util::ParseError;

use super::ast::{Ast, ItemKind, Statement};
use super::build::Builder;
use super::layout::{self, Brackets, Contents, Tokens};
use super::token::{Lexeme, Token};
use super::{grammar, parse_tokens};
use crate::{Code, Diagnostic, FileId, Span};

pub struct Entry {
    pub imports: Ast,
    pub declarations: Ast,
    /// Its one item is a function of the statements.
    pub statements: Ast,
    pub diagnostics: Vec<Diagnostic>,
}

/// The tokens of each part.
#[derive(Default)]
struct Parts {
    imports: Vec<Lexeme>,
    declarations: Vec<Lexeme>,
    statements: Vec<Lexeme>,
}

pub fn parse(file: FileId, text: &str) -> Entry {
    let Tokens { lexemes, comments } = lex(text, 0);
    let parts = Parts::of(text, &lexemes).into_modules(text);
    let is_cut_short = lexemes.last().is_some_and(|last| last.token != Token::Invalid)
        && parts.iter().any(|part| fails_at_end(text, part));
    let mut diagnostics = Vec::new();
    let [imports, declarations, statements] = parts.map(|lexemes| {
        let parsed = parse_tokens(file, text, Tokens { lexemes, comments: comments.clone() });
        diagnostics.extend(parsed.diagnostics);
        parsed.ast
    });
    // The usual message would speak of the closing brace that nobody wrote.
    if is_cut_short {
        diagnostics = vec![unfinished(file, text, &lexemes)];
    }
    Entry { imports, declarations, statements, diagnostics }
}

/// The statements of [`Entry::statements`].
pub fn statements(ast: &Ast) -> &[Statement] {
    match ast.items.first().map(|item| &item.kind) {
        Some(&ItemKind::Function(function)) => &ast.functions[function].body,
        _ => &[],
    }
}

/// The brackets that would close those that are open at the end.
pub fn closers(text: &str) -> String {
    let closer = |opener: &Lexeme| match &text[opener.range()] {
        "(" => ')',
        "[" => ']',
        _ => '}',
    };
    open_brackets(&lex(text, 0).lexemes).iter().rev().map(closer).collect()
}

/// Tells where an entry ends as its lines arrive, without going over the earlier ones for each.
#[derive(Default)]
pub struct Ending {
    /// How many bytes have had their brackets counted.
    scanned: usize,
    closers: Vec<Token>,
}

impl Ending {
    /// Whether more lines could mend `text`, which has only grown since the last call.
    pub fn is_unfinished(&mut self, text: &str) -> bool {
        for lexeme in lex(text, std::mem::replace(&mut self.scanned, text.len())).lexemes {
            let is_unended = text[lexeme.range()].starts_with(['\'', '"', '/']);
            if lexeme.token == Token::Invalid && is_unended {
                // An interpolated string is read again from its `f`.
                let start = lexeme.start as usize;
                self.scanned = text[..start].strip_suffix('f').map_or(start, str::len);
                return true;
            }
            self.closers.extend(lexeme.token.closer());
            if lexeme.token == Token::Invalid
                || (lexeme.token.is_closer() && self.closers.pop() != Some(lexeme.token))
            {
                return false;
            }
        }
        if !self.closers.is_empty() {
            return true;
        }
        let lexemes = lex(text, 0).lexemes;
        // A doc comment waits for its declaration.
        let is_doc = lexemes.is_empty() && text.lines().last().is_some_and(|line| line.starts_with("///"));
        is_doc || Parts::of(text, &lexemes).into_modules(text).iter().any(|part| fails_at_end(text, part))
    }
}

fn lex(text: &str, start: usize) -> Tokens {
    let mut tokens = Tokens::default();
    layout::tokens(text, start.max(files::code_start(text))..text.len(), &mut tokens);
    tokens
}

impl Parts {
    fn of(text: &str, lexemes: &[Lexeme]) -> Self {
        let (mut parts, mut brackets, mut start) = (Self::default(), Brackets::default(), 0);
        for (index, lexeme) in lexemes.iter().enumerate() {
            brackets.pass(lexeme.token);
            let unit = &lexemes[start..=index];
            let is_end = match lexemes.get(index + 1) {
                None => true,
                Some(_) if brackets.depth() > 0 => false,
                Some(next) => lexeme.token == Token::Semicolon || ends_before(text, unit, *next),
            };
            if is_end {
                parts.add(unit);
                start = index + 1;
            }
        }
        parts
    }

    fn add(&mut self, unit: &[Lexeme]) {
        // As a module's constant it would be evaluated anew by each entry that mentions it.
        if let [Lexeme { token: Token::Export, .. }, Lexeme { token: Token::Const, .. }, ..] = unit {
            self.add(&unit[1..]);
        } else if is_import(unit) {
            self.imports.extend(unit);
        } else if is_declaration(unit) {
            self.declarations.extend(unit);
        } else {
            let end = self.statements.last().map(|last| last.end);
            self.statements.extend(end.map(|end| unwritten(Token::Newline, end)));
            self.statements.extend(unit);
        }
    }

    fn into_modules(self, text: &str) -> [Vec<Lexeme>; 3] {
        let start = self.statements.first().map_or(0, |first| first.start);
        let head = [Token::Fn, Token::Identifier, Token::OpenBrace].map(|token| unwritten(token, start));
        let end = unwritten(Token::CloseBrace, text.len() as u32);
        [self.imports, self.declarations, head.into_iter().chain(self.statements).chain([end]).collect()]
    }
}

fn unwritten(token: Token, at: u32) -> Lexeme {
    Lexeme { token, start: at, end: at }
}

fn is_import(unit: &[Lexeme]) -> bool {
    unit.get(1).is_some_and(|second| second.token == Token::ModulePath)
}

/// The keywords of declarations are also names, but no statement has a second name after one of those.
fn is_declaration(unit: &[Lexeme]) -> bool {
    let [first, second, ..] = unit else { return false };
    match first.token {
        Token::Const => false,
        Token::Export => second.token.is_name() || second.token.starts_item(),
        keyword => keyword.starts_item() && second.token.is_name(),
    }
}

/// Whether a line break ends the import, declaration or statement that `unit` has begun.
fn ends_before(text: &str, unit: &[Lexeme], next: Lexeme) -> bool {
    let last = unit[unit.len() - 1];
    let has_expression =
        || unit.iter().any(|word| matches!(word.token, Token::Fn | Token::Const | Token::On));
    // An import can end in a path or a symbol, and a type in `>`.
    let ends_oddly = || match last.token {
        Token::Greater if is_declaration(unit) => {
            !has_expression() && next.token.is_name() || next.token == Token::Fn
        }
        token => is_import(unit) && (token == Token::ModulePath || token.is_operator()),
    };
    text[last.end as usize..next.start as usize].contains('\n')
        && (layout::separates(Contents::Statements, last.token, next.token) || ends_oddly())
}

/// Whether the grammar accepts all that is written, and wants more.
fn fails_at_end(text: &str, lexemes: &[Lexeme]) -> bool {
    let broken = Default::default();
    let mut builder = Builder::new(Span::START.file, text, &broken);
    let input = lexemes.iter().map(|lexeme| Ok((lexeme.start, lexeme.token, lexeme.end)));
    let is_shallow = open_brackets(lexemes).len() <= crate::limits::NESTING;
    is_shallow
        && match grammar::ModuleParser::new().parse(&mut builder, input) {
            Err(ParseError::UnrecognizedToken { token: (start, ..), .. }) => start as usize == text.len(),
            result => matches!(result, Err(ParseError::UnrecognizedEof { .. })),
        }
}

fn open_brackets(lexemes: &[Lexeme]) -> Vec<Lexeme> {
    let mut open = Vec::new();
    for &lexeme in lexemes {
        open.extend(lexeme.token.closer().map(|_| lexeme));
        open.pop_if(|_| lexeme.token.is_closer());
    }
    open
}

fn unfinished(file: FileId, text: &str, lexemes: &[Lexeme]) -> Diagnostic {
    let error = |range: Range<usize>, label: &str| {
        let label = format!("{label} `{}`", &text[range.clone()]);
        Diagnostic::new(Code::Syntax, Span::new(file, range), "the entry ends too soon").label(label)
    };
    match open_brackets(lexemes).last() {
        Some(opener) => error(opener.range(), "nothing closes this"),
        None => error(lexemes[lexemes.len() - 1].range(), "something must follow"),
    }
}
