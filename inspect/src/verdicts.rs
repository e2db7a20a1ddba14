//! What the VM's planner decided about each loop and statement, by line of graphcode.
//!
//! Invariant: no rule about what runs in parallel is written in this crate, so it cannot contradict a run.

use graphcode::{Effect, Line, Program};
use plan::Verdict;
use plan::ir::Sharing;
use rustc_hash::FxHashMap;
use value::Place;

/// Or why the planner refuses the program.
pub struct Verdicts(Result<FxHashMap<(usize, usize), Vec<Verdict>>, &'static str>);

impl Verdicts {
    pub fn new(program: &Program) -> Self {
        Self(plan::verdicts(program).map(|verdicts| {
            let mut by_line = FxHashMap::<_, Vec<_>>::default();
            for verdict in verdicts {
                let Place { block, line } = verdict.place;
                by_line.entry((block as usize, line as usize)).or_default().push(verdict);
            }
            by_line
        }))
    }

    pub(crate) fn on(&self, block: usize, position: usize) -> &[Verdict] {
        self.0.as_ref().ok().and_then(|by_line| by_line.get(&(block, position))).map_or(&[], Vec::as_slice)
    }

    /// How a loop shares out its steps, if any copy of it does.
    pub(crate) fn sharing(&self, block: usize, position: usize) -> Option<Sharing> {
        self.on(block, position)
            .iter()
            .filter(|verdict| verdict.beside.is_none())
            .find_map(|verdict| verdict.sharing)
    }

    /// What to say of a line that has no verdict.
    pub(crate) fn absence(&self, line: &Line) -> Option<String> {
        let why = self.0.as_ref().err().unwrap_or(&"nothing needs it");
        (line.opcode.effect() == Effect::Parallel).then(|| format!("does not run: {why}"))
    }
}
