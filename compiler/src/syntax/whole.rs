//! A file's tree together with its tokens, for the formatter.

use super::ast::Ast;
use super::layout::{self, Tokens};
use super::token::{Lexeme, Token};
use crate::Diagnostic;

pub struct Syntax {
    pub ast: Ast,
    /// All but those that only part others: commas, semicolons and line breaks.
    pub tokens: Vec<Lexeme>,
}

impl Syntax {
    /// Fails with the syntax errors.
    pub fn of(text: &str) -> Result<Self, Vec<Diagnostic>> {
        let mut parsed = super::parse_alone(text);
        if !parsed.diagnostics.is_empty() {
            crate::tidy(&mut parsed.diagnostics);
            return Err(parsed.diagnostics);
        }
        let mut all = Tokens::default();
        layout::tokens(text, files::code_start(text)..text.len(), &mut all);
        all.lexemes
            .retain(|lexeme| !matches!(lexeme.token, Token::Comma | Token::Semicolon | Token::Newline));
        Ok(Self { ast: parsed.ast, tokens: all.lexemes })
    }
}
