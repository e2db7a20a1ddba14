//! The signatures and doc comments of modules, for `alan doc` and the reference pages.
//!
//! An item's doc comment is the run of comments that ends on the line above it. A module's is the
//! `//!` comments in its file.

use crate::modules::{self, Loaded};
use crate::syntax::ast::{Ast, Item as Syntax, ItemKind, Name, TypeBody};
use crate::types::Family;
use crate::{File, Files, Source, Sources, Span, syntax};

#[derive(Clone, Debug)]
pub struct Module {
    /// A file's name, or a built-in module's path.
    pub name: String,
    pub comment: String,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug)]
pub struct Item {
    /// A name or an operator's symbol.
    pub name: String,
    pub is_exported: bool,
    /// The declaration without a function's body.
    pub signature: String,
    pub comment: String,
    /// For an operator, the name of its function.
    pub function: Option<String>,
}

/// The exports of the root scope, a module for each subject, and then of the `@std` modules.
pub fn library() -> Vec<Module> {
    let mut files = Files::default();
    let mut parse = |&stdlib::File { name, text }: &stdlib::File| {
        let file = files.add(File { name: name.into(), text: text.into(), is_library: true });
        let parsed = syntax::parse(file, text);
        assert!(parsed.diagnostics.is_empty(), "`{name}` does not parse: {:?}", parsed.diagnostics);
        (describe(name, text, &parsed.ast), parsed.ast)
    };
    let parsed: Vec<(Module, Ast)> = stdlib::ROOT.iter().chain(stdlib::MODULES).map(&mut parse).collect();
    let exports = |(module, ast): &(Module, Ast)| {
        let imports = |name: &str| ast.imports.iter().any(|import| import.path.text == name);
        let sources =
            parsed.iter().map(|(module, _)| module).filter(|other| imports(&other.name) || other.is_root());
        let mut items = Vec::new();
        for item in &ast.items {
            if let ItemKind::Export(name) = &item.kind {
                let declared =
                    sources.clone().flat_map(|source| &source.items).filter(|item| item.name == name.text);
                items.extend(declared.map(|item| Item { is_exported: true, ..item.clone() }));
            }
        }
        items.extend(module.items.iter().filter(|item| item.is_exported).cloned());
        Module { items, ..module.clone() }
    };
    parsed.iter().map(exports).collect()
}

/// The modules of a program that are its own, each after those that it imports. Errors are passed over.
pub fn program(entry: Source, sources: &dyn Sources) -> Vec<Module> {
    let Loaded { files, modules, .. } = modules::load(entry, sources);
    let own = modules.iter().filter_map(|module| Some((&files[module.file?], &module.asts[0])));
    own.map(|(file, ast)| describe(&file.name, &file.text, ast)).collect()
}

/// The names that only the library's signatures use, with their meanings.
pub fn notation() -> impl Iterator<Item = (&'static str, String)> {
    let families =
        Family::all().map(|family| (family.name(), format!("{}, the same one throughout", family.meaning())));
    families.chain([("OrResult<T>", "`T` or `Result<T>`".into())])
}

/// A line for each name of [`notation`] that `signatures` uses.
pub fn legend(signatures: &str) -> Vec<String> {
    let is_used = |name: &str| {
        signatures
            .split(|letter: char| !letter.is_alphanumeric())
            .any(|word| name.split('<').next() == Some(word))
    };
    notation()
        .filter(|(name, _)| is_used(name))
        .map(|(name, meaning)| format!("`{name}` is {meaning}"))
        .collect()
}

impl Module {
    /// Whether it is a part of the root scope.
    pub fn is_root(&self) -> bool {
        stdlib::ROOT.iter().any(|file| file.name == self.name)
    }
}

pub(crate) fn describe(name: &str, text: &str, ast: &Ast) -> Module {
    let items = ast.items.iter().filter_map(|item| describe_item(text, ast, item));
    Module { name: name.into(), comment: header(text, ast), items: items.collect() }
}

pub(crate) fn header(text: &str, ast: &Ast) -> String {
    let comments = ast.comments.iter().map(|comment| &text[comment.range()]);
    prose(comments.filter(|comment| comment.starts_with("//!")))
}

pub(crate) fn describe_item(text: &str, ast: &Ast, item: &Syntax) -> Option<Item> {
    let whole = text[item.span.range()].trim_start_matches("export").trim();
    let (name, signature): (&Name, &str) = match &item.kind {
        &ItemKind::Function(function) => {
            (ast.functions[function].name.as_ref()?, &text[ast.functions[function].head.range()])
        }
        ItemKind::Type(declaration) => match &declaration.body {
            TypeBody::Alias(ty) if ty.path.0[0].text == "vm" || ty.path.0[0].text == "Recursion" => {
                (&declaration.name, whole.split(" =").next()?)
            }
            _ => (&declaration.name, whole),
        },
        ItemKind::Constant(binding) if whole.contains('\n') => {
            (&binding.name, whole.split('=').next()?.trim_end())
        }
        ItemKind::Constant(binding) => (&binding.name, whole),
        ItemKind::Event(name, _) => (name, whole),
        ItemKind::Interface(interface) => (&interface.name, whole),
        ItemKind::Operator(operator) => (&operator.symbol, whole),
        ItemKind::Export(_) | ItemKind::Handler(..) => return None,
    };
    let function = match &item.kind {
        ItemKind::Operator(operator) => Some(operator.function.to_string()),
        _ => None,
    };
    let comment = comment_above(text, &ast.comments, item.span);
    Some(Item {
        name: name.to_string(),
        is_exported: item.is_exported,
        signature: if matches!(item.kind, ItemKind::Function(_)) {
            on_one_line(signature)
        } else {
            signature.into()
        },
        comment,
        function,
    })
}

pub(crate) fn comment_above(text: &str, comments: &[Span], item: Span) -> String {
    let end = comments.partition_point(|comment| comment.start < item.start);
    let (mut start, mut below) = (end, item.start as usize);
    for comment in comments[..end].iter().rev() {
        let (before, gap) = (&text[..comment.start as usize], &text[comment.end as usize..below]);
        let starts_line = before.rsplit('\n').next().is_some_and(|line| line.trim().is_empty());
        let is_adjacent = gap.trim().is_empty() && gap.matches('\n').count() <= 1;
        if !starts_line || !is_adjacent || text[comment.range()].starts_with("//!") {
            break;
        }
        (start, below) = (start - 1, comment.start as usize);
    }
    prose(comments[start..end].iter().map(|comment| &text[comment.range()]))
}

/// The text of comments, without their markers.
fn prose<'a>(comments: impl Iterator<Item = &'a str>) -> String {
    let lines = comments.flat_map(|comment| match comment.strip_prefix("/*") {
        Some(block) => block
            .trim_end_matches('/')
            .trim_matches('*')
            .lines()
            .map(|line| line.trim_start().trim_start_matches('*'))
            .collect(),
        None => vec![comment.trim_start_matches(['/', '!'])],
    });
    let lines: Vec<&str> = lines.map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end()).collect();
    lines.join("\n").trim().into()
}

/// A function's head without the line breaks that its length has given it, unless it has comments.
pub(crate) fn on_one_line(head: &str) -> String {
    match head.contains('/') {
        true => head.into(),
        false => Vec::from_iter(head.split_whitespace()).join(" ").replace("( ", "(").replace(", )", ")"),
    }
}
