//! Reads the built-in modules. Most programs call few of their functions, and parsing the rest would
//! take most of a small compilation, so each function is parsed when it is first needed.

use std::cell::OnceCell;
use std::ops::Range;

use super::Module;
use crate::syntax::ast::{Ast, Function, ItemKind};
use crate::{File, FileId, Files, Span, syntax};

/// A library function that may not have been parsed yet.
pub struct Deferred {
    pub name: &'static str,
    pub is_exported: bool,
    pub span: Span,
    text: &'static str,
    ast: OnceCell<Ast>,
}

impl Deferred {
    pub fn syntax(&self) -> (&Ast, &Function) {
        let ast = self.ast.get_or_init(|| parse(self.span.file, self.text, vec![self.span.range()]));
        let ItemKind::Function(function) = ast.items[0].kind else { unreachable!("it starts with `fn`") };
        (ast, &ast.functions[function])
    }
}

/// The module that these files make up, with its imports not yet followed.
pub fn read(name: &str, sources: &[stdlib::File], files: &mut Files) -> Module {
    let mut module =
        Module { name: name.into(), file: None, asts: Vec::new(), deferred: Vec::new(), imports: Vec::new() };
    for &stdlib::File { name, text } in sources {
        let file = files.add(File { name: name.into(), text: text.into(), is_library: true });
        let mut others = Vec::new();
        for item in items(text) {
            match declaration(&text[item.clone()]) {
                (is_exported, "fn", name) => {
                    let span = Span::new(file, item);
                    module.deferred.push(Deferred { name, is_exported, span, text, ast: OnceCell::new() });
                }
                _ => others.push(item),
            }
        }
        module.asts.push(parse(file, text, others));
    }
    module
}

/// Whether a built-in module exports `name`, without loading it.
pub fn exports_name(file: &stdlib::File, name: &str) -> bool {
    items(file.text).any(|item| match declaration(&file.text[item]) {
        (is_exported, reexported, "") => is_exported && reexported == name,
        (is_exported, _, declared) => is_exported && declared == name,
    })
}

fn parse(file: FileId, text: &str, parts: Vec<Range<usize>>) -> Ast {
    let parsed = syntax::parse_parts(file, text, parts);
    if let Some(error) = parsed.diagnostics.first() {
        let before = &text[..error.primary.span.end as usize];
        panic!(
            "the library does not parse: {} in `{}`",
            error.message,
            before.lines().last().unwrap_or_default()
        );
    }
    parsed.ast
}

/// The items of a library file, without the comments between them.
fn items(text: &str) -> impl Iterator<Item = Range<usize>> {
    let bytes = text.as_bytes();
    let starts = std::iter::once(0).chain(memchr::memchr_iter(b'\n', bytes).map(|end| end + 1));
    // An item goes on over the lines that are indented or close a bracket.
    let mut starts =
        starts.filter(|&start| !matches!(bytes.get(start), Some(b' ' | b'}' | b')' | b']'))).peekable();
    std::iter::from_fn(move || {
        let start = starts.find(|&start| bytes.get(start).is_some_and(u8::is_ascii_alphabetic))?;
        Some(start..starts.peek().copied().unwrap_or(text.len()))
    })
}

/// Whether an item is exported, its keyword, and the name after that.
fn declaration(item: &str) -> (bool, &str, &str) {
    let rest = item.strip_prefix("export ");
    let mut words =
        rest.unwrap_or(item).split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    (rest.is_some(), words.next().unwrap_or_default(), words.next().unwrap_or_default())
}
