//! What each line touches, its closures included.
//!
//! Invariant: a closure's summary leaves out only what no caller can see: its own variables, and the
//! arrays that it cannot have been given.

use graphcode::opcode::TableType;
use graphcode::{Address, Code, Effect, Global, Kind, Line, Operand, Problem, Program, Role};
use la_arena::ArenaMap;
use rustc_hash::FxHashSet;

use super::Analysis;
use super::classes::{Class, class};
use super::frame::{BodyId, Resolved, VariableId};

/// How many touches the calls of one handler may take over from their closures, in all.
const FIRST_BUDGET: usize = 4_000_000;
const BUDGET_PER_LINE: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Touch {
    Read(VariableId),
    Write(VariableId),
    /// Looks at the elements of an array.
    Look(Class),
    /// Looks at an array and all that it contains.
    LookDeep(Class),
    Change(Class),
    Fault,
    /// A fault that the library spells out, as before `reduce` of no elements. It guards the next line
    /// that may fault, and need not order the other work around it as output would.
    Stop,
    /// IO that may overlap with more of its kind.
    Eager,
    /// Writes, emits or exits: effects that give nothing back.
    Output,
    /// The datastore, a wait, or IO that keeps its place.
    Ordered,
}

/// A line, by its position in its block.
#[derive(Clone, Copy)]
struct Site {
    body: BodyId,
    position: usize,
}

#[derive(Default)]
pub struct Summaries {
    /// What each closure touches that its caller can see.
    touches: ArenaMap<BodyId, FxHashSet<Touch>>,
    pub costs: ArenaMap<BodyId, u64>,
    /// Whether only `okR` writes a variable: a division of Results never faults.
    is_result: ArenaMap<VariableId, bool>,
}

impl Analysis {
    pub(super) fn summarise(&mut self, program: &Program) -> Result<(), Problem> {
        let mut has_cycle = false;
        for (line, operands) in self.frame.ids().flat_map(|body| self.frame.lines(program, body)) {
            has_cycle |= line.opcode.kind() == Kind::Recurse;
            if let Some(result) = line.result().and(operands[2].variable()) {
                *self.summaries.is_result.entry(result).or_insert(true) &= line.opcode.kind() == Kind::Ok;
            }
        }
        let is_called = self
            .frame
            .ids()
            .flat_map(|body| self.frame.callees(body))
            .any(|callee| callee == self.frame.handler());
        let mut order = self.frame.callees_first.clone();
        order.truncate(order.len() - usize::from(!is_called));
        for &body in &order {
            has_cycle |= self.frame.callees(body).any(|callee| !self.summaries.costs.contains_idx(callee));
            let costs = self.frame.lines(program, body).map(|(line, operands)| self.cost(line, operands));
            self.summaries.costs.insert(body, costs.fold(0, u64::saturating_add));
        }
        let lines: usize = self.frame.bodies.values().map(|body| body.lines.len()).sum();
        let mut budget = FIRST_BUDGET + BUDGET_PER_LINE * lines;
        // Summaries only grow, so with a cycle it is enough to go round until none does.
        loop {
            let mut has_grown = false;
            for &body in &order {
                self.charge(program, body, &mut budget)?;
                let summary = self.summary(program, body);
                let size = summary.len();
                has_grown |= self.summaries.touches.insert(body, summary).is_none_or(|old| old.len() < size);
            }
            if !(has_cycle && has_grown) {
                return self.charge(program, self.frame.handler(), &mut budget);
            }
        }
    }

    /// Each call repeats its closure's summary, which in a contrived program is quadratic.
    fn charge(&self, program: &Program, body: BodyId, budget: &mut usize) -> Result<(), Problem> {
        let callees =
            self.frame.lines(program, body).flat_map(|(line, operands)| self.called(line, operands));
        let mut sizes =
            callees.map(|callee| 1 + self.summaries.touches.get(callee).map_or(0, FxHashSet::len));
        *budget = sizes.try_fold(*budget, usize::checked_sub).ok_or_else(|| {
            let title = program.block_title(&program.blocks[self.frame.bodies[self.frame.handler()].block]);
            Problem::new(
                Code::Limit,
                format!("the {title} has too many calls that reach too many outer variables"),
            )
            .help("keep those variables in one record or array")
        })?;
        Ok(())
    }

    fn summary(&self, program: &Program, body: BodyId) -> FxHashSet<Touch> {
        let mut summary = FxHashSet::default();
        self.for_each_line(program, body, |_, touches| {
            for &touch in touches {
                if let Touch::Read(variable) | Touch::Write(variable) = touch
                    && let variable = &self.frame.variables[variable]
                    && (variable.owner == body && variable.invocation_slot().is_none())
                {
                    continue;
                }
                summary.insert(if touch == Touch::Stop { Touch::Fault } else { touch });
            }
        });
        let inputs = summary
            .iter()
            .filter_map(|touch| if let Touch::Read(variable) = touch { Some(*variable) } else { None });
        let given: FxHashSet<_> =
            inputs.flat_map(|variable| self.aliases.by_call.with_contents(class(variable))).collect();
        summary.retain(|touch| match touch {
            Touch::Look(class) | Touch::LookDeep(class) | Touch::Change(class) => given.contains(class),
            _ => true,
        });
        if is_stop(&program.blocks[self.frame.bodies[body].block].lines) && summary.remove(&Touch::Output) {
            summary.insert(Touch::Stop);
        }
        summary
    }

    /// Calls `visit` with the position of each line and what it touches.
    pub fn for_each_line(&self, program: &Program, body: BodyId, mut visit: impl FnMut(usize, &[Touch])) {
        let mut touches = Vec::new();
        // New arrays that only their variable knows so far: filling one conflicts with no other array.
        let mut filling = FxHashSet::default();
        for (position, (line, operands)) in self.frame.lines(program, body).enumerate() {
            let site = Site { body, position };
            let [first, second, third] = operands.map(Resolved::variable);
            let kind = line.opcode.kind();
            let is_push = matches!(kind, Kind::Push | Kind::PushSized) && first != second;
            let filled = first.filter(|array| is_push && filling.contains(array));
            let is_checked = kind == Kind::Div
                && [first, second]
                    .iter()
                    .flatten()
                    .any(|operand| self.summaries.is_result.get(*operand) == Some(&true));

            touches.clear();
            self.own_touches(line, operands, filled, |touch| touches.push(touch));
            if !is_checked && line.opcode.can_fault(constant(program, line.operands[1])) {
                touches.push(Touch::Fault);
            }
            for callee in self.called(line, operands) {
                self.callee_touches(site, kind, callee, &mut touches);
            }
            for touch in &touches {
                if let Touch::Read(variable) | Touch::Write(variable) = touch {
                    filling.remove(variable);
                }
            }
            filling.extend(filled.or(third.filter(|_| kind == Kind::NewArray)));
            visit(position, &touches);
        }
    }

    fn own_touches(
        &self,
        line: &Line,
        operands: [Resolved; 3],
        filled: Option<VariableId>,
        mut add: impl FnMut(Touch),
    ) {
        let (opcode, classes) = (line.opcode, &self.aliases.by_call);
        for (position, operand) in operands.into_iter().enumerate() {
            let Some(variable) = operand.variable() else { continue };
            let Some(param) = opcode.params().get(position) else {
                add(Touch::Write(variable));
                continue;
            };
            add(Touch::Read(variable));
            let contents = classes.with_contents(class(variable));
            let levels = TableType::new(param.ty).levels();
            match param.role {
                Role::Mut if filled.is_some() => add(Touch::Write(variable)),
                // A recursion counts its steps in the Seq that its Self holds.
                Role::Mut if opcode.kind() == Kind::Recurse => {
                    contents.take(2).map(Touch::Change).for_each(&mut add)
                }
                Role::Mut => contents.take(levels).map(Touch::Change).for_each(&mut add),
                Role::Deep => contents.map(Touch::LookDeep).for_each(&mut add),
                _ if param.is_inspected() => contents.take(levels).map(Touch::Look).for_each(&mut add),
                _ => {}
            }
        }
        match opcode.effect() {
            Effect::Pure | Effect::Call | Effect::Parallel => {}
            _ if matches!(
                opcode.kind(),
                Kind::Emit | Kind::Stdout | Kind::Stderr | Kind::Exit | Kind::Stop
            ) =>
            {
                add(Touch::Output)
            }
            Effect::Ordered | Effect::Io => add(Touch::Ordered),
            Effect::Eager => add(Touch::Eager),
        }
    }

    /// The closures that a line may run. `seqrec` only names one, and `selfrec` runs one unnamed.
    pub(super) fn called(&self, line: &Line, operands: [Resolved; 3]) -> Vec<BodyId> {
        match line.opcode.kind() {
            Kind::NewSelf => Vec::new(),
            Kind::Recurse => operands[0].variable().map_or(Vec::new(), |this| self.aliases.recursions(this)),
            _ => operands.into_iter().filter_map(Resolved::closure).collect(),
        }
    }

    /// Adds a callee's summary, in the caller's terms.
    fn callee_touches(&self, call: Site, kind: Kind, callee: BodyId, touches: &mut Vec<Touch>) {
        let classes = &self.aliases.by_call;
        let copies = self.aliases.copies.get(&(call.body, call.position, callee));
        // Only a branch shares `$0` to `$4` with its caller.
        let outer = |variable: VariableId| match self.frame.variables[variable].invocation_slot() {
            Some(slot) => (kind == Kind::If).then(|| self.frame.bodies[call.body].invocation[slot]),
            None => Some(variable),
        };
        for &touch in self.summaries.touches.get(callee).into_iter().flatten() {
            let mut add = |touch| touches.push(touch);
            let copied = |class: Class| {
                let pairs = copies
                    .into_iter()
                    .flatten()
                    .filter(move |(original, _)| classes.find(*original) == class);
                pairs.map(|&(_, copy)| classes.find(copy)).chain(copies.is_none().then_some(class))
            };
            match touch {
                Touch::Read(variable) => outer(variable).map(Touch::Read).into_iter().for_each(add),
                Touch::Write(variable) => outer(variable).map(Touch::Write).into_iter().for_each(add),
                Touch::Look(class) => copied(class).map(Touch::Look).for_each(add),
                Touch::Change(class) => copied(class).map(Touch::Change).for_each(add),
                Touch::LookDeep(class) => {
                    copied(class)
                        .flat_map(|class| classes.with_contents(class))
                        .map(Touch::LookDeep)
                        .for_each(add);
                }
                Touch::Eager if kind == Kind::Call => add(Touch::Ordered),
                _ => add(touch),
            }
        }
    }
}

/// Whether a closure only stops with a fixed message.
fn is_stop(lines: &[Line]) -> bool {
    matches!(lines, [line] if line.opcode.kind() == Kind::Stop
        && matches!(line.operands[0], Operand::Address(Address::Global(_))))
}

fn constant(program: &Program, operand: Operand) -> Option<i64> {
    let Operand::Address(Address::Global(index)) = operand else { return None };
    if let Global::Scalar(_, word) = program.globals[index as usize] { Some(word) } else { None }
}
