//! The declarations of one file, and a search of those of all files. Both need only the syntax.

use std::path::Path;

use compiler::index::{Kind, Outline, Symbol};
use lsp_types::{
    DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind,
    WorkspaceSymbolParams, WorkspaceSymbolResponse,
};

use super::{Answer, Client};
use crate::snapshot::Snapshot;
use crate::text::{Mending, Text};

/// The editor asks again as the query grows.
const MOST_FOUND: usize = 1000;

pub fn symbols(
    snapshot: &Snapshot,
    client: Client,
    params: DocumentSymbolParams,
) -> Answer<Option<DocumentSymbolResponse>> {
    let path = snapshot.path(&params.text_document.uri);
    Ok(match client.nests_symbols {
        true => snapshot.text(&path).map(|text| nested(&text).into()),
        false => Some(flat(snapshot, &path).into()),
    })
}

pub fn workspace_symbols(
    snapshot: &Snapshot,
    params: WorkspaceSymbolParams,
) -> Answer<Option<WorkspaceSymbolResponse>> {
    let matches = |symbol: &SymbolInformation| {
        let mut name = symbol.name.chars();
        params.query.chars().all(|wanted| name.any(|letter| letter.eq_ignore_ascii_case(&wanted)))
    };
    let all = snapshot.workspace.paths().flat_map(|path| flat(snapshot, path));
    Ok(Some(WorkspaceSymbolResponse::Flat(all.filter(matches).take(MOST_FOUND).collect())))
}

fn nested(text: &Text) -> Vec<DocumentSymbol> {
    let mending = Mending::of(text.as_str());
    let symbols = Outline::parse(&mending.apply(text.as_str())).symbols;
    symbols.into_iter().map(|symbol| convert(symbol, text, &mending)).collect()
}

#[expect(deprecated, reason = "the field must be given")]
fn convert(symbol: Symbol, text: &Text, mending: &Mending) -> DocumentSymbol {
    let has_detail = matches!(symbol.kind, Kind::Function | Kind::Field | Kind::Event | Kind::Operator);
    DocumentSymbol {
        name: symbol.name,
        detail: has_detail.then_some(symbol.signature),
        kind: match symbol.kind {
            Kind::Function => SymbolKind::FUNCTION,
            Kind::Field => SymbolKind::FIELD,
            Kind::Operator => SymbolKind::OPERATOR,
            Kind::Type => SymbolKind::STRUCT,
            Kind::Interface => SymbolKind::INTERFACE,
            Kind::Event | Kind::Handler => SymbolKind::EVENT,
            _ => SymbolKind::CONSTANT,
        },
        range: text.range(mending.back(symbol.range)),
        selection_range: text.range(mending.back(symbol.name_range)),
        children: Some(symbol.children.into_iter().map(|field| convert(field, text, mending)).collect()),
        tags: None,
        deprecated: None,
    }
}

#[expect(deprecated, reason = "the field must be given")]
fn flat(snapshot: &Snapshot, path: &Path) -> Vec<SymbolInformation> {
    let (Some(text), Some(uri)) = (snapshot.text(path), snapshot.documents.uri(path)) else {
        return Vec::new();
    };
    let entry = |symbol: &DocumentSymbol, container: Option<&DocumentSymbol>| SymbolInformation {
        name: symbol.name.clone(),
        kind: symbol.kind,
        location: Location::new(uri.clone(), symbol.range),
        container_name: container.map(|container| container.name.clone()),
        tags: None,
        deprecated: None,
    };
    let mut list = Vec::new();
    for symbol in nested(&text) {
        list.push(entry(&symbol, None));
        list.extend(symbol.children.iter().flatten().map(|field| entry(field, Some(&symbol))));
    }
    list
}
