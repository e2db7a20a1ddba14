//! The adapter between the lexer and the parser. It settles what an LALR(1) grammar cannot: which
//! line breaks end a statement, which words are keywords, and where a module path ends.

use std::ops::Range;

use super::scan::scan;
use super::token::{Lexeme, Token};

#[derive(Default)]
pub struct Tokens {
    pub lexemes: Vec<Lexeme>,
    pub comments: Vec<Range<usize>>,
}

/// What an open bracket holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    /// Anything in `(` or `[`.
    List,
    Statements,
    /// The fields of a record literal or type.
    Fields,
    Requirements,
}

/// The brackets that are open at a point in a stream of tokens.
#[derive(Default)]
pub struct Brackets {
    open: Vec<Contents>,
    /// What a `{` would hold, while only a type has followed `new`, `type` or `interface`.
    announced: Option<Contents>,
    /// How many `<` are open in that type.
    angles: usize,
    previous: Option<Token>,
}

/// The tokens of `text[range]`, as the grammar wants them.
pub fn tokens(text: &str, range: Range<usize>, out: &mut Tokens) {
    let lexemes = scan(text, range);
    let mut raw = Vec::with_capacity(lexemes.len());
    let mut line_break = false;
    for lexeme in lexemes {
        match lexeme.token {
            Token::Newline => line_break = true,
            Token::Comment => {
                line_break |= text[lexeme.range()].contains('\n');
                out.comments.push(lexeme.range());
            }
            _ => raw.push((lexeme, std::mem::take(&mut line_break))),
        }
    }
    adapt(text, &raw, &mut out.lexemes);
}

/// Each raw lexeme comes with whether a line break precedes it.
fn adapt(text: &str, raw: &[(Lexeme, bool)], out: &mut Vec<Lexeme>) {
    let mut brackets = Brackets::default();
    let mut is_in_symbol = false;
    let mut rest = raw;
    out.reserve(raw.len());
    while let [(lexeme, line_break), after @ ..] = rest {
        rest = after;
        let mut lexeme = *lexeme;
        let previous = out.last().copied();
        let follows = |token| previous.is_some_and(|previous| previous.token == token);
        let touches = previous.is_some_and(|previous| previous.end == lexeme.start);
        let next = rest.first();
        match lexeme.token {
            Token::Semicolon
                if next.is_some_and(|(next, _)| {
                    matches!(next.token, Token::CloseParen | Token::CloseBracket | Token::Comma)
                }) =>
            {
                continue;
            }
            Token::Dot | Token::Operator if brackets.open.is_empty() && opens_import(text, out, lexeme) => {
                while let [(part, _), after @ ..] = rest
                    && part.start == lexeme.end
                    && !text[part.start as usize..]
                        .starts_with(|next: char| next == ';' || next.is_whitespace())
                {
                    (lexeme.end, rest) = (part.end, after);
                }
                lexeme.token = Token::ModulePath;
            }
            word if (word.is_name() || word.is_reserved()) && follows(Token::Dot) && !is_in_symbol => {
                lexeme.token = Token::Identifier;
            }
            Token::New if !next.is_some_and(|(next, line_break)| next.token.is_name() && !line_break) => {
                lexeme.token = Token::Identifier;
            }
            Token::Identifier if &text[lexeme.range()] == "try" && starts_try(&brackets, rest) => {
                lexeme.token = Token::Try;
            }
            // Only among requirements can both `A<B>` and `A < B` follow a type.
            Token::Less if brackets.innermost() == Some(Contents::Requirements) && !touches => {
                lexeme.token = Token::Operator;
            }
            _ => {}
        }
        is_in_symbol = lexeme.token.is_operator() || (lexeme.token == Token::Dot && is_in_symbol && touches);
        if let Some(previous) = previous
            && *line_break
            && brackets.innermost().is_some_and(|contents| separates(contents, previous.token, lexeme.token))
        {
            out.push(Lexeme { token: Token::Newline, start: previous.end, end: previous.end });
        }
        brackets.pass(lexeme.token);
        out.push(lexeme);
    }
}

/// Whether the word `try` is the keyword: an operand follows on its line, and the word cannot be a name there.
fn starts_try(brackets: &Brackets, rest: &[(Lexeme, bool)]) -> bool {
    use Token::*;
    let [(next, false), after @ ..] = rest else { return false };
    let names_something = matches!(brackets.previous, Some(Emit | On | Import | Infix | Prefix | Export));
    // `if try run` calls the function `run` if the variable `try` is true.
    let is_condition = brackets.previous == Some(If)
        && after.first().is_some_and(|&(end, line_break)| {
            matches!(end.token, Semicolon | CloseBrace | Else)
                || (line_break && !matches!(end.token, OpenBrace | Dot))
        });
    let ends_item = brackets.open.is_empty() && (next.token.starts_item() || next.token == As);
    let is_operand = next.token.is_name() || next.token.ends_literal() || matches!(next.token, New | Format);
    is_operand && !names_something && !is_condition && !ends_item
}

/// Whether `first` starts the path of an import, and is not an operator or a member access after a variable
/// called `from`, nor a symbol that an import picks.
fn opens_import(text: &str, before: &[Lexeme], first: Lexeme) -> bool {
    let token = |back: usize| before.len().checked_sub(back).map(|index| before[index].token);
    let is_pick = token(2) == Some(Token::ModulePath) && token(3) == Some(Token::From);
    // The `=` before it may instead end a symbol that the import on the line above picks.
    let is_assigned = match before {
        [.., before, equals, from] if equals.token == Token::Equals => {
            !(before.token.is_operator() && text[equals.end as usize..from.start as usize].contains('\n'))
        }
        _ => false,
    };
    let is_path = match text.as_bytes()[first.start as usize..] {
        [b'.', b'/' | b'.', ..] => true,
        [b'@', next, ..] => !next.is_ascii_whitespace() && !is_assigned,
        _ => false,
    };
    is_path && !is_pick && matches!(token(1), Some(Token::Import | Token::From))
}

/// Whether a line break between two tokens ends a statement, a field or a requirement.
pub fn separates(contents: Contents, before: Token, after: Token) -> bool {
    use Token::*;
    let can_end = before.is_name() || before.is_closer() || before.ends_literal();
    let continues = matches!(after, Dot | Comma | Semicolon | OpenBrace | CloseBrace);
    match contents {
        Contents::List => false,
        Contents::Statements => can_end && !continues && !after.is_operator() && after != Else,
        Contents::Fields => can_end && !continues && !after.is_operator(),
        Contents::Requirements => (can_end || before == Greater) && !continues && after != Colon,
    }
}

impl Brackets {
    pub fn innermost(&self) -> Option<Contents> {
        self.open.last().copied()
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Moves past `token`. A `}` also closes any `(` or `[` that was left open inside it.
    pub fn pass(&mut self, token: Token) {
        let announced = self.announced.take();
        let previous = self.previous.replace(token);
        let is_top_level = self.open.is_empty();
        // A signature among the type's arguments has tokens that would otherwise end the type.
        let angles = if announced.is_some() { self.angles } else { 0 };
        self.angles =
            (angles + usize::from(token == Token::Less)).saturating_sub(usize::from(token == Token::Greater));
        match token {
            Token::OpenParen | Token::OpenBracket | Token::Hole => self.open.push(Contents::List),
            Token::OpenBrace => self.open.push(announced.unwrap_or(Contents::Statements)),
            Token::CloseParen | Token::CloseBracket | Token::HoleEnd => {
                self.open.pop_if(|open| *open == Contents::List);
            }
            Token::CloseBrace => while self.open.pop() == Some(Contents::List) {},
            Token::Less | Token::Greater | Token::Comma | Token::Dot => self.announced = announced,
            name if name.is_name() => {
                self.announced = match previous {
                    Some(Token::New) => Some(Contents::Fields),
                    Some(Token::Type) if is_top_level && name != Token::On => Some(Contents::Fields),
                    Some(Token::Interface) if is_top_level && name != Token::On => {
                        Some(Contents::Requirements)
                    }
                    Some(Token::Less | Token::Comma | Token::Dot) => announced,
                    _ => None,
                }
            }
            _ => {}
        }
        if angles > 0
            && (token.is_name()
                || matches!(token, Token::Fn | Token::OpenParen | Token::CloseParen | Token::Colon))
        {
            self.announced = announced;
        }
    }
}
