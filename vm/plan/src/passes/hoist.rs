//! Moves what every step of a loop would compute alike to before the loop.
//!
//! What can neither fail nor misread may come from anywhere in the body. Anything else, such as the test in
//! `rows[i].getOrExit()`, comes only if no effect precedes it, and then the loop is put in an `If` on its first test.

use std::mem;

use rustc_hash::FxHashSet;
use value::Type;

use super::copy::Copier;
use crate::analysis::effects::{Effects, Summary};
use crate::analysis::loops::Counter;
use crate::analysis::memory::{Memory, Parts};
use crate::analysis::types::Types;
use crate::ir::{Inst, Op, Plan, Region, Val, Values};

pub fn hoist(plan: &mut Plan, types: &mut Types) {
    let (summary, memory) = (Summary::new(plan), Memory::new(plan, types));
    for function in &mut plan.functions {
        function.body.rewrite(&mut |inst, insts| {
            if !matches!(inst.op, Op::Loop { .. }) {
                return insts.push(inst);
            }
            let (values, mut varying) = (&mut plan.values, FxHashSet::default());
            inst.definitions(&mut |val| _ = varying.insert(val));
            let written = memory.of(&inst, values, types).writes;
            Hoister { values, types, summary: &summary, memory: &memory, varying, written }
                .hoist(inst, insts);
        });
    }
}

struct Hoister<'a> {
    values: &'a mut Values,
    types: &'a mut Types,
    summary: &'a Summary,
    memory: &'a Memory,
    /// The values that are still defined in the loop, and what it writes.
    varying: FxHashSet<Val>,
    written: Parts,
}

impl Hoister<'_> {
    fn hoist(&mut self, mut inst: Inst, insts: &mut Vec<Inst>) {
        let body = &mut inst.regions[0];
        self.take_harmless(body, insts);
        let mut guarded = Vec::new();
        if Counter::of(body).is_some() && body.insts[1].regions[0].insts.is_empty() {
            let mut is_first = true;
            for inner in body.insts.split_off(Counter::HEAD) {
                if is_first && self.only_reads(&inner) && self.is_invariant(&inner) {
                    self.take(inner, &mut guarded);
                } else {
                    is_first &= !matches!(inner.op, Op::Leave { .. })
                        && self.summary.of(&inner, self.values).is_empty();
                    body.insts.push(inner);
                }
            }
        }
        if guarded.is_empty() {
            return insts.push(inst);
        }
        self.take_harmless(body, &mut guarded);
        let mut copier = Copier::new(self.values, self.types);
        copier.names.extend(body.params.iter().copied().zip(inst.args.iter().copied()));
        let test = copier.inst(&body.insts[0]);
        let skipped = copier.region(&body.insts[1].regions[0]);
        let renamed = inst.results.iter().map(|&result| copier.define(result)).collect();
        let branch = Inst::new(Op::If, &test.results, &mem::replace(&mut inst.results, renamed), inst.place);
        let yields = inst.results.to_vec();
        guarded.push(inst);
        insts.extend([test, branch.with([Region::new(guarded, yields), skipped])]);
    }

    fn take(&mut self, inst: Inst, taken: &mut Vec<Inst>) {
        inst.results.iter().for_each(|result| _ = self.varying.remove(result));
        taken.push(inst);
    }

    /// Rarely run arms keep theirs, which would only tie up registers.
    fn take_harmless(&mut self, region: &mut Region, taken: &mut Vec<Inst>) {
        for mut inst in mem::take(&mut region.insts) {
            if self.is_harmless(&inst) && self.is_invariant(&inst) {
                self.take(inst, taken);
                continue;
            }
            let arms = match inst.op {
                Op::If => 2,
                Op::Try => 1,
                _ => 0,
            };
            let arms = inst.regions.iter_mut().take(arms).filter(|arm| !arm.diverges());
            arms.for_each(|arm| self.take_harmless(arm, taken));
            region.insts.push(inst);
        }
    }

    fn is_harmless(&self, inst: &Inst) -> bool {
        match inst.op {
            Op::Scalar(_) | Op::Select => Effects::of_op(inst, self.values).is_empty(),
            Op::Length => self.types.of(inst.args[0], self.values) == Type::ARRAY,
            Op::Load => self.types.has_field(inst.args[0], inst.args[1], self.values),
            _ => false,
        }
    }

    /// Whether doing it once is like doing it often: it makes no array, and has no effect but to end the run.
    fn only_reads(&self, inst: &Inst) -> bool {
        match inst.op {
            Op::If | Op::Try => inst
                .regions
                .iter()
                .all(|arm| arm.diverges() || arm.insts.iter().all(|inner| self.only_reads(inner))),
            Op::Scalar(_) | Op::Select | Op::AsWord | Op::Checked(_) | Op::Length | Op::Load | Op::Index => {
                true
            }
            op => matches!(op, Op::Wrap(_) | Op::Is(_) | Op::Or(_) | Op::Unwrap(_) | Op::Attempt(_)),
        }
    }

    fn is_invariant(&self, inst: &Inst) -> bool {
        let (mut inner, mut is_invariant) = (FxHashSet::default(), true);
        if !inst.regions.is_empty() {
            inst.definitions(&mut |val| _ = inner.insert(val));
        }
        inst.uses(&mut |val| is_invariant &= !self.varying.contains(&val) || inner.contains(&val));
        is_invariant && !self.memory.of(inst, self.values, self.types).reads.meets(self.written)
    }
}
