//! Checks a function's body for one list of argument types, once.

use super::blame::Findings;
use super::convert::function_as_data;
use super::inference::{Inference, Lessons, Sites};
use super::locals::{Locals, Scope, Setting};
use super::matching::{Match, TypeList};
use super::overload::{Callee, Context};
use super::{Checker, Cursor, FunctionValue, Value};
use crate::diagnostic::wording::list;
use crate::syntax::ast::{self, Name};
use crate::typed::{self, FunctionId, Operand, Returns, StatementKind, VariableKind};
use crate::types::{Type, TypeId};
use crate::{Code, Diagnostic, Span, habits};

pub type InstanceKey = (Callee, Context, TypeList);

#[derive(Clone, Copy)]
pub enum Instance {
    /// At this position on the stack.
    InProgress(usize),
    Done(FunctionId),
}

/// A function to check.
pub struct Subject<'a> {
    pub name: &'a str,
    pub span: Span,
    pub setting: Setting<'a>,
    /// For a function literal, where it was written.
    pub parent: Option<Scope<'a>>,
}

impl<'a> Checker<'a> {
    /// The instance that a call at `span` runs; none after an error.
    pub(super) fn instance(&mut self, matched: &Match, caller: Context, span: Span) -> Option<FunctionId> {
        let (syntax, mut setting, parent) = match matched.callee {
            Callee::Function(id) => {
                self.called.insert(id);
                let definition = &self.definitions[id];
                let (ast, syntax) = definition.syntax();
                let is_generic =
                    matched.bound.iter().any(|(name, _)| matches!(self.types.get(*name), Type::Interface(_)))
                        && !self.would_call_back(matched);
                (
                    syntax,
                    Setting::new(ast, self.selections.enter(definition.module, is_generic.then_some(caller))),
                    None,
                )
            }
            Callee::Literal(index) => match &self.function_values[index as usize] {
                FunctionValue::Literal { syntax, scope, .. } => {
                    self.called_literals.insert(syntax.head);
                    (*syntax, Setting { sees_variables: true, ..scope.setting.clone() }, Some(scope.clone()))
                }
                FunctionValue::Named { .. } => unreachable!("a name resolves to top-level functions"),
            },
        };
        let key = (matched.callee, setting.context, matched.params.clone());
        let call = (span, self.stack.last().map_or(0, |&function| self.locals[function].clock));
        let lessons = self.cursor.inference.lessons.for_call(call);
        match self.instances.get(&key) {
            Some(&Instance::Done(function)) if lessons.is_none() => return Some(function),
            Some(&Instance::InProgress(position)) => {
                self.report(self.recursion(position, span));
                return None;
            }
            _ => {}
        }
        setting.bound = matched.bound.clone();
        let earlier = self.instances.insert(key.clone(), Instance::InProgress(self.stack.len()));
        let is_private = lessons.is_some();
        let name = syntax.name.as_ref().map_or("fn", Name::as_str);
        let subject = Subject { name, span: syntax.head, setting, parent };
        let checked = self.deeper(span, |checker| {
            let check = |checker: &mut Self| checker.check_body(syntax, &matched.params);
            checker.infer(&subject, &lessons.unwrap_or_default(), check)
        });
        // An instance whose variables belong to its caller is that call's alone.
        let shared = match checked {
            Some((function, None)) if !is_private => Some(Instance::Done(function)),
            _ => earlier,
        };
        match shared {
            Some(instance) => self.instances.insert(key, instance),
            None => self.instances.remove(&key),
        };
        let (function, left) = checked?;
        left.into_iter().for_each(|sites| self.inherit(call, sites));
        Some(function)
    }

    /// Makes a typed function of the steps that `check` adds, which gives the result type. Also gives the
    /// sites whose variables it leaves to its caller, if it does.
    pub(super) fn infer(
        &mut self,
        subject: &Subject<'a>,
        lessons: &Lessons,
        check: impl Fn(&mut Self) -> TypeId,
    ) -> (FunctionId, Option<Sites>) {
        let (function, left, was_hasty) = self.check_until_sound(subject, lessons.clone(), &check);
        // Eager variables give code the most to go by, but may tie together what nothing is stored between.
        if was_hasty && self.findings[function].has_errors {
            let (patient, left, _) = self.check_until_sound(subject, lessons.clone().patient(), &check);
            if !self.findings[patient].has_errors {
                return (patient, left);
            }
        }
        (function, left)
    }

    /// Checks the body, and again if an inference variable was bound too late for the code before.
    fn check_until_sound(
        &mut self,
        subject: &Subject<'a>,
        mut lessons: Lessons,
        check: &impl Fn(&mut Self) -> TypeId,
    ) -> (FunctionId, Option<Sites>, bool) {
        let mut was_hasty = false;
        loop {
            let (function, inference) = self.build(subject, Inference::new(lessons), check);
            let sites = inference.sites;
            lessons = inference.lessons;
            let is_left = self.leaves_variables(function, &sites);
            if !is_left {
                self.settle_foreign(&sites);
            }
            let is_outdated = self.learn_from(&sites, &mut lessons);
            was_hasty |= self.was_hasty(&sites);
            if is_outdated {
                self.check_size(subject.span);
            }
            if !is_outdated || self.has_given_up {
                if !is_left {
                    self.generalise(function);
                }
                return (function, is_left.then_some(sites), was_hasty);
            }
        }
    }

    fn build(
        &mut self,
        subject: &Subject<'a>,
        inference: Inference,
        check: &impl Fn(&mut Self) -> TypeId,
    ) -> (FunctionId, Inference) {
        let function = self.functions.alloc(typed::Function {
            name: subject.name.into(),
            span: subject.span,
            is_library: self.files.is_library(subject.span),
            params: Vec::new(),
            result: TypeId::UNKNOWN,
            body: Vec::new(),
            slots: 0,
        });
        self.locals.insert(function, Locals::inside(subject.parent.clone()));
        self.findings.insert(function, Findings::default());
        let cursor = Cursor { inference, ..Cursor::new(function, subject.setting.clone()) };
        let caller = std::mem::replace(&mut self.cursor, cursor);
        self.stack.push(function);
        self.functions[function].result = check(self);
        self.end_statement();
        self.stack.pop();
        self.locals[function].close();
        let mut cursor = std::mem::replace(&mut self.cursor, caller);
        let inference = std::mem::take(&mut cursor.inference);
        self.functions[function].body = cursor.finish();
        (function, inference)
    }

    fn check_body(&mut self, syntax: &'a ast::Function, params: &[TypeId]) -> TypeId {
        for (param, &ty) in syntax.params.iter().zip(params) {
            let variable = self.declare(&param.name, ty, VariableKind::Parameter);
            self.functions[self.cursor.function].params.push(variable);
        }
        self.cursor.declared_result = syntax.result.as_ref().map(|ty| self.annotation(ty));
        let is_implicit = self.function_body(&syntax.body);
        self.findings[self.cursor.function].declared = self.cursor.declared_result;
        let returns = self.cursor.returns.clone();
        self.may_return(returns.iter().map(|(ty, _)| *ty));
        let mut result = self.join_returns(syntax);
        if result != TypeId::VOID && Returns::of(&self.cursor.block) != Returns::Always {
            self.step(StatementKind::RunOff, syntax.head);
        }
        if self.types.is_conflict(result) {
            return result;
        }
        if let (Some(declared), Some(annotation)) = (self.cursor.declared_result, &syntax.result)
            && !(is_implicit && declared == TypeId::VOID)
        {
            let returned =
                returns.iter().find(|(ty, _)| self.types.outline(*ty) == result).or(returns.first());
            result = self.annotate(result, returned.map(|(_, span)| *span), declared, annotation.span);
        }
        // The result is a place that each `return` stores to.
        let place = self.new_place(result, syntax.head);
        for (ty, span) in returns {
            self.converted(Value::new(Operand::Nothing, ty, span), place);
        }
        self.types.read(place)
    }

    fn join_returns(&mut self, syntax: &ast::Function) -> TypeId {
        let returns = self.cursor.returns.clone();
        let Some(&(first, first_span)) = returns.first() else { return TypeId::VOID };
        let is_unconditional =
            matches!(self.cursor.block.last(), Some(last) if matches!(last.kind, StatementKind::Return(..)));
        if let Some(&(_, span)) = returns.iter().find(|(ty, _)| self.types.is_function(*ty))
            && !(returns.len() == 1 && is_unconditional)
        {
            return self.fail(function_as_data(span, "be chosen at run time")).ty;
        }
        let conflict = returns.iter().find(|(ty, _)| self.types.is_conflict(*ty));
        if let Some(&(conflict, _)) = conflict {
            return conflict;
        }
        let (joined, (ty, span)) = match self.join_all(returns.iter().map(|(ty, _)| *ty)) {
            Ok(joined) => return joined,
            Err((joined, index)) => (joined, returns[index]),
        };
        let name = syntax.name.as_ref().map_or("this function".into(), |name| format!("`{name}`"));
        let message = format!("{name} returns both `{}` and `{}`", self.show(joined), self.show(ty));
        let error = Diagnostic::new(Code::NoCommonType, span, message)
            .label(format!("this is `{}`", self.show(ty)))
            .secondary(first_span, format!("this is `{}`", self.show(first)))
            .help("return one type on every path; `some(x)` and `none()`, or `ok(x)` and `err('why')`, may help");
        if self.is_in_library() {
            let error = self.no_common_type(span, "the two values", joined, ty);
            return self.fail(error).ty;
        }
        self.conflicts.push(error);
        self.types.intern(Type::Conflict(self.conflicts.len() as u32 - 1))
    }

    /// The error for calling the instance at `position` on the stack again.
    fn recursion(&self, position: usize, span: Span) -> Diagnostic {
        let first = &self.functions[self.stack[position]];
        let between = self.stack[position + 1..].iter().map(|&function| &self.functions[function]);
        let between: Vec<&str> =
            between.filter(|function| function.name != "fn").map(|function| &*function.name).collect();
        let through = if between.is_empty() { String::new() } else { format!(", through {}", list(between)) };
        Diagnostic::new(Code::Recursion, span, format!("`{}` calls itself{through}", first.name))
            .secondary(first.span, "an Alan function cannot be recursive")
            .help(habits::RECURSION)
    }
}
