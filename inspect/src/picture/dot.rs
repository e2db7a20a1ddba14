//! Writes a picture in Graphviz's DOT language.

use std::fmt::{self, Formatter};

use super::{CRITICAL_COLOUR, Cluster, Picture};

impl Picture {
    /// With `explains`, each edge is labelled with its reason.
    pub fn dot(&self, explains: bool) -> String {
        let picture = fmt::from_fn(|f| {
            writeln!(f, "digraph alan {{")?;
            writeln!(f, "  graph [compound=true, fontname=monospace, labeljust=l, style=rounded]")?;
            writeln!(f, "  node [shape=box, style=\"rounded,filled\", fontname=monospace]")?;
            for family in self.families() {
                for (index, cluster) in family {
                    let indent = if cluster.is_root { "  " } else { "    " };
                    writeln!(f, "{indent}subgraph cluster_{index} {{")?;
                    contents(f, index, cluster, &format!("{indent}  "), explains)?;
                    if !cluster.is_root {
                        writeln!(f, "{indent}}}")?;
                    }
                }
                writeln!(f, "  }}")?;
            }
            for (index, cluster) in self.clusters.iter().enumerate() {
                for (position, node) in cluster.nodes.iter().enumerate() {
                    for callee in node.calls.iter().filter(|&&callee| !self.clusters[callee].nodes.is_empty())
                    {
                        writeln!(
                            f,
                            "  n{index}_{position} -> n{callee}_0 [style=dashed, minlen=2, lhead=cluster_{callee}]"
                        )?;
                    }
                }
            }
            writeln!(f, "}}")
        });
        picture.to_string()
    }
}

fn contents(
    f: &mut Formatter<'_>,
    index: usize,
    cluster: &Cluster,
    indent: &str,
    explains: bool,
) -> fmt::Result {
    let critical = |is_critical| {
        if is_critical { format!(", color=\"{CRITICAL_COLOUR}\", penwidth=2") } else { String::new() }
    };
    writeln!(f, "{indent}label={}", quote(&cluster.heading()))?;
    for (position, node) in cluster.nodes.iter().enumerate() {
        let (label, fill) = (quote(&node.label()), node.mark.colour());
        writeln!(
            f,
            "{indent}n{index}_{position} [label={label}, fillcolor=\"{fill}\"{}]",
            critical(node.is_critical)
        )?;
    }
    for edge in &cluster.edges {
        let reason = format!("{}={}", if explains { "label" } else { "tooltip" }, quote(&edge.reason));
        writeln!(
            f,
            "{indent}n{index}_{} -> n{index}_{} [{reason}{}]",
            edge.from,
            edge.to,
            critical(edge.is_critical)
        )?;
    }
    Ok(())
}

fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}
