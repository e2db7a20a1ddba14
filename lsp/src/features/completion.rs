//! Completion: the names in scope; after a dot, the fields and the functions that take the value; and import paths.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use compiler::index::{Index, Kind, Offer, Place};
use lsp_types::{CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse, TextEdit};

use super::fixes::import_path;
use super::probe::probe;
use super::{Answer, documentation, hover};
use crate::snapshot::Snapshot;
use crate::text::{Text, is_in_name, line_around};

const IN_FUNCTIONS: &[&str] =
    &["const", "else", "emit", "false", "fn", "if", "let", "new", "return", "true", "try"];
const BETWEEN_ITEMS: &[&str] =
    &["const", "event", "export", "fn", "from", "import", "infix", "interface", "on", "prefix", "type"];

pub fn completion(snapshot: &Snapshot, params: CompletionParams) -> Answer<Option<CompletionResponse>> {
    let at = params.text_document_position;
    let path = snapshot.path(&at.text_document.uri);
    let Some(text) = snapshot.text(&path) else { return Ok(None) };
    let (source, cursor) = (text.as_str(), text.offset(at.position));
    let line = &source[line_around(source, cursor).start..cursor];
    let (start, items) = match line.split_once(' ') {
        Some(("import" | "from", typed)) if !typed.contains(' ') => {
            (cursor - typed.len(), modules(snapshot, &path))
        }
        // These also open a comment, divide, or are operators.
        _ if line.ends_with(['/', '@']) => return Ok(None),
        _ => {
            let start = source[..cursor].trim_end_matches(is_in_name).len();
            let end = source.len() - source[cursor..].trim_start_matches(is_in_name).len();
            (start, names(snapshot, &path, &text, start..end))
        }
    };
    let placed = items.into_iter().enumerate().map(|(rank, item)| CompletionItem {
        sort_text: Some(format!("{rank:05}")),
        text_edit: Some(TextEdit::new(text.range(start..cursor), item.label.clone()).into()),
        ..item
    });
    Ok(Some(Vec::from_iter(placed).into()))
}

fn names(snapshot: &Snapshot, path: &Path, text: &Text, word: Range<usize>) -> Vec<CompletionItem> {
    let source = text.as_str();
    let before = &source[line_around(source, word.start).start..word.start];
    // As in `1.`, which is more often the start of a float than of a call.
    let last_word = before.trim_end_matches('.').rsplit(|character| !is_in_name(character)).next();
    let is_number = |word: &str| word.starts_with(|first: char| first.is_ascii_digit());
    if is_number(&source[word.clone()]) || word.is_empty() && last_word.is_some_and(is_number) {
        return Vec::new();
    }
    match probe(snapshot, path, text, word, "") {
        Some((index, offers)) => {
            let keywords = if offers.place == Place::Expression { IN_FUNCTIONS } else { &[] };
            by_name(&offers.list)
                .iter()
                .map(|overloads| item(&index, overloads))
                .chain(words(keywords))
                .collect()
        }
        None if matches!(before, "" | "export ") => words(BETWEEN_ITEMS).collect(),
        None => Vec::new(),
    }
}

/// The offers of each name together, in the order of the first. A field is apart from functions of its name.
fn by_name(offers: &[Offer]) -> Vec<Vec<&Offer>> {
    let (mut groups, mut positions) = (Vec::<Vec<&Offer>>::new(), HashMap::new());
    for offer in offers {
        let position =
            *positions.entry((&offer.name, offer.target.kind == Kind::Field)).or_insert(groups.len());
        groups.resize_with(groups.len().max(position + 1), Vec::new);
        groups[position].push(offer);
    }
    groups
}

fn item(index: &Index, overloads: &[&Offer]) -> CompletionItem {
    let Offer { name, target, ty } = overloads[0];
    let mut detail = hover::declaration(index, *target, ty.as_slice());
    if overloads.len() > 1 && target.kind == Kind::Function {
        detail += &format!(" (and {} more)", overloads.len() - 1);
    }
    let mut comments = overloads.iter().map(|offer| hover::comment(index, offer.target));
    let kind = match target.kind {
        Kind::Variable | Kind::Parameter | Kind::LocalConstant => CompletionItemKind::VARIABLE,
        Kind::Field => CompletionItemKind::FIELD,
        Kind::Constant => CompletionItemKind::CONSTANT,
        Kind::Function => CompletionItemKind::FUNCTION,
        Kind::Operator => CompletionItemKind::OPERATOR,
        Kind::Type | Kind::TypeParameter => CompletionItemKind::STRUCT,
        Kind::Interface => CompletionItemKind::INTERFACE,
        Kind::Event | Kind::Handler => CompletionItemKind::EVENT,
        Kind::Module => CompletionItemKind::MODULE,
    };
    CompletionItem {
        detail: Some(detail),
        documentation: comments.find_map(documentation),
        ..plain(name, kind)
    }
}

fn modules(snapshot: &Snapshot, importer: &Path) -> Vec<CompletionItem> {
    let others = snapshot.workspace.paths().filter(|path| *path != importer);
    let paths = (stdlib::MODULES.iter().map(|file| file.name.to_string()))
        .chain(others.filter_map(|module| import_path(importer, module)));
    paths.map(|path| plain(&path, CompletionItemKind::MODULE)).collect()
}

fn words(keywords: &[&str]) -> impl Iterator<Item = CompletionItem> {
    keywords.iter().map(|keyword| plain(keyword, CompletionItemKind::KEYWORD))
}

fn plain(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..CompletionItem::default() }
}
