//! Writes a picture as a Mermaid flowchart.

use std::fmt;

use super::{CRITICAL_COLOUR, Mark, Picture};

impl Picture {
    /// With `explains`, each edge is labelled with its reason.
    pub fn mermaid(&self, explains: bool) -> String {
        let picture = fmt::from_fn(|f| {
            writeln!(f, "flowchart TB")?;
            for family in self.families() {
                for (index, cluster) in family {
                    let indent = if cluster.is_root { "  " } else { "    " };
                    writeln!(f, "{indent}subgraph c{index}[{}]", quote(&cluster.heading()))?;
                    for (position, node) in cluster.nodes.iter().enumerate() {
                        let class = node.mark.name().map_or(String::new(), |name| format!(":::{name}"));
                        writeln!(f, "{indent}  n{index}_{position}[{}]{class}", quote(&node.label()))?;
                    }
                    if !cluster.is_root {
                        writeln!(f, "{indent}end")?;
                    }
                }
                writeln!(f, "  end")?;
            }
            for (index, cluster) in self.clusters.iter().enumerate() {
                for edge in &cluster.edges {
                    let arrow = if edge.is_critical { "==>" } else { "-->" };
                    let reason = if explains { format!("|{}|", quote(&edge.reason)) } else { String::new() };
                    writeln!(f, "  n{index}_{} {arrow}{reason} n{index}_{}", edge.from, edge.to)?;
                }
                for (position, node) in cluster.nodes.iter().enumerate() {
                    node.calls
                        .iter()
                        .try_for_each(|callee| writeln!(f, "  n{index}_{position} -.-> c{callee}"))?;
                    if node.is_critical {
                        writeln!(f, "  class n{index}_{position} critical")?;
                    }
                }
            }
            for (name, colour) in Mark::ALL.into_iter().filter_map(|mark| Some((mark.name()?, mark.colour())))
            {
                writeln!(f, "  classDef {name} fill:{colour},color:#000")?;
            }
            writeln!(f, "  classDef critical stroke:{CRITICAL_COLOUR},stroke-width:2px")
        });
        picture.to_string()
    }
}

/// Mermaid reads HTML, Markdown and `$$` formulas in a label, and spells a character as `#code;`.
fn quote(text: &str) -> String {
    let escape = |c: char| match c {
        '"' => "#quot;".into(),
        ';' | '&' | '*' | '<' | '>' | '\\' | '`' => format!("#{};", c as u32),
        _ => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>().replace("$$", "#36;#36;"))
}
