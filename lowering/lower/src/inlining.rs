//! Decides which functions are inlined, and which are emitted once and shared.
//!
//! Invariant: a function that several places call is inlined only if it is small with all that is inlined
//! in it, so the IR grows in proportion to the typed program. That goes for the library too: the lines
//! of a shared library function have the origin `CALLER`, so its faults still name each call's own place.

use compiler::limits::with_stack;
use compiler::typed::{Expr, Function, FunctionId, Input, Program, Statement, StatementKind, Usage};
use graphcode::{Effect, Kind};
use rustc_hash::FxHashMap;

/// Sizes count opcodes and calls. Up to this, a call costs about as much as the body.
const SMALL: usize = 24;
/// For functions that take more than plain values, which few calls could share, and which the VM optimises best
/// where they are used; and for the library's eager IO, which would not overlap inside a shared closure.
const PREFERRED: usize = 240;
/// The most that inlining may add for one function so that its eager IO still overlaps.
const EAGER_TOTAL: usize = 10_000;

pub struct Inlining(FxHashMap<FunctionId, Summary>);

#[derive(Clone, Copy, Default)]
struct Summary {
    calls: usize,
    size: usize,
    is_eager: bool,
    /// Whether its result may be missing, or have no type.
    may_lack_result: bool,
    is_inlined: bool,
}

impl Inlining {
    pub fn of(program: &Program) -> Self {
        let mut inlining = Self(FxHashMap::default());
        let mut order = Vec::new();
        for handler in &program.handlers {
            inlining.count_calls(program, handler.function, &mut order, 0);
        }
        for id in order {
            let function = &program.functions[id];
            let mut summary = inlining.0[&id];
            summary.may_lack_result = program.types.is_conflict(function.result);
            inlining.measure(&function.body, &mut summary, false);
            let is_preferred = is_preferred(program, function) || (function.is_library && summary.is_eager);
            summary.is_inlined = summary.calls == 1
                || program.types.is_function(function.result)
                || summary.size <= if is_preferred { PREFERRED } else { SMALL }
                || (summary.is_eager && summary.size.saturating_mul(summary.calls) <= EAGER_TOTAL);
            inlining.0.insert(id, summary);
        }
        inlining
    }

    pub fn is_inlined(&self, function: FunctionId) -> bool {
        self.0[&function].is_inlined
    }

    /// Whether a closure of its own could be worth it.
    pub fn can_share(&self, function: FunctionId) -> bool {
        self.0[&function].size > SMALL
    }

    pub fn always_has_result(&self, function: FunctionId) -> bool {
        !self.0[&function].may_lack_result
    }

    /// Counts a call, and adds the functions that it is the first to reach to `order`, callees first.
    fn count_calls(
        &mut self,
        program: &Program,
        function: FunctionId,
        order: &mut Vec<FunctionId>,
        depth: usize,
    ) {
        let summary = self.0.entry(function).or_default();
        summary.calls += 1;
        if summary.calls == 1 {
            let mut callees = Vec::new();
            collect_callees(&program.functions[function].body, &mut callees);
            for callee in callees {
                with_stack(depth, || self.count_calls(program, callee, order, depth + 1));
            }
            order.push(function);
        }
    }

    /// `is_ordered` holds inside a `syncop`, where no IO is eager.
    fn measure(&self, block: &[Statement], summary: &mut Summary, is_ordered: bool) {
        for statement in block {
            let size = match &statement.kind {
                StatementKind::Define(_, Expr::Use(_) | Expr::Closure) | StatementKind::Return(..) => 0,
                StatementKind::Define(_, Expr::Aggregate(operands)) => 1 + operands.len(),
                StatementKind::Define(_, Expr::Call(call)) => {
                    let callee = self.0[&call.function];
                    summary.is_eager |= callee.is_eager && callee.is_inlined && !is_ordered;
                    summary.may_lack_result |= callee.may_lack_result && call.usage == Usage::Returned;
                    if callee.is_inlined { callee.size.max(1) } else { 1 + call.arguments.len() }
                }
                StatementKind::Define(_, Expr::Opcode(opcode, inputs)) => {
                    summary.is_eager |= opcode.effect() == Effect::Eager && !is_ordered;
                    callbacks(inputs).for_each(|body| {
                        self.measure(body, summary, is_ordered || opcode.kind() == Kind::Call)
                    });
                    1
                }
                StatementKind::If(arms, otherwise) => {
                    let blocks = arms.iter().flat_map(|arm| [&arm.prelude, &arm.body]).chain([otherwise]);
                    blocks.for_each(|block| self.measure(block, summary, is_ordered));
                    3 * arms.len()
                }
                StatementKind::RunOff => {
                    summary.may_lack_result = true;
                    2
                }
                StatementKind::Define(_, Expr::Convert(..))
                | StatementKind::Assign(..)
                | StatementKind::Emit(..) => 1,
            };
            summary.size = summary.size.saturating_add(size);
        }
    }
}

fn is_preferred(program: &Program, function: &Function) -> bool {
    function.name == "fn"
        || function.params.iter().map(|&param| &program.variables[param]).any(|param| {
            param.is_assigned || program.types.is_function(param.ty) || program.types.is_self(param.ty)
        })
}

fn callbacks(inputs: &[Input]) -> impl Iterator<Item = &[Statement]> {
    inputs.iter().filter_map(|input| match input {
        Input::Callback(callback) => Some(&callback.body[..]),
        Input::Value(_) => None,
    })
}

fn collect_callees(block: &[Statement], callees: &mut Vec<FunctionId>) {
    for statement in block {
        match &statement.kind {
            StatementKind::Define(_, Expr::Call(call)) => callees.push(call.function),
            StatementKind::Define(_, Expr::Opcode(_, inputs)) => {
                callbacks(inputs).for_each(|body| collect_callees(body, callees))
            }
            StatementKind::If(arms, otherwise) => {
                let blocks = arms.iter().flat_map(|arm| [&arm.prelude, &arm.body]).chain([otherwise]);
                blocks.for_each(|block| collect_callees(block, callees));
            }
            _ => {}
        }
    }
}
