//! Checks a function's body, and finds its result type from all that it returns.

use super::data::needs_signature;
use super::{Checker, Role, Value};
use crate::syntax::ast;
use crate::typed::{Block, Operand, Returns, StatementKind, VariableKind};
use crate::types::{Type, TypeId};
use crate::{Code, Diagnostic, Span};

impl<'a> Checker<'a> {
    pub(super) fn check_body(&mut self, syntax: &'a ast::Function, params: &[TypeId], role: Role) -> TypeId {
        let function = self.cursor.function;
        for (param, &ty) in syntax.params.iter().zip(params) {
            let variable = self.declare(&param.name, ty, VariableKind::Parameter);
            self.functions[function].params.push(variable);
        }
        self.cursor.role = role;
        self.cursor.declared_result = syntax.result.as_ref().map(|ty| self.annotation(ty));
        let is_implicit = self.function_body(&syntax.body);
        self.findings[function].declared = self.cursor.declared_result;
        self.add_failures(syntax.head);
        self.may_return(self.cursor.returns.clone().iter().map(|value| value.ty));
        let mut result = self.join_returns(syntax);
        if result != TypeId::VOID && Returns::of(&self.cursor.block) != Returns::Always {
            self.step(StatementKind::RunOff, syntax.head);
        }
        if self.types.is_conflict(result) {
            return result;
        }
        let returns = self.cursor.returns.clone();
        let tested = self.joined_side(&returns, result);
        self.findings[function].is_tested = tested.is_some();
        if let (Some(declared), Some(annotation)) = (self.cursor.declared_result, &syntax.result)
            && !(is_implicit && declared == TypeId::VOID)
        {
            let returned =
                returns.iter().find(|value| self.types.outline(value.ty) == result).or(returns.first());
            let whole =
                Value::new(Operand::Nothing, result, returned.map_or(annotation.span, |value| value.span));
            result = self.annotate(Value { tested, ..whole }, declared, annotation.span);
        }
        // The result is a place that each `return` stores to.
        let place = self.new_place(result, syntax.head);
        for value in returns {
            self.converted(value, place);
        }
        self.types.read(place)
    }

    pub(super) fn return_value(&mut self, mut value: Value, span: Span) {
        if let Some(declared) = self.cursor.declared_result {
            // Only what is always returned is known at compile time.
            let is_only = !self.locals[self.cursor.function].is_in_block()
                && self.cursor.returns.is_empty()
                && self.cursor.failures.is_empty();
            value = self.as_declared(value, declared, is_only);
        }
        self.cursor.returns.push(value);
        let ty = self.types.outline(value.ty);
        self.step(StatementKind::Return(value.operand, ty), span);
    }

    /// Counts what each `try` returns. A function that otherwise gives nothing then succeeds at its end.
    fn add_failures(&mut self, head: Span) {
        let Some(first) = self.cursor.failures.first() else { return };
        self.outline.tries.insert(self.cursor.function, first.span);
        if self.cursor.returns.iter().all(|value| value.ty == TypeId::VOID)
            && Returns::of(&self.cursor.block) != Returns::Always
        {
            self.return_value(Value::void(head), head);
            self.end_statement();
        }
        self.cursor.returns.extend(&self.cursor.failures);
    }

    fn join_returns(&mut self, syntax: &ast::Function) -> TypeId {
        let mut returns = self.cursor.returns.clone();
        let Some(&first) = returns.first() else { return TypeId::VOID };
        let is_unconditional =
            matches!(self.cursor.block.last(), Some(last) if matches!(last.kind, StatementKind::Return(..)));
        if let Some(function) = returns.iter().find(|value| self.types.is_function(value.ty))
            && !(returns.len() == 1 && is_unconditional)
        {
            return self
                .fail(needs_signature(
                    function.span,
                    "be chosen at run time",
                    "fn choose(): fn (int64): bool { … }",
                ))
                .ty;
        }
        if let Some(conflict) = returns.iter().find(|value| self.types.is_conflict(value.ty)) {
            return conflict.ty;
        }
        let (joined, Value { ty, span, .. }) = match self.join_all(returns.iter().map(|value| value.ty)) {
            Ok(joined) => return joined,
            Err((joined, index)) => (joined, returns[index]),
        };
        if let Some(joined) = self.join_contents(&returns) {
            let mut block = std::mem::take(&mut self.cursor.block);
            self.return_contents(&mut block, &mut returns);
            (self.cursor.block, self.cursor.returns) = (block, returns);
            return joined;
        }
        let name = syntax.name.as_ref().map_or("this function".into(), |name| format!("`{name}`"));
        let message = format!("{name} returns both `{}` and `{}`", self.show(joined), self.show(ty));
        let (label, help) = match self.cursor.failures.iter().any(|failure| failure.span == span) {
            false => (
                format!("this is `{}`", self.show(ty)),
                "return one type on every path; `some(x)` and `none()`, or `ok(x)` and `err('why')`, may help",
            ),
            true => (
                format!("this returns its failure as `{}`", self.show(ty)),
                "`try` on a `Maybe` needs a function that returns `some(…)`, and on a `Result` one that returns no `Maybe`",
            ),
        };
        let error = Diagnostic::new(Code::NoCommonType, span, message)
            .label(label)
            .secondary(first.span, format!("this is `{}`", self.show(first.ty)))
            .help(help);
        if self.is_in_library() {
            let error = self.no_common_type(span, "the two values", joined, ty);
            return self.fail(error).ty;
        }
        self.conflicts.push(error);
        self.types.intern(Type::Conflict(self.conflicts.len() as u32 - 1))
    }

    /// Has each `return` of a tested value give what that holds.
    fn return_contents(&mut self, block: &mut Block, returns: &mut [Value]) {
        let Some(last) = block.len().checked_sub(1) else { return };
        for statement in block.iter_mut() {
            if let StatementKind::If(arms, otherwise) = &mut statement.kind {
                let branches = arms.iter_mut().map(|arm| &mut arm.body).chain([otherwise]);
                branches.for_each(|branch| self.nested(|checker| checker.return_contents(branch, returns)));
            }
        }
        let (StatementKind::Return(operand, _), span) = (&block[last].kind, block[last].span) else { return };
        let is_returned = |value: &&mut Value| {
            value.tested.is_some() && value.operand == *operand && span.to(value.span) == span
        };
        let Some(value) = returns.iter_mut().find(is_returned) else { return };
        let (steps, content) = self.steps_of(|checker| checker.untested(*value));
        block[last].kind = StatementKind::Return(content.operand, self.types.outline(content.ty));
        block.splice(last..last, steps);
        *value = content;
    }
}
