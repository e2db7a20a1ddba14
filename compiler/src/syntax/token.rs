//! Tokens. Each operator character is a token of its own: the parser glues them by their spans.

use logos::{Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r]+")]
#[logos(subpattern digits = "[0-9]+(_[0-9]+)*")]
#[logos(subpattern exponent = "[eE][+-]?[0-9]+")]
pub enum Token {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Identifier,
    #[regex("((?&digits)|0x[0-9a-fA-F]+(_[0-9a-fA-F]+)*|0b[01]+(_[01]+)*)(i8|i16|i32|i64)?")]
    Integer,
    #[regex(r"(?&digits)(\.(?&digits)(?&exponent)?|(?&exponent))(f32|f64)?|(?&digits)(f32|f64)")]
    Float,
    #[regex("['\"]", string)]
    String,
    #[regex("true|false", priority = 10)]
    Bool,

    // Keywords only where a declaration needs them.
    #[token("import")]
    Import,
    #[token("from")]
    From,
    #[token("as")]
    As,
    #[token("export")]
    Export,
    #[token("type")]
    Type,
    #[token("interface")]
    Interface,
    #[token("event")]
    Event,
    #[token("on")]
    On,
    #[token("prefix")]
    Prefix,
    #[token("infix")]
    Infix,
    #[token("precedence")]
    Precedence,

    // Reserved words.
    #[token("let")]
    Let,
    #[token("const")]
    Const,
    #[token("if")]
    If,
    #[token("else")]
    Else,
    #[token("emit")]
    Emit,
    #[token("return")]
    Return,
    #[token("fn")]
    Fn,
    #[token("new")]
    New,

    #[token("(")]
    OpenParen,
    #[token(")")]
    CloseParen,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(".")]
    Dot,

    #[token("=")]
    Equals,
    #[token(":")]
    Colon,
    #[token("<")]
    Less,
    #[token(">")]
    Greater,
    #[token("-")]
    Minus,
    /// An operator character that is never punctuation.
    #[regex(r"[+*/\\^~`!@#$%&|?]")]
    Operator,

    #[token("\n")]
    Newline,
    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    Comment,

    // The rest never come from the lexer itself.
    ModulePath,
    Try,
    /// The `f'` of an interpolated string, which has `Text` and `Hole`s up to its `FormatEnd`.
    Format,
    FormatEnd,
    Text,
    Hole,
    HoleEnd,
    /// A stray character, or a string or comment that never ends.
    Invalid,
    /// Stands for a statement with a syntax error.
    Broken,
}

/// A token with its range of bytes.
#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub start: u32,
    pub end: u32,
}

impl Token {
    /// Whether the token can name a variable.
    pub fn is_name(self) -> bool {
        use Token::*;
        matches!(
            self,
            Identifier
                | Import
                | From
                | As
                | Export
                | Type
                | Interface
                | Event
                | On
                | Prefix
                | Infix
                | Precedence
        )
    }

    pub fn is_reserved(self) -> bool {
        use Token::*;
        matches!(self, Let | Const | If | Else | Emit | Return | Fn | New)
    }

    pub fn is_operator(self) -> bool {
        use Token::*;
        matches!(self, Equals | Colon | Less | Greater | Minus | Operator)
    }

    pub fn starts_item(self) -> bool {
        use Token::*;
        matches!(self, Import | From | Export | Type | Interface | Event | On | Prefix | Infix | Const | Fn)
    }

    /// The bracket that closes this one.
    pub fn closer(self) -> Option<Self> {
        match self {
            Self::OpenParen => Some(Self::CloseParen),
            Self::OpenBracket => Some(Self::CloseBracket),
            Self::OpenBrace => Some(Self::CloseBrace),
            Self::Hole => Some(Self::HoleEnd),
            _ => None,
        }
    }

    pub fn is_closer(self) -> bool {
        matches!(self, Self::CloseParen | Self::CloseBracket | Self::CloseBrace | Self::HoleEnd)
    }

    /// Whether the token is a whole literal, or the end of one.
    pub fn ends_literal(self) -> bool {
        matches!(self, Self::Integer | Self::Float | Self::String | Self::Bool | Self::FormatEnd)
    }
}

impl Lexeme {
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

fn string(lexer: &mut Lexer<Token>) -> bool {
    let quote = lexer.slice().as_bytes()[0];
    let mut is_escaped = false;
    let end = lexer.remainder().bytes().position(|byte| {
        let is_end = byte == quote && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_end
    });
    finish(lexer, end.map(|end| end + 1))
}

fn line_comment(lexer: &mut Lexer<Token>) {
    finish(lexer, lexer.remainder().find('\n'));
}

fn block_comment(lexer: &mut Lexer<Token>) -> bool {
    finish(lexer, lexer.remainder().find("*/").map(|end| end + 2))
}

/// Takes `length` more bytes, or all that is left if the token never ends; whether it ends.
fn finish(lexer: &mut Lexer<Token>, length: Option<usize>) -> bool {
    lexer.bump(length.unwrap_or(lexer.remainder().len()));
    length.is_some()
}
