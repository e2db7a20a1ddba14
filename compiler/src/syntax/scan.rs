//! Runs the lexer, and takes over from it inside interpolated strings.
//!
//! ```text
//! f'{n} left'      Format  Hole  Identifier  HoleEnd  Text  FormatEnd
//! ```
//!
//! Invariant: a hole ends on the line where it starts. If not, its `{` is the last token of the string, and invalid.

use std::ops::Range;

use logos::{Lexer, Logos};

use super::token::{Lexeme, Token};

/// An interpolated string whose hole is being read.
struct Open {
    quote: u8,
    /// The positions of its `Format` and of the hole's `Hole` among the lexemes.
    format: usize,
    hole: usize,
    /// How many `{` are open inside the hole.
    braces: usize,
}

struct Scanner<'t> {
    lexer: Lexer<'t, Token>,
    offset: usize,
    lexemes: Vec<Lexeme>,
    open: Vec<Open>,
}

/// All tokens of `text[range]`, line breaks and comments included.
pub fn scan(text: &str, range: Range<usize>) -> Vec<Lexeme> {
    let lexemes = Vec::with_capacity(range.len() / 4);
    let mut scanner =
        Scanner { offset: range.start, lexer: Token::lexer(&text[range]), lexemes, open: Vec::new() };
    while let Some(token) = scanner.lexer.next() {
        scanner.token(token.unwrap_or(Token::Invalid));
    }
    scanner.abandon();
    scanner.lexemes
}

impl Scanner<'_> {
    fn token(&mut self, token: Token) {
        let span = self.lexer.span();
        if self.open.is_empty() && (token != Token::Identifier || span.len() > 1) {
            return self.push(token, span);
        }
        let is_unended_string = || token == Token::Invalid && self.lexer.slice().starts_with(['\'', '"']);
        if !self.open.is_empty() && (self.lexer.slice().contains('\n') || is_unended_string()) {
            self.abandon();
            // The token may have swallowed later lines, as the quote that was meant to end the string does.
            let text = &self.lexer.source()[span.start..];
            let line = text.find('\n').unwrap_or(text.len());
            (self.offset, self.lexer) = (self.offset + span.start + line, Token::lexer(&text[line..]));
            return;
        }
        let opening_quote = self.opening_quote();
        match (token, self.open.last_mut()) {
            (Token::OpenBrace, Some(open)) => open.braces += 1,
            (Token::CloseBrace, Some(open)) if open.braces > 0 => open.braces -= 1,
            (Token::CloseBrace, Some(&mut Open { quote, format, .. })) => {
                self.open.pop();
                self.push(Token::HoleEnd, span);
                return self.text(quote, format);
            }
            (Token::Identifier, _) if let Some(quote) = opening_quote => {
                self.lexer.bump(1);
                self.push(Token::Format, span.start..span.end + 1);
                return self.text(quote, self.lexemes.len() - 1);
            }
            _ => {}
        }
        self.push(token, span);
    }

    /// The quote that touches the `f` just read, unless that `f` is an event, as in `emit f'text'`.
    fn opening_quote(&self) -> Option<u8> {
        let quote = self.lexer.remainder().bytes().next().filter(|quote| b"'\"".contains(quote));
        let quote = quote.filter(|_| self.lexer.slice() == "f")?;
        let mut before = self.lexemes.iter().rev().map(|lexeme| lexeme.token);
        let mut previous = before.next();
        while previous == Some(Token::Dot) {
            previous = before.nth(1);
        }
        (previous != Some(Token::Emit)).then_some(quote)
    }

    /// Reads text up to the next hole, or to the end of the string.
    fn text(&mut self, quote: u8, format: usize) {
        while self.piece(quote, format) == Some(Token::Invalid) {}
    }

    /// Reads text and the token that ends it, which a lone `}` also does. None if the string never ends.
    fn piece(&mut self, quote: u8, format: usize) -> Option<Token> {
        let (start, rest) = (self.lexer.span().end, self.lexer.remainder().as_bytes());
        let mut length = 0;
        let end = loop {
            length += match rest[length..] {
                [] => break None,
                [b'{', b'{', ..] | [b'}', b'}', ..] => 2,
                [b'\\', next, ..] if next == b'\\' || next == quote => 2,
                [b'{', ..] => break Some(Token::Hole),
                [b'}', ..] => break Some(Token::Invalid),
                [byte, ..] if byte == quote => break Some(Token::FormatEnd),
                _ => 1,
            };
        };
        self.lexer.bump(length + usize::from(end.is_some()));
        let Some(end) = end else {
            self.lexemes.truncate(format + 1);
            let Lexeme { end: after_quote, .. } = self.lexemes[format];
            let end = (self.offset + start + length) as u32;
            self.lexemes[format] = Lexeme { token: Token::Invalid, start: after_quote - 1, end };
            return None;
        };
        if length > 0 {
            self.push(Token::Text, start..start + length);
        }
        self.push(end, start + length..start + length + 1);
        if end == Token::Hole {
            self.open.push(Open { quote, format, hole: self.lexemes.len() - 1, braces: 0 });
        }
        Some(end)
    }

    /// Gives up on the strings whose holes are open.
    fn abandon(&mut self) {
        if let Some(Open { hole, .. }) = self.open.drain(..).next() {
            self.lexemes.truncate(hole + 1);
            self.lexemes[hole].token = Token::Invalid;
        }
    }

    fn push(&mut self, token: Token, range: Range<usize>) {
        let [start, end] = [range.start, range.end].map(|position| (self.offset + position) as u32);
        self.lexemes.push(Lexeme { token, start, end });
    }
}
