//! Checks statements, and flattens them into steps.

use super::narrow::Facts;
use super::{Checker, Value};
use crate::syntax::ast::{self, Branch, ExprId, StatementKind as Syntax};
use crate::typed::{Arm, Block, Expr, Operand, Returns, StatementKind, Usage, VariableKind};
use crate::types::{Relation, TypeId};
use crate::{Code, Diagnostic, Span, habits};

impl<'a> Checker<'a> {
    /// Checks a function's statements; whether its value is that of a final expression.
    pub(super) fn function_body(&mut self, body: &'a [ast::Statement]) -> bool {
        let Some((ast::Statement { kind: Syntax::Expr(last), span }, rest)) = body.split_last() else {
            self.statements(body, None);
            return false;
        };
        if self.statements(rest, body.last()) {
            return false;
        }
        let is_value = self.cursor.returns.is_empty();
        let value = self.expression_statement(*last, if is_value { Usage::Returned } else { Usage::Dropped });
        if is_value {
            self.return_value(value, *span);
        }
        self.end_statement();
        is_value
    }

    /// Checks `statements`; whether the last of them took `following` as its payload.
    fn statements(
        &mut self,
        statements: &'a [ast::Statement],
        following: Option<&'a ast::Statement>,
    ) -> bool {
        let mut is_taken = false;
        for (index, statement) in statements.iter().enumerate() {
            if !std::mem::take(&mut is_taken) && !self.has_given_up {
                is_taken = self.statement(statement, statements.get(index + 1).or(following));
                self.end_statement();
            }
        }
        is_taken
    }

    pub(super) fn end_statement(&mut self) {
        self.cursor.block.append(&mut self.cursor.steps);
        self.cursor.reads.clear();
    }

    /// The steps that `check` adds, as a block of their own.
    fn block<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> (Block, T) {
        let outer = (std::mem::take(&mut self.cursor.block), std::mem::take(&mut self.cursor.steps));
        let result = self.nested(check);
        self.end_statement();
        self.cursor.steps = outer.1;
        (std::mem::replace(&mut self.cursor.block, outer.0), result)
    }

    /// Checks one statement; whether it took `next` as its payload.
    pub(super) fn statement(
        &mut self,
        statement: &'a ast::Statement,
        next: Option<&'a ast::Statement>,
    ) -> bool {
        let span = statement.span;
        match &statement.kind {
            Syntax::Let(binding) => self.binding_statement(binding, VariableKind::Let),
            Syntax::Const(binding) => self.binding_statement(binding, VariableKind::Const),
            &Syntax::Assign(target, value) => self.assignment(target, value, span),
            &Syntax::Return(value) => {
                let value =
                    value.map(|value| self.expecting(value, self.cursor.declared_result, Usage::Returned));
                self.return_value(value.unwrap_or(Value::void(span)), span);
            }
            Syntax::Emit(event, payload) => return self.emit(event, *payload, span, next),
            Syntax::If(arms, otherwise) => self.conditional(arms, otherwise.as_ref(), span),
            &Syntax::Expr(expr) => _ = self.expression_statement(expr, Usage::Dropped),
            Syntax::Broken(names) => {
                for name in names {
                    if !self.note_broken(name) {
                        self.declare(name, TypeId::UNKNOWN, VariableKind::Let);
                    }
                }
                self.cursor.returns.push(Value::unknown(span));
            }
        }
        false
    }

    fn expression_statement(&mut self, expr: ExprId, usage: Usage) -> Value {
        match self.cursor.setting.ast.named_function(expr) {
            Some((name, _)) => self.inner_function(name, expr),
            None => {
                self.expecting(expr, self.cursor.declared_result.filter(|_| usage == Usage::Returned), usage)
            }
        }
    }

    fn binding_statement(&mut self, binding: &'a ast::Binding, kind: VariableKind) {
        let value = self.bound_value(binding, kind);
        let variable = self.declare(&binding.name, value.ty, kind);
        value.tested.into_iter().for_each(|side| self.mark_tested(variable, side, value.span));
        self.step(StatementKind::Define(variable, Expr::Use(value.operand)), value.span);
    }

    /// The value of a `let` or `const`, checked against its annotation.
    pub(super) fn bound_value(&mut self, binding: &'a ast::Binding, kind: VariableKind) -> Value {
        let declared = binding.ty.as_ref().map(|ty| (self.annotation(ty), ty.span));
        let value = self.expecting(binding.value, declared.map(|(ty, _)| ty), Usage::Needed);
        let Some((declared, span)) = declared else { return value };
        let value = self.as_declared(value, declared, kind == VariableKind::Const);
        let annotated = self.annotate(value, declared, span);
        Value { ty: self.converted(value, annotated), ..value }
    }

    fn conditional(&mut self, arms: &'a [ast::Arm], otherwise: Option<&'a Branch>, span: Span) {
        // The first condition belongs to the enclosing block, and each later one to its own arm.
        let (mut typed, mut shown, mut tries) = (Vec::new(), Vec::<Facts>::new(), 0);
        let first = (Vec::new(), self.condition(arms[0].condition));
        let otherwise = self.scoped(|checker| {
            let mut arm = |checker: &mut Self, (prelude, condition), arm: &'a ast::Arm| {
                let facts = checker.facts(arm.condition);
                let body = checker.assuming(&facts.if_true, |checker| checker.branch(&arm.branch));
                typed.push(Arm { prelude, condition, body });
                shown.push(facts.clone());
                facts
            };
            let facts = arm(checker, first, &arms[0]);
            checker.assume(&facts.if_false);
            for later in &arms[1..] {
                let facts = checker.scoped(|checker| {
                    let before = checker.cursor.failures.len();
                    let condition = checker.block(|checker| checker.condition(later.condition));
                    tries += checker.cursor.failures.len() - before;
                    arm(checker, condition, later)
                });
                checker.assume(&facts.if_false);
            }
            otherwise.map_or_else(Vec::new, |branch| checker.branch(branch))
        });
        // What follows is reached only through the branches that go on.
        let branches = typed.iter().map(|arm| &arm.body).chain([&otherwise]);
        let going_on = Vec::from_iter(
            branches.enumerate().filter(|(_, block)| !self.leaves(block)).map(|(index, _)| index),
        );
        if let Some(&first) = going_on.first() {
            shown[..first].iter().for_each(|facts| self.assume(&facts.if_false));
            shown
                .get(first)
                .filter(|_| going_on.len() == 1)
                .into_iter()
                .for_each(|facts| self.assume(&facts.if_true));
        }
        if self.allows_tries(tries, span) {
            self.step(StatementKind::conditional(typed, otherwise, span), span);
        }
    }

    /// Whether a branch always returns, or ends the handler.
    fn leaves(&self, block: &Block) -> bool {
        Returns::of(block) == Returns::Always
            || block.iter().any(
                |statement| matches!(statement.kind, StatementKind::Emit(event, _) if self.is_exit(event)),
            )
    }

    fn condition(&mut self, condition: ExprId) -> Operand {
        let value = self.expression(condition);
        let value = self.untested(value);
        if self.types.merge(value.ty, TypeId::BOOL).is_none() {
            let help = match value.ty {
                ty if self.types.content(ty) == Some(TypeId::BOOL) => "unwrap it with `.getOr(false)`",
                ty if self.types.content(ty).is_some() => "test it with `.isOk()`, or compare it",
                ty if self.types.maybe_content(ty).is_some() => "test it with `.isSome()`",
                ty if ty.is_number() => "compare it, as in `n != 0`",
                ty if ty == TypeId::STRING || self.types.element(ty).is_some() => {
                    "compare its length, as in `#x > 0`"
                }
                ty if self.types.is_callable(ty) => "call it, with `()`",
                _ => "no other value counts as true or false",
            };
            let message = format!("a condition must be `bool`, but this is `{}`", self.show(value.ty));
            self.report(Diagnostic::new(Code::Condition, value.span, message).help(help));
        } else {
            self.relate(value, TypeId::BOOL, Relation::Flow);
        }
        value.operand
    }

    fn branch(&mut self, branch: &'a Branch) -> Block {
        let check = |checker: &mut Self| {
            let (value, is_returned) = match *branch {
                Branch::Block(ref statements) => {
                    checker.statements(statements, None);
                    return;
                }
                Branch::Value(value) => (checker.expression_for(value, Usage::Returned), true),
                Branch::Call(name) => checker.call_branch(name),
            };
            if is_returned && value.ty != TypeId::VOID {
                checker.return_value(value, value.span);
            }
        };
        self.scoped(|checker| checker.block(check).0)
    }

    /// Calls the function that a branch names; its value, and whether that comes from a `return`.
    fn call_branch(&mut self, name: ExprId) -> (Value, bool) {
        let function = self.expression(name);
        let Some(matched) = self.select_value(function.ty, &[]) else {
            if !function.is_unknown() {
                let message = "a branch with no braces must name a function that takes no arguments";
                self.report(Diagnostic::new(Code::NoOverload, function.span, message).help(habits::BRACES));
            }
            return (Value::unknown(function.span), false);
        };
        let is_returned = self.callee_syntax(matched.callee).is_none_or(|syntax| has_return(&syntax.body));
        let usage = if is_returned { Usage::Returned } else { Usage::Dropped };
        (self.call_value(function, Vec::new(), function.span, usage), is_returned)
    }
}

fn has_return(block: &[ast::Statement]) -> bool {
    block.iter().any(|statement| match &statement.kind {
        Syntax::Return(_) => true,
        Syntax::If(arms, otherwise) => {
            arms.iter().map(|arm| &arm.branch).chain(otherwise).any(|branch| match branch {
                Branch::Block(block) => has_return(block),
                Branch::Call(_) | Branch::Value(_) => true,
            })
        }
        _ => false,
    })
}
