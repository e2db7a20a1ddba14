//! Finds the registers that own a reference at each op, which native code must release if it traps there.
//!
//! Invariant: a register that is named owns its value on every path. One that is left out is only leaked.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::code::{Function, Mode, Op, Reg, Role, Source, Span};

/// Each place that can trap has code for each register, so only this many are followed at once.
const MAX_HELD: usize = 24;

/// In rising order.
pub type Held = SmallVec<[Reg; 4]>;

/// The owning registers among `regs`.
pub fn owners(function: &Function, regs: impl IntoIterator<Item = Reg>) -> Held {
    let owning = regs.into_iter().filter(|&reg| function.register(reg).role == Role::Owning);
    let mut held: Held = owning.take(MAX_HELD).collect();
    held.sort_unstable();
    held.dedup();
    held
}

/// What is held before each op of the span, by its position.
pub fn before_each_op(function: &Function, span: &Span) -> FxHashMap<usize, Held> {
    let mut found = FxHashMap::<usize, Held>::default();
    let mut waiting = vec![(span.start.index(), owners(function, span.params.iter().copied()))];
    while let Some((position, mut held)) = waiting.pop() {
        let known = found.get(&position);
        held.retain(|reg| known.is_none_or(|known| known.contains(reg)));
        if position == span.end.index() || known == Some(&held) {
            continue;
        }
        found.insert(position, held.clone());
        let op = &function.ops[position];
        // An op that jumps neither takes nor writes an owning register.
        waiting.extend(op.target().map(|label| (label.index(), held.clone())));
        if op.falls_through() {
            held.retain(|reg| !gives_up(function, op, *reg));
            waiting.push((position + 1, owners(function, held.into_iter().chain(written(function, op)))));
        }
    }
    found
}

fn gives_up(function: &Function, op: &Op, reg: Reg) -> bool {
    let taken = Source::new(reg, Mode::Take);
    match *op {
        Op::Drop(dropped) => dropped == reg,
        Op::Move { src, .. }
        | Op::Wrap { src, .. }
        | Op::Store { src, .. }
        | Op::Push { src, .. }
        | Op::SetField { src, .. }
        | Op::Append { head: src, .. }
        | Op::Effect(_, src) => src == taken,
        Op::Record { elements: list, .. } | Op::Call { args: list, .. } => {
            function.list(list).contains(&taken)
        }
        _ => false,
    }
}

/// The registers in which the op may leave a reference.
fn written(function: &Function, op: &Op) -> Held {
    match *op {
        Op::Move { dst, .. }
        | Op::Element { dst, .. }
        | Op::Wrap { dst, .. }
        | Op::Or { dst, .. }
        | Op::Unwrap { dst, .. }
        | Op::Record { dst, .. }
        | Op::Load { dst, .. }
        | Op::Pop { dst, .. }
        | Op::Field { dst, .. }
        | Op::Append { dst, .. }
        | Op::Apply { dst, .. } => Held::from_slice(&[dst]),
        Op::Call { results, .. } | Op::Fork { results, .. } => {
            function.list(results).iter().map(|dst| dst.reg()).collect()
        }
        _ => Held::new(),
    }
}
