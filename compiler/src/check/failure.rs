//! Passing a failure on: out of the function with `try`, or through a field, an index or a call.

use graphcode::Kind;

use super::narrow::Side;
use super::{Checker, Role, Value};
use crate::typed::{Arm, Block, Expr, Operand, StatementKind, VariableKind};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span, limits};

impl Checker<'_> {
    /// `try value`.
    pub(super) fn try_value(&mut self, value: Value, span: Span) -> Value {
        if value.is_unknown() || value.ty == TypeId::HOLE {
            return value;
        }
        if !self.cursor.setting.sees_variables {
            let error = Diagnostic::new(
                Code::BadTry,
                span,
                "a module-level constant has no function for `try` to return from",
            );
            return self.fail(
                error.help("give a default with `|| default`, or stop on failure with `.getOrExit()`"),
            );
        }
        if self.types.wrapped(value.ty).is_none() {
            let message =
                format!("`try` needs a `Result` or a `Maybe`, but this is `{}`", self.show(value.ty));
            let help = if self.types.is_wrapper(value.ty) {
                "test it with `isMain()`"
            } else {
                "it cannot fail, so remove the `try`"
            };
            return self.fail(Diagnostic::new(Code::BadTry, value.span, message).help(help));
        }
        let value = Value { span, ..value };
        if self.cursor.role == Role::Function {
            let failing = self.steps_of(|checker| {
                let failure = checker.failure_of(value);
                checker.cursor.failures.push(failure);
                checker.step(StatementKind::Return(failure.operand, failure.ty), span);
            });
            self.if_failed(value, failing.0, Block::new());
        }
        self.unwrap(value, Side::Main)
    }

    /// What `next` makes of the value in a Result, as a Result; or else the failure.
    pub(super) fn passing_failure(
        &mut self,
        result: Value,
        span: Span,
        next: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        let (steps, value) = self.steps_of(|checker| {
            let content = checker.unwrap(result, Side::Main);
            checker.nested(|checker| next(checker, content))
        });
        if value.is_unknown() {
            return value;
        }
        let ty = self.new_place(value.ty, span);
        let outcome = self.variable("", ty, VariableKind::Let);
        self.variables[outcome].is_assigned = true;
        self.step(StatementKind::Define(outcome, Expr::Opcode(Kind::Zeroed.opcode(), Vec::new())), span);
        let mut succeeding = steps;
        succeeding.extend(
            self.steps_of(|checker| checker.step(StatementKind::Assign(outcome, value.operand), span)).0,
        );
        let failing = self.steps_of(|checker| {
            let failure = checker.failure_of(result);
            checker.step(StatementKind::Assign(outcome, failure.operand), span);
        });
        self.if_failed(result, failing.0, succeeding);
        Value::new(Operand::Variable(outcome), value.ty, span)
    }

    /// `ok(value)`.
    pub(super) fn succeeded(&mut self, value: Value) -> Value {
        let ty = self.types.result(value.ty);
        self.run(Kind::Ok, &[value.operand], ty, value.span)
    }

    /// Whether this many `try`s may be in the conditions of one chain of choices, each of which nests the rest.
    pub(super) fn allows_tries(&mut self, count: usize, span: Span) -> bool {
        if count > limits::NESTING {
            let message = format!("this chain of conditions has more than {} `try`s", limits::NESTING);
            self.report(
                Diagnostic::new(Code::Limit, span, message).help("give some of the values names before it"),
            );
        }
        count <= limits::NESTING
    }

    /// The same failure, as one that fits any type.
    fn failure_of(&mut self, failed: Value) -> Value {
        self.call_in_root("failureOf", vec![failed], failed.span)
            .expect("root's `failureOf` takes both wrappers")
    }

    fn if_failed(&mut self, value: Value, body: Block, otherwise: Block) {
        let test = if self.types.content(value.ty).is_some() { Kind::IsErr } else { Kind::IsNone };
        let condition = self.run(test, &[value.operand], TypeId::BOOL, value.span).operand;
        self.step(
            StatementKind::If(vec![Arm { prelude: Block::new(), condition, body }], otherwise),
            value.span,
        );
    }
}
