//! Checks a function's body for one list of argument types, once.

use super::blame::Findings;

use super::inference::{Inference, Lessons, Sites};
use super::locals::{Locals, Scope, Setting};
use super::matching::{Match, TypeList};
use super::overload::{Callee, Context};
use super::{Checker, Cursor, FunctionValue, Role};
use crate::diagnostic::wording::list;
use crate::syntax::ast::Name;
use crate::typed::{self, FunctionId};
use crate::types::{Type, TypeId};
use crate::{Code, Diagnostic, Span, habits};

pub type InstanceKey = (Callee, Context, TypeList, Role);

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
                let is_generic = matched
                    .bound
                    .iter()
                    .any(|(name, _)| matches!(self.types.get(*name), Type::Interface(_) | Type::Untyped))
                    && !self.would_call_back(matched);
                (
                    syntax,
                    Setting::new(ast, self.selections.enter(definition.module, is_generic.then_some(caller))),
                    self.prompt_scope(definition.module),
                )
            }
            Callee::Literal(index) => match &self.function_values[index as usize] {
                FunctionValue::Literal { syntax, scope, .. } => {
                    self.called_literals.insert(syntax.head);
                    (*syntax, Setting { sees_variables: true, ..scope.setting.clone() }, Some(scope.clone()))
                }
                _ => unreachable!("only a literal is its own callee"),
            },
            Callee::Signature(_) => return None,
        };
        let role =
            if syntax.has_try && self.cursor.role == Role::Event { Role::Handler } else { Role::Function };
        let key = (matched.callee, setting.context, matched.params.clone(), role);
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
            let check = |checker: &mut Self| checker.check_body(syntax, &matched.params, role);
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
