//! The imports and declarations of one file, from its syntax alone. Places are ranges of bytes.

use std::ops::Range;

use super::Kind;
use crate::syntax::ast::{Ast, ImportKind, Item, ItemKind, Name, TypeBody};
use crate::{doc, syntax};

#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// The module's own doc comment.
    pub comment: String,
    pub imports: Vec<Import>,
    /// In source order.
    pub symbols: Vec<Symbol>,
}

#[derive(Clone, Debug)]
pub struct Import {
    pub path: Range<usize>,
    /// Whether it is `from … import`.
    pub has_picks: bool,
    /// Each name that it binds, with the `… as` before it, if any.
    pub names: Vec<Range<usize>>,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub kind: Kind,
    pub name_range: Range<usize>,
    pub range: Range<usize>,
    /// The declaration without a function's body.
    pub signature: String,
    pub comment: String,
    /// A record's fields.
    pub children: Vec<Symbol>,
}

impl Outline {
    pub fn parse(text: &str) -> Self {
        Self::of(text, &syntax::parse_alone(text).ast)
    }

    pub(super) fn of(text: &str, ast: &Ast) -> Self {
        let imports = ast.imports.iter().map(|import| Import {
            path: import.path.span.range(),
            has_picks: matches!(import.kind, ImportKind::Picks(_)),
            names: match &import.kind {
                ImportKind::Module(name) => vec![name.span.range()],
                ImportKind::Picks(picks) => {
                    picks.iter().map(|pick| pick.name.span.to(pick.bound().span).range()).collect()
                }
            },
        });
        let symbols = ast.items.iter().filter_map(|item| symbol(text, ast, item)).collect();
        Self { comment: doc::header(text, ast), imports: imports.collect(), symbols }
    }

    /// The declaration or field whose name is at `name`.
    pub fn find(&self, name: Range<usize>) -> Option<&Symbol> {
        let around =
            self.symbols.get(self.symbols.partition_point(|symbol| symbol.range.end <= name.start))?;
        std::iter::once(around).chain(&around.children).find(|symbol| symbol.name_range == name)
    }
}

/// The name that an item declares, and as what.
pub(crate) fn declared<'a>(ast: &'a Ast, item: &'a Item) -> Option<(&'a Name, Kind)> {
    Some(match &item.kind {
        &ItemKind::Function(function) => (ast.functions[function].name.as_ref()?, Kind::Function),
        ItemKind::Constant(binding) => (&binding.name, Kind::Constant),
        ItemKind::Event(name, _) => (name, Kind::Event),
        ItemKind::Type(declaration) => (&declaration.name, Kind::Type),
        ItemKind::Interface(interface) => (&interface.name, Kind::Interface),
        ItemKind::Operator(operator) => (&operator.symbol, Kind::Operator),
        ItemKind::Export(_) | ItemKind::Handler(..) => return None,
    })
}

fn symbol(text: &str, ast: &Ast, item: &Item) -> Option<Symbol> {
    let (range, mut children) = (item.span.range(), Vec::new());
    if let ItemKind::Handler(event, _) = &item.kind {
        let (name, comment) = (format!("on {event}"), doc::comment_above(text, &ast.comments, item.span));
        let (kind, name_range, signature) = (Kind::Handler, event.span().range(), name.clone());
        return Some(Symbol { name, kind, name_range, range, signature, comment, children });
    }
    if let ItemKind::Type(declaration) = &item.kind
        && let TypeBody::Record(fields) = &declaration.body
    {
        children.extend(fields.iter().map(|field| {
            let span = field.name.span.to(field.ty.span);
            let starts_line = text[..span.start as usize].trim_end_matches([' ', '\t']).ends_with('\n');
            Symbol {
                name: field.name.to_string(),
                kind: Kind::Field,
                name_range: field.name.span.range(),
                range: span.range(),
                signature: text[span.range()].into(),
                comment: if starts_line {
                    doc::comment_above(text, &ast.comments, span)
                } else {
                    String::new()
                },
                children: Vec::new(),
            }
        }));
    }
    let (name, kind) = declared(ast, item)?;
    let doc::Item { signature, comment, .. } = doc::describe_item(text, ast, item)?;
    Some(Symbol {
        name: name.to_string(),
        kind,
        name_range: name.span.range(),
        range,
        signature,
        comment,
        children,
    })
}
