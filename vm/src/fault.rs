//! Run-time errors, as an embedder sees them.

use graphcode::{Block, Origin, Program};
use value::Place;

pub type FaultHandler = Box<dyn Fn(Fault) + Send + Sync>;

/// A run-time error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    pub message: String,
    /// The line that caused it, if one did.
    pub location: Option<Location>,
    /// Whether the program was not started at all.
    pub is_refusal: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// An index into the program's blocks.
    pub block: usize,
    /// The line's `#n` label.
    pub line: u64,
    pub origin: Option<Origin>,
}

/// The label and origin of each line of each block: all that a fault needs of the program.
pub struct Locations(Vec<Vec<(u64, Option<Origin>)>>);

impl Locations {
    pub fn of(program: &Program) -> Self {
        let of_block = |block: &Block| block.lines.iter().map(|line| (line.id, line.origin)).collect();
        Self(program.blocks.iter().map(of_block).collect())
    }

    pub fn fault(&self, message: String, place: Place) -> Fault {
        let block = place.block as usize;
        let found = self.0.get(block).and_then(|lines| lines.get(place.line as usize));
        let location = found.map(|&(line, origin)| Location { block, line, origin });
        Fault { message, location, is_refusal: false }
    }
}
