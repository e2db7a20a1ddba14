//! Functions and their calls, by the conventions of [`crate::calls`], and the tasks whose IO overlaps.
//!
//! A function returns its first result, and leaves the others in shared variables that its caller reads at once.
//! A task returns an array of them all.

use graphcode::Kind;
use plan::ir::{Combine, ForkId, FunctionId, Gather, Inst, Region, Val, Work};
use value::{Place, Type};

use super::control::LONG;
use super::operands::convert;
use super::{Emitter, Scope, Shared};
use crate::forms::{Form, Word};

/// The slots of the stack that a call takes beside its variables.
const FRAME_SLOTS: usize = 24;
/// A function with more variables keeps them in an object, since one call could fill the stack.
const MAX_FRAME_SLOTS: usize = 10_000;

pub fn name(function: FunctionId) -> String {
    format!("f{}", function.index())
}

impl<'a> Emitter<'a> {
    fn body(&self, function: FunctionId) -> &'a Region {
        &self.facts.plan.functions[function.index()].body
    }

    pub(super) fn function(&mut self, function: FunctionId) {
        let convention = self.facts.conventions[function.index()];
        self.version(function, false);
        if convention.cycle.is_some() && !convention.waits {
            self.version(function, true);
        }
    }

    fn version(&mut self, function: FunctionId, is_deep: bool) {
        let (convention, body) = (self.facts.conventions[function.index()], self.body(function));
        self.scope = Scope { convention, is_deep, ..Scope::default() };
        self.place = Place::NOWHERE;
        self.line("");
        self.place = body.insts.first().map_or(Place::NOWHERE, |inst| inst.place);
        let mut params =
            Vec::from_iter(body.params.iter().map(|&param| self.name(param, self.usual_form(param))));
        params.extend(convention.takes_caller.then(|| "caller".into()));
        let deep_call = format!("{}Deep({})", name(function), params.join(", "));
        params.extend(convention.takes_room.then(|| "room".into()));
        let head = match (is_deep, convention.waits) {
            (true, _) => format!("function* {deep_call} {{"),
            (_, true) => format!("function* {}({}) {{", name(function), params.join(", ")),
            _ => format!("function {}({}) {{", name(function), params.join(", ")),
        };
        self.scope.is_long = body.insts.iter().map(Inst::size).sum::<usize>() > LONG;
        self.scope.spills = frame_size(body) > MAX_FRAME_SLOTS;
        self.block(head, |this| {
            if this.scope.spills {
                this.line("const spilled = {};");
            }
            if convention.takes_room && !is_deep {
                this.line(format!("room -= {};", frame_size(body).min(MAX_FRAME_SLOTS)));
                if convention.cycle.is_some() {
                    this.line(format!("if (room < 0) return resume([{deep_call}]);"));
                }
            }
            this.insts(&body.insts);
            if !body.diverges() {
                this.give_results(function);
            }
        });
    }

    fn give_results(&mut self, function: FunctionId) {
        let yields = &self.body(function).yields;
        if self.facts.plan.functions[function.index()].is_task {
            let results =
                Vec::from_iter(yields.iter().map(|&val| self.read(val, self.usual_form(val).word.full())));
            return self.line(format!("return [{}];", results.join(", ")));
        }
        for (position, &val) in yields.iter().enumerate().rev() {
            let expression = self.read(val, self.usual_form(val));
            let statement = match position {
                0 => format!("return {expression};"),
                _ => format!("{} = {expression};", self.further_result(position, val)),
            };
            self.line(statement);
        }
    }

    /// Where a function leaves the value that it yields at this position.
    fn further_result(&mut self, position: usize, val: Val) -> String {
        if self.facts.type_of(val) == Type::WORD && self.usual_form(val).word != Word::Integer {
            let declare = |name: &str| format!("const {name} = new Float64Array(1);");
            return self.shared(Shared::FloatResult(position), "result", declare) + "[0]";
        }
        // A `let` would be checked for having been initialised at each use.
        self.shared(Shared::Result(position), "result", |name| format!("var {name};"))
    }

    /// The arguments for the parameters of a function from `first` on, and then its `caller`.
    fn arguments(&mut self, callee: FunctionId, first: usize, args: &[Val]) -> Vec<String> {
        let pairs = args.iter().zip(&self.body(callee).params[first..]);
        let mut arguments =
            Vec::from_iter(pairs.map(|(&arg, &param)| self.read(arg, self.usual_form(param))));
        arguments.extend(self.facts.conventions[callee.index()].takes_caller.then(|| self.fault_place()));
        arguments
    }

    pub(super) fn call(&mut self, inst: &Inst, callee: FunctionId) {
        let (own, theirs) = (self.scope.convention, self.facts.conventions[callee.index()]);
        let mut arguments = self.arguments(callee, 0, &inst.args);
        let stays_deep = self.scope.is_deep && own.cycle == theirs.cycle;
        if theirs.takes_room && !stays_deep {
            let room = if own.takes_room { "room" } else { "STACK_ROOM" };
            arguments.push(if self.scope.is_deep { "SPARE_ROOM" } else { room }.into());
        }
        let call =
            format!("{}{}({})", name(callee), if stays_deep { "Deep" } else { "" }, arguments.join(", "));
        let call = if stays_deep || theirs.waits {
            self.note_place();
            format!("yield {call}")
        } else {
            call
        };
        if inst.results.is_empty() {
            return self.line(format!("{call};"));
        }
        for (position, (&result, &val)) in inst.results.iter().zip(&self.body(callee).yields).enumerate() {
            let expression = if position == 0 { call.clone() } else { self.further_result(position, val) };
            self.receive(result, expression, val, self.usual_form(val));
        }
    }

    /// Defines a result as what another function yielded, in the form that it had there.
    fn receive(&mut self, result: Val, expression: String, yielded: Val, given: Form) {
        let form = self.usual_form(result);
        self.define(result, convert(expression, self.facts.type_of(yielded), given, form), form);
    }

    /// Runs all of a fork's work as tasks, which leaves nothing for the code that could have done it.
    pub(super) fn overlap(&mut self, inst: &Inst, fork: ForkId) {
        let parts = self.fresh_name("parts");
        match &self.facts.plan.forks[fork.0 as usize].work {
            Work::Range { task, gather } => self.overlap_steps(inst, *task, gather, &parts),
            Work::Segments(tasks) => {
                let calls = tasks.iter().map(|&task| {
                    format!("{}({})", name(task), self.arguments(task, 0, &inst.args).join(", "))
                });
                let calls = Vec::from_iter(calls).join(", ");
                self.line(format!("const {parts} = yield overlapAll([{calls}]);"));
                let mut results = inst.results.iter();
                for (index, &task) in tasks.iter().enumerate() {
                    for ((position, &val), &result) in
                        self.body(task).yields.iter().enumerate().zip(&mut results)
                    {
                        let given = self.usual_form(val).word.full();
                        self.receive(result, format!("{parts}[{index}][{position}]"), val, given);
                    }
                }
            }
        }
    }

    fn overlap_steps(&mut self, inst: &Inst, task: FunctionId, gather: &Gather, parts: &str) {
        let [start, limit] = [0, 1].map(|index| self.word(inst.args[index], Word::Integer));
        let arguments = self.arguments(task, 2, &inst.args[Gather::TOTALS..]);
        let call = format!(
            "{}({})",
            name(task),
            ["from".into(), "to".into()].into_iter().chain(arguments).collect::<Vec<_>>().join(", ")
        );
        self.line(format!("const {parts} = yield overlapSteps({start}, {limit}, (from, to) => {call});"));
        let integer = Word::Integer.full();
        self.define(inst.results[0], format!("{start} < {limit} ? {limit} : {start}"), integer);
        for (position, combine) in gather.totals.iter().enumerate() {
            let combination = match *combine {
                Combine::Min => "a < b ? a : b".into(),
                Combine::Max => "a < b ? b : a".into(),
                Combine::By(operation) if matches!(operation.kind, Kind::And | Kind::Or | Kind::Xor) => {
                    format!("bit{:?}(a, b)", operation.kind)
                }
                Combine::By(operation) => format!("wrappingInteger(exact{:?}, a, b, 64)", operation.kind),
                Combine::Sum(_) | Combine::Budget => unreachable!("only exact totals overlap"),
            };
            let first = self.read(inst.args[Gather::TOTALS + position], integer);
            let total = format!("combineParts({first}, {parts}, {position}, (a, b) => {combination})");
            self.define(inst.results[1 + position], total, integer);
        }
        if gather.collects {
            let collected = self.array_to_change(inst.args[Gather::COLLECTED]);
            self.line(format!("collectParts({collected}, {parts}, {});", gather.totals.len()));
        }
    }
}

/// No less than the slots of the stack that one call takes.
fn frame_size(body: &Region) -> usize {
    let mut slots = FRAME_SLOTS + body.params.len();
    body.insts.iter().for_each(|inst| inst.definitions(&mut |_| slots += 1));
    slots
}
