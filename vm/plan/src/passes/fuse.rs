//! Loop fusion. Where one loop fills an array and the next only goes through it, as in `xs.map(f).filter(g)`, the
//! second's step takes the place of the first's `collect`, and the array is never made. An array that is only
//! measured becomes a count in the same way.
//!
//! Invariant: the steps of the two loops now take turns, so one of them has no effects, and reads nothing that the
//! other writes. A loop whose steps are worth threads is left alone.

use graphcode::Kind;
use value::Type;

use super::copy::Copier;
use super::{Reason, Verdict};
use crate::analysis::effects::{Effects, Summary};
use crate::analysis::loops::Counter;
use crate::analysis::memory::Memory;
use crate::analysis::types::Types;
use crate::ir::{Inst, Op, Plan, Region, Val, Values};

/// The most instructions from a loop to the one that it joins.
const MAX_DISTANCE: usize = 16;

/// Gives a verdict for each loop that is now a part of another, and says whether it changed anything.
pub fn fuse(plan: &mut Plan, types: &mut Types) -> (Vec<Verdict>, bool) {
    let (summary, memory) = (Summary::new(plan), Memory::new(plan, types));
    let mut uses = vec![0; plan.values.count()];
    for body in plan.functions.iter().map(|function| &function.body) {
        let mut count = |val: Val| val.index().into_iter().for_each(|index| uses[index] += 1);
        body.insts.iter().for_each(|inst| inst.uses(&mut count));
        body.yields.iter().copied().for_each(count);
    }
    let values = &mut plan.values;
    let mut fuser = Fuser { values, types, summary, memory, uses, verdicts: Vec::new(), has_changed: false };
    plan.functions.iter_mut().for_each(|function| fuser.region(&mut function.body));
    (fuser.verdicts, fuser.has_changed)
}

struct Fuser<'a> {
    values: &'a mut Values,
    types: &'a mut Types,
    summary: Summary,
    memory: Memory,
    /// How often each value was used when the pass began.
    uses: Vec<usize>,
    verdicts: Vec<Verdict>,
    has_changed: bool,
}

/// What takes the place of a `collect`: given the element and the values that it carries, it makes their next ones.
type Step<'a> = &'a mut dyn FnMut(&mut Copier<'_>, Val, &[Val]) -> Region;

impl Fuser<'_> {
    fn region(&mut self, region: &mut Region) {
        for mut inst in std::mem::take(&mut region.insts) {
            inst.regions.iter_mut().for_each(|inner| self.region(inner));
            let fused =
                matches!(inst.op, Op::Loop { .. }).then(|| self.join(&inst, &mut region.insts)).flatten();
            region.insts.push(fused.unwrap_or(inst));
        }
        for position in (0..region.insts.len()).rev() {
            self.count(&mut region.insts, position);
        }
    }

    fn uses(&self, val: Val) -> usize {
        val.index().and_then(|index| self.uses.get(index).copied()).unwrap_or(usize::MAX)
    }

    /// Turns the `length` at this position into a result of the loop that fills its array, if nothing else uses that.
    fn count(&mut self, insts: &mut Vec<Inst>, position: usize) {
        let Inst { op: Op::Length, ref args, ref results, place, .. } = insts[position] else { return };
        let (array, length) = (args[0], results[0]);
        let Some(producer) = producer(&insts[..position], array).filter(|_| self.uses(array) == 2) else {
            return;
        };
        insts.remove(position);
        let count = Copier::new(self.values, self.types).declare(Type::WORD);
        let mut add_one = |copier: &mut Copier<'_>, _, state: &[Val]| {
            let mut insts = Vec::new();
            let next = copier.values.integer(&mut insts, Kind::Add, [state[0], Val::ONE], place);
            Region::new(insts, vec![next])
        };
        self.graft(
            &mut insts[producer],
            array,
            (&[Val::ZERO], &[count]),
            (&[count], &[length]),
            &mut add_one,
        );
    }

    /// The loop that does the work of `consumer` and of the one in `before` that feeds it, which is taken out.
    fn join(&mut self, consumer: &Inst, before: &mut Vec<Inst>) -> Option<Inst> {
        let body = &consumer.regions[0];
        let counter = plain_counter(consumer)?;
        let is_limit = |inst: &Inst| inst.op == Op::Length && inst.results[0] == counter.limit;
        let measure = find_near_end(before, is_limit)?;
        let array = before[measure].args[0];
        let position =
            producer(&before[..measure], array).filter(|&position| before[position].results.is_empty())?;
        let is_element = |inst: &&Inst| inst.op == Op::Load && inst.args[..] == [array, counter.index];
        let element = body.insts.iter().find(is_element).map(|load| load.results[0]);
        let source = plain_counter(&before[position])?;
        let is_map = before[position].regions[0].insts.iter().any(|inst| collects(inst, array));
        let is_room = |inst: &Inst| inst.op == Op::Reserve && inst.args[0] == counter.limit;
        let between = &before[position + 1..];
        let is_fusable = self.uses(array) == 2 + usize::from(element.is_some())
            && (is_map
                || self.uses(counter.limit) == 1 + between.iter().filter(|inst| is_room(inst)).count())
            && between.iter().all(|inst| self.summary.of(inst, self.values).is_empty())
            && self.can_take_turns(&before[position], consumer);
        if !is_fusable {
            return None;
        }
        let length = if is_map { source.limit } else { Val::ZERO };
        before[measure] = Inst::naming(counter.limit, length, consumer.place);
        let mut fused = before.remove(position);
        let mut step = |copier: &mut Copier<'_>, collected, state: &[Val]| {
            copier.names.extend(body.params.iter().copied().zip(state.iter().copied()));
            copier.names.extend(element.map(|element| (element, collected)));
            copier.names.extend(is_map.then_some((counter.index, source.index)));
            copier.names.insert(body.insts[0].results[0], Val::ONE);
            let rest = body.insts[Counter::HEAD..].iter().filter(|inst| !is_element(inst));
            let insts = rest.map(|inst| copier.inst(inst)).collect();
            Region::new(insts, body.yields.iter().map(|&val| copier.name(val)).collect())
        };
        let exit = (&body.insts[1].regions[0].yields[..], &consumer.results[..]);
        self.graft(&mut fused, array, (&consumer.args, &body.params), exit, &mut step);

        // The whole is known by the part that decides whether it can run in parallel.
        let mut part = consumer.place;
        if fused.op == (Op::Loop { parallel: true }) {
            (fused.op, part) = (consumer.op, std::mem::replace(&mut fused.place, part));
        }
        let cause = Some(fused.place);
        self.verdicts.push(Verdict {
            place: part,
            beside: None,
            sharing: None,
            reason: Reason::Fused,
            cause,
        });
        Some(fused)
    }

    fn can_take_turns(&self, producer: &Inst, consumer: &Inst) -> bool {
        let [(first_is_quiet, first), (second_is_quiet, second)] = [producer, consumer].map(|inst| {
            let mut effects = Effects::empty();
            inst.walk(&mut |inner| {
                if inner.op != Op::Collect && inner.regions.is_empty() {
                    effects |= self.summary.of(inner, self.values);
                }
            });
            (Effects::UNBOUNDED.contains(effects), self.memory.of(inst, self.values, self.types))
        });
        let is_worth_sharing = |inst: &Inst| {
            let mut is_heavy = false;
            inst.regions[0].walk(&mut |inner| {
                is_heavy |= matches!(inner.op, Op::Apply(_) | Op::Loop { .. } | Op::Call(_))
            });
            is_heavy && inst.op == Op::Loop { parallel: true }
                || self.summary.of(inst, self.values).intersects(Effects::IO)
        };
        !is_worth_sharing(producer)
            && !is_worth_sharing(consumer)
            && (first_is_quiet && !first.reads.meets(second.writes)
                || second_is_quiet && !second.reads.meets(first.writes))
    }

    /// Replaces a loop's `collect` by `step`. The loop gains `params` that start as `initial`, and `results` that are
    /// the `finals` of those.
    fn graft(
        &mut self,
        inst: &mut Inst,
        array: Val,
        (initial, params): (&[Val], &[Val]),
        (finals, results): (&[Val], &[Val]),
        step: Step<'_>,
    ) {
        inst.args.extend_from_slice(initial);
        inst.results.extend_from_slice(results);
        let body = &mut inst.regions[0];
        body.params.extend(params);
        body.insts[1].regions[0].yields.extend(finals);
        thread(body, array, params, &mut Copier::new(self.values, self.types), step);
        self.has_changed = true;
    }
}

/// Has a region yield, after all else, what `step` makes of `state` if it comes to the `collect`, or else `state`.
fn thread(region: &mut Region, array: Val, state: &[Val], copier: &mut Copier<'_>, step: Step<'_>) {
    let Some(position) = region.insts.iter().position(|inst| leads_to_collect(inst, array)) else {
        return region.yields.extend(state);
    };
    let inst = &mut region.insts[position];
    if inst.op == Op::Collect {
        let Region { insts, yields, .. } = step(copier, inst.args[1], state);
        region.insts.splice(position..=position, insts);
        return region.yields.extend(yields);
    }
    inst.regions.iter_mut().for_each(|arm| thread(arm, array, state, copier, step));
    let next: Vec<Val> = state.iter().map(|&val| copier.define(val)).collect();
    inst.results.extend_from_slice(&next);
    region.yields.extend(next);
}

/// The counter of a loop that runs from zero to its limit, and does nothing on its way out.
fn plain_counter(inst: &Inst) -> Option<Counter> {
    let body = &inst.regions[0];
    let is_plain = body.exits().count() == 1 && body.exits().all(|exit| exit.insts.is_empty());
    Counter::of(body).filter(|counter| is_plain && inst.args[counter.position] == Val::ZERO)
}

/// The position of the loop near the end of `insts` that fills an array.
fn producer(insts: &[Inst], array: Val) -> Option<usize> {
    let fills = |inst: &Inst| {
        matches!(inst.op, Op::Loop { .. })
            && inst.regions[0].insts.iter().any(|inner| leads_to_collect(inner, array))
            && plain_counter(inst).is_some()
    };
    find_near_end(insts, fills)
}

fn find_near_end(insts: &[Inst], is_wanted: impl Fn(&Inst) -> bool) -> Option<usize> {
    (0..insts.len()).rev().take(MAX_DISTANCE).find(|&position| is_wanted(&insts[position]))
}

fn collects(inst: &Inst, array: Val) -> bool {
    inst.op == Op::Collect && inst.args[0] == array
}

fn leads_to_collect(inst: &Inst, array: Val) -> bool {
    let mut inside = inst.regions.iter().flat_map(|arm| &arm.insts);
    collects(inst, array) || inst.op == Op::If && inside.any(|inner| leads_to_collect(inner, array))
}
