//! Lays out Alan source in its one style.
//!
//! The syntax tree gives the structure, and the text comes from the tokens, which [`printer`] hands out in order with
//! the comments between them. So nothing that the tree leaves out can be lost.
//!
//! Invariant: the result has been parsed again and found to be [the same program](same), and formatting it changes nothing.
//!
//! It serves only the crates beside it, and promises nothing: any item may change in any release.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod calls;
mod doc;
mod expressions;
mod items;
mod operators;
mod printer;
mod rows;
mod same;
mod statements;

use compiler::syntax::Syntax;
use compiler::{Code, Diagnostic, Span};

use self::printer::Printer;

/// The most text, before and after. Its layout takes about a hundred times as much memory.
pub const MAX_BYTES: usize = 8 << 20;

/// A break that the width forces is one that the next pass keeps, and a comment that has moved may count differently,
/// so the layout around those can take another pass to settle.
const MAX_PASSES: usize = 5;

/// The text in the one style, or else its syntax errors, whose spans are in `text`.
///
/// A byte-order mark and a `#!` line stay, and lines end in `\r\n` if the first one does.
pub fn format(text: &str) -> Result<String, Vec<Diagnostic>> {
    if text.len() > MAX_BYTES {
        return Err(too_large());
    }
    let original = Syntax::of(text)?;
    if !text.contains('\r') {
        return settle(text, original);
    }
    let plain = files::with_plain_line_ends(text.into());
    let formatted = settle(&plain, Syntax::of(&plain)?)?;
    let is_windows = text.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
    Ok(if is_windows { formatted.replace('\n', "\r\n") } else { formatted })
}

fn settle(original: &str, mut syntax: Syntax) -> Result<String, Vec<Diagnostic>> {
    let mut text = original.to_string();
    for _ in 0..MAX_PASSES {
        let next = lay_out(&text, &syntax).ok_or_else(too_large)?;
        if next == text {
            break;
        }
        let reread = Syntax::of(&next).ok().filter(|reread| same::is_same((&text, &syntax), (&next, reread)));
        syntax = reread.ok_or_else(changed_meaning)?;
        text = next;
    }
    Ok(text)
}

/// None if the result would be too large, as deep indentation can make it.
fn lay_out(text: &str, syntax: &Syntax) -> Option<String> {
    let (arena, preamble) = (pretty::Arena::new(), text[..files::code_start(text)].trim_end());
    let is_script = preamble.contains("#!");
    let room = MAX_BYTES.saturating_sub(preamble.len() + 1);
    let code = Printer::new(&arena, text, syntax).module(is_script).render(room)?;
    Some(format!("{preamble}{code}{}", if code.is_empty() && !is_script { "" } else { "\n" }))
}

fn too_large() -> Vec<Diagnostic> {
    let message =
        format!("this file is too large to format: the limit is {} MiB, before and after", MAX_BYTES >> 20);
    vec![Diagnostic::new(Code::Limit, Span::START, message).help("split it into modules")]
}

fn changed_meaning() -> Vec<Diagnostic> {
    let error = Diagnostic::new(
        Code::Syntax,
        Span::START,
        "this file cannot be formatted without changing its meaning",
    );
    vec![
        error.note(
            "a name such as `try`, `new` or `from` may be read as a keyword once the lines around it move",
        ),
    ]
}
