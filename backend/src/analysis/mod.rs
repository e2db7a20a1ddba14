//! Finds what each line of a handler and its closures touches, and so which lines must keep their order.
//!
//! It works on graphcode, whoever wrote it, in four steps: slots become variables (`frame`), arrays
//! fall into classes that may alias (`aliases`), each closure gets a summary (`touches`), and
//! conflicts become edges (`conflicts`) of which the implied ones are left out (`reduce`).
//!
//! Outside this crate it serves only the pictures, and promises nothing.

mod aliases;
mod classes;
mod conflicts;
mod cost;
mod frame;
mod reduce;
mod table;
mod touches;

use graphcode::{EventId, Problem, Program};
use rustc_hash::FxHashMap;

use self::aliases::Aliases;
pub use self::conflicts::{Access, Graph, Hazard, Histories, Reason, Subject, Work};
pub use self::frame::{Addresses, BodyId, Frame, Resolved, VariableId};
pub use self::reduce::Reducer;
pub use self::touches::{Summaries, Touch};

/// The facts about one handler and the closures that it reaches.
pub struct Analysis {
    pub frame: Frame,
    aliases: Aliases,
    summaries: Summaries,
}

impl Analysis {
    pub fn new(
        program: &Program,
        closures: &FxHashMap<EventId, usize>,
        handler: usize,
    ) -> Result<Self, Problem> {
        let frame = Frame::new(program, closures, handler);
        let aliases = Aliases::new(program, &frame);
        let mut analysis = Self { frame, aliases, summaries: Summaries::default() };
        analysis.summarise(program).map(|()| analysis)
    }
}

/// The block that each event stands for when it is named as a closure: its first.
pub fn closure_blocks(program: &Program) -> FxHashMap<EventId, usize> {
    program.blocks.iter().enumerate().rev().map(|(index, block)| (block.event, index)).collect()
}
