//! Closes the brackets and quotes that are open in a file that is being typed, so that the rest can be parsed.
//!
//! Indentation says where a bracket should have closed: before the first line that is indented no further than
//! the bracket's own. Invariant: a file in which all is closed needs nothing, however it is laid out.

use std::ops::Range;

use super::layout::{self, Tokens};
use super::token::{Lexeme, Token};

/// Quotes are closed one at a time, since each changes what the rest of the file means.
const MOST_QUOTES: usize = 4;

/// Text to put in at an offset, which closes what was opened at another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Closer {
    pub at: u32,
    pub text: &'static str,
    pub opened: u32,
}

struct Open {
    start: u32,
    closer: Token,
    indent: usize,
}

/// What `text` lacks, in the order of the offsets.
pub fn closers(text: &str) -> Vec<Closer> {
    let whole = files::code_start(text)..text.len();
    let (mut lexemes, mut closers) = (lex(text, whole.clone()), Vec::new());
    for _ in 0..MOST_QUOTES {
        let Some((index, quote)) = lost_quote(text, &lexemes) else { break };
        let start = lexemes[index].start as usize;
        let end = text[start..].find('\n').map_or(text.len(), |length| start + length);
        closers.push(Closer { at: end as u32, text: quote, opened: start as u32 });
        lexemes.truncate(index);
        lexemes.push(Lexeme { token: Token::String, start: start as u32, end: end as u32 });
        lexemes.extend(lex(text, end..whole.end));
    }
    closers.extend(brackets(text, &lexemes));
    closers.sort_by_key(|closer| closer.at);
    closers
}

/// The tokens, without the line breaks.
pub(super) fn lex(text: &str, range: Range<usize>) -> Vec<Lexeme> {
    let mut tokens = Tokens::default();
    layout::tokens(text, range, &mut tokens);
    tokens.lexemes.retain(|lexeme| lexeme.token != Token::Newline);
    tokens.lexemes
}

/// If a string never ends, the one that lacks its quote is the first to run past its line. An interpolated one
/// may instead come to grief at a brace of the code that it has swallowed.
fn lost_quote(text: &str, lexemes: &[Lexeme]) -> Option<(usize, &'static str)> {
    let source = |lexeme: &Lexeme| &text[lexeme.range()];
    let is_lost =
        |lexeme: &Lexeme| lexeme.token == Token::Invalid && source(lexeme).starts_with(['\'', '"', '{', '}']);
    let lost = lexemes.iter().position(is_lost)?;
    let first = lexemes[..lost].iter().position(|lexeme| source(lexeme).contains('\n')).unwrap_or(lost);
    let index = match lexemes[first].token {
        Token::Text => lexemes[..first].iter().rposition(|lexeme| lexeme.token == Token::Format)?,
        _ => first,
    };
    let opening = source(&lexemes[index]).trim_start_matches('f');
    Some((index, ["'", "\""].into_iter().find(|quote| opening.starts_with(quote))?))
}

fn brackets(text: &str, lexemes: &[Lexeme]) -> Vec<Closer> {
    const KINDS: [(Token, &str); 3] =
        [(Token::CloseParen, ")"), (Token::CloseBracket, "]"), (Token::CloseBrace, "}")];
    let kind = |closer: Token| KINDS.iter().position(|kind| kind.0 == closer).unwrap_or_default();
    let mut lacking = KINDS.map(|(closer, _)| {
        let opened = lexemes.iter().filter(|lexeme| lexeme.token.closer() == Some(closer)).count();
        opened.saturating_sub(lexemes.iter().filter(|lexeme| lexeme.token == closer).count())
    });
    let (mut closers, mut open) = (Vec::new(), Vec::<Open>::new());
    let mut close_while = |open: &mut Vec<Open>, at: u32, is_due: &dyn Fn(&Open) -> bool| {
        while let Some(last) = open.pop_if(|last| lacking[kind(last.closer)] > 0 && is_due(last)) {
            lacking[kind(last.closer)] -= 1;
            closers.push(Closer { at, text: KINDS[kind(last.closer)].1, opened: last.start });
        }
    };
    let (mut end, mut indent) = (0, 0);
    for &Lexeme { token, start, end: next } in lexemes {
        if let Some((_, margin)) = text[end as usize..start as usize].rsplit_once('\n') {
            indent = margin.len();
            let goes_on = |last: &Open| last.closer == token || token == Token::Dot;
            close_while(&mut open, end, &|last| {
                last.indent > indent || last.indent == indent && !goes_on(last)
            });
        }
        if token.is_closer() {
            close_while(&mut open, end, &|last| last.closer != token);
            open.pop_if(|last| last.closer == token);
        }
        open.extend(token.closer().map(|closer| Open { start, closer, indent }));
        end = next;
    }
    close_while(&mut open, end, &|_| true);
    closers
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mended(text: &str) -> String {
        let mut mended = text.to_string();
        closers(text).iter().rev().for_each(|closer| mended.insert_str(closer.at as usize, closer.text));
        mended
    }

    #[test]
    fn what_is_open_closes_where_the_indentation_ends() {
        for (broken, whole) in [
            ("fn f {\n  g([1, 2\n  h()\n}", "fn f {\n  g([1, 2])\n  h()\n}"),
            ("fn f {\n  if a {\n    g() // c\n  h()\n}", "fn f {\n  if a {\n    g()} // c\n  h()\n}"),
            ("fn f {\n  g(fn {\n    h(\n}\nfn i {}", "fn f {\n  g(fn {\n    h()})\n}\nfn i {}"),
            ("fn f { g([1) }", "fn f { g([1]) }"),
            ("fn f {\n  g('é\n  h('b')\n}", "fn f {\n  g('é')\n  h('b')\n}"),
            ("fn f {\n  g(f'{a} b\n  h('c')\n}", "fn f {\n  g(f'{a} b')\n  h('c')\n}"),
            ("fn f { g(\"", "fn f { g(\"\")}"),
        ] {
            assert_eq!(mended(broken), whole);
        }
    }

    #[test]
    fn a_whole_file_needs_nothing() {
        assert_eq!(closers("fn f {\ng(\n'a\nb', // (\n[\n1]\n)\n}"), []);
    }
}
