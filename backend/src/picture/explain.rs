//! Says in words why each edge exists, and what the VM's planner decided about each loop and statement.
//!
//! Invariant: no rule about what runs in parallel is written here, so a picture cannot contradict a run.

use std::fmt::Write;

use graphcode::{Effect, Line, Origin, Program};
use plan::Place;
use plan::ir::Sharing;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Picture;
use crate::analysis::{Hazard, Reason, Subject, Work};

/// The planner's verdicts on each line, by block and position; or why it refuses the program.
pub(super) struct Verdicts(Result<FxHashMap<(usize, usize), Vec<plan::Verdict>>, &'static str>);

impl Picture {
    pub fn explanation(&self) -> String {
        let mut out = String::new();
        // Writing to a string cannot fail.
        let _ = self.clusters.iter().try_for_each(|cluster| {
            writeln!(out, "{}{}", if out.is_empty() { "" } else { "\n" }, cluster.title)?;
            let mut edges = cluster.edges.iter().peekable();
            let mut source = None;
            for (position, node) in cluster.nodes.iter().enumerate() {
                if let Some(text) = node.source.as_ref().filter(|&text| source.replace(text) != Some(text)) {
                    writeln!(out, "  // {text}")?;
                }
                writeln!(out, "  {}", node.label())?;
                while let Some(edge) = edges.next_if(|edge| edge.to == position) {
                    writeln!(out, "      after #{}: {}", cluster.nodes[edge.from].id, edge.reason)?;
                }
                node.verdicts.iter().try_for_each(|verdict| writeln!(out, "      {verdict}"))?;
            }
            let path: Vec<_> = cluster
                .nodes
                .iter()
                .filter(|node| node.is_critical)
                .map(|node| format!("#{}", node.id))
                .collect();
            if path.len() > 1 { writeln!(out, "  critical path: {}", path.join(" -> ")) } else { Ok(()) }
        });
        out
    }
}

pub(super) fn reason(reason: Reason, id: u64, earlier: Work, later: Work) -> String {
    match (reason.subject, reason.hazard) {
        (Subject::Guard, _) => format!("may fault on what #{id} checks first"),
        (Subject::Slot(slot), Hazard::ReadAfterWrite) => format!("reads {slot}, which #{id} writes"),
        (Subject::Slot(slot), Hazard::WriteAfterWrite) => format!("writes {slot}, as #{id} does"),
        (Subject::Slot(slot), Hazard::WriteAfterRead) => format!("overwrites {slot}, which #{id} reads"),
        (Subject::Array(_), Hazard::ReadAfterWrite) => format!("reads an array that #{id} may change"),
        (Subject::Array(_), Hazard::WriteAfterWrite) => format!("changes an array that #{id} may change"),
        (Subject::Array(_), Hazard::WriteAfterRead) => format!("changes an array that #{id} may read"),
        (Subject::World, Hazard::WriteAfterWrite) => "output, events and IO keep their order".into(),
        (Subject::World, Hazard::ReadAfterWrite) if later.is_eager => {
            format!("starts IO, which must follow the effects of #{id}")
        }
        (Subject::World, Hazard::ReadAfterWrite) => {
            format!("may fault, which must not overtake the effects of #{id}")
        }
        (Subject::World, Hazard::WriteAfterRead) if earlier.is_eager => {
            format!("has effects, which must follow the IO of #{id}")
        }
        (Subject::World, Hazard::WriteAfterRead) => {
            format!("has effects, which must not happen if #{id} faults")
        }
    }
}

impl Verdicts {
    pub fn new(program: &Program) -> Self {
        Self(plan::verdicts(program).map(|verdicts| {
            let mut by_line = FxHashMap::<_, Vec<_>>::default();
            for verdict in verdicts {
                by_line
                    .entry((verdict.place.block as usize, verdict.place.line as usize))
                    .or_default()
                    .push(verdict);
            }
            by_line
        }))
    }

    fn on(&self, block: usize, position: usize) -> &[plan::Verdict] {
        self.0.as_ref().ok().and_then(|by_line| by_line.get(&(block, position))).map_or(&[], Vec::as_slice)
    }

    /// How a loop shares out its steps, if any copy of it does.
    pub fn sharing(&self, block: usize, position: usize) -> Option<Sharing> {
        self.on(block, position)
            .iter()
            .filter(|verdict| verdict.beside.is_none())
            .find_map(|verdict| verdict.sharing)
    }

    /// A sentence for each verdict on a line. One that blames another line ends by quoting it.
    pub fn sentences<'a>(
        &self,
        program: &Program,
        block: usize,
        position: usize,
        source: impl Fn(Origin) -> Option<&'a str>,
    ) -> Vec<String> {
        let line =
            |place: Place| -> &Line { &program.blocks[place.block as usize].lines[place.line as usize] };
        let name = |place: Place| match place.block as usize {
            other if other == block => format!("#{}", line(place).id),
            other => format!("#{} of {}", line(place).id, program.event_name(program.blocks[other].event)),
        };
        let quote = |line: &Line| {
            let text = line.origin.and_then(&source).map_or_else(|| super::text(program, line), String::from);
            format!(": `{text}`")
        };
        let mut seen = FxHashSet::default();
        let mut sentences: Vec<String> = (self.on(block, position).iter())
            .map(|verdict| verdict.describe(name) + &verdict.cause.map(line).map(quote).unwrap_or_default())
            .filter(|sentence| seen.insert(sentence.clone()))
            .collect();
        if sentences.is_empty() && program.blocks[block].lines[position].opcode.effect() == Effect::Parallel {
            sentences.push(format!("does not run: {}", self.0.as_ref().err().unwrap_or(&"nothing needs it")));
        }
        sentences
    }
}
