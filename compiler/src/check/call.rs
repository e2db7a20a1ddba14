//! Checks calls: selects the function, converts the arguments, and adds the step.

use super::matching::{Match, Round};
use super::overload::{Callee, Context};
use super::{Checker, FunctionValue, Value};
use crate::syntax::ast::{ExprKind, Name};
use crate::typed::{Argument, Call, Expr, FunctionId, Operand, Usage};
use crate::types::{Relation, Type, TypeId};
use crate::{Code, Diagnostic, Span};

/// A call whose function has been selected.
pub struct Site {
    pub span: Span,
    pub usage: Usage,
    /// The context that a generic callee sees as its caller's.
    pub caller: Context,
    /// The value that is called, if it is a function literal.
    pub closure: Operand,
}

impl<'a> Checker<'a> {
    /// `name(arguments)`, or `first.name(rest)`.
    pub(super) fn call_name(
        &mut self,
        name: &'a Name,
        arguments: Vec<Value>,
        span: Span,
        usage: Usage,
    ) -> Value {
        self.note_callee(name, &arguments);
        let caller = self.cursor.setting.context;
        let types = self.types_of(&arguments);
        let held = self.function_held_by(name);
        if let Some(function) = held.filter(|function| self.prefers(*function, name, &types)) {
            return self.call_value(function, arguments, span, usage);
        }
        let is_broken =
            self.find(self.module(), name.as_str(), |entry| entry.is_broken.then_some(())).is_some();
        let has_unknown = types.contains(&TypeId::UNKNOWN);
        let overloads = (name.as_str(), caller, None);
        if !has_unknown && let Some(matched) = self.select(overloads, &types) {
            // As in `map.set(key, value)`, filling the arguments' holes usually leaves the choice as it is.
            let is_certain = matched.params == types
                || self
                    .select(overloads, &matched.params)
                    .is_some_and(|again| again.callee == matched.callee);
            let site = Site { span, usage, caller, closure: Operand::Nothing };
            let result = self.call(&matched, arguments, site, is_certain && held.is_none());
            return self.note_call(name, &matched, result);
        }
        let callees: Vec<Callee> =
            self.candidates(name.as_str(), caller, None).into_iter().map(Callee::Function).collect();
        if callees.is_empty() {
            return self.unknown_name(name, Some(&arguments));
        }
        if has_unknown || is_broken {
            return Value::unknown(span);
        }
        let error = self.no_overload(name.as_str(), &callees, &arguments, span);
        self.fail(error)
    }

    /// The function that a variable or constant of this name holds.
    fn function_held_by(&mut self, name: &'a Name) -> Option<Value> {
        let has_functions = |checker: &Self| {
            !checker.candidates(name.as_str(), checker.cursor.setting.context, None).is_empty()
        };
        if let Some(binding) = self.local(name) {
            let ty = self.variables[binding.variable].ty;
            if self.types.is_function(ty) || ty == TypeId::UNKNOWN || !has_functions(self) {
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
        if !self.types.is_function(function.ty) || self.is_in_library() {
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

    pub(super) fn call_value(
        &mut self,
        function: Value,
        arguments: Vec<Value>,
        span: Span,
        usage: Usage,
    ) -> Value {
        let types = self.types_of(&arguments);
        if function.is_unknown() || types.contains(&TypeId::UNKNOWN) {
            return Value::unknown(span);
        }
        if let Some(matched) = self.select_value(function.ty, &types) {
            let site = Site { span, usage, caller: self.context_of(function.ty), closure: function.operand };
            let result = self.apply(&matched, arguments, site);
            return self.note_value_call(function, &matched, result);
        }
        let name = match self.function_value(function.ty) {
            Some(FunctionValue::Named { name, .. }) => name,
            Some(FunctionValue::Literal { .. }) => "",
            None => {
                let message = format!("this is `{}`, which is not a function", self.show(function.ty));
                return self.fail(Diagnostic::new(Code::NotCallable, function.span, message));
            }
        };
        let error = self.no_overload(name, &self.callees(function.ty), &arguments, span);
        self.fail(error)
    }

    pub(super) fn apply(&mut self, matched: &Match, values: Vec<Value>, site: Site) -> Value {
        self.call(matched, values, site, false)
    }

    /// `is_certain` if the same function would be selected once the arguments have its parameters' types.
    fn call(&mut self, matched: &Match, mut values: Vec<Value>, site: Site, is_certain: bool) -> Value {
        let Site { span, usage, caller, closure } = site;
        // A function literal can store to the arguments, through what it has captured, while the callee runs.
        let has_closures = matches!(matched.callee, Callee::Literal(_))
            || values.iter().any(|value| self.types.is_function(value.ty));
        for (value, param) in values.iter_mut().zip(&matched.params) {
            if has_closures || !is_certain {
                self.types.copy(value.ty);
            }
            if value.ty != *param && self.types.merge(value.ty, *param).is_none() {
                *value = self.try_store(*value, *param).unwrap_or(*value);
            }
        }
        let specialised = self.specialise(matched, values.iter().map(|value| value.ty));
        if self.patterns(matched.callee).contains(&TypeId::UNKNOWN) {
            return Value::unknown(span);
        }
        let Some(function) = self.instance(&specialised, caller, span) else { return Value::unknown(span) };
        self.answer_for(function, span);
        let (params, result) = self.call_signature(function, span);
        for (index, &value) in values.iter().enumerate() {
            self.pass(value, function, [matched.params[index], params[index]], values.len() == 1);
        }
        let arguments: Vec<Argument> =
            values.iter().map(|value| Argument { value: value.operand, place: value.place }).collect();

        // A returned function literal keeps its parameters, and may assign to them when it is called.
        let escapes = self.types.is_function(result);
        for (index, argument) in arguments.iter().enumerate() {
            let param = self.functions[function].params[index];
            let Some(place) = argument.place else { continue };
            if self.variables[param].is_assigned || escapes {
                self.relate(
                    Value { ty: self.variables[place].ty, ..values[index] },
                    params[index],
                    Relation::Same,
                );
            }
            if self.variables[param].is_assigned {
                self.mark_assigned(place);
                self.cursor.reads.retain(|&read| Operand::Variable(read) != argument.value);
            } else if escapes {
                self.aliases.entry(param).or_default().push(place);
            }
        }
        self.locals[self.cursor.function].stores |= self.locals[function].stores;
        if self.locals[function].writes_outside {
            self.may_assign_anything();
        } else if escapes {
            self.keep_reads();
        }
        if matches!(self.types.get(result), Type::Conflict(_) | Type::Unknown) {
            self.may_return(self.findings[function].returned.clone());
        }
        if let (&Type::Conflict(index), Usage::Needed) = (self.types.get(result), usage) {
            let error = self.conflicts[index as usize].clone().secondary(span, "its result is used here");
            return self.fail(error);
        }
        let closure = if matches!(matched.callee, Callee::Literal(_)) { closure } else { Operand::Nothing };
        self.compute(Expr::Call(Call { function, closure, arguments, usage }), result, span)
    }

    /// Unifies an argument with its parameter: as that was `selected`, and then as the body has `left` it.
    fn pass(&mut self, value: Value, function: FunctionId, [selected, left]: [TypeId; 2], is_alone: bool) {
        if !self.types.has_holes(value.ty) {
            return self.relate(value, left, Relation::Flow);
        }
        let locals = &self.locals[function];
        let is_harmless = !locals.stores && !locals.writes_outside;
        let only_reads = is_harmless && !self.types.has_places(self.functions[function].result);
        let known = self.types.outline(value.ty);
        // `print(xs)` takes holes for strings, which says nothing about what `xs` may hold later.
        let is_guess = is_alone && known != selected && self.types.settle(known) == selected;
        if is_guess {
            if !only_reads {
                self.make_foreign(value.ty);
            }
            let ty = self.types.copy(value.ty);
            return self.relate(Value { ty, ..value }, selected, Relation::Read);
        }
        self.relate(value, selected, if only_reads { Relation::Read } else { Relation::Flow });
        // The instance was checked with a hole for each variable that is still open.
        match is_harmless {
            true => self.types.copy_once(value.ty, self.maker().level),
            false => self.types.copy(value.ty),
        };
        if !only_reads {
            self.relate(value, left, Relation::Flow);
        }
    }

    /// Notes that the next step runs code that assigns to variables outside itself.
    pub(super) fn may_assign_anything(&mut self) {
        self.keep_reads();
        self.locals[self.cursor.function].writes_outside = true;
    }
}
