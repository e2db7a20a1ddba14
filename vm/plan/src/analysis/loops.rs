//! Recognises loops that count.

use graphcode::Kind;

use crate::ir::{Inst, Op, Region, Val};

/// A loop that starts with `leave unless i < limit`, where the limit is fixed, and adds one to `i`.
#[derive(Clone, Copy)]
pub struct Counter {
    pub index: Val,
    /// That of the index among the loop's parameters.
    pub position: usize,
    pub limit: Val,
}

impl Counter {
    /// The test and the `leave`.
    pub const HEAD: usize = 2;

    pub fn of(body: &Region) -> Option<Self> {
        let [test, leave, ..] = &body.insts[..] else { return None };
        let is_head = test.op == Op::integer(Kind::Lt)
            && leave.op == (Op::Leave { when: false })
            && leave.args[0] == test.results[0];
        let (index, limit) = is_head.then(|| (test.args[0], test.args[1]))?;
        let position = body.params.iter().position(|&param| param == index)?;
        let step = definition(body, body.yields[position])?;
        let adds_one = step.op == Op::integer(Kind::Add) && step.args[..] == [index, Val::ONE];
        (adds_one && !body.params.contains(&limit)).then_some(Self { index, position, limit })
    }
}

/// The instruction that stands directly in a region and defines a value.
pub fn definition(region: &Region, val: Val) -> Option<&Inst> {
    region.insts.iter().find(|inst| inst.results.contains(&val))
}
