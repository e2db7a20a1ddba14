//! Checks calls: selects the function, converts the arguments, and adds the step.

use super::matching::{Match, Round, TypeList};
use super::overload::{Callee, Context};
use super::{Checker, FunctionValue, Value};
use crate::syntax::ast::{ExprKind, Name};
use crate::typed::{Argument, Call, Expr, Operand, Usage};
use crate::types::{Type, TypeId};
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

pub fn types_of(values: &[Value]) -> TypeList {
    values.iter().map(|value| value.ty).collect()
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
        let caller = self.cursor.setting.context;
        let types = types_of(&arguments);
        let held = self.function_held_by(name);
        if let Some(function) = held.filter(|function| self.prefers(*function, name, &types)) {
            return self.call_value(function, arguments, span, usage);
        }
        let is_broken =
            self.find(self.module(), name.as_str(), |entry| entry.is_broken.then_some(())).is_some();
        let has_unknown = types.contains(&TypeId::UNKNOWN);
        if !has_unknown && let Some(matched) = self.select((name.as_str(), caller, None), &types) {
            return self.apply(&matched, arguments, Site { span, usage, caller, closure: Operand::Nothing });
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
        let types = types_of(&arguments);
        if function.is_unknown() || types.contains(&TypeId::UNKNOWN) {
            return Value::unknown(span);
        }
        if let Some(matched) = self.select_value(function.ty, &types) {
            let site = Site { span, usage, caller: self.context_of(function.ty), closure: function.operand };
            return self.apply(&matched, arguments, site);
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
        let Site { span, usage, caller, closure } = site;
        let mut arguments = Vec::with_capacity(values.len());
        let is_alone = values.len() == 1;
        for (&value, &ty) in values.iter().zip(matched.params.iter()) {
            // `print(xs)` takes holes for strings, but leaves them open.
            let is_as_it_is = value.ty == ty || (is_alone && self.types.settle(value.ty) == ty);
            if !is_as_it_is {
                self.refine_container(value, ty);
            }
            let value = if is_as_it_is { value } else { self.try_store(value, ty).unwrap_or(value) };
            arguments.push(Argument { value: value.operand, place: value.place });
        }
        if self.patterns(matched.callee).contains(&TypeId::UNKNOWN) {
            return Value::unknown(span);
        }
        let Some(function) = self.instance(matched, caller, span) else { return Value::unknown(span) };
        self.answer_for(function, span);

        let result = self.functions[function].result;
        // A returned function literal keeps its parameters, and may assign to them when it is called.
        let escapes = self.types.is_function(result);
        for (index, argument) in arguments.iter().enumerate() {
            let param = self.functions[function].params[index];
            // The body may have filled holes in what it was given.
            let ty = self.variables[param].ty;
            if ty != matched.params[index] {
                self.refine_container(values[index], ty);
            }
            let Some(place) = argument.place else { continue };
            if self.variables[param].is_assigned {
                self.refine(place, ty);
                self.mark_assigned(place);
                self.cursor.reads.retain(|&read| Operand::Variable(read) != argument.value);
            } else if escapes {
                self.aliases.entry(param).or_default().push(place);
            }
        }
        if self.locals[function].writes_outside {
            self.may_assign_anything();
        } else if escapes {
            self.keep_reads();
        }
        if let (&Type::Conflict(index), Usage::Needed) = (self.types.get(result), usage) {
            let error = self.conflicts[index as usize].clone().secondary(span, "its result is used here");
            return self.fail(error);
        }
        let closure = if matches!(matched.callee, Callee::Literal(_)) { closure } else { Operand::Nothing };
        self.compute(Expr::Call(Call { function, closure, arguments, usage }), result, span)
    }

    /// Notes that the next step runs code that assigns to variables outside itself.
    pub(super) fn may_assign_anything(&mut self) {
        self.keep_reads();
        self.locals[self.cursor.function].writes_outside = true;
    }
}
