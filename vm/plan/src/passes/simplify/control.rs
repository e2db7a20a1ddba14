//! Rules for branches and loops: a constant condition picks its arm, two branches on one condition merge, a
//! branch that only chooses between words becomes a `Select`, and a loop parameter that never changes goes.

use std::mem;

use super::fold::NOT;
use super::{Fact, Simplifier};
use crate::analysis::effects::Effects;
use crate::ir::{Inst, Op, Region, Val};

/// How far back to look for a branch on the same condition, and how many results it may have.
const MERGE_DISTANCE: usize = 8;
const MERGE_RESULTS: usize = 256;

impl Simplifier<'_> {
    /// The condition without its negations, and whether there was an odd number of them.
    fn without_negation(&self, mut condition: Val) -> (Val, bool) {
        let mut is_negated = false;
        while let Fact::Defined(Op::Scalar(NOT), [operand, _]) = self.fact(condition) {
            (condition, is_negated) = (self.resolve(operand), !is_negated);
        }
        (condition, is_negated)
    }

    pub(super) fn branch(&mut self, mut inst: Inst) {
        let (condition, is_negated) = self.without_negation(inst.args[0]);
        inst.args[0] = condition;
        if is_negated {
            inst.regions.swap(0, 1);
        }
        if let Some(word) = self.values.as_word(condition) {
            let yields = self.splice(inst.regions.swap_remove(usize::from(word == 0)));
            return self.replace(&inst.results, &yields);
        }
        let earlier = self.take_branch_on(condition).unwrap_or_else(|| {
            Inst::new(Op::If, &[condition], &[], inst.place).with([Region::default(), Region::default()])
        });
        // In each arm, the earlier branch's results are what that arm of it yielded.
        for (first, arm) in earlier.regions.into_iter().zip(&mut inst.regions) {
            self.replace(&earlier.results, &first.yields);
            *arm = self.region_after(first.insts, mem::take(arm));
            arm.yields.splice(..0, first.yields);
            if arm.diverges() {
                arm.yields.fill(Val::NEVER);
            }
        }
        earlier.results.iter().for_each(|&result| self.learn(result, Fact::Unknown));
        inst.results.insert_from_slice(0, &earlier.results);
        self.finish_branch(inst);
    }

    /// Takes out a recent branch on `condition`, if what came after it can as well come before.
    /// This is how two `condfn`s become an if and its else.
    fn take_branch_on(&mut self, condition: Val) -> Option<Inst> {
        let is_movable = |inst: &Inst| {
            matches!(inst.op, Op::Scalar(_) | Op::Select) && Effects::of_op(inst, self.values).is_empty()
        };
        let distance = self.insts.iter().rev().take(MERGE_DISTANCE).position(|inst| !is_movable(inst))?;
        let position = self.insts.len() - 1 - distance;
        let (branch, after) = self.insts[position..].split_first()?;
        let is_mergeable = branch.op == Op::If
            && branch.args[0] == condition
            && branch.results.len() <= MERGE_RESULTS
            && after.iter().flat_map(|inst| &inst.args).all(|arg| !branch.results.contains(arg));
        is_mergeable.then(|| self.insts.remove(position))
    }

    fn finish_branch(&mut self, mut inst: Inst) {
        let condition = inst.args[0];
        if let Some(ending) = inst.regions.iter().position(Region::diverges) {
            // The other arm is all that follows the branch.
            let rest = mem::take(&mut inst.regions[1 - ending]);
            self.replace(&mem::take(&mut inst.results), &rest.yields);
            inst.regions[ending].yields.clear();
            self.insts.push(inst);
            return self.insts.extend(rest.insts);
        }
        let is_empty = inst.regions.iter().all(|arm| arm.insts.is_empty());
        let pairs = inst.regions[0].yields.iter().copied().zip(inst.regions[1].yields.iter().copied());
        let pairs: Vec<(Val, Val)> = pairs.collect();
        let is_choice = is_empty && pairs.iter().all(|&(a, b)| a == b || self.is_word(a) && self.is_word(b));
        for (&result, (a, b)) in inst.results.iter().zip(pairs) {
            let is_flag = matches!((a, b), (Val::ONE, Val::ZERO) | (Val::ZERO, Val::ONE));
            if a == b || is_flag || is_choice {
                let same = if a == b { a } else { self.emit(Op::Select, &[condition, a, b]) };
                self.learn(result, Fact::SameAs(same));
            } else if let Some((side, _)) = self.side(a).zip(self.side(b)).filter(|(a, b)| a != b) {
                self.learn(result, Fact::SideIf(side, condition));
            }
        }
        // A result that has been replaced must not be taken for a live one by a later merge.
        for result in &mut inst.results {
            if matches!(self.fact(*result), Fact::SameAs(_)) {
                *result = self.values.fresh();
            }
        }
        if !is_choice {
            self.insts.push(inst);
        }
    }

    pub(super) fn repeat(&mut self, mut inst: Inst) {
        let body = mem::take(&mut inst.regions[0]);
        for ((&param, &initial), &next) in body.params.iter().zip(&inst.args).zip(&body.yields) {
            if next == param || self.resolve(next) == initial {
                self.learn(param, Fact::SameAs(initial));
            }
        }
        inst.regions[0] = self.region(body);
        self.insts.push(inst);
    }

    pub(super) fn leave(&mut self, mut inst: Inst, when: bool) {
        let (condition, is_negated) = self.without_negation(inst.args[0]);
        let when = when != is_negated;
        if self.values.as_word(condition).is_none_or(|word| (word != 0) == when) {
            let exit = self.region(inst.regions.swap_remove(0));
            self.insts.push(Inst::new(Op::Leave { when }, &[condition], &[], inst.place).with([exit]));
        }
    }

    pub(super) fn attempts(&mut self, mut inst: Inst) {
        let fast = self.region(mem::take(&mut inst.regions[0]));
        if !fast.insts.iter().any(|inner| matches!(inner.op, Op::Attempt(_))) {
            self.insts.extend(fast.insts);
            return self.replace(&inst.results, &fast.yields);
        }
        inst.regions = vec![fast, self.region(mem::take(&mut inst.regions[1]))];
        self.insts.push(inst);
    }
}
