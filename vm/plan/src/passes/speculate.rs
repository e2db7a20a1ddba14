//! Takes Results off the fast path.
//!
//! In `a * b + c || 0` each operator unwraps Results, and wraps a new one. They nearly always succeed. So a
//! *span* of effect-free code that makes and consumes Results is built twice, as the regions of a `Try`. In
//! the first, each fallible instruction becomes an `Attempt`, which gives a bare value, and simplifying then
//! cancels all the wrapping. The second is the code as it was, and the span starts over there if any attempt fails.
//!
//! Spans are sought within a *window*: consecutive instructions that can all be run twice unnoticed.

use graphcode::Prim;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use value::{Side, Type};

use super::copy::Copier;
use crate::analysis::effects::Effects;
use crate::analysis::types::Types;
use crate::ir::{Attempt, Inst, Op, Plan, Region, Val, Values};

/// Limits, in instructions, that keep the work and the copies linear.
const MAX_MEMBER: usize = 80;
const MAX_WINDOW: usize = 128;
const MAX_SPAN: usize = 400;

pub fn speculate(plan: &mut Plan, types: &mut Types) {
    let mut speculator = Speculator { values: &mut plan.values, types };
    for function in &mut plan.functions {
        speculator.region(&mut function.body);
    }
}

struct Speculator<'a> {
    values: &'a mut Values,
    types: &'a mut Types,
}

impl Speculator<'_> {
    fn region(&mut self, region: &mut Region) {
        let mut window = Vec::new();
        for mut inst in std::mem::take(&mut region.insts) {
            inst.regions.iter_mut().for_each(|inner| self.region(inner));
            let is_repeatable = self.is_repeatable(&inst) && inst.size() <= MAX_MEMBER;
            if !is_repeatable || window.len() == MAX_WINDOW {
                region.insts.extend(self.window(std::mem::take(&mut window)));
            }
            if is_repeatable { &mut window } else { &mut region.insts }.push(inst);
        }
        region.insts.extend(self.window(window));
    }

    /// Whether it can run twice, or later, unnoticed. An arm that ends the run is never run twice.
    fn is_repeatable(&self, inst: &Inst) -> bool {
        let arm_is_repeatable =
            |arm: &Region| arm.diverges() || arm.insts.iter().all(|inner| self.is_repeatable(inner));
        Effects::FAULTS.contains(Effects::of_op(inst, self.values))
            && !matches!(inst.op, Op::Leave { .. })
            && !inst.diverges()
            && inst.regions.iter().all(arm_is_repeatable)
    }

    fn type_of(&self, val: Val) -> Type {
        self.types.of(val, self.values)
    }

    fn is_fallible(&self, inst: &Inst) -> bool {
        match inst.op {
            Op::Checked(_) | Op::Index => true,
            Op::Apply(operation) => {
                operation.has_two_forms()
                    && inst.args.iter().any(|&arg| !self.type_of(arg).may_be(Type::NUMBER))
            }
            _ => false,
        }
    }

    /// Gathers each group of instructions that Results connect into a span, innermost first.
    fn window(&mut self, window: Vec<Inst>) -> Vec<Inst> {
        if !window.iter().any(|inst| self.is_fallible(inst)) {
            return window;
        }
        let groups = self.groups(&window);
        // Where each instruction is now: a span stands at the position of its last member.
        let mut homes: Vec<usize> = (0..window.len()).collect();
        let mut slots: Vec<Option<Inst>> = window.into_iter().map(Some).collect();
        for group in groups {
            let positions = span(&slots, &group.iter().map(|&member| homes[member]).collect(), self.values);
            let insts = || positions.iter().filter_map(|&position| slots[position].as_ref());
            if insts().any(|inst| self.is_fallible(inst))
                && insts().map(Inst::size).sum::<usize>() <= MAX_SPAN
            {
                let last = positions[positions.len() - 1];
                let insts: Vec<Inst> =
                    positions.iter().filter_map(|&position| slots[position].take()).collect();
                slots[last] = Some(self.attempt(&insts));
                homes
                    .iter_mut()
                    .filter(|home| positions.binary_search(home).is_ok())
                    .for_each(|home| *home = last);
            }
        }
        slots.into_iter().flatten().collect()
    }

    /// The positions of instructions linked by Results, or by tests of them, in order of their last.
    fn groups(&self, window: &[Inst]) -> Vec<Vec<usize>> {
        let mut sets = UnionFind::new(window.len());
        let mut links: FxHashMap<Val, usize> = FxHashMap::default();
        for (position, inst) in window.iter().enumerate() {
            let mut is_linked = false;
            inst.uses(&mut |val| {
                if let Some(&source) = links.get(&val) {
                    sets.union(source, position);
                    is_linked = true;
                }
            });
            let is_link = |&val: &Val| match inst.op {
                Op::Is(_) => is_linked,
                Op::Scalar(operation) => is_linked && operation.prim == Prim::Bool,
                Op::If | Op::Try | Op::Wrap(_) => is_linked && self.type_of(val).within(Type::WRAPPERS),
                _ => self.is_fallible(inst),
            };
            links.extend(inst.results.iter().copied().filter(is_link).map(|val| (val, position)));
        }
        let mut groups = vec![Vec::new(); window.len()];
        (0..window.len()).for_each(|position| groups[sets.find_mut(position)].push(position));
        groups.retain(|group| group.iter().any(|&position| self.is_fallible(&window[position])));
        groups.sort_by_key(|group| group.last().copied());
        groups
    }

    fn attempt(&mut self, span: &[Inst]) -> Inst {
        let results: Vec<Val> = span.iter().flat_map(|inst| inst.results.iter().copied()).collect();
        let regions = [self.fast(span, &results), self.slow(span, &results)];
        Inst::new(Op::Try, &[], &results, span[0].place).with(regions)
    }

    fn fast(&mut self, span: &[Inst], results: &[Val]) -> Region {
        let fallible: Vec<bool> = span.iter().map(|inst| self.is_fallible(inst)).collect();
        let (mut copier, mut insts) = (Copier::new(self.values, self.types), Vec::new());
        let mut numbers = FxHashMap::default();
        for (inst, is_fallible) in span.iter().zip(fallible) {
            if !is_fallible {
                insts.push(copier.inst(inst));
                continue;
            }
            let (a, b) = (copier.name(inst.args[0]), copier.name(inst.args[1]));
            let mut emit = |op, args: &[Val]| copier.values.emit(&mut insts, op, args, inst.place);
            let mut number =
                |val| *numbers.entry(val).or_insert_with(|| emit(Op::Attempt(Attempt::Number), &[val]));
            let (attempt, args) = match inst.op {
                Op::Checked(operation) | Op::Apply(operation) => {
                    (Attempt::Scalar(operation), [number(a), number(b)])
                }
                _ => (Attempt::Index, [a, number(b)]),
            };
            let bare = emit(Op::Attempt(attempt), &args);
            let wrapped = emit(Op::Wrap(Side::One), &[bare]);
            copier.names.insert(inst.results[0], wrapped);
        }
        Region::new(insts, results.iter().map(|&result| copier.name(result)).collect())
    }

    fn slow(&mut self, span: &[Inst], results: &[Val]) -> Region {
        let failed = self.certain_failure(span);
        let (mut copier, mut insts) = (Copier::new(self.values, self.types), Vec::new());
        for inst in span {
            insts.push(copier.inst(inst));
            if let Some(failed) = failed.filter(|failed| inst.results.contains(failed)) {
                // Saying so lets `… || default` become the default alone.
                let (result, place) = (copier.name(failed), inst.place);
                let message = copier.values.emit(&mut insts, Op::Or(Side::Zero), &[result, Val::ZERO], place);
                let error = copier.values.emit(&mut insts, Op::Wrap(Side::Zero), &[message], place);
                copier.names.insert(failed, error);
            }
        }
        Region::new(insts, results.iter().map(|&result| copier.name(result)).collect())
    }

    /// The Result that is an error whichever attempt failed, because they all lead to it.
    fn certain_failure(&self, span: &[Inst]) -> Option<Val> {
        let operand =
            Type::WORD | Type::WORD.wrapped(Side::One) | (Type::STRING | Type::WORD).wrapped(Side::Zero);
        let mut fallible = span.iter().rev().filter(|inst| self.is_fallible(inst)).peekable();
        let last = fallible.peek()?.results[0];
        let mut causes = FxHashSet::from_iter([last]);
        for inst in fallible {
            let first = if inst.op == Op::Index { Type::ARRAY } else { operand };
            let is_well_typed =
                self.type_of(inst.args[0]).within(first) && self.type_of(inst.args[1]).within(operand);
            if !is_well_typed || !causes.contains(&inst.results[0]) {
                return None;
            }
            causes.extend(&inst.args[usize::from(inst.op == Op::Index)..]);
        }
        Some(last)
    }
}

/// The positions of `members`, and of whatever between them depends on them.
/// What may end the run keeps its order, so after one such instruction all are included.
fn span(slots: &[Option<Inst>], members: &FxHashSet<usize>, values: &Values) -> Vec<usize> {
    let (first, last) =
        (members.iter().min().copied().unwrap_or(0), members.iter().max().copied().unwrap_or(0));
    let (mut defined, mut span_may_end) = (FxHashSet::default(), false);
    let is_included = |position: &usize| {
        let Some(inst) = &slots[*position] else { return false };
        let mut may_end = false;
        inst.walk(&mut |inner| may_end |= !Effects::of_op(inner, values).is_empty());
        let mut is_included = members.contains(position) || may_end && span_may_end;
        inst.uses(&mut |val| is_included |= defined.contains(&val));
        span_may_end |= is_included && may_end;
        defined.extend(inst.results.iter().copied().filter(|_| is_included));
        is_included
    };
    (first..=last).filter(is_included).collect()
}
