//! What a name means where it is written: a variable, a constant, a function or an export.

use super::locals::{Binding, Key, Locals, Scope, Setting};
use super::matching::TypeList;
use super::{Checker, FunctionValue, Value};
use crate::modules::{ConstantId, Entry, ModuleId};
use crate::syntax::ast::{self, ExprKind, Name, Path};
use crate::typed::{Expr, Operand, StatementKind, VariableId, VariableKind};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span, habits};

impl<'a> Checker<'a> {
    /// The value of a function literal that sees the variables at the cursor.
    pub(super) fn closure(
        &mut self,
        syntax: &'a ast::Function,
        params: TypeList,
        setting: Setting<'a>,
        span: Span,
    ) -> Value {
        let (function, literal) = (self.cursor.function, self.function_values.len() as u32);
        let scope = Scope { function, time: self.locals[function].capture(), setting, literal };
        let ty = self.function_type(FunctionValue::Literal { syntax, params, scope });
        self.compute(Expr::Closure, ty, span)
    }

    /// A statement that declares a function. The function sees its own name, so that calling it is plainly recursion.
    pub(super) fn inner_function(&mut self, name: &'a Name, literal: ast::ExprId) -> Value {
        let variable = self.variable(name.as_str(), TypeId::UNKNOWN, VariableKind::Const);
        self.locals[self.cursor.function].bind(Key::Function(name.text.clone()), variable, name.span);
        self.captures.inner_functions.insert(variable);
        let value = self.expression(literal);
        self.variables[variable].ty = value.ty;
        self.note_declared(name, variable);
        self.step(StatementKind::Define(variable, Expr::Use(value.operand)), value.span);
        value
    }

    /// The inner functions of a name, latest first.
    pub(super) fn inner_functions(&self, name: &Name) -> Vec<Binding> {
        if self.captures.inner_functions.is_empty() {
            return Vec::new();
        }
        let key = Key::Function(name.text.clone());
        self.enclosing(false).flat_map(|(locals, time)| locals.find_all(&key, time)).collect()
    }

    /// Runs `check` in a block of its own.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.locals[self.cursor.function].begin_block();
        let result = check(self);
        self.locals[self.cursor.function].end_block(outer);
        result
    }

    pub(super) fn declare(&mut self, name: &'a Name, ty: TypeId, kind: VariableKind) -> VariableId {
        let ty = match kind {
            VariableKind::Const => self.new_value(ty, name.span),
            _ => self.new_place(ty, name.span),
        };
        let variable = self.variable(name.as_str(), ty, kind);
        self.locals[self.cursor.function].bind(Key::Name(name.text.clone()), variable, name.span);
        self.note_declared(name, variable);
        variable
    }

    /// The functions around the cursor, innermost first, with the time at which each is seen.
    fn enclosing(&self, for_constant: bool) -> impl Iterator<Item = (&Locals<'a>, u32)> {
        let is_visible = move |setting: &Setting| setting.sees_variables || for_constant;
        let own = &self.locals[self.cursor.function];
        let first = is_visible(&self.cursor.setting).then_some((own, own.clock));
        std::iter::successors(first, move |(locals, _)| {
            let parent = locals.parent.as_ref().filter(|parent| is_visible(&parent.setting))?;
            Some((&self.locals[parent.function], parent.time))
        })
    }

    pub(super) fn binding(&self, key: &Key) -> Option<Binding> {
        let mut enclosing = self.enclosing(matches!(key, Key::Constant(_)));
        enclosing.find_map(|(locals, time)| locals.find(key, time)).inspect(|found| self.use_at_prompt(found))
    }

    pub(super) fn local(&self, name: &Name) -> Option<Binding> {
        self.binding(&Key::Name(name.text.clone()))
    }

    /// The names of the variables in scope.
    pub(super) fn local_names(&self) -> impl Iterator<Item = &str> {
        self.enclosing(false).flat_map(|(locals, time)| locals.names(time))
    }

    /// A variable of this name whose block has ended.
    pub(super) fn ended_local(&self, name: &Name) -> Option<Span> {
        Some(self.locals[self.cursor.function].latest(&Key::Name(name.text.clone()))?.span)
    }

    pub(super) fn read(&mut self, variable: VariableId, span: Span) -> Value {
        self.note_variable(variable, span);
        let (ty, kind) = (self.types.read(self.variables[variable].ty), self.variables[variable].kind);
        let tested = self.tested_side(variable, ty);
        self.note_capture(variable, tested);
        if kind == VariableKind::Const || self.types.is_function(ty) {
            return Value { tested, ..Value::new(Operand::Variable(variable), ty, span) };
        }
        let value = self.compute(Expr::Use(Operand::Variable(variable)), ty, span);
        if let Operand::Variable(read) = value.operand {
            self.cursor.reads.push(read);
        }
        Value { place: Some(variable), tested, ..value }
    }

    /// Makes the values read so far in this statement keep, since variables are about to change.
    pub(super) fn keep_reads(&mut self) {
        for read in self.cursor.reads.drain(..) {
            self.variables[read].kind = VariableKind::Const;
        }
    }

    /// The value that a name stands for.
    pub(super) fn name_value(&mut self, name: &'a Name) -> Value {
        self.note_value(name);
        if let Some(binding) = self.local(name) {
            return self.read(binding.variable, name.span);
        }
        if let Some(constant) = self.find(self.module(), name.as_str(), |entry| entry.constant) {
            return self.constant(constant, name.span);
        }
        let has_outer = !self.candidates(name.as_str(), self.cursor.setting.context, None).is_empty();
        let (outer, inner) = (has_outer.then(|| self.function_name(name, None)), self.inner_functions(name));
        let Some(latest) = inner.first() else {
            return outer.unwrap_or_else(|| self.unknown_name(name, None));
        };
        let (value, owner) = (self.read(latest.variable, name.span), self.variables[latest.variable].owner);
        let inner = inner
            .iter()
            .map(|binding| &self.variables[binding.variable])
            .filter(|inner| inner.owner == owner);
        let all: TypeList =
            outer.map(|outer| outer.ty).into_iter().chain(inner.map(|inner| inner.ty)).collect();
        if all.len() == 1 || value.is_unknown() {
            return value;
        }
        Value { ty: self.function_type(FunctionValue::Overloads(all)), ..value }
    }

    /// The value of `module.name`.
    pub(super) fn export_value(&mut self, module: ModuleId, name: &'a Name) -> Value {
        self.note_export(module, name);
        match self.definitions[module].exports.get(name.as_str()) {
            Some(&Entry { constant: Some(constant), .. }) => self.constant(constant, name.span),
            Some(entry) if entry.is_broken => Value::unknown(name.span),
            Some(entry) if !entry.functions.is_empty() => self.function_name(name, Some(module)),
            _ => self.fail(self.not_exported(module, name.as_str(), name.span)),
        }
    }

    fn function_name(&mut self, name: &'a Name, module: Option<ModuleId>) -> Value {
        let value = self.function_named(name.as_str(), module, name.span);
        self.note_overloads(name, value.ty);
        value
    }

    /// The top-level functions of a name, as a value.
    pub(super) fn function_named(&mut self, text: &'a str, module: Option<ModuleId>, span: Span) -> Value {
        let context = self.cursor.setting.context;
        let ty = self.selections.names.get(&(text, context, module)).copied();
        let ty =
            ty.unwrap_or_else(|| self.function_type(FunctionValue::Named { name: text, context, module }));
        self.selections.names.insert((text, context, module), ty);
        self.note_if_unspelt(text, ty, span);
        Value::new(Operand::Nothing, ty, span)
    }

    /// Evaluates a module-level constant just before the current statement, unless this block already has.
    pub(super) fn constant(&mut self, constant: ConstantId, span: Span) -> Value {
        let key = Key::Constant(constant);
        if let Some(binding) = self.binding(&key) {
            return self.read(binding.variable, span);
        }
        let (module, ast, binding) = self.definitions[constant];
        if self.constants_in_progress.contains(&constant) {
            let message = format!("the constant `{}` is defined in terms of itself", binding.name);
            let error =
                Diagnostic::new(Code::Recursion, span, message).secondary(binding.name.span, "defined here");
            let is_function = matches!(ast.expressions[binding.value].kind, ExprKind::Function(_));
            return self.fail(error.help_if(is_function.then_some(habits::RECURSION)));
        }
        let setting =
            Setting { sees_variables: false, ..Setting::new(ast, self.selections.context(&[module])) };
        let setting = std::mem::replace(&mut self.cursor.setting, setting);
        let steps = std::mem::take(&mut self.cursor.steps);
        let start = self.variable("", TypeId::VOID, VariableKind::Temporary);
        self.step(StatementKind::Define(start, Expr::Use(Operand::Nothing)), span);
        self.constants_in_progress.push(constant);
        let value = self
            .deeper(span, |checker| checker.bound_value(binding, VariableKind::Const))
            .unwrap_or(Value::unknown(span));
        self.constants_in_progress.pop();
        let ty = self.new_value(value.ty, binding.name.span);
        let variable = self.variable(binding.name.as_str(), ty, VariableKind::Const);
        self.step(StatementKind::Define(variable, Expr::Use(value.operand)), value.span);
        self.outline.constants.insert(variable, binding.name.span);
        self.outline.evaluations.insert(variable, start);
        let evaluation = std::mem::replace(&mut self.cursor.steps, steps);
        self.cursor.block.extend(evaluation);
        self.cursor.setting = setting;
        self.locals[self.cursor.function].bind(key, variable, binding.name.span);
        self.read(variable, span)
    }

    /// The first meaning of `name` in `module` that `pick` accepts.
    pub(super) fn find<T>(
        &self,
        module: ModuleId,
        name: &str,
        pick: impl Fn(&Entry) -> Option<T>,
    ) -> Option<T> {
        self.definitions.meanings(module, name).find_map(pick)
    }

    /// Follows `a.b.c` through modules. Fails with the diagnostic to give, if one is due.
    pub(super) fn find_path<T>(
        &self,
        module: ModuleId,
        path: &Path,
        pick: impl Fn(&Entry) -> Option<T>,
        unknown: impl FnOnce() -> Diagnostic,
    ) -> Result<T, Option<Diagnostic>> {
        let (first, rest) = (&path.0[0], &path.0[1..]);
        let Some((last, between)) = rest.split_last() else {
            return self
                .find(module, first.as_str(), pick)
                .ok_or_else(|| self.unresolved(module, first, unknown));
        };
        let Some(mut inner) = self.find(module, first.as_str(), |entry| entry.module) else {
            return Err(self.unresolved(module, first, || self.unknown_module(first)));
        };
        let missing = |module: ModuleId, name: &Name| {
            let is_broken =
                self.definitions[module].exports.get(name.as_str()).is_some_and(|entry| entry.is_broken);
            (!is_broken).then(|| self.not_exported(module, name.as_str(), name.span))
        };
        for name in between {
            let entry = self.definitions[inner].exports.get(name.as_str());
            inner = entry.and_then(|entry| entry.module).ok_or_else(|| missing(inner, name))?;
        }
        self.definitions[inner].exports.get(last.as_str()).and_then(pick).ok_or_else(|| missing(inner, last))
    }

    /// Why `name` means nothing in `module`; none if an earlier error explains it.
    pub(super) fn unresolved(
        &self,
        module: ModuleId,
        name: &Name,
        unknown: impl FnOnce() -> Diagnostic,
    ) -> Option<Diagnostic> {
        match self.definitions[module].scope.get(name.as_str()) {
            Some(Entry { is_broken: true, .. }) => None,
            Some(&Entry { missing: Some((import, source)), .. }) => Some(
                self.not_exported(source, self.files.text(import), import).secondary(name.span, "used here"),
            ),
            _ => Some(unknown()),
        }
    }
}
