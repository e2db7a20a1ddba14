//! Guesses how long a line takes, for the critical path and for sharing slots.

use graphcode::{Effect, Kind, Line, Role};

use super::frame::Resolved;
use super::{Analysis, Work};

impl Analysis {
    /// One arithmetic line takes 1.
    pub(super) fn cost(&self, line: &Line, operands: [Resolved; 3]) -> u64 {
        const LOOP: u64 = Work::HEAVY;
        let cost = |callee| self.summaries.costs.get(callee).copied().unwrap_or(1);
        let callees = self.called(line, operands).into_iter().map(cost).fold(1, u64::saturating_add);
        let is_bulk = line.opcode.params().iter().any(|param| param.role == Role::Deep);
        match (line.opcode.kind(), line.opcode.effect()) {
            (Kind::If | Kind::Call, _) | (_, Effect::Ordered) => callees,
            (_, Effect::Io | Effect::Eager) => LOOP * LOOP,
            (_, Effect::Call | Effect::Parallel) => callees.saturating_mul(LOOP),
            (Kind::RepeatString | Kind::Split | Kind::Matches | Kind::ConcatArrays, _) => LOOP,
            (Kind::FindMatches | Kind::Captures | Kind::SplitAtMatches, _) => LOOP,
            (Kind::ReplaceMatches | Kind::ReplaceMatch | Kind::CsvTable, _) => LOOP,
            _ if is_bulk => LOOP,
            _ => 1,
        }
    }
}
