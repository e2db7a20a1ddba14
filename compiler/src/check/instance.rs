//! Checks a function's body for one list of argument types, once.

use rustc_hash::FxHashMap;

use super::blame::Findings;
use super::convert::function_as_data;
use super::locals::{Locals, Scope, Setting};
use super::matching::{Bound, Match, TypeList};
use super::overload::{Callee, Context};
use super::{Checker, Cursor, FunctionValue};
use crate::diagnostic::wording::list;
use crate::modules;
use crate::syntax::ast::{self, Name};
use crate::typed::{self, FunctionId, Returns, StatementKind, VariableKind};
use crate::types::{Type, TypeId};
use crate::{Code, Diagnostic, Span, habits};

pub type InstanceKey = (Callee, Context, TypeList);

#[derive(Clone, Copy)]
pub enum Instance {
    /// At this position on the stack.
    InProgress(usize),
    Done(FunctionId),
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
                    matched.bound.iter().any(|(name, _)| matches!(self.types.get(*name), Type::Interface(_)));
                (
                    syntax,
                    Setting::new(ast, self.selections.enter(definition.module, is_generic.then_some(caller))),
                    None,
                )
            }
            Callee::Literal(index) => match &self.function_values[index as usize] {
                FunctionValue::Literal { syntax, scope, .. } => {
                    (*syntax, Setting { sees_variables: true, ..scope.setting.clone() }, Some(scope.clone()))
                }
                FunctionValue::Named { .. } => unreachable!("a name resolves to top-level functions"),
            },
        };
        let key = (matched.callee, setting.context, matched.params.clone());
        match self.instances.get(&key) {
            Some(&Instance::Done(function)) => return Some(function),
            Some(&Instance::InProgress(position)) => {
                self.report(self.recursion(position, span));
                return None;
            }
            None => {}
        }
        setting.bound = matched.bound.clone();
        self.instances.insert(key.clone(), Instance::InProgress(self.stack.len()));
        let function =
            self.deeper(span, |checker| checker.check_function(syntax, &setting, &parent, &matched.params));
        match function {
            Some(function) => self.instances.insert(key, Instance::Done(function)),
            None => self.instances.remove(&key),
        };
        function
    }

    /// Checks the body again for as long as that fills holes in its variables, so that the code before an
    /// assignment also sees the type that it settles.
    fn check_function(
        &mut self,
        syntax: &'a ast::Function,
        setting: &Setting<'a>,
        parent: &Option<Scope<'a>>,
        params: &[TypeId],
    ) -> FunctionId {
        let mut hints = FxHashMap::default();
        loop {
            let refined = self.refined.len();
            let name = syntax.name.as_ref().map_or("fn", Name::as_str);
            let function = self.build(name, syntax.head, setting.clone(), parent.clone(), |checker| {
                checker.cursor.hints = hints.clone();
                checker.check_body(syntax, params)
            });
            self.fill_returned(function);
            let mut is_settled = true;
            for variable in self.refined.split_off(refined) {
                let typed::Variable { owner, ty, .. } = self.variables[variable];
                if self.stack.contains(&owner) {
                    self.refined.push(variable);
                } else if owner != function {
                    is_settled &= owner > function;
                } else if let Some(declaration) = self.locals[function].declaration_of(variable) {
                    is_settled &= hints.insert(declaration, ty) == Some(ty);
                }
            }
            self.locals[function].close();
            if is_settled || self.has_given_up {
                return function;
            }
        }
    }

    /// Makes a typed function of the steps that `check` adds. It gives the result type.
    pub(super) fn build(
        &mut self,
        name: &str,
        span: Span,
        setting: Setting<'a>,
        parent: Option<Scope<'a>>,
        check: impl FnOnce(&mut Self) -> TypeId,
    ) -> FunctionId {
        let function = self.functions.alloc(typed::Function {
            name: name.into(),
            span,
            is_library: self.files.is_library(span),
            params: Vec::new(),
            result: TypeId::UNKNOWN,
            body: Vec::new(),
            slots: 0,
        });
        self.locals.insert(function, Locals::inside(parent));
        self.findings.insert(function, Findings::default());
        let caller = std::mem::replace(&mut self.cursor, Cursor::new(function, setting));
        self.stack.push(function);
        self.functions[function].result = check(self);
        self.end_statement();
        self.stack.pop();
        self.functions[function].body = std::mem::replace(&mut self.cursor, caller).finish();
        function
    }

    fn check_body(&mut self, syntax: &'a ast::Function, params: &[TypeId]) -> TypeId {
        for (param, &ty) in syntax.params.iter().zip(params) {
            let variable = self.declare(&param.name, ty, VariableKind::Parameter);
            self.functions[self.cursor.function].params.push(variable);
        }
        self.cursor.declared_result = syntax.result.as_ref().map(|ty| self.annotation(ty));
        let is_implicit = self.function_body(&syntax.body);
        let first_return =
            self.cursor.returns.iter().map(|(ty, _)| *ty).find(|&ty| !self.types.has_holes(ty));
        self.findings[self.cursor.function].likely_result = self.cursor.declared_result.or(first_return);
        let result = self.join_returns(syntax);
        if result != TypeId::VOID && Returns::of(&self.cursor.block) != Returns::Always {
            self.step(StatementKind::RunOff, syntax.head);
        }
        let (Some(declared), Some(annotation)) = (self.cursor.declared_result, &syntax.result) else {
            return result;
        };
        if (is_implicit && declared == TypeId::VOID) || self.types.is_conflict(result) {
            return result;
        }
        let returned =
            self.cursor.returns.iter().find(|(ty, _)| *ty == result).or(self.cursor.returns.first());
        self.annotate(result, returned.map(|(_, span)| *span), declared, annotation.span)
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
            return self.fail(self.no_common_type(span, "the two values", joined, ty)).ty;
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

    /// Checks the program's own functions that need no caller to know their types, and gives them.
    pub(super) fn check_uncalled(&mut self) -> Vec<FunctionId> {
        let definitions = self.definitions;
        let mut functions = Vec::new();
        for (index, definition) in definitions.functions.iter().enumerate() {
            if definitions.is_library(definition.module) {
                continue;
            }
            let id = modules::FunctionId::new(index);
            let params = self.signature(id);
            let is_concrete = |&ty| !self.types.has_variables(ty) && ty != TypeId::ANY_FUNCTION;
            if params.iter().all(is_concrete) {
                let matched = Match { callee: Callee::Function(id), params, bound: Bound::new() };
                let (caller, errors) = (self.cursor.setting.context, self.diagnostics.len());
                functions.extend(self.instance(&matched, caller, definition.syntax().1.head));
                let limits = self.diagnostics.split_off(errors);
                self.diagnostics.extend(limits.into_iter().map(super::blame::excuse));
            }
        }
        functions
    }
}
