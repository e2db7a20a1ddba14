//! The hint on each loop: whether it runs in parallel, and if not, which line prevents that.
//!
//! Invariant: the verdicts and their sentences are those of `alan graph --explain`. This only shortens them.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use compiler::Options;
use driver::{Finish, Origins};
use inspect::{Finding, Loop, Pass, Selection, Verdicts};
use lsp_types::{InlayHint, InlayHintLabelPart, Location};
use plan::Reason;
use plan::ir::Sharing;

use super::hints::hint;
use super::unreached::Harness;
use crate::snapshot::{Program, Snapshot, Trials};
use crate::text::line_around;
use crate::view::{File, View};

/// The hints of each file, for as long as its program is current. Editors ask again whenever they scroll.
#[derive(Default)]
pub struct Loops(HashMap<PathBuf, (Weak<Program>, Vec<InlayHint>)>);

/// A program that has been through the planner.
struct Planned {
    view: View,
    origins: Origins,
    loops: Vec<Loop>,
}

impl Loops {
    pub fn hints(&mut self, snapshot: &Snapshot, program: &Arc<Program>, path: &Path) -> Vec<InlayHint> {
        self.0.retain(|_, (known, _)| known.strong_count() > 0);
        let is_current = |(known, _): &(Weak<Program>, _)| known.as_ptr() == Arc::as_ptr(program);
        let known = self.0.remove(path).filter(is_current).map(|(_, hints)| hints);
        let hints = known.or_else(|| work_out(snapshot, program, path)).unwrap_or_default();
        self.0.insert(path.into(), (Arc::downgrade(program), hints.clone()));
        hints
    }
}

/// None if the program has an error.
fn work_out(snapshot: &Snapshot, program: &Program, path: &Path) -> Option<Vec<InlayHint>> {
    if program.diagnostics.iter().any(|diagnostic| diagnostic.is_error()) {
        return None;
    }
    let real = Planned::new(snapshot, &program.root, Trials::new())?;
    let mut hints = real.hints(snapshot, path, |_| true);
    let file = real.view.find(path)?.0.index();
    let reached = real.origins.sites.iter().filter(|site| site.file == file).map(|site| site.span.start);
    if let Some(harness) = Harness::new(snapshot, program, path, reached.collect())
        && let Some(tried) = Planned::new(snapshot, path, Trials::from([(path.into(), harness.text.clone())]))
    {
        for mut hint in tried.hints(snapshot, path, |call| harness.covers(call.start)) {
            harness.adapt(&mut hint, snapshot.documents.uri(path));
            hints.push(hint);
        }
    }
    Some(hints)
}

impl Planned {
    fn new(snapshot: &Snapshot, root: &Path, trials: Trials) -> Option<Self> {
        let (compilation, view) = snapshot.compile(root, trials, Options { warnings: false });
        let (program, origins) = driver::lower(compilation).loaded()?.into_program(Finish::Bare).ok()?;
        let text = inspect::Text::new(&origins);
        let loops = inspect::loops(&program, &Verdicts::new(&program), &text, &Selection::default());
        Some(Self { view, origins, loops })
    }

    /// A hint stands after its call, or at the end of the call's first line if that has several.
    fn hints(
        &self,
        snapshot: &Snapshot,
        path: &Path,
        is_wanted: impl Fn(&Range<usize>) -> bool,
    ) -> Vec<InlayHint> {
        let hints = self.loops.iter().filter_map(|each| {
            let (file, call) =
                self.place(each.origin).filter(|(file, call)| file.path == path && is_wanted(call))?;
            let mut parts: Vec<InlayHintLabelPart> = Vec::new();
            for finding in &each.findings {
                let part = self.part(snapshot, file, finding);
                if parts.iter().all(|known| known.value != part.value) {
                    parts.extend((!parts.is_empty()).then(|| plain(" or ")).into_iter().chain([part]));
                }
            }
            let sentences =
                Vec::from_iter(each.findings.iter().map(|finding| format!("It {}.", finding.sentence)));
            let end = call.end.min(line_around(file.text.as_str(), call.start).end);
            let (tooltip, padding_left) = (Some(sentences.join("\n").into()), Some(true));
            Some(InlayHint { tooltip, padding_left, ..hint(file.text.position(end), parts.into()) })
        });
        hints.collect()
    }

    /// A few words for a finding, which lead to the line that it blames.
    fn part(&self, snapshot: &Snapshot, file: &File, finding: &Finding) -> InlayHintLabelPart {
        let Pass { sharing, obstacle } =
            finding.pass.unwrap_or(Pass { sharing: finding.sharing, obstacle: finding.obstacle });
        let blamed = obstacle.and_then(|obstacle| self.place(obstacle));
        let line = blamed.as_ref().map(|(other, span)| {
            let number = other.text.position(span.start).line + 1;
            match other.path == file.path {
                true => format!("line {number}"),
                false => format!("{}:{number}", snapshot.workspace.relative(&other.path).display()),
            }
        });
        let words = match (sharing, finding.reason, line) {
            (Some(Sharing::Threads), _, None) => "parallel".into(),
            (Some(Sharing::Threads), _, Some(line)) => {
                format!("parallel, unless {line} changes a shared array")
            }
            (Some(Sharing::Overlap), ..) => "overlaps its IO".into(),
            (None, None, _) => "never runs".into(),
            (None, _, Some(line)) => format!("sequential, because of {line}"),
            (None, Some(Reason::Sequential), None) => "always sequential".into(),
            (None, Some(Reason::Fused), None) if finding.pass.is_none() => return plain("fused"),
            (None, ..) => "sequential".into(),
        };
        let location = blamed.and_then(|(other, span)| {
            Some(Location::new(snapshot.documents.uri(&other.path)?, other.range(span)))
        });
        InlayHintLabelPart {
            location,
            ..plain(&if finding.pass.is_some() { format!("fused: {words}") } else { words })
        }
    }

    fn place(&self, origin: graphcode::Origin) -> Option<(&File, Range<usize>)> {
        let (file, span) = self.origins.span(origin)?;
        Some((self.view.file(file)?, span))
    }
}

fn plain(words: &str) -> InlayHintLabelPart {
    InlayHintLabelPart { value: words.into(), ..InlayHintLabelPart::default() }
}
