//! What the syntax alone says about a file that is being typed, and about a place in it.

use std::ops::Range;

use super::layout::Brackets;
use super::mend::lex;
use super::token::{Lexeme, Token};

/// A call whose `(` is open.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OpenCall {
    pub name: Range<usize>,
    /// How many arguments are complete.
    pub commas: usize,
}

/// Whether a name starts at `offset`, and not a part of a string, a comment or a number.
pub fn is_name_at(text: &str, offset: usize) -> bool {
    let lexemes = lex(text, files::code_start(text)..text.len());
    lexemes.iter().any(|lexeme| lexeme.start as usize == offset && lexeme.token.is_name())
}

/// How far a text is from parsing.
pub fn syntax_errors(text: &str) -> usize {
    let parsed = super::parse_alone(text);
    if parsed.is_hopeless { usize::MAX } else { parsed.diagnostics.len() }
}

/// Whether `.name()` after an expression would apply to all of it.
pub fn is_operand(expression: &str) -> bool {
    let mut brackets = Brackets::default();
    lex(expression, 0..expression.len()).into_iter().all(|Lexeme { token, .. }| {
        brackets.pass(token);
        brackets.depth() > 0 || !(token.is_operator() || matches!(token, Token::Fn | Token::Try))
    })
}

/// The innermost call around the end of `text`. The block of a callback is no longer a part of its call.
pub fn open_call(text: &str) -> Option<OpenCall> {
    let lexemes = lex(text, files::code_start(text)..text.len());
    // The position of each open bracket, and the commas that are directly inside it.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let mut angles = 0;
    for (index, lexeme) in lexemes.iter().enumerate() {
        match (lexeme.token, open.last_mut()) {
            (Token::Less, _) if angles > 0 || index >= 2 && lexemes[index - 2].token == Token::New => {
                angles += 1
            }
            (Token::Greater, _) if angles > 0 => angles -= 1,
            (Token::Comma, Some((_, commas))) if angles == 0 => *commas += 1,
            (token, _) if token.is_closer() => _ = open.pop(),
            (token, _) => open.extend(token.closer().map(|_| (index, 0))),
        }
    }
    let mut around =
        open.into_iter().rev().take_while(|&(index, _)| lexemes[index].token != Token::OpenBrace);
    around.find_map(|(index, commas)| match lexemes[..=index] {
        [.., Lexeme { token: Token::Fn, .. }, _, _] => None,
        [.., name, Lexeme { token: Token::OpenParen, .. }] if name.token.is_name() => {
            Some(OpenCall { name: name.range(), commas })
        }
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_commas_between_arguments_count() {
        for (text, found) in [
            ("f(g(1, 2), 'a, b', [1, ", Some(("f", 2))),
            ("f(1, x.g(new Pair<a, b> { a: 1, b: 2 }, (", Some(("g", 1))),
            ("f(1, fn (a: int64, ", Some(("f", 1))),
            ("f(fn { ", None),
            ("fn f(", None),
        ] {
            assert_eq!(open_call(text).map(|call| (&text[call.name], call.commas)), found, "{text}");
        }
    }
}
