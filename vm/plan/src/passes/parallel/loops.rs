//! Splits loops. A loop qualifies if it counts up by one to a fixed limit, and passes nothing else from
//! one step to the next but, at most, a total that can be combined in any grouping.
//!
//! Its task is a copy that runs any part of the range. A `Fork` goes before the loop, and the loop starts
//! from where the fork got to: the limit if all went well, or the start if the work was too small to share.

use graphcode::{Kind, Prim};
use value::Type;
use value::ops::Operation;

use super::{Finder, Reason};
use crate::analysis::effects::Effects;
use crate::ir::{Combine, Effect, Fork, Gather, Inst, Op, Region, Sharing, Val, Work, free_values};
use crate::passes::copy::Copier;

/// The work, in simple instructions, below which a loop is not worth waking a thread for.
const MIN_WORK: usize = 400_000;

/// The parts of a loop that can be split.
#[derive(Clone, Copy)]
struct Counted {
    /// The positions of the index, and of the total if there is one, among the loop's parameters.
    index: usize,
    total: Option<usize>,
    limit: Val,
    /// The array that the loop fills.
    collected: Option<Val>,
    gather: Gather,
}

impl Finder<'_> {
    /// Appends `inst`, after a fork if it is a loop that can have one.
    pub(super) fn split_loop(&mut self, mut inst: Inst, insts: &mut Vec<Inst>) {
        let Op::Loop { parallel } = inst.op else { return insts.push(inst) };
        let decision = self.decide(&inst, parallel);
        self.note_loop(&inst, decision.map(|(counted, sharing)| (counted.gather, sharing)));
        if let Ok((counted, sharing)) = decision {
            let mut inputs = free_values(std::slice::from_ref(&inst));
            inputs.retain(|&input| Some(input) != counted.collected);
            let task = self.task(&inputs, |copier, params| range_task(&inst, &counted, copier, params));
            let is_bounded =
                !inst.regions[0].insts.iter().any(|inner| self.effects(inner).intersects(Effects::UNBOUNDED));
            let min_size = (is_bounded && sharing == Sharing::Threads).then(|| MIN_WORK / cost(&inst));
            let fork =
                self.fork(Fork { sharing, work: Work::Range { task, gather: counted.gather }, min_size });
            let carried =
                counted.collected.or(counted.total.map(|total| inst.args[total])).unwrap_or(Val::ZERO);
            inputs.splice(..0, [inst.args[counted.index], counted.limit, carried]);
            let mut results = Vec::new();
            for position in std::iter::once(counted.index).chain(counted.total) {
                inst.args[position] = self.values.fresh();
                self.types.declare_word(inst.args[position]);
                results.push(inst.args[position]);
            }
            insts.push(Inst::new(Op::Fork(fork), &inputs, &results, inst.place));
        }
        insts.push(inst);
    }

    /// The rule for loops: how the steps can be shared out, or why they cannot.
    fn decide(&self, inst: &Inst, parallel: bool) -> Result<(Counted, Sharing), Reason> {
        let effects = self.effects(inst);
        let sharing = if effects.intersects(Effects::IO) { Sharing::Overlap } else { Sharing::Threads };
        let refuse = |is_so: bool, reason| if is_so { Err(reason) } else { Ok(()) };
        // Eager calls are allowed to overlap even in a loop that promises order.
        refuse(!parallel && !effects.contains(Effects::EAGER_IO), Reason::Sequential)?;
        match sharing {
            Sharing::Threads => refuse(!self.has_threads, Reason::NoThreads)?,
            Sharing::Overlap => {
                refuse(effects.contains(Effects::ORDERED_IO), Reason::OrderedIo)?;
                refuse(!parallel && effects.contains(Effects::WAITS), Reason::OrderedWait)?;
                refuse(effects.contains(Effects::EXITS), Reason::Exits)?;
            }
        }
        let counted = self.counted(inst)?;
        refuse(
            self.changed_shared_array(std::slice::from_ref(inst), sharing).is_some(),
            Reason::ChangesShared,
        )?;
        // IO that has started cannot be undone, so nothing may end the loop early.
        refuse(sharing == Sharing::Overlap && inst.regions[0].exits().count() > 1, Reason::EndsEarly)?;
        Ok((counted, sharing))
    }

    fn counted(&self, inst: &Inst) -> Result<Counted, Reason> {
        let body = &inst.regions[0];
        let (index, limit) = counter(body).ok_or(Reason::Uncounted)?;
        let inputs = free_values(std::slice::from_ref(inst));
        let mut collected = None;
        body.walk(&mut |inner| {
            if inner.op == Op::Collect && inputs.contains(&inner.args[0]) {
                collected = Some(inner.args[0]);
            }
        });
        let (total, gather) = match (body.params.len(), collected) {
            (1, None) => (None, Gather::Nothing),
            (1, Some(_)) => (None, Gather::Collect),
            (2, None) => {
                (Some(1 - index), Gather::Combine(self.combine(body, 1 - index).ok_or(Reason::Assigns)?))
            }
            _ => return Err(Reason::Assigns),
        };
        Ok(Counted { index, total, limit, collected, gather })
    }

    /// How the loop adds to a total, if that is associative and nothing else looks at the total.
    fn combine(&self, body: &Region, position: usize) -> Option<Combine> {
        let (total, next) = (body.params[position], body.yields[position]);
        let step = definition(body, next)?;
        let uses = |val: Val| {
            let mut count = 0;
            body.insts[2..].iter().for_each(|inst| inst.uses(&mut |used| count += usize::from(used == val)));
            count
        };
        if self.types.of(total, self.values) != Type::WORD || uses(next) > 0 || !step.args.contains(&total) {
            return None;
        }
        match (step.op, &step.args[..]) {
            (Op::Scalar(operation), _) if uses(total) == 1 && !operation.prim.is_float() => {
                matches!(operation.kind, Kind::Add | Kind::Mul | Kind::And | Kind::Or | Kind::Xor)
                    .then_some(Combine::By(operation))
            }
            (Op::Select, &[condition, a, b]) if uses(total) == 2 && uses(condition) == 1 => {
                let test = definition(body, condition)?;
                let is_order = matches!(
                    test.op,
                    Op::Scalar(Operation { kind: Kind::Lt | Kind::Lte, prim: Prim::I64, .. })
                );
                match test.args[..] {
                    [less, more] if is_order && [less, more] == [a, b] => Some(Combine::Min),
                    [less, more] if is_order && [less, more] == [b, a] => Some(Combine::Max),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}

/// If the loop starts with `leave unless i < limit` and adds one to `i`: the position of `i` among
/// its parameters, and the limit.
fn counter(body: &Region) -> Option<(usize, Val)> {
    let [test, leave, ..] = &body.insts[..] else { return None };
    let is_head = test.op == Op::Scalar(Operation::integer(Kind::Lt))
        && leave.op == (Op::Leave { when: false })
        && leave.args[0] == test.results[0];
    let (counter, limit) = is_head.then(|| (test.args[0], test.args[1]))?;
    let index = body.params.iter().position(|&param| param == counter)?;
    let step = definition(body, body.yields[index])?;
    let adds_one =
        step.op == Op::Scalar(Operation::integer(Kind::Add)) && step.args[..] == [counter, Val::ONE];
    (adds_one && !body.params.contains(&limit)).then_some((index, limit))
}

fn definition(body: &Region, val: Val) -> Option<&Inst> {
    body.insts.iter().find(|inst| inst.results.contains(&val))
}

/// The loop as a function of a start and a limit, which come before its inputs. It gives what it gathers.
fn range_task(original: &Inst, counted: &Counted, copier: &mut Copier<'_>, params: &mut Vec<Val>) -> Region {
    let [start, limit, length, total] = [(); 4].map(|()| {
        let val = copier.values.fresh();
        copier.types.declare_word(val);
        val
    });
    params.splice(..0, [start, limit]);
    let (mut insts, mut yields) = (Vec::new(), Vec::new());
    if let Some(array) = counted.collected {
        yields.push(copier.define(array));
        insts.push(Inst::new(
            Op::Scalar(Operation::integer(Kind::Sub)),
            &[limit, start],
            &[length],
            original.place,
        ));
        insts.push(Inst::new(Op::Reserve, &[length], &yields, original.place));
    }
    let mut inst = copier.inst(original);
    let body = &mut inst.regions[0];
    let mut exit = Region::default();
    inst.args[counted.index] = start;
    inst.results.clear();
    if let (Some(position), Gather::Combine(combine)) = (counted.total, counted.gather) {
        inst.args[position] = copier.values.word(combine.identity());
        exit.yields.push(body.params[position]);
        inst.results.push(total);
        yields.push(total);
    }
    body.insts[0].args[1] = limit;
    body.insts[1].regions[0] = exit;
    // An early exit is left to the original loop, which then finds it in its turn.
    for leave in body.insts[2..].iter_mut().filter(|inner| matches!(inner.op, Op::Leave { .. })) {
        let abandon = Inst::new(Op::Effect(Effect::Abandon), &[Val::ZERO], &[], leave.place);
        leave.regions[0] = Region::new(vec![abandon], vec![Val::NEVER; inst.results.len()]);
    }
    insts.push(inst);
    Region::new(insts, yields)
}

/// A rough count of simple instructions per step.
fn cost(inst: &Inst) -> usize {
    let mut cost = 0;
    inst.walk(&mut |inner| {
        cost += if matches!(inner.op, Op::Apply(_) | Op::Record | Op::Effect(_)) { 25 } else { 1 }
    });
    cost
}
