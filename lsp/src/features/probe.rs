//! Asks the checker what could be written at a place, by checking the program with a stand-in name there.
//!
//! The line is rarely whole while it is typed, so it is finished in whichever of a few ways leaves the
//! fewest syntax errors.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use compiler::index::{CURSOR, Index, Offers, is_name_at, syntax_errors};

use crate::snapshot::{Snapshot, Trials};
use crate::text::{Mending, Text, line_around};

/// `replaced` is the part of `text` that makes way for the stand-in, and `after` follows that.
pub fn probe(
    snapshot: &Snapshot,
    path: &Path,
    text: &Text,
    replaced: Range<usize>,
    after: &str,
) -> Option<(Index, Offers)> {
    let start = replaced.start;
    let written = text.with(replaced, &[CURSOR, after].concat());
    let (end, line_end) = (start + CURSOR.len() + after.len(), line_around(&written, start).end);
    // What goes in place of a part of the line, and what is added at its end once its brackets are closed.
    let endings = [
        (end, "", ""),
        (end, "", " {}"),
        (end, ": 0", ""),
        (end, "}", ""),
        (end, "", " = 0"),
        (line_end, "", ""),
        (line_end, "", " {}"),
    ];
    let mut best: Option<(usize, String)> = None;
    for (cut, filler, last) in endings {
        let open = [&written[..end], filler, &written[cut..]].concat();
        let mending = Mending::of(&open);
        let (mut closed, start) = (mending.apply(&open), mending.forward(start));
        closed.insert_str(line_around(&closed, start).end, last);
        let Some(errors) = is_name_at(&closed, start).then(|| syntax_errors(&closed)) else { continue };
        best = best.filter(|(fewest, _)| *fewest <= errors).or(Some((errors, closed)));
        if errors == 0 {
            break;
        }
    }
    let root = &snapshot.program_of(path).root;
    let mut index = snapshot.index(root, Trials::from([(path.into(), Arc::new(Text::new(best?.1)))])).index;
    index.offers.take().map(|offers| (index, offers))
}
