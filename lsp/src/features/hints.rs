//! Inlay hints: the types that were inferred, and whether each loop runs in parallel.

use lsp_types::{InlayHint, InlayHintKind, InlayHintLabel, InlayHintParams, Position};

use super::{Answer, Loops};
use crate::snapshot::Snapshot;

/// A generic function's variables may have many types, and a hint has little room.
const TYPES_SHOWN: usize = 3;

pub fn hints(
    snapshot: &Snapshot,
    loops: &mut Loops,
    params: InlayHintParams,
) -> Answer<Option<Vec<InlayHint>>> {
    let path = snapshot.path(&params.text_document.uri);
    let program = snapshot.program_of(&path);
    let indexed = snapshot.indexed(&program);
    let Some((id, file)) = indexed.view.find(&path).filter(|(_, file)| !file.is_library) else {
        return Ok(None);
    };
    let source = &indexed.index.files[id].text;
    // After `= new`, the type is there to read.
    let is_plain = |offset: u32| source[offset as usize..].trim_start_matches([' ', '=']).starts_with("new ");
    let inferred = indexed.index.inferred.iter().filter(|(span, _)| span.file == id && !is_plain(span.end));
    let mut hints = Vec::from_iter(inferred.map(|(span, types)| {
        let more = if types.len() > TYPES_SHOWN { " | …" } else { "" };
        let label = format!(": {}{more}", types[..types.len().min(TYPES_SHOWN)].join(" | "));
        InlayHint { kind: Some(InlayHintKind::TYPE), ..hint(file.range(span.range()).end, label.into()) }
    }));
    hints.extend(loops.hints(snapshot, &program, &path));
    hints.retain(|hint| (params.range.start..=params.range.end).contains(&hint.position));
    hints.sort_by_key(|hint| hint.position);
    Ok(Some(hints))
}

pub fn hint(position: Position, label: InlayHintLabel) -> InlayHint {
    let (kind, text_edits, tooltip, padding_left, padding_right, data) = Default::default();
    InlayHint { position, label, kind, text_edits, tooltip, padding_left, padding_right, data }
}
