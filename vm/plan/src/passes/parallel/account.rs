//! Turns the decisions of this pass into verdicts, by finding the line responsible for each.
//!
//! Invariant: nothing here decides anything, and none of it runs unless someone asks for an account.
//! So a verdict is what the VM does, and running a program does not pay for it.

use rustc_hash::{FxHashMap, FxHashSet};
use value::Place;

use super::{Finder, Reason, Verdict};
use crate::analysis::effects::{Effects, mutated};
use crate::ir::{Combine, Gather, Inst, Op, Region, Sharing, Val};

#[derive(Default)]
pub struct Account {
    pub verdicts: Vec<Verdict>,
    /// For each parameter of a loop, a line that assigned the variable that it replaces.
    pub(in crate::passes) assignments: FxHashMap<Val, Place>,
    /// The functions as they were before this pass, which takes them apart as it goes.
    pub(super) bodies: Vec<Region>,
}

impl Finder<'_> {
    pub(super) fn note(&mut self, verdict: impl FnOnce(&Self, &Account) -> Verdict) {
        let verdict = self.account.as_deref().map(|account| verdict(self, account));
        if let Some(account) = &mut self.account {
            account.verdicts.extend(verdict);
        }
    }

    pub(super) fn note_loop(&mut self, inst: &Inst, decision: Result<(&Gather, Sharing), Reason>) {
        self.note(|finder, account| {
            let insts = std::slice::from_ref(inst);
            let with = |effects: Effects| {
                account.find(insts, |inner| Effects::of_op(inner, finder.values).intersects(effects))
            };
            let (reason, cause) = match decision {
                Ok((_, Sharing::Overlap)) => (Reason::Waits, with(Effects::IO)),
                Ok((gather, _)) if gather.stores.is_some() => (Reason::OwnStores, None),
                Ok((gather, _)) if gather.totals.contains(&Combine::Budget) => {
                    finder.caveat(account, insts, Reason::Budget)
                }
                Ok((gather, _)) if !gather.totals.is_empty() => {
                    finder.caveat(account, insts, Reason::Associative)
                }
                Ok(_) => finder.caveat(account, insts, Reason::Independent),
                Err(reason @ Reason::OrderedIo) => (reason, with(Effects::ORDERED_IO)),
                Err(reason @ Reason::OrderedWait) => (reason, with(Effects::WAITS)),
                Err(reason @ Reason::Exits) => (reason, with(Effects::EXITS)),
                Err(reason @ Reason::ChangesShared) => {
                    let has_io = finder.effects(inst).intersects(Effects::IO);
                    let sharing = if has_io { Sharing::Overlap } else { Sharing::Threads };
                    (reason, finder.shared_change(account, insts, sharing))
                }
                // The index and a reduction's total are assigned by the loop's own line.
                Err(Reason::Assigns) => {
                    let has_io = finder.effects(inst).intersects(Effects::IO);
                    let mut places = inst.regions[0]
                        .params
                        .iter()
                        .filter(|val| !finder.totals.contains_key(val) || has_io)
                        .filter_map(|val| account.assignments.get(val));
                    let cause = places.find(|&&place| place != inst.place).copied();
                    (if cause.is_some() { Reason::Assigns } else { Reason::NotAssociative }, cause)
                }
                Err(reason) => (reason, None),
            };
            let sharing = decision.ok().map(|(_, sharing)| sharing);
            Verdict { place: inst.place, beside: None, sharing, reason, cause }
        });
    }

    /// Why `insts` go to threads: `reason`, unless the stricter test for IO finds that they may give up.
    pub(super) fn caveat(
        &self,
        account: &Account,
        insts: &[Inst],
        reason: Reason,
    ) -> (Reason, Option<Place>) {
        let cause = self.shared_change(account, insts, Sharing::Overlap);
        (if cause.is_some() { Reason::MayChangeShared } else { reason }, cause)
    }

    /// The line that changes the array that keeps `insts` from being a task.
    pub(super) fn shared_change(&self, account: &Account, insts: &[Inst], sharing: Sharing) -> Option<Place> {
        let array = self.changed_shared_array(insts, sharing, |_| false)?;
        account.find(insts, |inner| mutated(inner, self.values) == Some(array))
    }
}

impl Account {
    /// The first instruction that is wanted, in `insts` or else in the functions that they reach.
    fn find(&self, insts: &[Inst], is_wanted: impl Fn(&Inst) -> bool) -> Option<Place> {
        let (mut waiting, mut seen, mut found) = (vec![insts], FxHashSet::default(), None);
        while let Some(insts) = waiting.pop().filter(|_| found.is_none()) {
            for inst in insts {
                inst.walk(&mut |inner| match inner.op {
                    Op::Call(callee) if seen.insert(callee) => {
                        waiting.push(&self.bodies[callee.index()].insts)
                    }
                    _ if found.is_none() && is_wanted(inner) => found = Some(inner.place),
                    _ => {}
                });
            }
        }
        found
    }
}
