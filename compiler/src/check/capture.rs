//! What a function literal captures, and how that goes into a stored function's record and comes out again.
//!
//! A record holds the values of the captured variables. For a captured function, it holds what that captures in turn.
//! On the way out each literal is checked anew, with constants in place of its variables.
//!
//! Invariant: a literal has been checked at the types that it will be called with before it is packed.

use std::collections::BTreeMap;

use graphcode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::inference::Lessons;
use super::instance::Subject;
use super::locals::{Key, Scope};
use super::narrow::Side;
use super::{Checker, FunctionValue, Value};
use crate::Span;
use crate::typed::{Call, Expr, Operand, StatementKind, Usage, VariableId, VariableKind};
use crate::types::TypeId;

#[derive(Default)]
pub struct Captures {
    /// For each literal, the outer variables that any of its instances use, and what tests have shown of them.
    by_literal: FxHashMap<u32, BTreeMap<VariableId, Option<Side>>>,
    /// The variables that hold functions which statements declare.
    pub inner_functions: FxHashSet<VariableId>,
}

/// The variables that go into the record of a function, and of each that it captures.
pub type Layouts = FxHashMap<TypeId, Vec<VariableId>>;
type Copies = FxHashMap<VariableId, VariableId>;

impl<'a> Checker<'a> {
    /// Notes that the code at the cursor uses a variable.
    pub(super) fn note_capture(&mut self, variable: VariableId, tested: Option<Side>) {
        let (mut function, owner) = (self.cursor.function, self.variables[variable].owner);
        while function != owner
            && !self.outline.constants.contains_key(&variable)
            && let Some(scope) = &self.locals[function].parent
        {
            let known =
                self.captures.by_literal.entry(scope.literal).or_default().entry(variable).or_default();
            (*known, function) = (known.or(tested), scope.function);
        }
    }

    pub(super) fn layouts(&self, function: TypeId) -> Layouts {
        let (mut layouts, mut pending) = (Layouts::default(), vec![function]);
        while let Some(function) = pending.pop() {
            layouts.entry(function).or_insert_with(|| {
                let layout = self.layout(function);
                pending.extend(
                    layout
                        .iter()
                        .map(|&variable| self.variables[variable].ty)
                        .filter(|&ty| self.types.is_function(ty)),
                );
                layout
            });
        }
        layouts
    }

    /// The variables that a function uses. Those that are literals of the same call count as what they use.
    fn layout(&self, function: TypeId) -> Vec<VariableId> {
        let (mut layout, mut pending, mut seen) = (Vec::new(), self.scopes(function), FxHashSet::default());
        while let Some(scope) = pending.pop() {
            for variable in self
                .captured_by(scope)
                .map(|(variable, _)| variable)
                .filter(|&variable| seen.insert(variable))
            {
                let own = &self.variables[variable];
                let scopes = self.scopes(own.ty);
                match self.types.is_function(own.ty) && scopes.iter().all(|scope| scope.function == own.owner)
                {
                    true => pending.extend(scopes),
                    false => layout.push(variable),
                }
            }
        }
        layout
    }

    /// Where the literals that a function value stands for are written.
    fn scopes(&self, function: TypeId) -> Vec<&Scope<'a>> {
        match self.function_value(function) {
            Some(FunctionValue::Literal { scope, .. }) => vec![scope],
            Some(FunctionValue::Overloads(all)) => {
                all.iter().flat_map(|&function| self.scopes(function)).collect()
            }
            Some(&FunctionValue::Typed { function, .. }) => self.scopes(function),
            Some(FunctionValue::Named { .. }) | None => Vec::new(),
        }
    }

    pub(super) fn captured_by(
        &self,
        scope: &Scope,
    ) -> impl Iterator<Item = (VariableId, Option<Side>)> + use<'_, 'a> {
        self.captures
            .by_literal
            .get(&scope.literal)
            .into_iter()
            .flatten()
            .map(|(&variable, &tested)| (variable, tested))
    }

    /// A record of type `ty`: `first`, and then the function's layout.
    pub(super) fn pack(&mut self, function: Value, first: Operand, ty: TypeId, layouts: &Layouts) -> Operand {
        let (layout, span) = (&layouts[&function.ty], function.span);
        let gather = |checker: &mut Self| {
            let mut parts = vec![first];
            for &variable in layout {
                let value = checker.read(variable, span);
                let is_function = checker.types.is_function(value.ty);
                parts.push(if is_function {
                    checker.pack(value, Operand::Integer(0), ty, layouts)
                } else {
                    value.operand
                });
            }
            checker.compute(Expr::Aggregate(parts), ty, span).operand
        };
        let scope = self.scopes(function.ty).first().copied().cloned();
        let Some(scope) = scope.filter(|scope| scope.function != self.cursor.function && !layout.is_empty())
        else {
            return self.deeper(span, gather).unwrap_or(Operand::Nothing);
        };
        // The variables belong to another call, which only a function written there can reach.
        let subject = Subject { name: "captures", span, setting: scope.setting.clone(), parent: Some(scope) };
        let check = |checker: &mut Self| {
            let record = gather(checker);
            checker.step(StatementKind::Return(record, ty), span);
            ty
        };
        let Some((packer, _)) =
            self.deeper(span, |checker| checker.infer(&subject, &Lessons::default(), check))
        else {
            return Operand::Nothing;
        };
        let call =
            Call { function: packer, closure: function.operand, arguments: Vec::new(), usage: Usage::Needed };
        self.compute(Expr::Call(call), ty, span).operand
    }

    /// A function like the one of this type, which uses what [`Self::pack`] has put in `record`.
    pub(super) fn unpack(&mut self, function: TypeId, record: Value, layouts: &Layouts) -> Value {
        let (mut copies, span) = (Copies::default(), record.span);
        for (index, &variable) in (1..).zip(&layouts[&function]) {
            let (ty, operands) = (self.variables[variable].ty, [record.operand, Operand::Integer(index)]);
            let value = if self.types.is_function(ty) {
                let inner = self.run(Kind::Load, &operands, record.ty, span);
                self.deeper(span, |checker| checker.unpack(ty, inner, layouts))
                    .unwrap_or(Value::unknown(span))
            } else {
                self.run(Kind::Load, &operands, ty, span)
            };
            self.copy_of(variable, value, &mut copies);
        }
        self.recreate(function, &mut copies, span)
    }

    fn copy_of(&mut self, variable: VariableId, value: Value, copies: &mut Copies) {
        let copy = self.variable(&self.variables[variable].name.clone(), value.ty, VariableKind::Const);
        self.step(StatementKind::Define(copy, Expr::Use(value.operand)), value.span);
        self.outline.stored.copies.push((variable, copy));
        copies.insert(variable, copy);
    }

    fn recreate(&mut self, function: TypeId, copies: &mut Copies, span: Span) -> Value {
        match self.function_value(function).cloned() {
            Some(FunctionValue::Literal { syntax, params, scope }) => {
                // An inner function sees its own name, which it cannot call.
                let captured = Vec::from_iter(
                    self.captured_by(&scope).filter(|&(variable, _)| self.variables[variable].ty != function),
                );
                for &(variable, _) in &captured {
                    if !copies.contains_key(&variable) {
                        let value = self
                            .nested(|checker| checker.recreate(checker.variables[variable].ty, copies, span));
                        self.copy_of(variable, value, copies);
                    }
                }
                self.scoped(|checker| {
                    captured.into_iter().for_each(|(variable, tested)| {
                        checker.bind_copy(variable, copies[&variable], tested, span)
                    });
                    checker.closure(syntax, params, scope.setting, span)
                })
            }
            Some(FunctionValue::Overloads(all)) => {
                let values =
                    Vec::from_iter(all.into_iter().map(|function| self.recreate(function, copies, span)));
                let ty = self
                    .function_type(FunctionValue::Overloads(values.iter().map(|value| value.ty).collect()));
                self.compute(Expr::Closure, ty, span)
            }
            Some(FunctionValue::Typed { function, signature }) => {
                let value = self.recreate(function, copies, span);
                Value { ty: self.typed_function(value.ty, signature), ..value }
            }
            Some(FunctionValue::Named { .. }) | None => Value::new(Operand::Nothing, function, span),
        }
    }

    fn bind_copy(&mut self, variable: VariableId, copy: VariableId, tested: Option<Side>, span: Span) {
        let (name, inner) = (self.variables[variable].name.clone(), &mut self.captures.inner_functions);
        let key = if inner.contains(&variable) {
            inner.insert(copy);
            Key::Function(name)
        } else {
            Key::Name(name)
        };
        self.locals[self.cursor.function].bind(key, copy, span);
        tested.into_iter().for_each(|side| self.mark_tested(copy, side, span));
    }
}
