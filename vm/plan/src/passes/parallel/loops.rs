//! Splits loops. A loop qualifies if it counts up by one to a fixed limit, passes nothing else from one step to the
//! next but `totals`, and changes nothing shared but by its own `stores`.
//!
//! Its task is a copy that runs any part of the range. A `Fork` goes before the loop, and the loop starts
//! from where the fork got to: the limit if all went well, or the start if the work was too small to share.

use value::Type;

use super::range::{Split, range_task};
use super::{Finder, Reason};
use crate::analysis::effects::Effects;
use crate::analysis::loops::Counter;
use crate::ir::{Combine, Fork, Gather, Inst, Op, Sharing, Val, Work, free_values};

/// The work, in simple instructions, below which a loop is not worth waking a thread for.
const MIN_WORK: usize = 400_000;

impl Finder<'_> {
    /// Appends a loop, after a fork if it can have one, and looks for more to share inside it.
    pub(super) fn split_loop(&mut self, mut inst: Inst, parallel: bool, insts: &mut Vec<Inst>) {
        let decision = self.decide(&inst, parallel);
        self.note_loop(
            &inst,
            decision.as_ref().map(|(split, sharing)| (&split.gather, *sharing)).map_err(|&reason| reason),
        );
        let Ok((split, sharing)) = decision else {
            self.region(&mut inst.regions[0]);
            return insts.push(inst);
        };
        // A task that rewrites some instructions could not find them inside the tasks of inner forks.
        let plain = split.rewrites().then(|| inst.clone());
        let is_bounded =
            !inst.regions[0].insts.iter().any(|inner| self.effects(inner).intersects(Effects::UNBOUNDED));
        let min_size = (is_bounded && sharing == Sharing::Threads).then(|| MIN_WORK / cost(&inst));
        self.region(&mut inst.regions[0]);
        let original = plain.as_ref().unwrap_or(&inst);
        let task = self.task(&split.inputs, |copier, params| range_task(original, &split, copier, params));

        let budget = split.totals.iter().find_map(|(_, total)| total.budget);
        let mut args = vec![inst.args[split.counter.position], split.counter.limit];
        args.extend([split.collected, budget].map(|operand| operand.unwrap_or(Val::ZERO)));
        args.extend(split.totals.iter().map(|&(position, _)| inst.args[position]).chain(split.inputs));
        let mut results = Vec::new();
        for position in
            std::iter::once(split.counter.position).chain(split.totals.iter().map(|total| total.0))
        {
            let initial = std::mem::replace(&mut inst.args[position], self.values.fresh());
            let constant = self.values.as_constant(initial);
            self.types.declare(inst.args[position], constant.map_or(Type::WORD, |raw| Type::of(raw.tag)));
            results.push(inst.args[position]);
        }
        let fork = self.fork(Fork { sharing, work: Work::Range { task, gather: split.gather }, min_size });
        insts.extend([Inst::new(Op::Fork(fork), &args, &results, inst.place), inst]);
    }

    /// The rule for loops: how the steps can be shared out, or why they cannot.
    fn decide(&self, inst: &Inst, parallel: bool) -> Result<(Split, Sharing), Reason> {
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
        let split = self.split(inst, sharing)?;
        let is_own = |array| split.stores.as_ref().is_some_and(|stores| stores.covers(array));
        refuse(
            self.changed_shared_array(std::slice::from_ref(inst), sharing, is_own).is_some(),
            Reason::ChangesShared,
        )?;
        // IO that has started cannot be undone, so no piece may have to be done again.
        refuse(sharing == Sharing::Overlap && !split.gather.is_exact(), Reason::Assigns)?;
        refuse(sharing == Sharing::Overlap && inst.regions[0].exits().count() > 1, Reason::EndsEarly)?;
        Ok((split, sharing))
    }

    fn split(&self, inst: &Inst, sharing: Sharing) -> Result<Split, Reason> {
        let body = &inst.regions[0];
        let counter = Counter::of(body).ok_or(Reason::Uncounted)?;
        let mut inputs = free_values(std::slice::from_ref(inst));
        let mut collected = None;
        body.walk(&mut |inner| {
            if inner.op == Op::Collect && inputs.contains(&inner.args[0]) {
                collected = Some(inner.args[0]);
            }
        });
        inputs.retain(|&input| Some(input) != collected);
        let carried = body.params.iter().enumerate().filter(|&(position, _)| position != counter.position);
        let totals = carried.map(|(position, param)| Some((position, self.totals.get(param)?.clone())));
        let totals: Vec<_> = totals.collect::<Option<_>>().ok_or(Reason::Assigns)?;
        if totals.iter().filter(|(_, total)| total.combine == Combine::Budget).count() > 1 {
            return Err(Reason::Assigns);
        }
        let stores =
            (sharing == Sharing::Threads).then(|| self.own_stores(body, counter.index, &inputs)).flatten();
        let gather = Gather {
            totals: totals.iter().map(|(_, total)| total.combine).collect(),
            collects: collected.is_some(),
            stores: stores.as_ref().map(|stores| stores.claims(&inputs)),
        };
        Ok(Split { counter, inputs, totals, collected, stores, gather })
    }
}

/// A rough count of simple instructions per step.
fn cost(inst: &Inst) -> usize {
    let mut cost = 0;
    inst.walk(&mut |inner| {
        cost += if matches!(inner.op, Op::Apply(_) | Op::Record | Op::Effect(_)) { 25 } else { 1 }
    });
    cost
}
