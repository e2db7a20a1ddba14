//! Keeps placeholders out of types. A `return` from a nested `if` leaves a result and a flag:
//!
//! ```text
//! result, goes_on = if a { yield err("no"), 0 } else { yield 0, 1 }
//! final = if goes_on { … } else { yield result }
//! ```
//!
//! The 0 is never looked at, yet it makes `final` a Result *or a number*, which needs generic code wherever it goes.
//! Here it becomes `unset`, and the one arm that uses `result` gets it through a `Given`, whose type leaves that out.
//!
//! Invariant afterwards: a value that may be `unset` is used only as a yield of an `If`, or by a `Given`.

use rustc_hash::{FxHashMap, FxHashSet};
use value::{Raw, Type};

use super::simplify::NOT;
use crate::analysis::types::Types;
use crate::ir::{Inst, Op, Plan, Region, Val, Values};

/// Whether it changed anything.
pub fn unset(plan: &mut Plan, types: &Types) -> bool {
    let mut finder =
        Finder { values: &mut plan.values, types, tests: FxHashMap::default(), has_changed: false };
    for function in &mut plan.functions {
        function.body.walk(&mut |inst| {
            let is_negation = match (inst.op, &inst.args[..]) {
                (Op::Scalar(NOT), _) => true,
                (Op::AsWord, _) | (Op::Select, [_, Val::ONE, Val::ZERO]) => false,
                _ => return,
            };
            finder.tests.insert(inst.results[0], (inst.args[0], is_negation));
        });
        finder.region(&mut function.body, &[]);
    }
    finder.has_changed
}

/// Says that a value is looked at only if a condition has this truth.
#[derive(Clone, Copy, PartialEq)]
struct Guard {
    condition: Val,
    truth: bool,
    /// The position of the `If` that uses it, unless it is yielded.
    user: Option<usize>,
}

struct Finder<'a> {
    values: &'a mut Values,
    types: &'a Types,
    /// The values that only pass on the truth of another, and whether they negate it.
    tests: FxHashMap<Val, (Val, bool)>,
    has_changed: bool,
}

impl Finder<'_> {
    /// Walks backwards, so that a value's uses are known at its definition. Gives the yields that may be `unset`.
    fn region(&mut self, region: &mut Region, yield_guards: &[Option<Guard>]) -> FxHashSet<Val> {
        let mut guards: FxHashMap<Val, Option<Guard>> = FxHashMap::default();
        let note = |guards: &mut FxHashMap<_, _>, val: Val, guard: Option<Guard>| {
            let shared = guards.entry(val).or_insert(guard);
            *shared = guard.filter(|_| *shared == guard);
        };
        for (position, &val) in region.yields.iter().enumerate() {
            note(&mut guards, val, yield_guards.get(position).copied().flatten());
        }
        let mut unset_yields = FxHashSet::default();
        for position in (0..region.insts.len()).rev() {
            let inst = &mut region.insts[position];
            if inst.op != Op::If {
                inst.regions.iter_mut().for_each(|inner| _ = self.region(inner, &[]));
                inst.uses(&mut |val| note(&mut guards, val, None));
                continue;
            }
            let guard_of = |result| guards.get(result).copied().flatten().filter(|_| self.is_mixed(*result));
            let result_guards: Vec<Option<Guard>> = inst.results.iter().map(guard_of).collect();
            let may_be_unset = self.arms(inst, &result_guards);
            note(&mut guards, inst.args[0], None);
            for (arm, truth) in inst.regions.iter().zip([true, false]) {
                let guard = Some(Guard { condition: inst.args[0], truth, user: Some(position) });
                arm.yields.iter().for_each(|&val| note(&mut guards, val, guard));
                arm.insts.iter().for_each(|inner| inner.uses(&mut |val| note(&mut guards, val, guard)));
            }
            for index in (0..may_be_unset.len()).filter(|&index| may_be_unset[index]) {
                let result = region.insts[position].results[index];
                let Some(Guard { truth, user: Some(user), .. }) = result_guards[index] else {
                    unset_yields.insert(result);
                    continue;
                };
                let renamed = self.values.fresh();
                region.insts[position].results[index] = renamed;
                let given = Inst::new(Op::Given, &[renamed], &[result], region.insts[user].place);
                region.insts[user].regions[usize::from(!truth)].insts.insert(0, given);
            }
        }
        unset_yields
    }

    fn is_mixed(&self, val: Val) -> bool {
        let ty = self.types.of(val, self.values);
        ty.may_be(Type::WORD) && ty != Type::WORD
    }

    /// Unsets the yields that the results' guards rule out, and says which results may now be `unset`.
    fn arms(&mut self, inst: &mut Inst, guards: &[Option<Guard>]) -> Vec<bool> {
        let (unset, mut may_be_unset) = (self.values.constant(Raw::UNSET), vec![false; guards.len()]);
        let positions: FxHashMap<Val, usize> = inst.results.iter().copied().zip(0..).collect();
        for (arm, taken) in inst.regions.iter_mut().zip([Val::ONE, Val::ZERO]) {
            let mut inner_guards = vec![None; guards.len()];
            for (index, guard) in guards.iter().enumerate() {
                let Some(Guard { mut condition, mut truth, .. }) = *guard else { continue };
                while let Some(&(operand, is_negation)) =
                    self.tests.get(&condition).filter(|_| condition != inst.args[0])
                {
                    (condition, truth) = (operand, truth != is_negation);
                }
                let flag = positions.get(&condition).map(|&position| arm.yields[position]);
                let Some(flag) = flag.or((condition == inst.args[0]).then_some(taken)) else { continue };
                match self.values.as_word(flag) {
                    Some(word) if (word != 0) == truth || arm.diverges() => {}
                    Some(_) => (arm.yields[index], self.has_changed) = (unset, true),
                    None => inner_guards[index] = Some(Guard { condition: flag, truth, user: None }),
                }
            }
            let inner = self.region(arm, &inner_guards);
            for (index, val) in arm.yields.iter().enumerate() {
                may_be_unset[index] |= *val == unset || inner.contains(val);
            }
        }
        may_be_unset
    }
}
