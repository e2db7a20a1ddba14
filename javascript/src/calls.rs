//! Decides how each function is called.
//!
//! JavaScript's stack holds some ten thousand calls, and nothing on it can wait. So a function that may wait is a
//! generator, which yields its calls for the runtime to stack on the heap. A recursive function is written twice:
//! plainly, and as a generator that takes over once the `room` that the plain one counts down has run out.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use plan::ir::{Inst, Op, Plan};
use value::Place;

use crate::link::Runtime;
use crate::opcodes;

#[derive(Clone, Copy, Default)]
pub struct Convention {
    pub waits: bool,
    /// If it is recursive: a number that it shares with the others of its cycle.
    pub cycle: Option<usize>,
    /// Whether it has the parameter `room`, for its own recursion or a callee's.
    pub takes_room: bool,
    /// Whether it has the parameter `caller`: the place of its faults, since it is library code with none of its own.
    pub takes_caller: bool,
}

pub fn conventions(plan: &Plan, runtime: &Runtime) -> Vec<Convention> {
    let mut conventions = vec![Convention::default(); plan.functions.len()];
    let mut graph = DiGraph::<(), ()>::new();
    plan.functions.iter().for_each(|_| _ = graph.add_node(()));
    for (index, (function, convention)) in plan.functions.iter().zip(&mut conventions).enumerate() {
        convention.waits = function.is_task;
        function.body.walk(&mut |inst| {
            if let Op::Call(callee) = inst.op {
                graph.add_edge(NodeIndex::new(index), NodeIndex::new(callee.index()), ());
            }
            convention.waits |= waits(inst, runtime);
            convention.takes_caller |=
                function.event.is_none() && inst.place == Place::NOWHERE && needs_place(inst);
        });
    }
    // Callees come before their callers.
    for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        let callees = Vec::from_iter(members.iter().flat_map(|&member| graph.neighbors(member)));
        let is_cycle = members.len() > 1 || callees.contains(&members[0]);
        let waits = members.iter().chain(&callees).any(|node| conventions[node.index()].waits);
        let recurses = is_cycle || callees.iter().any(|callee| conventions[callee.index()].takes_room);
        for member in members {
            let (convention, is_handler) =
                (&mut conventions[member.index()], plan.functions[member.index()].event.is_some());
            convention.waits = waits;
            convention.cycle = is_cycle.then_some(number);
            convention.takes_room = recurses && !waits && !is_handler;
        }
    }
    conventions
}

/// Whether the instruction itself does, apart from its regions and its callee.
pub fn waits(inst: &Inst, runtime: &Runtime) -> bool {
    matches!(inst.op, Op::Fork(_) | Op::Spread(_))
        || opcodes::function_of(inst).is_some_and(|name| runtime.is_generator(&name))
}

fn needs_place(inst: &Inst) -> bool {
    use Op::*;
    !matches!(inst.op, If | Loop { .. } | Leave { .. } | Try | Attempt(_) | Select | Given | Wrap(_) | Record)
}
