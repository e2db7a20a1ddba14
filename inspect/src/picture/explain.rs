//! Writes a picture in words: why each edge exists, and what the planner decided about each node.

use std::fmt::Write;

use backend::analysis::{Hazard, Reason, Subject, Work};

use super::{Cluster, Edge, Picture};

impl Picture {
    pub fn explanation(&self) -> String {
        let mut out = String::new();
        // Writing to a string cannot fail.
        let _ = self.clusters.iter().try_for_each(|cluster| {
            writeln!(out, "{}{}", if out.is_empty() { "" } else { "\n" }, cluster.heading())?;
            let mut source = None;
            for (position, node) in cluster.nodes.iter().enumerate() {
                if let Some(text) = node.source.as_ref().filter(|&text| source.replace(text) != Some(text)) {
                    writeln!(out, "  // {text}")?;
                }
                writeln!(out, "  {}", node.label())?;
                for edge in cluster.edges_into(position) {
                    writeln!(out, "      {}", self.wait(cluster, edge))?;
                }
                node.verdicts.iter().try_for_each(|verdict| writeln!(out, "      {verdict}"))?;
            }
            let path = cluster.nodes.iter().filter(|node| node.is_critical).map(|node| node.name.as_str());
            let path = Vec::from_iter(path);
            if path.len() > 1 { writeln!(out, "  critical path: {}", path.join(" -> ")) } else { Ok(()) }
        });
        out
    }

    /// An edge, as a phrase about its target.
    pub(super) fn wait(&self, cluster: &Cluster, edge: &Edge) -> String {
        let noun = if self.is_of_source { "line " } else { "" };
        format!("after {noun}{}: {}", cluster.nodes[edge.from].name, edge.reason)
    }
}

/// Why the later of two nodes waits for the `other`. `name` is what to call the slot or array that they share.
pub(super) fn reason(reason: Reason, name: &str, other: &str, [earlier, later]: [Work; 2]) -> String {
    match (reason.subject, reason.hazard) {
        (Subject::Guard, _) => format!("may fault on what {other} checks first"),
        (Subject::Slot(_), Hazard::ReadAfterWrite) => format!("reads {name}, which {other} writes"),
        (Subject::Slot(_), Hazard::WriteAfterWrite) => format!("writes {name}, as {other} does"),
        (Subject::Slot(_), Hazard::WriteAfterRead) => format!("overwrites {name}, which {other} reads"),
        (Subject::Array(_), Hazard::ReadAfterWrite) => format!("reads {name} that {other} may change"),
        (Subject::Array(_), Hazard::WriteAfterWrite) => format!("changes {name} that {other} may change"),
        (Subject::Array(_), Hazard::WriteAfterRead) => format!("changes {name} that {other} may read"),
        (Subject::World, Hazard::WriteAfterWrite) => "output, events and IO keep their order".into(),
        (Subject::World, Hazard::ReadAfterWrite) if later.is_eager => {
            format!("starts IO, which must follow the effects of {other}")
        }
        (Subject::World, Hazard::ReadAfterWrite) => {
            format!("may fault, which must not overtake the effects of {other}")
        }
        (Subject::World, Hazard::WriteAfterRead) if earlier.is_eager => {
            format!("has effects, which must follow the IO of {other}")
        }
        (Subject::World, Hazard::WriteAfterRead) => {
            format!("has effects, which must not happen if {other} faults")
        }
    }
}
