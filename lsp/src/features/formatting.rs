//! Formatting, as `alan fmt` does it.

use std::time::{Duration, Instant};

use lsp_types::{DocumentFormattingParams, TextEdit};
use similar::{Algorithm, DiffTag};

use super::Answer;
use crate::snapshot::Snapshot;

/// After this, the edits are as right but less fine.
const DIFF_TIME: Duration = Duration::from_millis(200);

/// Only the lines that differ are replaced, so that the cursor and the marks in the others stay. A file with a syntax
/// error gets no edits and no complaint, since it has a diagnostic and editors format on every save.
pub fn formatting(snapshot: &Snapshot, params: DocumentFormattingParams) -> Answer<Option<Vec<TextEdit>>> {
    let path = snapshot.path(&params.text_document.uri);
    let Some(text) = snapshot.text(&path) else { return Ok(None) };
    let Ok(formatted) = formatter::format(text.as_str()) else { return Ok(None) };
    let [old, new] = [text.as_str(), &formatted].map(|text| Vec::from_iter(text.split_inclusive('\n')));
    let mut start = 0;
    let steps =
        similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(Instant::now() + DIFF_TIME));
    let edits = steps.into_iter().filter_map(|step| {
        let replaced = start..start + old[step.old_range()].iter().map(|line| line.len()).sum::<usize>();
        start = replaced.end;
        let lines = snapshot.documents.with_line_ends(&path, &new[step.new_range()].concat());
        (step.tag() != DiffTag::Equal).then(|| TextEdit::new(text.range(replaced), lines))
    });
    Ok(Some(edits.collect()))
}
