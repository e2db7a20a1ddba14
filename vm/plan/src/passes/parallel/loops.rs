//! Loops that count, and carry nothing else from one step to the next but an associative total.

use graphcode::{Kind, Prim};
use value::Type;
use value::ops::Operation;

use super::Finder;
use crate::analysis::effects::Effects;
use crate::ir::{Combine, Effect, Fork, Gather, Inst, Op, Region, Sharing, Val, Work, free_values};
use crate::passes::copy::Copier;

/// The work, in simple instructions, below which a loop is not worth waking a thread for.
const MIN_WORK: usize = 400_000;

/// The parts of a loop that can be split.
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
        if let Some((counted, sharing)) = self.splittable(&inst) {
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

    fn splittable(&self, inst: &Inst) -> Option<(Counted, Sharing)> {
        let Op::Loop { parallel } = inst.op else { return None };
        let effects = self.effects(inst);
        let counted = self.counted(inst)?;
        let sharing = if effects.intersects(Effects::IO) {
            // IO that has started cannot be undone, so nothing may end the loop early.
            let forbidden = Effects::ORDERED_IO
                | Effects::EXITS
                | if parallel { Effects::empty() } else { Effects::WAITS };
            (!effects.intersects(forbidden) && inst.regions[0].exits().count() == 1)
                .then_some(Sharing::Overlap)
        } else {
            (parallel && self.has_threads).then_some(Sharing::Threads)
        }?;
        self.keeps_to_itself(std::slice::from_ref(inst), sharing).then_some((counted, sharing))
    }

    fn counted(&self, inst: &Inst) -> Option<Counted> {
        let body = &inst.regions[0];
        let [test, leave, ..] = &body.insts[..] else { return None };
        let is_head = test.op == Op::Scalar(Operation::integer(Kind::Lt))
            && leave.op == (Op::Leave { when: false })
            && leave.args[0] == test.results[0];
        let (counter, limit) = is_head.then(|| (test.args[0], test.args[1]))?;
        let index = body.params.iter().position(|&param| param == counter)?;
        let step = definition(body, body.yields[index])?;
        if step.op != Op::Scalar(Operation::integer(Kind::Add)) || step.args[..] != [counter, Val::ONE] {
            return None;
        }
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
            (2, None) => (Some(1 - index), Gather::Combine(self.combine(body, 1 - index)?)),
            _ => return None,
        };
        (!body.params.contains(&limit)).then_some(Counted { index, total, limit, collected, gather })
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
