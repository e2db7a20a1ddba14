//! Says in words why each edge exists, and whether each array operation can use threads.

use std::fmt::{self, Write};

use graphcode::opcode::TableType;
use graphcode::{Effect, Kind, Line, Origin, Program};
use rustc_hash::FxHashSet;

use super::Picture;
use crate::analysis::{Analysis, BodyId, Hazard, Reason, Site, Subject, Touch, VariableId, Work};

/// How an array operation runs. The text names the line that decides it.
pub(super) enum Verdict {
    Parallel,
    /// A reduction whose callback would allow threads.
    IfAssociative,
    Overlaps(String),
    Prevented(String),
    Sequential,
}

pub(super) struct Explainer<'a, F> {
    program: &'a Program,
    analysis: &'a Analysis,
    source: F,
    read: FxHashSet<VariableId>,
}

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
                node.verdict.iter().try_for_each(|verdict| writeln!(out, "      {verdict}"))?;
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

impl<'a, 's, F: Fn(Origin) -> Option<&'s str>> Explainer<'a, F> {
    pub fn new(program: &'a Program, analysis: &'a Analysis, source: F) -> Self {
        let lines = analysis.frame.ids().flat_map(|body| analysis.frame.lines(program, body));
        let inputs = lines.flat_map(|(line, operands)| operands.into_iter().take(line.opcode.params().len()));
        Self { program, analysis, source, read: inputs.filter_map(|operand| operand.variable()).collect() }
    }

    /// None unless the line is an array operation.
    pub fn verdict(&self, line: &Line, callback: Option<BodyId>) -> Option<Verdict> {
        let over_array = line
            .opcode
            .params()
            .first()
            .is_some_and(|param| matches!(TableType::new(param.ty).name(), "Array" | "Fold"));
        match line.opcode.effect() {
            Effect::Parallel => {}
            Effect::Call if over_array => return Some(Verdict::Sequential),
            _ => return None,
        }
        let touches = || callback.into_iter().flat_map(|callback| self.analysis.touches_of(callback));
        let obstacle = touches().filter_map(|(touch, site)| Some((site, self.obstacle(touch)?))).min();
        let wait = touches()
            .filter(|(touch, _)| matches!(touch, Touch::Wait | Touch::Eager))
            .map(|(_, site)| site)
            .min();
        Some(match (obstacle, wait, line.opcode.kind()) {
            (Some((site, what)), ..) => Verdict::Prevented(self.blame(site, &what)),
            // IO that has started cannot be taken back, so only what visits every element overlaps it.
            (_, Some(site), Kind::Reduce | Kind::Find | Kind::Any | Kind::Every) => {
                Verdict::Prevented(self.blame(site, "waits"))
            }
            (_, Some(site), _) => Verdict::Overlaps(self.blame(site, "waits")),
            (_, _, Kind::Reduce) => Verdict::IfAssociative,
            _ => Verdict::Parallel,
        })
    }

    fn obstacle(&self, touch: Touch) -> Option<String> {
        match touch {
            Touch::Write(id) => {
                let variable = &self.analysis.frame.variables[id];
                let is_outer = variable.invocation_slot().is_none() && self.read.contains(&id);
                is_outer.then(|| format!("assigns {}, a variable outside the callback", variable.address))
            }
            Touch::Change(_) => Some("changes an array that the callback did not make".into()),
            Touch::Ordered => Some("uses the datastore or IO that keeps its order".into()),
            _ => None,
        }
    }

    fn blame(&self, site: Site, what: &str) -> String {
        let block = &self.program.blocks[self.analysis.frame.bodies[site.body].block];
        let line = &block.lines[site.position];
        let text =
            line.origin.and_then(&self.source).map_or_else(|| super::text(self.program, line), String::from);
        format!("#{} of {} {what}: `{text}`", line.id, self.program.event_name(block.event))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Parallel => f.write_str("can run in parallel: the elements are independent"),
            Self::IfAssociative => f.write_str(
                "can run in parallel only if the callback is an integer min, max, and, or, xor, or wrapping sum or product",
            ),
            Self::Overlaps(cause) => write!(f, "overlaps its elements on one thread, because {cause}"),
            Self::Prevented(cause) => write!(f, "cannot run in parallel, because {cause}"),
            Self::Sequential => f.write_str("cannot run in parallel: this operation is sequential by definition"),
        }
    }
}
