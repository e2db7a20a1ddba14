//! Describes a function value for the session, and makes one from such a description.

use super::restore::Restored;
use super::save::Saved;
use crate::Span;
use crate::check::locals::{Scope, Setting};
use crate::check::{Checker, FunctionValue, Value};
use crate::prompt::variables::{Capture, Cells, Function};
use crate::syntax::ast;
use crate::typed::{Expr, Operand};
use crate::types::TypeId;

/// Gives cells to the variables that a literal captures.
pub type Capturer<'c, 'a> =
    dyn Fn(&mut Checker<'a>, &'a ast::Function, &Scope<'a>, &mut Saved) -> Vec<Capture> + 'c;

impl<'a> Checker<'a> {
    /// None for data.
    pub(super) fn describe_function(
        &mut self,
        ty: TypeId,
        capture: &Capturer<'_, 'a>,
        saved: &mut Saved,
    ) -> Option<Function> {
        Some(match self.function_value(ty)?.clone() {
            FunctionValue::Named { name, context, module } => Function::Named {
                name: name.into(),
                context: self.context_names(context),
                exporter: module.map(|module| self.module_name(module)),
            },
            FunctionValue::Literal { syntax, scope, .. } => {
                let captures = self.nested(|checker| capture(checker, syntax, &scope, saved));
                let bound = scope.setting.bound.iter().filter_map(|&(variable, ty)| {
                    let interface = self.interface_name(variable);
                    (interface.is_some() || variable == TypeId::UNTYPED)
                        .then(|| (interface, self.type_name(ty, &mut Vec::new())))
                });
                let (bound, context) = (bound.collect(), self.context_names(scope.setting.context));
                Function::Literal { head: saved.place(syntax.head, self.files), context, bound, captures }
            }
            FunctionValue::Overloads(all) => Function::Overloads(
                all.into_iter().filter_map(|ty| self.describe_function(ty, capture, saved)).collect(),
            ),
            FunctionValue::Typed { function, signature } => {
                let function = self.describe_function(function, capture, saved)?;
                Function::Typed(Box::new(function), self.type_name(signature, &mut Vec::new()))
            }
        })
    }

    /// None if something that it refers to is no longer declared.
    pub(super) fn restore_function(
        &mut self,
        function: &'a Function,
        (cells, restored): (&'a Cells, &Restored),
        span: Span,
    ) -> Option<Value> {
        match function {
            Function::Named { name, context, exporter } => {
                let context = self.context_called(context)?;
                let module = match exporter {
                    Some(name) => Some(self.module_called(name)?),
                    None => None,
                };
                let ty = self.function_type(FunctionValue::Named { name, context, module });
                Some(Value::new(Operand::Nothing, ty, span))
            }
            Function::Literal { head, context, bound, captures } => {
                let reread = self.state().subject.reread;
                let (ast, literal) = reread.literal(reread.span(head))?;
                let mut setting = Setting::new(ast, self.context_called(context)?);
                for (interface, ty) in bound {
                    let variable =
                        interface.as_ref().map_or(Some(TypeId::UNTYPED), |name| self.interface_called(name));
                    setting.bound.push((variable?, self.type_called(ty, &mut |_, _| TypeId::HOLE)?));
                }
                // It had its warnings when it was written.
                self.called_literals.insert(reread.span(head));
                let outer = std::mem::replace(&mut self.cursor.setting, setting);
                let was_muted = std::mem::replace(&mut self.cursor.is_muted, true);
                let value = self.scoped(|checker| {
                    for &Capture { ref name, cell: id, tested } in captures {
                        checker.bind_cell(name, &cells[&id], restored[&id]);
                        tested.into_iter().for_each(|side| checker.mark_tested(restored[&id], side, span));
                    }
                    checker.function_literal(literal, span)
                });
                (self.cursor.setting, self.cursor.is_muted) = (outer, was_muted);
                (!value.is_unknown()).then_some(value)
            }
            Function::Overloads(all) => {
                let all = all
                    .iter()
                    .map(|function| Some(self.restore_function(function, (cells, restored), span)?.ty));
                let all = FunctionValue::Overloads(all.collect::<Option<_>>()?);
                let ty = self.function_type(all);
                Some(self.compute(Expr::Closure, ty, span))
            }
            Function::Typed(function, signature) => {
                let value = self.restore_function(function, (cells, restored), span)?;
                let signature = self.type_called(signature, &mut |_, _| TypeId::HOLE)?;
                Some(Value { ty: self.typed_function(value.ty, signature), ..value })
            }
        }
    }
}
