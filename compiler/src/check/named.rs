//! Decides what a call by name means. In order, it is
//!
//! 1. the function in a variable or constant, or a top-level function;
//! 2. a function that a statement has declared;
//! 3. for `x.f(…)`, the function in the field `f`;
//! 4. the compiler's last resort, such as printing a record by its content.

use super::call::Site;
use super::locals::Binding;
use super::matching::{Match, Round};
use super::narrow::Fit;
use super::overload::Callee;
use super::{Checker, Value};
use crate::modules::ModuleId;
use crate::syntax::ast::{ExprKind, Name};
use crate::typed::{Operand, Usage};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span};

/// All that a name could stand for in one call.
struct Meanings<'a> {
    name: &'a Name,
    is_method: bool,
    held: Option<Value>,
    inner: Vec<Binding>,
}

enum Meaning {
    Held(Value),
    TopLevel(Match),
    Inner(Binding),
    Field,
}

impl<'a> Checker<'a> {
    /// `name(arguments)`, or as a method `first.name(rest)`.
    pub(super) fn call_name(
        &mut self,
        name: &'a Name,
        is_method: bool,
        mut arguments: Vec<Value>,
        span: Span,
        usage: Usage,
    ) -> Value {
        self.note_callee(name);
        let meanings = Meanings {
            name,
            is_method,
            held: self.function_held_by(name),
            inner: self.inner_functions(name),
        };
        self.unwrap_to_fit(&mut arguments, |checker, types| {
            checker
                .meaning(&meanings, types)
                .map_or(Fit::None, |meaning| checker.fit_of(&meaning, types, span))
        });
        let types = self.types_of(&arguments);
        let meaning = self.meaning(&meanings, &types);
        if matches!(meaning, Some(Meaning::Held(_) | Meaning::TopLevel(_)))
            && let Some(inner) = self.inner_match(&meanings, &types)
        {
            let warning = Diagnostic::new(
                Code::InnerFunctionHidden,
                span,
                format!("this calls another `{name}`, and not the inner function"),
            );
            self.report(
                warning
                    .secondary(inner.span, "this one is tried last")
                    .help("give the inner function another name"),
            );
        }
        match meaning {
            Some(Meaning::Held(function)) => self.call_value(function, arguments, span, usage),
            Some(Meaning::TopLevel(matched)) => {
                let caller = self.cursor.setting.context;
                // As in `map.set(key, value)`, filling the arguments' holes usually leaves the choice as it is.
                let is_certain = matched.params == types
                    || self
                        .select((name.as_str(), caller, None), &matched.params)
                        .is_some_and(|again| again.callee == matched.callee);
                let site = Site { span, usage, caller, closure: Operand::Nothing };
                let result = self.call(&matched, arguments, site, is_certain && meanings.held.is_none());
                if matched.is_last_resort { result } else { self.note_call(name, &matched, result) }
            }
            Some(Meaning::Inner(inner)) => {
                let function = self.read(inner.variable, name.span);
                self.call_value(function, arguments, span, usage)
            }
            Some(Meaning::Field) => {
                let record = self.untested(arguments.remove(0));
                let function = self.field_of(record, name, name.span);
                self.call_value(function, arguments, span, usage)
            }
            None => self.no_meaning(meanings, arguments, span, usage),
        }
    }

    fn meaning(&mut self, meanings: &Meanings<'a>, types: &[TypeId]) -> Option<Meaning> {
        let Meanings { name, is_method, held, .. } = *meanings;
        if types.contains(&TypeId::UNKNOWN) {
            return None;
        }
        let (first, last) = match held.filter(|&function| self.prefers(function, name, types)) {
            Some(function) => (self.select_value(function.ty, types).map(|_| Meaning::Held(function)), None),
            None => match self.select((name.as_str(), self.cursor.setting.context, None), types) {
                Some(matched) if matched.is_last_resort => (None, Some(Meaning::TopLevel(matched))),
                matched => (matched.map(Meaning::TopLevel), None),
            },
        };
        let inner = self.inner_match(meanings, types).map(Meaning::Inner);
        let record = types.first().filter(|_| is_method).map(|&ty| self.types.content(ty).unwrap_or(ty));
        let field = record
            .and_then(|record| self.field(record, name.as_str()))
            .filter(|&(_, ty)| self.types.is_signature(ty));
        match (first, inner.or(field.map(|_| Meaning::Field))) {
            (Some(first), Some(next)) if self.fit_of(&first, types, name.span) == Fit::Flawed => Some(next),
            (first, next) => first.or(next).or(last),
        }
    }

    fn inner_match(&mut self, meanings: &Meanings, types: &[TypeId]) -> Option<Binding> {
        meanings
            .inner
            .iter()
            .copied()
            .find(|inner| self.select_value(self.variables[inner.variable].ty, types).is_some())
    }

    fn fit_of(&mut self, meaning: &Meaning, types: &[TypeId], span: Span) -> Fit {
        match meaning {
            Meaning::Held(function) => self.fit_of_value(function.ty, types, span),
            Meaning::Inner(inner) => self.fit_of_value(self.variables[inner.variable].ty, types, span),
            Meaning::TopLevel(matched) => {
                self.fit_of_match(matched, types, self.cursor.setting.context, span)
            }
            Meaning::Field => Fit::Sound,
        }
    }

    fn no_meaning(
        &mut self,
        meanings: Meanings<'a>,
        arguments: Vec<Value>,
        span: Span,
        usage: Usage,
    ) -> Value {
        let (name, types) = (meanings.name, self.types_of(&arguments));
        let inner = meanings.inner.first().map(|inner| self.read(inner.variable, name.span));
        if let Some(function) =
            inner.or_else(|| meanings.held.filter(|&function| self.prefers(function, name, &types)))
        {
            return self.call_value(function, arguments, span, usage);
        }
        let candidates = self.candidates(name.as_str(), self.cursor.setting.context, None);
        let callees = Vec::from_iter(candidates.into_iter().map(Callee::Function));
        if callees.is_empty() {
            return self.unknown_name(name, Some(&arguments));
        }
        let is_broken =
            self.find(self.module(), name.as_str(), |entry| entry.is_broken.then_some(())).is_some();
        if types.contains(&TypeId::UNKNOWN) || is_broken {
            return Value::unknown(span);
        }
        let error = self.no_overload(name.as_str(), &callees, &arguments, span);
        self.fail(error)
    }

    /// Calls a function that root exports, whatever the program has of that name; none if it has no match.
    pub(super) fn call_exported(
        &mut self,
        name: &'a str,
        mut arguments: Vec<Value>,
        span: Span,
    ) -> Option<Value> {
        let function = self.function_named(name, Some(ModuleId::ROOT), span);
        self.unwrap_to_fit(&mut arguments, |checker, types| checker.fit_of_value(function.ty, types, span));
        let (types, caller) = (self.types_of(&arguments), self.cursor.setting.context);
        let matched = self.select_value(function.ty, &types)?;
        Some(self.call(
            &matched,
            arguments,
            Site { span, usage: Usage::Needed, caller, closure: Operand::Nothing },
            true,
        ))
    }

    /// Calls a function that root keeps to itself; none if it has no match.
    pub(super) fn call_in_root(&mut self, name: &'a str, arguments: Vec<Value>, span: Span) -> Option<Value> {
        let (types, caller) = (self.types_of(&arguments), self.cursor.setting.context);
        let matched = self.select_in_root(name, &types)?;
        Some(self.apply(
            &matched,
            arguments,
            Site { span, usage: Usage::Needed, caller, closure: Operand::Nothing },
        ))
    }

    /// The function that a variable or constant of this name holds.
    fn function_held_by(&mut self, name: &'a Name) -> Option<Value> {
        let has_functions = |checker: &Self| {
            !checker.candidates(name.as_str(), checker.cursor.setting.context, None).is_empty()
        };
        if let Some(binding) = self.local(name) {
            let ty = self.variables[binding.variable].ty;
            if self.types.is_callable(ty) || ty == TypeId::UNKNOWN || !has_functions(self) {
                return Some(self.read(binding.variable, name.span));
            }
        }
        let constant = self.find(self.module(), name.as_str(), |entry| entry.constant)?;
        let (_, ast, binding) = self.definitions[constant];
        let is_literal = matches!(ast.expressions[binding.value].kind, ExprKind::Function(_));
        (is_literal || !has_functions(self)).then(|| self.constant(constant, name.span))
    }

    /// Whether a call goes to the function in a variable: it comes first in each round of selection.
    fn prefers(&mut self, function: Value, name: &'a Name, arguments: &[TypeId]) -> bool {
        if !self.types.is_callable(function.ty) || self.is_in_library() {
            return true;
        }
        let (held, written) = (self.callees(function.ty), self.context_of(function.ty));
        let context = self.cursor.setting.context;
        let others = self.candidates(name.as_str(), context, None);
        for round in Round::ALL {
            if others.is_empty()
                || held.iter().any(|&callee| self.try_match(callee, arguments, round, written).is_some())
            {
                break;
            }
            if others
                .iter()
                .any(|&other| self.try_match(Callee::Function(other), arguments, round, context).is_some())
            {
                return false;
            }
        }
        true
    }
}
