//! Checks expressions, from left to right, and adds the steps that compute them.

use super::access::Access;
use super::declarations::TypeScope;
use super::{Checker, Value};
use crate::Span;
use crate::syntax::ast::{self, ExprId, ExprKind};
use crate::typed::{Operand, Usage};
use crate::types::TypeId;

impl<'a> Checker<'a> {
    pub(super) fn expression(&mut self, expr: ExprId) -> Value {
        self.expecting(expr, None, Usage::Needed)
    }

    pub(super) fn expression_for(&mut self, expr: ExprId, usage: Usage) -> Value {
        self.expecting(expr, None, usage)
    }

    /// The `expected` type only tells an array or map literal what it holds.
    pub(super) fn expecting(&mut self, expr: ExprId, expected: Option<TypeId>, usage: Usage) -> Value {
        self.nested(|checker| checker.evaluate(checker.syntax(expr), expected, usage))
    }

    fn evaluate(&mut self, expr: &'a ast::Expr, expected: Option<TypeId>, usage: Usage) -> Value {
        let span = expr.span;
        let value = match &expr.kind {
            &ExprKind::Integer(value, ty) => {
                self.convert(Value::new(Operand::Integer(value as i64), TypeId::INT64, span), TypeId::of(ty))
            }
            &ExprKind::Float(value, ty) => {
                self.convert(Value::new(Operand::Float(value), TypeId::FLOAT64, span), TypeId::of(ty))
            }
            &ExprKind::Bool(value) => Value::new(Operand::Bool(value), TypeId::BOOL, span),
            ExprKind::String(text) => self.text(text.clone(), span),
            ExprKind::Interpolation(pieces) => self.interpolation(pieces, span),
            ExprKind::Name(name) => self.name_value(name),
            &ExprKind::Function(function) => self.function_literal(function, span),
            ExprKind::Array(ty, elements) => self.array(ty.as_deref(), elements, expected, span),
            ExprKind::Record(ty, entries) => match self.map_type(ty, entries) {
                Some(ty) => self.map_literal(ty, entries, expected, span),
                None => self.record_literal(ty, entries, span),
            },
            &ExprKind::Try(operand) => {
                let value = self.expression(operand);
                self.try_value(value, span)
            }
            &ExprKind::Group(inner) => Value { place: None, ..self.expecting(inner, expected, usage) },
            ExprKind::Postfix(base, suffixes) => self.postfix(*base, suffixes, Access::Read(usage)),
            ExprKind::Chain(terms) => {
                self.compound_assignment(terms, span, usage).unwrap_or_else(|| self.chain(terms, span, usage))
            }
        };
        Value { span, ..value }
    }

    pub(super) fn function_literal(&mut self, function: ast::FunctionId, span: Span) -> Value {
        let (syntax, mut scope) =
            (&self.cursor.setting.ast.functions[function], TypeScope::new(self.module()));
        let params = self.parameter_patterns(&mut scope, syntax);
        scope.errors.into_iter().for_each(|error| self.report(error));
        if params.contains(&TypeId::UNKNOWN) {
            return Value::unknown(span);
        }
        self.closure(syntax, params, self.cursor.setting.clone(), span)
    }
}
