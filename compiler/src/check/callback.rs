//! Builds the closures that opcodes call, from the function values that programs give to the library.

use graphcode::Kind;
use smallvec::SmallVec;

use super::instance::Instance;
use super::matching::Match;
use super::overload::{Callee, Context};
use super::{Checker, Value};
use crate::Span;
use crate::typed::{Callback, Expr, Input, Usage, VariableKind};
use crate::types::{Type, TypeId};

/// What a call would give.
pub struct Trial {
    /// The outline of its result, if it has one.
    pub result: Option<TypeId>,
    pub declared: Option<TypeId>,
    /// What it might return, were it not for its errors.
    pub returned: SmallVec<[TypeId; 2]>,
    /// Whether its code has an error.
    pub is_flawed: bool,
    /// Whether it has an error or no result.
    pub has_errors: bool,
}

impl Checker<'_> {
    /// A closure that calls `function` with the first of `params`, as many as the first of `counts` that it
    /// accepts, and the type of its result.
    pub(super) fn callback(
        &mut self,
        function: Value,
        params: &[TypeId],
        counts: &[usize],
        expected: Option<TypeId>,
    ) -> Option<(Input, TypeId)> {
        let span = function.span;
        let accepted = counts
            .iter()
            .copied()
            .find(|&count| self.select_value(function.ty, &self.spread(&params[..count])).is_some());
        let Some(count) = accepted else {
            let counts = Vec::from_iter(counts.iter().map(|&count| self.spread(&params[..count]).len()));
            let error = self.unfit_callback(function, &self.spread(params), &counts);
            self.report(error);
            return None;
        };
        let outer = std::mem::take(&mut self.cursor.steps);
        let mut variables = Vec::new();
        for &ty in &params[..count] {
            let ty = self.new_place(ty, span);
            variables.push(self.variable("", ty, VariableKind::Let));
        }
        let mut arguments = Vec::new();
        for &variable in &variables {
            let value = self.read(variable, span);
            arguments.extend(self.unpack_arguments(value));
        }
        let usage = if expected.is_some() { Usage::Needed } else { Usage::Dropped };
        let value = self.call_value(function, arguments, span, usage);
        let result =
            expected.map(|expected| self.store(value, expected, |_| ("the callback's result".into(), None)));
        let body = std::mem::replace(&mut self.cursor.steps, outer);
        let callback = Callback { params: variables, body, result: result.map(|result| result.operand) };
        let ty = result.map_or(TypeId::VOID, |result| result.ty);
        (ty != TypeId::UNKNOWN).then(|| (Input::Callback(Box::new(callback)), ty))
    }

    /// Checks a call that is not made, and so binds no inference variable outside itself.
    pub(super) fn try_call(&mut self, function: TypeId, arguments: &[TypeId]) -> Option<Trial> {
        let arguments = self.spread(arguments);
        let matched = self.select_value(function, &arguments)?;
        let span = self
            .literal_head(function)
            .or(self.sites.last().copied())
            .unwrap_or(self.functions[*self.stack.last()?].span);
        self.try_match_call(&matched, &arguments, self.context_of(function), span)
    }

    pub(super) fn try_match_call(
        &mut self,
        matched: &Match,
        arguments: &[TypeId],
        caller: Context,
        span: Span,
    ) -> Option<Trial> {
        if let Callee::Signature(function) = matched.callee {
            return self.try_by_signature(function, arguments);
        }
        let matched = self.specialise(matched, arguments.iter().copied());
        let was_muted = std::mem::replace(&mut self.cursor.is_muted, true);
        let (trial, first_new) = (self.types.begin_trial(), self.functions.len());
        let instance = self.instance(&matched, caller, span);
        let result = instance.map(|instance| self.types.outline(self.functions[instance].result));
        if self.types.undo(trial) {
            // A later call has to make those bindings again.
            self.instances.retain(|_, instance| {
                !matches!(instance, Instance::Done(done) if done.into_raw().into_u32() as usize >= first_new)
            });
        }
        self.cursor.is_muted = was_muted;
        let findings = &self.findings[instance?];
        let result = result.filter(|&ty| !matches!(self.types.get(ty), Type::Conflict(_) | Type::Unknown));
        let has_errors = findings.has_errors || result.is_none();
        Some(Trial {
            result,
            declared: findings.declared,
            returned: findings.returned.clone(),
            is_flawed: findings.has_errors,
            has_errors,
        })
    }

    /// Converts the first value of a parameter that later calls pass again, to the type that the function wants.
    pub(super) fn first_argument(
        &mut self,
        function: Value,
        types: &[TypeId],
        position: usize,
        value: Value,
    ) -> Value {
        let wanted = self.parameter_type(function.ty, types, position);
        wanted.and_then(|wanted| self.try_store(value, wanted)).unwrap_or(value)
    }

    pub(super) fn fold(&mut self, kind: Kind, [array, function, initial]: [Value; 3], span: Span) -> Value {
        let element = self.types.element(array.ty).unwrap_or(TypeId::HOLE);
        let initial = self.first_argument(function, &[initial.ty, element], 0, initial);
        // A callback that uses the accumulator's content has errors until that has a type.
        let mut known = self.types.outline(initial.ty);
        if self.types.has_holes(known)
            && let Some(trial) = self.try_call(function.ty, &[known, element])
        {
            let whole = trial.returned.into_iter().find(|&ty| !self.types.has_holes(ty));
            known = self.types.fill(known, trial.result.or(trial.declared).or(whole).unwrap_or(known));
        }
        let accumulator = self.new_place(known, span);
        self.convert(initial, accumulator);
        let Some((callback, _)) = self.callback(function, &[accumulator, element], &[2], Some(accumulator))
        else {
            return Value::unknown(span);
        };
        let pair = self.types.array(TypeId::HOLE);
        let pair = self.compute(Expr::Aggregate(vec![array.operand, initial.operand]), pair, span);
        let result = if kind == Kind::Fold { self.types.array(accumulator) } else { accumulator };
        self.compute(Expr::Opcode(kind.opcode(), vec![Input::Value(pair.operand), callback]), result, span)
    }
}
