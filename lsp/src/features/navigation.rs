//! From a name to its declaration, and to the other places that mention it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use compiler::Span;
use compiler::index::{Kind, Mention, Target};
use lsp_types::{
    DocumentHighlight, DocumentHighlightParams, GotoDefinitionParams, GotoDefinitionResponse, Location,
    Position, ReferenceParams,
};

use super::Answer;
use crate::library;
use crate::snapshot::{Indexed, Snapshot};

/// Where a name starts. Unlike a span, it is the same in every program that holds the file.
pub type Place = (PathBuf, Position);

pub fn definition(
    snapshot: &Snapshot,
    params: GotoDefinitionParams,
) -> Answer<Option<GotoDefinitionResponse>> {
    let at = params.text_document_position_params;
    let path = snapshot.path(&at.text_document.uri);
    let indexed = snapshot.indexed_at(&path);
    let Some(mention) = indexed.mention(&path, at.position) else { return Ok(None) };
    // An operator leads to the function that was chosen for it, and not to its mapping as well.
    let targets =
        mention.targets.iter().filter(|target| target.kind != Kind::Operator || mention.types.is_empty());
    let locations = targets.filter_map(|target| locate(snapshot, &indexed, target.span).transpose());
    Ok(Some(locations.collect::<Answer<Vec<_>>>()?.into()))
}

pub fn references(snapshot: &Snapshot, params: ReferenceParams) -> Answer<Option<Vec<Location>>> {
    let at = params.text_document_position;
    let path = snapshot.path(&at.text_document.uri);
    let here = snapshot.indexed_at(&path);
    let Some(mention) = here.mention(&path, at.position) else { return Ok(None) };
    let sought = BTreeSet::from_iter(declarations(&here, mention));
    let mut found = BTreeMap::new();
    let mut add = |indexed: &Indexed, span| {
        let location = locate(snapshot, indexed, span)?;
        found.extend(location.map(|location| ((location.uri.clone(), location.range.start), location)));
        Answer::Ok(())
    };
    if params.context.include_declaration {
        mention.targets.iter().try_for_each(|target| add(&here, target.span))?;
    }
    for indexed in programs_seeing(snapshot, &path, &here, &mention.targets).values() {
        let spans = spans_of(indexed, &sought);
        let is_use = |other: &&Mention| !spans.contains(&other.span) && mentions_any(other, &spans);
        indexed.index.mentions.iter().filter(is_use).try_for_each(|other| add(indexed, other.span))?;
    }
    Ok(Some(found.into_values().collect()))
}

pub fn highlights(
    snapshot: &Snapshot,
    params: DocumentHighlightParams,
) -> Answer<Option<Vec<DocumentHighlight>>> {
    let at = params.text_document_position_params;
    let path = snapshot.path(&at.text_document.uri);
    let indexed = snapshot.indexed_at(&path);
    Ok(indexed.mention(&path, at.position).map(|mention| {
        let spans = mention.targets.iter().map(|target| target.span).collect();
        (indexed.index.mentions.iter())
            .filter(|other| other.span.file == mention.span.file && mentions_any(other, &spans))
            .filter_map(|other| {
                Some(DocumentHighlight { range: indexed.view.place(other.span)?.1, kind: None })
            })
            .collect()
    }))
}

/// By their roots, the programs that may mention what is mentioned at `path`. The library's declarations are
/// looked for only in those that hold that file.
pub fn programs_seeing(
    snapshot: &Snapshot,
    path: &Path,
    here: &Indexed,
    targets: &[Target],
) -> BTreeMap<PathBuf, Arc<Indexed>> {
    let mut roots = BTreeSet::from([snapshot.program_of(path).root.clone()]);
    let is_local =
        |kind| matches!(kind, Kind::Variable | Kind::Parameter | Kind::LocalConstant | Kind::TypeParameter);
    for target in targets.iter().filter(|target| !is_local(target.kind)) {
        let file = here.view.file(target.span.file.index()).filter(|file| !file.is_library);
        roots.extend(snapshot.workspace.roots(file.map_or(path, |file| &file.path)));
    }
    roots.into_iter().map(|root| (root.clone(), snapshot.indexed(&snapshot.program(&root)))).collect()
}

pub fn place(indexed: &Indexed, span: Span) -> Option<Place> {
    indexed.view.place(span).map(|(file, range)| (file.path.clone(), range.start))
}

fn declarations(indexed: &Indexed, mention: &Mention) -> impl Iterator<Item = Place> {
    mention.targets.iter().filter_map(|target| place(indexed, target.span))
}

/// The spans that a program has for some declarations.
pub fn spans_of(indexed: &Indexed, places: &BTreeSet<Place>) -> BTreeSet<Span> {
    let starts =
        BTreeSet::from_iter(places.iter().filter_map(|(path, position)| indexed.view.span(path, *position)));
    let spans = indexed.index.mentions.iter().flat_map(|mention| &mention.targets).map(|target| target.span);
    spans.filter(|&span| starts.contains(&Span { end: span.start, ..span })).collect()
}

pub fn mentions_any(mention: &Mention, declarations: &BTreeSet<Span>) -> bool {
    mention.targets.iter().any(|target| declarations.contains(&target.span))
}

fn locate(snapshot: &Snapshot, indexed: &Indexed, span: Span) -> Answer<Option<Location>> {
    let Some((file, range)) = indexed.view.place(span) else { return Ok(None) };
    if file.is_library {
        library::provide(&file.path, file.text.as_str())?;
    }
    Ok(snapshot.documents.uri(&file.path).map(|uri| Location::new(uri, range)))
}
