//! Dead-code elimination. It removes what nothing observable depends on: instructions, the values that
//! branches and loops pass along, parameters, results and whole functions.
//!
//! It marks and sweeps a graph of what needs what, starting from the effects of the handlers. So a value
//! that only feeds itself round a loop or a recursion goes too, as does a loop without effects or used results.

use fixedbitset::FixedBitSet;

use crate::analysis::effects::Effects;
use crate::ir::{Function, Inst, Op, Plan, Region, Val};

pub fn prune(plan: &mut Plan) {
    empty_uncalled(plan);
    let mut graph = Graph::new(plan);
    let mut roots = Vec::new();
    for (index, function) in plan.functions.iter().enumerate() {
        let node = graph.functions[index];
        graph.region(plan, &function.body, node, node);
        for (position, &val) in function.body.yields.iter().enumerate() {
            graph.needs_value(node + 1 + position, val);
        }
        if function.event.is_some() {
            roots.push(node);
            graph.needs_value(node, function.body.params[0]);
        }
    }
    let live = graph.reach(roots);
    let is_live = |val: &Val| val.index().is_some_and(|index| live[index]);
    let signatures = plan.functions.iter().zip(&graph.functions).map(|(function, &node)| Signature {
        params: function.body.params.iter().map(is_live).collect(),
        results: (0..function.body.yields.len()).map(|position| live[node + 1 + position]).collect(),
    });
    let signatures: Vec<Signature> = signatures.collect();
    let mut sweep = Sweep { live: &live, signatures: &signatures, next: graph.first_inst };
    for (function, signature) in plan.functions.iter_mut().zip(&signatures) {
        sweep.region(&mut function.body, &[]);
        function.body.params.retain(mask(&signature.params));
        function.body.yields.retain(mask(&signature.results));
    }
}

/// A function keeps its number when it goes, as an empty one.
fn empty_uncalled(plan: &mut Plan) {
    let mut is_called = FixedBitSet::with_capacity(plan.functions.len());
    let mut waiting = plan.handlers.concat();
    while let Some(id) = waiting.pop() {
        if !is_called.put(id.index()) {
            plan.functions[id.index()].body.walk(&mut |inst| {
                if let Op::Call(callee) = inst.op {
                    waiting.push(callee);
                }
            });
        }
    }
    is_called.zeroes().for_each(|index| plan.functions[index] = Function::default());
}

/// What needs what. The nodes are the values, then each function followed by its results, then the
/// instructions in the order of a walk.
struct Graph {
    functions: Vec<usize>,
    first_inst: usize,
    /// The last edge from each node, and for each edge its target and the edge before it.
    last_edge: Vec<u32>,
    edges: Vec<(u32, u32)>,
}

impl Graph {
    const NO_EDGE: u32 = u32::MAX;

    fn new(plan: &Plan) -> Self {
        let mut count = plan.values.count();
        let number = |function: &Function| {
            let node = count;
            count += 1 + function.body.yields.len();
            node
        };
        let functions = plan.functions.iter().map(number).collect();
        Self { functions, first_inst: count, last_edge: vec![Self::NO_EDGE; count], edges: Vec::new() }
    }

    fn needs(&mut self, node: usize, needed: usize) {
        self.edges.push((needed as u32, self.last_edge[node]));
        self.last_edge[node] = self.edges.len() as u32 - 1;
    }

    fn needs_value(&mut self, node: usize, needed: Val) {
        if let Some(index) = needed.index() {
            self.needs(node, index);
        }
    }

    /// Each of `targets` needs the source in its position.
    fn flow(&mut self, sources: &[Val], targets: &[Val]) {
        for (&source, target) in sources.iter().zip(targets.iter().filter_map(|val| val.index())) {
            self.needs_value(target, source);
        }
    }

    fn region(&mut self, plan: &Plan, region: &Region, parent: usize, function: usize) {
        region.params.iter().filter_map(|val| val.index()).for_each(|param| self.needs(param, parent));
        for inst in &region.insts {
            let node = self.last_edge.len();
            self.last_edge.push(Self::NO_EDGE);
            self.needs(node, parent);
            inst.results.iter().filter_map(|val| val.index()).for_each(|result| self.needs(result, node));
            if Effects::of_op(inst, &plan.values).intersects(Effects::OBSERVABLE) {
                self.needs(function, node);
            }
            self.operands(plan, inst, node, parent);
            inst.regions.iter().for_each(|inner| self.region(plan, inner, node, function));
        }
    }

    fn operands(&mut self, plan: &Plan, inst: &Inst, node: usize, parent: usize) {
        match inst.op {
            Op::Loop { .. } => return inst.flows(plan, &mut |sources, targets| self.flow(sources, targets)),
            Op::Call(callee) => {
                let function = self.functions[callee.index()];
                self.needs(node, function);
                self.flow(&inst.args, &plan.functions[callee.index()].body.params);
                for (position, result) in inst.results.iter().filter_map(|val| val.index()).enumerate() {
                    self.needs(result, function + 1 + position);
                }
                return;
            }
            Op::Leave { .. } | Op::Attempt(_) => self.needs(parent, node),
            _ => inst.flows(plan, &mut |sources, targets| self.flow(sources, targets)),
        }
        inst.args.iter().for_each(|&arg| self.needs_value(node, arg));
    }

    fn reach(&self, mut waiting: Vec<usize>) -> FixedBitSet {
        let mut live = FixedBitSet::with_capacity(self.last_edge.len());
        while let Some(node) = waiting.pop() {
            let mut edge = if live.put(node) { Self::NO_EDGE } else { self.last_edge[node] };
            while let Some(&(target, before)) = self.edges.get(edge as usize) {
                waiting.push(target as usize);
                edge = before;
            }
        }
        live
    }
}

/// Which parameters and results of a function stay.
struct Signature {
    params: Vec<bool>,
    results: Vec<bool>,
}

/// A predicate for `retain` that keeps the positions marked true.
fn mask<T>(kept: &[bool]) -> impl FnMut(&T) -> bool + '_ {
    let mut kept = kept.iter();
    move |_| kept.next() == Some(&true)
}

struct Sweep<'a> {
    live: &'a FixedBitSet,
    signatures: &'a [Signature],
    /// The node of the next instruction.
    next: usize,
}

impl Sweep<'_> {
    fn region(&mut self, region: &mut Region, loop_results: &[bool]) {
        region.insts.retain_mut(|inst| {
            let is_live = self.live[self.next];
            self.next += if is_live { 1 } else { inst.size() };
            if is_live {
                self.inst(inst, loop_results);
            }
            is_live
        });
    }

    fn inst(&mut self, inst: &mut Inst, loop_results: &[bool]) {
        let which_live =
            |vals: &[Val]| vals.iter().map(|val| val.index().is_some_and(|index| self.live[index])).collect();
        if let Op::Call(callee) = inst.op {
            let signature = &self.signatures[callee.index()];
            retain(&mut inst.args, &signature.params);
            retain(&mut inst.results, &signature.results);
        } else if let Some(first) = inst.regions.first_mut() {
            let (params, results): (Vec<bool>, Vec<bool>) =
                (which_live(&first.params), which_live(&inst.results));
            let yields = match inst.op {
                Op::Loop { .. } => {
                    retain(&mut inst.args, &params);
                    first.params.retain(mask(&params));
                    &params
                }
                Op::Leave { .. } => loop_results,
                _ => &results,
            };
            retain(&mut inst.results, &results);
            for region in &mut inst.regions {
                region.yields.retain(mask(yields));
                self.region(region, &results);
            }
        }
    }
}

fn retain(vals: &mut smallvec::SmallVec<[Val; 4]>, kept: &[bool]) {
    let mut keeps = mask(kept);
    vals.retain(|val| keeps(&*val));
}
