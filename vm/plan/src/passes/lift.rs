//! Lambda lifting. A closure shares the slots of its handler's frame, so the functions that the builder
//! makes share variables. Here a function gets the variables that it reads as parameters, and gives back as
//! results those that it writes and that a caller goes on to read. A backward liveness analysis over the
//! call graph finds both sets.
//!
//! Invariant afterwards: no variable carries a value from one function to another.

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use value::Place;

use crate::ir::{Function, Inst, Op, Plan, Region, Var};

/// Passing variables can be quadratic in a program's size. It may add this many values, and this many
/// for each that the plan has.
const MAX_PASSED: usize = 2_000_000;
const MAX_PASSED_PER_VALUE: usize = 20;

pub fn lift(plan: &mut Plan) -> Result<(), &'static str> {
    let slots = std::mem::take(&mut plan.slots);
    if plan.functions.iter().all(|function| function.event.is_some()) {
        return Ok(());
    }
    let mut liveness = Liveness::new(&plan.functions, &slots);
    liveness.solve(&plan.functions);
    let passed: usize = plan.functions.iter().map(|function| liveness.passed(&function.body, 1)).sum();
    if passed > MAX_PASSED + MAX_PASSED_PER_VALUE * plan.values.count() {
        return Err("the program is too tangled to run: its closures share too many variables across calls");
    }
    let variables = |set: &FixedBitSet| set.ones().map(|bit| liveness.shared[bit]).collect::<Vec<Var>>();
    let signatures: Vec<_> =
        liveness.flows.iter().map(|flow| (variables(&flow.inputs), variables(&flow.outputs))).collect();
    let values = &mut plan.values;
    for (function, (inputs, outputs)) in plan.functions.iter_mut().zip(&signatures) {
        function.restored.clear();
        let body = &mut function.body;
        body.rewrite(&mut |mut inst, insts| {
            let Op::Call(callee) = inst.op else { return insts.push(inst) };
            let ((inputs, outputs), place) = (&signatures[callee.index()], inst.place);
            inst.args
                .extend(inputs.iter().map(|&variable| values.emit(insts, Op::Get(variable), &[], place)));
            let results: Vec<_> = outputs.iter().map(|_| values.fresh()).collect();
            inst.results.extend_from_slice(&results);
            insts.push(inst);
            insts.extend(
                outputs
                    .iter()
                    .zip(results)
                    .map(|(&variable, val)| Inst::new(Op::Set(variable), &[val], &[], place)),
            );
        });
        if function.event.is_none() {
            let params: Vec<_> = inputs.iter().map(|_| values.fresh()).collect();
            let entry = inputs.iter().zip(&params);
            body.insts.splice(
                ..0,
                entry.map(|(&variable, &val)| Inst::new(Op::Set(variable), &[val], &[], Place::default())),
            );
            body.params.extend(params);
            for &variable in outputs {
                body.yields.push(values.emit(&mut body.insts, Op::Get(variable), &[], Place::default()));
            }
        }
    }
    Ok(())
}

/// How the shared variables pass through one function.
#[derive(Clone, Default)]
struct Flow {
    writes: FixedBitSet,
    inputs: FixedBitSet,
    outputs: FixedBitSet,
    /// What is live at the top of each of its loops, in the order that the backward walk meets them.
    loops: Vec<FixedBitSet>,
    callers: Vec<usize>,
}

struct Liveness {
    /// The variables that can cross a call. The rest need no bit.
    shared: Vec<Var>,
    bits: FxHashMap<Var, usize>,
    flows: Vec<Flow>,
    /// Functions whose flow may be out of date.
    stale: FixedBitSet,
}

impl Liveness {
    fn new(functions: &[Function], slots: &FxHashSet<Var>) -> Self {
        let mut flows = vec![Flow::default(); functions.len()];
        // The one function that mentions a variable, while only one does.
        let mut homes: FxHashMap<Var, usize> = FxHashMap::default();
        let mut shared = Vec::new();
        for (index, function) in functions.iter().enumerate() {
            function.body.walk(&mut |inst| match inst.op {
                Op::Call(callee) => flows[callee.index()].callers.push(index),
                Op::Get(variable) | Op::Set(variable) if *homes.entry(variable).or_insert(index) != index => {
                    shared.push(variable);
                }
                _ => {}
            });
            if function.event.is_none() {
                find_carried(&function.body, &mut FxHashMap::default(), &mut 0, &mut shared);
            }
        }
        shared.retain(|variable| slots.contains(variable));
        shared.sort_unstable();
        shared.dedup();
        let bits = shared.iter().enumerate().map(|(bit, &variable)| (variable, bit)).collect();
        let empty = FixedBitSet::with_capacity(shared.len());
        for flow in &mut flows {
            flow.callers.dedup();
            (flow.writes, flow.inputs, flow.outputs) = (empty.clone(), empty.clone(), empty.clone());
        }
        Self { shared, bits, flows, stale: FixedBitSet::with_capacity(functions.len()) }
    }

    fn solve(&mut self, functions: &[Function]) {
        self.settle(|liveness, index| {
            let writes = liveness.writes(&functions[index]);
            std::mem::replace(&mut liveness.flows[index].writes, writes) != liveness.flows[index].writes
        });
        self.settle(|liveness, index| {
            let mut live = liveness.flows[index].outputs.clone();
            let nothing = FixedBitSet::new();
            Walk { liveness, function: index, loops_met: 0 }.region(
                &functions[index].body,
                &mut live,
                &nothing,
            );
            grow(&mut liveness.flows[index].inputs, &live)
        });
    }

    /// Updates every function, and again the callers of each that changed, until none does.
    fn settle(&mut self, mut update: impl FnMut(&mut Self, usize) -> bool) {
        self.stale.insert_range(..);
        while let Some(index) = self.stale.maximum() {
            self.stale.remove(index);
            if update(self, index) {
                self.stale.extend(self.flows[index].callers.iter().copied());
            }
        }
    }

    /// How many values the calls in a region will add: an output passes through each region around it.
    fn passed(&self, region: &Region, depth: usize) -> usize {
        let of_inst = |inst: &Inst| match inst.op {
            Op::Call(callee) => {
                let flow = &self.flows[callee.index()];
                flow.inputs.count_ones(..) + flow.outputs.count_ones(..) * depth
            }
            _ => inst.regions.iter().map(|inner| self.passed(inner, depth + 1)).sum(),
        };
        region.insts.iter().map(of_inst).sum()
    }

    fn writes(&self, function: &Function) -> FixedBitSet {
        let mut writes = FixedBitSet::with_capacity(self.shared.len());
        function.body.walk(&mut |inst| match inst.op {
            Op::Set(variable) => writes.extend(self.bits.get(&variable).copied()),
            Op::Call(callee) => writes.union_with(&self.flows[callee.index()].writes),
            _ => {}
        });
        function
            .restored
            .iter()
            .filter_map(|variable| self.bits.get(variable))
            .for_each(|&bit| writes.remove(bit));
        writes
    }
}

/// Finds the variables that a function may read before it writes them, or after a call that may have
/// re-entered it. `written` has the number of calls that came before each write.
fn find_carried(
    region: &Region,
    written: &mut FxHashMap<Var, usize>,
    calls: &mut usize,
    carried: &mut Vec<Var>,
) {
    let mut local = Vec::new();
    for inst in &region.insts {
        match inst.op {
            Op::Get(variable) if written.get(&variable) != Some(calls) => carried.push(variable),
            Op::Set(variable) => local.push((variable, written.insert(variable, *calls))),
            Op::Call(_) => *calls += 1,
            Op::Loop { .. } => inst.walk(&mut |inner| *calls += usize::from(matches!(inner.op, Op::Call(_)))),
            _ => {}
        }
        inst.regions.iter().for_each(|inner| find_carried(inner, written, calls, carried));
    }
    for (variable, before) in local.into_iter().rev() {
        match before {
            Some(before) => written.insert(variable, before),
            None => written.remove(&variable),
        };
    }
}

/// Adds `more` to `set`, and says whether that changed it.
fn grow(set: &mut FixedBitSet, more: &FixedBitSet) -> bool {
    let grows = !more.is_subset(set);
    set.union_with(more);
    grows
}

/// One backward pass over a function.
struct Walk<'a> {
    liveness: &'a mut Liveness,
    function: usize,
    loops_met: usize,
}

impl Walk<'_> {
    fn region(&mut self, region: &Region, live: &mut FixedBitSet, after_loop: &FixedBitSet) {
        for inst in region.insts.iter().rev() {
            match inst.op {
                Op::Get(variable) | Op::Set(variable) => {
                    if let Some(&bit) = self.liveness.bits.get(&variable) {
                        live.set(bit, matches!(inst.op, Op::Get(_)));
                    }
                }
                Op::Call(callee) => {
                    let flow = &mut self.liveness.flows[callee.index()];
                    if grow(&mut flow.outputs, &(&*live & &flow.writes)) {
                        self.liveness.stale.insert(callee.index());
                    }
                    live.difference_with(&flow.outputs);
                    live.union_with(&flow.inputs);
                }
                Op::If => {
                    let mut other = live.clone();
                    self.region(&inst.regions[0], live, after_loop);
                    self.region(&inst.regions[1], &mut other, after_loop);
                    live.union_with(&other);
                }
                Op::Leave { .. } => {
                    let mut leaving = after_loop.clone();
                    self.region(&inst.regions[0], &mut leaving, after_loop);
                    live.union_with(&leaving);
                }
                Op::Loop { .. } => self.repeat(&inst.regions[0], live),
                _ => {}
            }
        }
    }

    /// Goes round once; if that taught something, the whole function is walked again.
    fn repeat(&mut self, body: &Region, live: &mut FixedBitSet) {
        let index = self.loops_met;
        self.loops_met += 1;
        let loops = &mut self.liveness.flows[self.function].loops;
        if loops.len() == index {
            loops.push(FixedBitSet::with_capacity(live.len()));
        }
        let after = std::mem::replace(live, loops[index].clone());
        self.region(body, live, &after);
        if grow(&mut self.liveness.flows[self.function].loops[index], live) {
            self.liveness.stale.insert(self.function);
        }
    }
}
