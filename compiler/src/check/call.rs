//! Checks calls: selects the function, converts the arguments, and adds the step.

use super::matching::Match;
use super::narrow::{Fit, Side};
use super::overload::{Callee, Context};
use super::{Checker, FunctionValue, Value};

use crate::typed::{Argument, Call, Expr, FunctionId, Operand, Usage};
use crate::types::{Relation, Type, TypeId};
use crate::{Code, Diagnostic, Span};

/// Root's functions whose Result has failed only if an argument has, or if the plain operation would fault.
const PASSING_ON: &[&str] = &[
    "sadd", "ssub", "smul", "sdiv", "spow", "snegate", "sabs", "mod", "sqrt", "and", "or", "boolor", "xor",
    "not", "choose",
];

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
    pub(super) fn call_value(
        &mut self,
        function: Value,
        mut arguments: Vec<Value>,
        span: Span,
        usage: Usage,
    ) -> Value {
        let function = self.untested(function);
        if self.types.content(function.ty).is_some_and(|content| self.types.is_signature(content)) {
            return self.call_unless_failed(function, arguments, span, usage);
        }
        self.unwrap_to_fit(&mut arguments, |checker, types| checker.fit_of_value(function.ty, types, span));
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
            _ if self.types.is_callable(function.ty) => "",
            _ => {
                let message = format!("this is `{}`, which is not a function", self.show(function.ty));
                return self.fail(Diagnostic::new(Code::NotCallable, function.span, message));
            }
        };
        let error = self.no_overload(name, &self.callees(function.ty), &arguments, span);
        self.fail(error)
    }

    pub(super) fn fit_of_value(&mut self, function: TypeId, types: &[TypeId], span: Span) -> Fit {
        let matched = self.select_value(function, types);
        matched
            .map_or(Fit::None, |matched| self.fit_of_match(&matched, types, self.context_of(function), span))
    }

    pub(super) fn fit_of_match(
        &mut self,
        matched: &Match,
        types: &[TypeId],
        caller: Context,
        span: Span,
    ) -> Fit {
        // An error in a function that is not generic is no matter of its arguments.
        let is_generic =
            self.patterns(matched.callee).iter().any(|&pattern| self.types.has_variables(pattern));
        let is_flawed = is_generic
            && self.try_match_call(matched, types, caller, span).is_some_and(|trial| trial.is_flawed);
        if is_flawed { Fit::Flawed } else { Fit::Sound }
    }

    pub(super) fn apply(&mut self, matched: &Match, values: Vec<Value>, site: Site) -> Value {
        self.call(matched, values, site, false)
    }

    /// `is_certain` if the same function would be selected once the arguments have its parameters' types.
    pub(super) fn call(
        &mut self,
        matched: &Match,
        mut values: Vec<Value>,
        site: Site,
        is_certain: bool,
    ) -> Value {
        let Site { span, usage, caller, closure } = site;
        if let Callee::Signature(function) = matched.callee {
            return self.call_by_signature(Value::new(closure, function, span), values, span, usage);
        }
        self.pack_arguments(matched, &mut values, span);
        let is_passing_on = self.library_name(matched.callee).is_some_and(|name| PASSING_ON.contains(&name));
        let given = if is_passing_on { values.clone() } else { Vec::new() };
        // A function literal can store to the arguments, through what it has captured, while the callee runs.
        let has_closures = matches!(matched.callee, Callee::Literal(_))
            || values.iter().any(|value| self.types.is_function(value.ty));
        for (value, param) in values.iter_mut().zip(&matched.params) {
            if has_closures || !is_certain {
                self.types.copy(value.ty);
            }
            if value.ty != *param && self.types.merge(value.ty, *param).is_none() {
                *value = match self.signature_of_value(*param).filter(|_| self.types.is_function(*param)) {
                    Some(signature) => self.under_signature(*value, signature),
                    None => self.try_store(*value, *param).unwrap_or(*value),
                };
            }
        }
        let specialised = self.specialise(matched, values.iter().map(|value| value.ty));
        if self.patterns(matched.callee).contains(&TypeId::UNKNOWN) || values.iter().any(Value::is_unknown) {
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
            self.pass_at_prompt(param, place);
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
        let tested =
            self.findings[function].is_tested.then_some(Side::Main).or(self.joined_side(&given, result));
        Value {
            tested,
            ..self.compute(Expr::Call(Call { function, closure, arguments, usage }), result, span)
        }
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
        self.versions.call();
        self.keep_reads();
        self.locals[self.cursor.function].writes_outside = true;
    }
}
