//! Whether a piece of code has an effect: whether anything but its value could tell that it ran.
//!
//! Faulting, stopping and spending a recursion's budget do not count, nor does changing what the code itself made.

use graphcode::Kind;
use rustc_hash::FxHashMap;

use super::summary::{RESULTS, Summaries, Summary};
use super::{call_in, walk};
use crate::typed::{Expr, FunctionId, Input, Operand, Program, Statement, StatementKind, VariableId};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effect {
    #[default]
    None,
    /// It emits, or does IO.
    Outside,
    /// It changes a variable, an array or a record, and may do more.
    Change,
}

/// What calling a `Self` does.
#[derive(Clone, Copy, Default)]
struct Recursion {
    effect: Effect,
    /// Whether its result may hold an array or record that the call did not make.
    shares_result: bool,
}

#[derive(Default)]
pub struct Effects {
    summaries: Summaries,
    /// By the variables that hold a `Self`.
    recursions: FxHashMap<VariableId, Recursion>,
}

impl Effects {
    /// Follows each `Self` from where it is made to the variables that hold it. Callers come first in `functions`.
    pub fn new(program: &Program, functions: &[FunctionId]) -> Self {
        let mut effects = Self::default();
        for &id in functions {
            walk(&program.functions[id].body, &mut |statement| match &statement.kind {
                StatementKind::Define(_, Expr::Opcode(opcode, inputs)) if opcode.kind() == Kind::NewSelf => {
                    let [_, Input::Callback(callback)] = &inputs[..] else { return };
                    // The library's function does nothing but start the recursion.
                    let summary = effects.summaries.of_function(program, id);
                    let shares_result = summary.returned().into_iter().any(|object| summary.is_outer(object));
                    let recursion = Recursion { effect: effects.judge(&summary), shares_result };
                    effects.recursions.insert(callback.params[0], recursion);
                }
                &StatementKind::Define(variable, Expr::Use(value))
                | &StatementKind::Assign(variable, value) => {
                    effects.pass_on(value, variable);
                }
                _ => {
                    let Some((result, call)) = call_in(statement) else { return };
                    for (argument, &param) in
                        call.arguments.iter().zip(&program.functions[call.function].params)
                    {
                        effects.pass_on(argument.value, param);
                        if program.types.is_self(program.variables[result].ty) {
                            effects.pass_on(argument.value, result);
                        }
                    }
                }
            });
        }
        effects
    }

    fn pass_on(&mut self, value: Operand, to: VariableId) {
        if let Operand::Variable(from) = value
            && let Some(&Recursion { effect, shares_result }) = self.recursions.get(&from)
        {
            let known = self.recursions.entry(to).or_default();
            known.effect = known.effect.max(effect);
            known.shares_result |= shares_result;
        }
    }

    pub fn of(&mut self, program: &Program, block: &[Statement]) -> Effect {
        let summary = self.summaries.of_block(program, block);
        self.judge(&summary)
    }

    fn judge(&self, summary: &Summary) -> Effect {
        let is_fresh = |object| {
            let (variable, field) = summary.root(object);
            field == Some(RESULTS) && self.recursions.get(&variable).is_some_and(|known| !known.shares_result)
        };
        if !summary.assigned.is_empty() || !summary.changed.keys().all(|&object| is_fresh(object)) {
            return Effect::Change;
        }
        // A `Self` that was not followed may do anything.
        let of_recursion =
            |&this| self.recursions.get(&summary.root(this).0).map_or(Effect::Change, |known| known.effect);
        let own = if summary.is_observable { Effect::Outside } else { Effect::None };
        summary.recursed.iter().map(of_recursion).fold(own, Effect::max)
    }
}
