//! Removes dead code: statements that have no effect and whose value nothing needs.

use amm::{Definition, FunctionId, Module, Op, Statement, Step, Target, ValueId};
use graphcode::{Effect, Kind};
use la_arena::ArenaMap;

use crate::facts::{Facts, changed_array, scalar};

/// The depth of the outermost function whose variables something assigns; any other effect has depth 0.
type Reach = usize;

const NO_EFFECT: Reach = usize::MAX;

pub fn run(module: &mut Module) {
    let mut sweeper =
        Sweeper { facts: Facts::of(module), reaches: ArenaMap::default(), is_needed: ArenaMap::default() };
    sweeper.find_effects(module);
    for handler in module.handlers.clone() {
        sweeper.sweep(module, handler.function);
    }
}

struct Sweeper {
    facts: Facts,
    /// For each closure that has an effect outside itself, how far that goes.
    reaches: ArenaMap<FunctionId, Reach>,
    is_needed: ArenaMap<ValueId, ()>,
}

impl Sweeper {
    fn find_effects(&mut self, module: &Module) {
        let mut depths = ArenaMap::default();
        let mut open: Vec<Reach> = Vec::new();
        for step in module.walk_all() {
            match step {
                Step::Enter(_) => open.push(NO_EFFECT),
                Step::Statement(statement) => {
                    let mut reach = self.reach(module, statement);
                    match statement.target {
                        Target::Declare(value) => _ = depths.insert(value, open.len()),
                        // A parameter has no depth: it is written back to the caller.
                        Target::Assign(variable) => {
                            reach = reach.min(depths.get(variable).copied().unwrap_or(0))
                        }
                        Target::None => {}
                    }
                    open.last_mut().into_iter().for_each(|outer| *outer = reach.min(*outer));
                }
                Step::Leave(function) => {
                    if let Some(reach) = open.pop().filter(|&reach| reach <= open.len()) {
                        self.reaches.insert(function, reach);
                    }
                }
            }
        }
    }

    /// How far the effects of a statement's operation go.
    fn reach(&self, module: &Module, statement: &Statement) -> Reach {
        let (opcode, arguments) = match &statement.op {
            Op::Call(opcode, arguments) => (opcode, arguments),
            Op::Emit(..) => return 0,
            Op::Immediate(..) | Op::Closure(_) => return NO_EFFECT,
        };
        let is_result =
            |&value: &ValueId| self.facts.is_stable(value) && self.facts.get(value).made_by == Some(Kind::Ok);
        let is_checked = opcode.kind() == Kind::Div && arguments.iter().any(is_result);
        let can_fault =
            !is_checked && opcode.can_fault(arguments.get(1).and_then(|&second| scalar(module, second)));
        let changes = changed_array(statement).is_some_and(|array| !self.is_only_filled(array));
        if can_fault || changes || !matches!(opcode.effect(), Effect::Pure | Effect::Call | Effect::Parallel)
        {
            return 0;
        }
        let closures = arguments.iter().filter_map(|&argument| module.closure(argument));
        // What a branch returns becomes the result of the closure around it.
        let sets_result =
            |closure: FunctionId| opcode.kind() == Kind::If && module.functions[closure].result.is_some();
        let reach = |closure| if sets_result(closure) { Some(0) } else { self.reaches.get(closure).copied() };
        closures.filter_map(reach).min().unwrap_or(NO_EFFECT)
    }

    /// Whether a value is a new array that is pushed to and never looked at.
    fn is_only_filled(&self, array: ValueId) -> bool {
        let fact = self.facts.get(array);
        fact.made_by == Some(Kind::NewArray) && !fact.is_assigned && fact.uses == fact.pushes
    }

    /// Goes backwards, so that every use of a constant is met before its declaration.
    fn sweep(&mut self, module: &mut Module, handler: FunctionId) {
        // The statements that stay, last first; and each open function, with where its own begin.
        let (mut kept, mut open) = (Vec::new(), vec![(handler, 0)]);
        while let Some(&(function, first)) = open.last() {
            let Some(mut statement) = module.functions[function].body.pop() else {
                module.functions[function].body.extend(kept.drain(first..).rev());
                open.pop();
                continue;
            };
            if !statement.target.value().is_some_and(|value| self.is_read(module, value)) {
                if self.reach(module, &statement) == NO_EFFECT {
                    continue;
                }
                statement.target = Target::None;
            }
            let closure = if let Op::Closure(closure) = statement.op { Some(closure) } else { None };
            let result = closure.and_then(|closure| module.functions[closure].result);
            self.is_needed
                .extend(statement.operands().iter().copied().chain(result).map(|value| (value, ())));
            kept.push(statement);
            open.extend(closure.map(|closure| (closure, kept.len())));
        }
    }

    /// A variable may be read by a statement before its assignment, so any use of it counts.
    fn is_read(&self, module: &Module, value: ValueId) -> bool {
        let fact = self.facts.get(value);
        self.is_needed.contains_idx(value)
            || (fact.is_assigned && fact.uses > 0)
            || module.values[value].definition == Definition::Param
    }
}

#[cfg(test)]
mod tests {
    use crate::assert_pass;

    #[test]
    fn unneeded_values_arrays_and_closures_go() {
        assert_pass!(
            super::run,
            "const two: int64 = 2
             on _start fn (): void {
               let unread: int64 = 1
               unread = saddi64(two, two)
               const filled: Array<int64> = newarr()
               pushf(filled, two)
               const xs: Array<int64> = newarr()
               const pure: function = fn (x: int64): int64 {
                 const rest: int64 = modi64(x, two)
                 return rest
               }
               const unused: Array<int64> = map(xs, pure)
               exitop(two)
             }"
        );
    }

    #[test]
    fn faults_changes_and_outer_assignments_stay() {
        assert_pass!(
            super::run,
            "event go: Array<int64>
             on go fn (xs: Array<int64>): void {
               let last: int64 = 0
               const may_fault: int64 = modi64(last, last)
               const popped: Result<int64> = poparr(xs)
               const note: function = fn (x: int64): int64 {
                 last = reff(x)
                 return x
               }
               const unused: Array<int64> = map(xs, note)
               exitop(last)
             }"
        );
    }
}
