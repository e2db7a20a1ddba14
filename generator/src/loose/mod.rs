//! Graphcode that passes the verifier but that no compiler would make: operands of the wrong kind,
//! wrappers used as arrays, arrays in themselves, closures that call each other.
//!
//! Lines come from the opcode table, so a new opcode is covered as soon as it has a row.

mod lines;
mod sort;

use graphcode::{Builtin, Effect, EventId, Kind, Opcode, Program};

pub use self::lines::generate;
use crate::modes::{self, MODES, Outcome, PLAIN};

/// Enough for a loop to get hot, and no more: time can grow with the square of this, since one step may
/// walk all that the earlier ones built.
pub(crate) const STEP_BUDGET: u64 = 8_000;

/// Runs any verified program in every mode, unless it could reach outside the process. It gives whether
/// there was an outcome to compare, or else the first difference.
pub fn check(program: &Program) -> Result<bool, String> {
    // A handler of any other built-in event would start a server.
    let is_contained = program.blocks.iter().all(|block| {
        matches!(block.event, EventId::Builtin(Builtin::Start) | EventId::Custom(_))
            && block.lines.iter().all(|line| is_contained(line.opcode))
    });
    if !is_contained {
        return Ok(false);
    }
    let outcomes = MODES.map(|mode| (mode, modes::run(program, mode, Some(STEP_BUDGET))));
    let mut finished = outcomes.iter().filter(|(_, outcome)| !ran_out(outcome));
    let Some(first) = finished.next() else { return Ok(false) };
    // An operand of the wrong kind is no fault if its result is not needed, which more passes see more often.
    let plain = modes::run(program, PLAIN, Some(STEP_BUDGET));
    if !(plain == first.1
        || ran_out(&plain)
        || plain.end.is_err() && first.1.stdout.starts_with(&plain.stdout))
    {
        return Err(format!("\n{first:?}\nthe plain plan: {plain:?}"));
    }
    finished.find(|other| other.1 != first.1).map_or(Ok(true), |other| Err(format!("\n{first:?}\n{other:?}")))
}

/// Whether an opcode keeps off processes, files, the network, the clock and all else that varies.
fn is_contained(opcode: Opcode) -> bool {
    matches!(opcode.effect(), Effect::Pure | Effect::Call | Effect::Parallel)
        || matches!(opcode.kind(), Kind::Emit | Kind::Stdout | Kind::Stderr | Kind::Exit | Kind::Stop)
        || opcode.name().starts_with("ds")
}

/// The modes count steps and use memory differently, so they run out at different places.
pub(crate) fn ran_out(outcome: &Outcome) -> bool {
    let is_limit = |message: &String| {
        ["budget of steps", "memory", "cannot write"].iter().any(|part| message.contains(part))
    };
    outcome.end.as_ref().is_err_and(is_limit)
}
