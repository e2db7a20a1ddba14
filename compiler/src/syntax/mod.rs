//! From text to a syntax tree: lexer, layout adapter, LALR(1) parser.
//!
//! Invariant: parsing always gives a tree. A statement or item with a syntax error is taken out whole
//! and the file parsed again, so that one mistake gives one message.
//!
//! Outside the compiler it serves only the formatter, and promises nothing: any item may change in any release.

pub mod ast;
mod build;
pub(crate) mod cursor;
pub(crate) mod entry;
mod escape;
mod explain;
mod layout;
pub mod mend;
mod number;
mod recover;
mod scan;
mod token;
mod whole;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused)]
    grammar,
    "/syntax/grammar.rs"
);

use std::ops::Range;

use lalrpop_util::ParseError;

use self::ast::Ast;
use self::build::Builder;
use self::layout::{Brackets, Tokens};
use self::recover::Recovery;
pub use self::token::{Lexeme, Token};
pub use self::whole::Syntax;
use crate::{Code, Diagnostic, File, FileId, Files, Span, limits};

pub(crate) struct Parsed {
    pub ast: Ast,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether so much was lost that checking the rest would only mislead.
    pub is_hopeless: bool,
}

/// Parses a whole file.
pub(crate) fn parse(file: FileId, text: &str) -> Parsed {
    if text.len() > limits::SOURCE_BYTES {
        let message = format!("this file is larger than {} MiB", limits::SOURCE_BYTES >> 20);
        let error =
            Diagnostic::new(Code::Limit, Span::new(file, 0..0), message).help("split it into modules");
        return Parsed::hopeless(vec![error]);
    }
    parse_parts(file, text, std::iter::once(files::code_start(text)..text.len()))
}

/// Parses a text that belongs to no program.
pub(crate) fn parse_alone(text: &str) -> Parsed {
    parse(Files::default().add(File { name: String::new(), text: "".into(), is_library: false }), text)
}

/// Parses the items in some parts of a file.
pub(crate) fn parse_parts(file: FileId, text: &str, parts: impl IntoIterator<Item = Range<usize>>) -> Parsed {
    let mut tokens = Tokens::default();
    for part in parts {
        layout::tokens(text, part, &mut tokens);
    }
    parse_tokens(file, text, tokens)
}

fn parse_tokens(file: FileId, text: &str, Tokens { mut lexemes, comments }: Tokens) -> Parsed {
    let mut brackets = Brackets::default();
    if lexemes.len() > limits::NESTING
        && let Some(deep) = lexemes.iter().find(|lexeme| {
            brackets.pass(lexeme.token);
            brackets.depth() > limits::NESTING
        })
    {
        return Parsed::hopeless(vec![build::too_deep(Span::new(file, deep.range()))]);
    }

    let mut errors = Vec::new();
    let mut recovery = Recovery::new(file, text);
    loop {
        let mut builder = Builder::new(file, text, &recovery.statements);
        let input = lexemes.iter().map(|lexeme| Ok((lexeme.start, lexeme.token, lexeme.end)));
        let (position, expected) = match grammar::ModuleParser::new().parse(&mut builder, input) {
            Ok(()) => {
                let (mut ast, diagnostics) = builder.finish();
                ast.comments = comments.into_iter().map(|range| Span::new(file, range)).collect();
                ast.broken_names = recovery.items;
                let is_hopeless = diagnostics.iter().any(|diagnostic| diagnostic.code == Code::Limit);
                errors.extend(diagnostics);
                return Parsed { ast, diagnostics: errors, is_hopeless };
            }
            Err(ParseError::UnrecognizedToken { token: (start, token, _), expected }) => {
                (lexemes.iter().position(|lexeme| lexeme.start == start && lexeme.token == token), expected)
            }
            Err(ParseError::UnrecognizedEof { expected, .. }) => (None, expected),
            Err(_) => (None, Vec::new()),
        };
        let position = position.unwrap_or(lexemes.len());
        let unit = recover::unit_around(text, &lexemes, position);
        let failure = explain::Failure { file, text, lexemes: &lexemes, position, unit: &unit, expected };
        errors.push(failure.explain());
        if errors.len() == limits::SYNTAX_ERRORS || !recovery.remove(&mut lexemes, unit) {
            return Parsed::hopeless(errors);
        }
    }
}

impl Parsed {
    fn hopeless(diagnostics: Vec<Diagnostic>) -> Self {
        Self { ast: Ast::default(), diagnostics, is_hopeless: true }
    }
}
