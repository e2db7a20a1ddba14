//! The file and line that each line of graphcode came from: what an executable keeps of its source.

use codespan_reporting::files::line_starts;
use driver::Origins;
use graphcode::Program;
use serde_json::{Value, json};
use vm::Location;

/// JSON, which is not parsed until there is a fault: the files' names, and for each block the
/// `[label, file, line]` of each of its lines.
#[derive(Default)]
pub struct Positions(pub Vec<u8>);

impl Positions {
    pub fn of(program: &Program, origins: &Origins) -> Self {
        let starts: Vec<Vec<usize>> =
            origins.files.iter().map(|file| line_starts(&file.text).collect()).collect();
        let blocks = program.blocks.iter().map(|block| {
            let known = block.lines.iter().filter_map(|line| {
                let (file, span) = origins.span(line.origin?)?;
                Some((line.id, file, starts.get(file)?.partition_point(|&start| start <= span.start)))
            });
            Vec::from_iter(known)
        });
        let names = Vec::from_iter(origins.files.iter().map(|file| &file.name));
        Self(json!({ "files": names, "blocks": Vec::from_iter(blocks) }).to_string().into_bytes())
    }

    /// As in `main.ln:4`.
    pub fn find(&self, location: Location) -> Option<String> {
        let all: Value = serde_json::from_slice(&self.0).ok()?;
        let found = all["blocks"][location.block].as_array()?.iter().find(|line| line[0] == location.line)?;
        Some(format!("{}:{}", all["files"][found[1].as_u64()? as usize].as_str()?, found[2]))
    }
}
