//! Checks the invariant of [`crate::ir`], so that a fault shows up in the stage that caused it.

use std::fmt;

use graphcode::{Address, EventId, Payload, Role};
use la_arena::ArenaMap;

use crate::{Definition, Module, Names, Op, Statement, Step, Target, ValueId};

/// Why a module is not valid IR.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invalid(String);

pub fn verify(module: &Module) -> Result<(), Invalid> {
    let mut verifier = Verifier { module, visible: ArenaMap::default(), scopes: vec![Vec::new()] };
    module.globals.iter().try_for_each(|&global| verifier.declare(global))?;
    for handler in &module.handlers {
        let function = &module.functions[handler.function];
        verifier.event(handler.event)?;
        if function.params.len() > 1 || function.result.is_some() {
            return Err(Invalid("a handler takes at most one parameter and returns nothing".into()));
        }
        module.walk(handler.function).try_for_each(|step| verifier.step(step))?;
    }
    Ok(())
}

struct Verifier<'a> {
    module: &'a Module,
    /// Whether each value declared so far is still in scope.
    visible: ArenaMap<ValueId, bool>,
    scopes: Vec<Vec<ValueId>>,
}

impl Verifier<'_> {
    fn step(&mut self, step: Step<'_>) -> Result<(), Invalid> {
        match step {
            Step::Enter(function) => {
                let params = &self.module.functions[function].params;
                if params.len() >= Address::INVOCATION_SLOTS as usize {
                    return Err(self.invalid(params[0], "starts a list of more than four parameters"));
                }
                self.scopes.push(Vec::new());
                params.iter().try_for_each(|&param| self.declare(param))
            }
            Step::Statement(statement) => self.statement(statement),
            Step::Leave(function) => {
                self.module.functions[function]
                    .result
                    .map_or(Ok(()), |result| self.operand(result, false))?;
                for value in self.scopes.pop().unwrap_or_default() {
                    self.visible[value] = false;
                }
                // A closure comes into scope only here, so that it cannot name itself.
                if let Some(&closure) = self.scopes.last().and_then(|scope| scope.last()) {
                    self.visible[closure] = true;
                }
                Ok(())
            }
        }
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Invalid> {
        let mut closure = None;
        let takes_target = match &statement.op {
            Op::Call(opcode, arguments) => {
                let params = opcode.params();
                let by_name = params.iter().all(|param| !matches!(param.role, Role::Immediate | Role::Event));
                if !by_name || params.len() != arguments.len() {
                    return Err(Invalid(format!("`{opcode}` cannot take {} arguments", arguments.len())));
                }
                for (param, &argument) in params.iter().zip(arguments) {
                    self.operand(argument, param.role == Role::Closure)?;
                }
                params.len() < 3
            }
            Op::Emit(event, payload) => {
                self.event(*event)?;
                if payload.is_none() != (self.module.payload(*event) == Payload::None) {
                    return Err(Invalid("an `emit` disagrees with its event about the payload".into()));
                }
                payload.map_or(Ok(()), |payload| self.operand(payload, false))?;
                false
            }
            Op::Immediate(..) => true,
            Op::Closure(function) => {
                closure = Some(*function);
                true
            }
        };
        match statement.target {
            Target::None if matches!(statement.op, Op::Call(..) | Op::Emit(..)) => Ok(()),
            Target::None => Err(Invalid("a literal or closure has no name".into())),
            Target::Declare(value) | Target::Assign(value)
                if !takes_target || closure != self.module.closure(value) =>
            {
                Err(self.invalid(value, "cannot hold what it is given"))
            }
            Target::Declare(value) => {
                self.declare(value)?;
                self.visible[value] = closure.is_none();
                Ok(())
            }
            Target::Assign(value) => match self.module.values[value].definition {
                Definition::Let | Definition::Param => self.operand(value, false),
                _ => Err(self.invalid(value, "is assigned but is no variable")),
            },
        }
    }

    fn declare(&mut self, value: ValueId) -> Result<(), Invalid> {
        if let Some(scope) = self.scopes.last_mut() {
            scope.push(value);
        }
        self.visible.insert(value, true).map_or(Ok(()), |_| Err(self.invalid(value, "is declared twice")))
    }

    fn operand(&self, value: ValueId, wants_closure: bool) -> Result<(), Invalid> {
        match (self.visible.get(value), self.module.closure(value).is_some()) {
            (None | Some(false), _) => Err(self.invalid(value, "is used out of its scope")),
            (_, true) if !wants_closure => Err(self.invalid(value, "is a closure used as data")),
            (_, false) if wants_closure => Err(self.invalid(value, "is data used as a closure")),
            _ => Ok(()),
        }
    }

    fn event(&self, event: EventId) -> Result<(), Invalid> {
        match event {
            EventId::Custom(index) if index as usize >= self.module.events.len() => {
                Err(Invalid(format!("event {index} is not declared")))
            }
            _ => Ok(()),
        }
    }

    fn invalid(&self, value: ValueId, problem: &str) -> Invalid {
        Invalid(format!("`{}` {problem}", Names::of_all(self.module).value(value)))
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Invalid {}
