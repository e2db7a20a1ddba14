//! Finds work that can go side by side: the steps of a loop (`loops`), and neighbouring statements
//! (`statements`). The work is copied into *tasks*, functions that a fork can run on several threads, or
//! in turns on one thread while their IO overlaps.
//!
//! These are the only rules for what runs in parallel within a handler. `account` records each decision
//! with its reason, which is what `alan graph --explain` shows.
//!
//! Invariant: the original code stays, and does whatever a fork leaves undone. So a task on another
//! thread may give up at any point, as it does when it comes to change an array that it shares.

mod account;
mod loops;
mod range;
mod statements;
mod stores;
mod totals;
mod verdict;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::account::Account;
use self::totals::Total;
pub use self::verdict::{Reason, Verdict};
use crate::analysis::effects::{Effects, Summary, mutated};
use crate::analysis::memory::Memory;
use crate::analysis::types::Types;
use crate::ir::{
    Fork, ForkId, Function, FunctionId, Inst, Op, Plan, Region, Sharing, Val, Values, free_values,
};
use crate::passes::copy::Copier;

pub fn parallelize(plan: &mut Plan, types: &mut Types, has_threads: bool, mut account: Option<&mut Account>) {
    if let Some(account) = &mut account {
        account.bodies = plan.functions.iter().map(|function| function.body.clone()).collect();
    }
    let (summary, mut totals) = (Summary::new(plan), FxHashMap::default());
    for (index, function) in plan.functions.iter().enumerate() {
        let has_io = summary.of_function(index).intersects(Effects::IO);
        function.body.walk(&mut |inst| {
            if matches!(inst.op, Op::Loop { parallel } if parallel && has_threads || has_io) {
                totals.extend(totals::of_loop(inst, plan, types));
            }
        });
    }
    let wanted = if has_threads { Effects::UNBOUNDED | Effects::IO } else { Effects::IO };
    let mutations =
        plan.functions.iter().map(|function| Mutations::of(&function.body.insts, &plan.values)).collect();
    let mut finder = Finder {
        memory: Memory::new(plan, types),
        totals,
        values: &mut plan.values,
        types,
        forks: &mut plan.forks,
        summary,
        mutations,
        tasks: Vec::new(),
        function: FunctionId(0),
        has_threads,
        account,
    };
    for (index, function) in plan.functions.iter_mut().enumerate() {
        if finder.summary.of_function(index).intersects(wanted) {
            finder.function = FunctionId(index as u32);
            finder.region(&mut function.body);
        }
    }
    plan.functions.append(&mut finder.tasks);
}

struct Finder<'a> {
    values: &'a mut Values,
    types: &'a mut Types,
    forks: &'a mut Vec<Fork>,
    summary: Summary,
    memory: Memory,
    /// By the parameters of their loops.
    totals: FxHashMap<Val, Total>,
    /// One for each function of the plan as it came.
    mutations: Vec<Mutations>,
    tasks: Vec<Function>,
    /// The one being searched.
    function: FunctionId,
    has_threads: bool,
    account: Option<&'a mut Account>,
}

/// The arrays that some code changes itself, and the functions that it calls.
#[derive(Default)]
struct Mutations {
    arrays: Vec<Val>,
    callees: Vec<FunctionId>,
}

impl Mutations {
    fn of(insts: &[Inst], values: &Values) -> Self {
        let mut found = Self::default();
        for inst in insts {
            inst.walk(&mut |inner| match inner.op {
                Op::Call(callee) => found.callees.push(callee),
                // A loop's result is hidden from the program until the loop ends.
                Op::Collect => {}
                _ => found.arrays.extend(mutated(inner, values)),
            });
        }
        found
    }
}

impl Finder<'_> {
    fn region(&mut self, region: &mut Region) {
        for mut inst in std::mem::take(&mut region.insts) {
            if let Op::Loop { parallel } = inst.op {
                self.split_loop(inst, parallel, &mut region.insts);
            } else {
                inst.regions.iter_mut().for_each(|inner| self.region(inner));
                region.insts.push(inst);
            }
        }
        self.spread(region, Sharing::Overlap);
        if self.has_threads {
            self.spread(region, Sharing::Threads);
        }
    }

    fn effects(&self, inst: &Inst) -> Effects {
        self.summary.of(inst, self.values)
    }

    /// An array from outside that `insts` change, which keeps them from being a task. On threads such a
    /// change is caught when it happens, so only the obvious ones count. IO cannot be taken back, so
    /// where it overlaps, every change that is possible counts.
    fn changed_shared_array(
        &self,
        insts: &[Inst],
        sharing: Sharing,
        is_own: impl Fn(Val) -> bool,
    ) -> Option<Val> {
        let Mutations { mut arrays, mut callees } = Mutations::of(insts, self.values);
        arrays.retain(|&array| !is_own(array));
        let inputs = free_values(insts);
        if sharing == Sharing::Threads {
            let mut shared = FxHashSet::from_iter(inputs);
            insts.iter().for_each(|inst| inst.walk(&mut |inner| share_parts(inner, &mut shared)));
            return arrays.into_iter().find(|array| shared.contains(array));
        }
        let mut seen = FxHashSet::default();
        while let Some(callee) = callees.pop() {
            if seen.insert(callee) {
                arrays.extend(&self.mutations[callee.index()].arrays);
                callees.extend(&self.mutations[callee.index()].callees);
            }
        }
        self.types.first_contained(&inputs, &arrays)
    }

    /// A task whose body `make` copies, given the copier and the task's names for `inputs`.
    fn task(
        &mut self,
        inputs: &[Val],
        make: impl FnOnce(&mut Copier<'_>, &mut Vec<Val>) -> Region,
    ) -> FunctionId {
        let mut copier = Copier::new(self.values, self.types);
        let mut params = inputs.iter().map(|&input| copier.define(input)).collect();
        let body = make(&mut copier, &mut params);
        self.tasks.push(Function { body: Region { params, ..body }, is_task: true, ..Function::default() });
        FunctionId((self.mutations.len() + self.tasks.len() - 1) as u32)
    }

    fn fork(&mut self, fork: Fork) -> ForkId {
        self.forks.push(fork);
        ForkId(self.forks.len() as u32 - 1)
    }
}

/// Adds the results of an instruction that takes them out of something shared.
fn share_parts(inst: &Inst, shared: &mut FxHashSet<Val>) {
    let takes_part = matches!(inst.op, Op::Load | Op::Index | Op::Or(_) | Op::Unwrap(_));
    if takes_part && shared.contains(&inst.args[0]) {
        shared.extend(&inst.results);
    }
}
