//! Checks `recurse`: finds the type of a function's `Self`, and keeps that from outliving its recursion.
//!
//! A recursion has one argument. Any other number of them travel as a tuple, which the function never sees.
//!
//! Invariant: what `self.recurse` gives has the type that the function, checked with that `Self`, returns.

use graphcode::Kind;

use super::matching::{Match, TypeList};
use super::overload::{Callee, Context};
use super::{Checker, Value};
use crate::typed::{Expr, Input, Operand};
use crate::types::{self, Maker, Relation, TypeId};
use crate::{Code, Diagnostic, Span};

/// How many result types are tried for one recursive function.
const CANDIDATES: usize = 8;

impl Checker<'_> {
    pub(super) fn recurse(&mut self, steps: Value, function: Value, argument: Value, span: Span) -> Value {
        let open = self.self_type(TypeId::HOLE, TypeId::HOLE);
        let argument = self.first_argument(function, &[open, argument.ty], 1, argument);
        let parameter = self.new_place(argument.ty, argument.span);
        let (seen, given) = match self.outcome(function, parameter) {
            Err(_) if let Some(types) = self.outcome_by_use(function, parameter) => types,
            Ok(outcome) | Err(outcome) => {
                let outcome = self.new_place(outcome, span);
                (outcome, outcome)
            }
        };
        let (this, result) = (self.self_type(parameter, seen), self.types.result(given));
        let Some((callback, result)) = self.callback(function, &[this, parameter], &[2], Some(result)) else {
            return Value::unknown(span);
        };
        self.keep_self(result, span, "be the result of its recursion");
        let inputs = vec![Input::Value(steps.operand), callback];
        let this = self.compute(Expr::Opcode(Kind::NewSelf.opcode(), inputs), this, span);
        self.run(Kind::Recurse, &[this.operand, argument.operand], result, span)
    }

    /// `self.recurse(argument)`.
    pub(super) fn recurse_again(&mut self, this: Value, argument: Value, span: Span) -> Value {
        let Some(&[parameter, outcome]) = self.types.arguments(this.ty, self.types.known.recursion) else {
            return Value::unknown(span);
        };
        self.relate(argument, parameter, Relation::Flow);
        self.may_assign_anything();
        let result = self.types.result(outcome);
        self.run(Kind::Recurse, &[this.operand, argument.operand], result, span)
    }

    /// The library's `recurse` among `callees`, if it takes the arguments once those of the recursion are a tuple.
    pub(super) fn with_tuple(
        &mut self,
        callees: &[Callee],
        arguments: &[TypeId],
        context: Context,
    ) -> Option<Match> {
        let callees = Vec::from_iter(
            callees.iter().copied().filter(|&callee| self.library_name(callee) == Some("recurse")),
        );
        let &first = arguments.first().filter(|_| !callees.is_empty())?;
        let known = self.types.arguments(first, self.types.known.recursion).map(|types| types[0]);
        let (before, given) = arguments
            .split_at_checked(if known.is_some() { 1 } else { 2 })
            .filter(|(_, given)| given.len() != 1)?;
        let mut wanted = match known {
            Some(tuple) => self
                .types
                .arguments(tuple, self.types.known.tuple)
                .filter(|types| types.len() == given.len())?
                .to_vec(),
            // The first values convert to what the function declares.
            None => {
                let this = self.self_type(TypeId::HOLE, TypeId::HOLE);
                let open = Vec::from_iter([this].into_iter().chain(given.iter().map(|_| TypeId::HOLE)));
                self.select_value(before[1], &open)
                    .map_or(open, |matched| matched.params.to_vec())
                    .split_off(1)
            }
        };
        for (wanted, &given) in wanted.iter_mut().zip(given) {
            let number = self.unwrapped_number(given, *wanted).filter(|_| wanted.is_number());
            *wanted = self.stored_type(number.unwrap_or(given), *wanted).unwrap_or(given);
        }
        let tuple = self.types.named(self.types.known.tuple, &wanted);
        self.select_among(&callees, &[before, &[tuple]].concat(), context)
    }

    /// Makes the tuple that [`Self::with_tuple`] has matched, if it has.
    pub(super) fn pack_arguments(&mut self, matched: &Match, values: &mut Vec<Value>, span: Span) {
        let Some((&tuple, before)) =
            matched.params.split_last().filter(|_| matched.params.len() != values.len())
        else {
            return;
        };
        let tuple = self.new_value(tuple, span);
        let given = values.split_off(before.len()).into_iter().zip(self.spread(&[tuple]));
        let parts = given
            .map(|(value, ty)| self.store(value, ty, |_| ("this argument".into(), None)).operand)
            .collect();
        values.push(self.compute(Expr::Aggregate(parts), tuple, span));
    }

    /// The types, with those in a tuple in its place.
    pub(super) fn spread(&self, types: &[TypeId]) -> TypeList {
        types
            .iter()
            .flat_map(|ty| {
                self.types.arguments(*ty, self.types.known.tuple).unwrap_or(std::slice::from_ref(ty))
            })
            .copied()
            .collect()
    }

    pub(super) fn unpack_arguments(&mut self, value: Value) -> Vec<Value> {
        let Some(types) = self.types.arguments(value.ty, self.types.known.tuple).map(<[_]>::to_vec) else {
            return vec![value];
        };
        (0..)
            .zip(types)
            .map(|(index, ty)| {
                self.run(Kind::Load, &[value.operand, Operand::Integer(index)], ty, value.span)
            })
            .collect()
    }

    /// Refuses to let a value that holds a `Self` do `what`.
    pub(super) fn keep_self(&mut self, ty: TypeId, span: Span, what: &str) {
        let ty = self.types.outline(ty);
        if self.types.holds_self(ty) {
            let error = Diagnostic::new(Code::FunctionAsData, span, format!("a `Self` cannot {what}"))
                .note(
                    "a `Self` stands for a function that is running, and is of no use once that has returned",
                )
                .help("pass it as an argument to the functions that need it");
            self.report(error);
        }
    }

    fn self_type(&mut self, parameter: TypeId, outcome: TypeId) -> TypeId {
        self.types.named(self.types.known.recursion, &[parameter, outcome])
    }

    /// The content of the Result that the function gives, if its own calls give that too.
    ///
    /// Unification alone cannot find it, since a branch that recurses is typed before the base case that
    /// follows, and `self.recurse(n) || 0` looks like an `int64` until then. So each type that the function
    /// declares or returns is tried in turn. If none works, this fails with the likeliest, for the best errors.
    fn outcome(&mut self, function: Value, parameter: TypeId) -> Result<TypeId, TypeId> {
        let (mut candidates, mut likeliest) = (vec![TypeId::HOLE], None);
        for index in 0..CANDIDATES {
            let Some(&candidate) = candidates.get(index) else { break };
            let this = self.self_type(parameter, candidate);
            let Some(trial) = self.try_call(function.ty, &[this, parameter]) else { break };
            let content = |ty| self.types.content(ty).unwrap_or(ty);
            if !trial.has_errors && trial.result.map(content) == Some(candidate) {
                return Ok(candidate);
            }
            let found = trial.declared.into_iter().chain(trial.result).chain(trial.returned).map(content);
            for ty in found.filter(|&ty| ty != TypeId::UNKNOWN && !self.types.is_function(ty)) {
                if !candidates.contains(&ty) {
                    likeliest = likeliest.or(Some(ty));
                    candidates.push(ty);
                }
            }
        }
        Err(likeliest.unwrap_or(TypeId::HOLE))
    }

    /// The last resort: each use of `self.recurse` says what it takes, and all must say what the function gives.
    /// `self.recurse(n) || false` is then a `bool`. Gives the type that the uses see, and the one that they get.
    fn outcome_by_use(&mut self, function: Value, parameter: TypeId) -> Option<(TypeId, TypeId)> {
        let seen = self.types.fresh(Maker { kind: types::Kind::Foreign, ..self.maker() });
        let this = self.self_type(parameter, seen);
        let result =
            self.try_call(function.ty, &[this, parameter]).filter(|trial| !trial.has_errors)?.result?;
        let given = self.types.content(result).unwrap_or(result);
        (!self.types.has_holes(given) && self.types.is_used_only_as(seen, given)).then_some((seen, given))
    }
}
