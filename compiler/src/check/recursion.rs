//! Checks `recurse`: finds the type of a function's `Self`, and keeps that from outliving its recursion.
//!
//! Invariant: what `self.recurse` gives has the type that the function, checked with that `Self`, returns.

use graphcode::Kind;

use super::{Checker, Value};
use crate::typed::{Expr, Input};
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
            let Some(trial) = self.try_call(function, &[this, parameter]) else { break };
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
        let result = self.try_call(function, &[this, parameter]).filter(|trial| !trial.has_errors)?.result?;
        let given = self.types.content(result).unwrap_or(result);
        (!self.types.has_holes(given) && self.types.is_used_only_as(seen, given)).then_some((seen, given))
    }
}
