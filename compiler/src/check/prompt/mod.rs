//! Checks an entry at the [prompt](crate::prompt): its statements, among the variables that earlier entries have left.
//!
//! Those are variables of the handler that is being checked, and the prompt's functions see them as a function literal
//! would. So no instance is shared between handlers.

mod functions;
mod names;
mod restore;
mod save;
mod stored;

use std::cell::RefCell;
use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::names::Reread;
use super::capture::Layouts;
use super::inference::Lessons;
use super::locals::{Binding, Scope, Setting};
use super::{Checked, Checker, Role, Value, instance, notes};
use crate::modules::{Definitions, EventId, FunctionDefinition, ModuleId};
use crate::prompt::Described;
use crate::prompt::variables::Variables;
use crate::syntax::ast::{Ast, Expr, ExprId, ExprKind, StatementKind};
use crate::syntax::entry;
use crate::typed::{FunctionId, Usage, VariableId};
use crate::types::TypeId;
use crate::{Code, Diagnostic, FileId, Files, Span};

#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    Run,
    Inspect,
    Load,
}

/// The entry, and what the session knows. The prompt is the last module, and the entry stands for the last handler.
pub struct Subject<'a> {
    pub task: Task,
    pub entry: FileId,
    /// The one that the entry loads.
    pub script: Option<ModuleId>,
    pub statements: &'a Ast,
    pub variables: &'a Variables,
    pub reread: &'a Reread,
    pub started: &'a BTreeSet<String>,
}

#[derive(Default)]
pub struct Outcome {
    pub variables: Variables,
    pub value: Option<Described>,
    holders: stored::Holders,
}

pub struct State<'a> {
    subject: &'a Subject<'a>,
    outcome: &'a RefCell<Outcome>,
    /// Where the prompt's functions count as being written.
    scope: Option<Scope<'a>>,
    /// The variables that a name has led to. Only those are loaded.
    used: RefCell<FxHashSet<VariableId>>,
    /// The variables that stand for cells whose types or functions are no longer what they were.
    outdated: FxHashSet<VariableId>,
    /// The variable that was passed for each parameter.
    passed: FxHashMap<VariableId, VariableId>,
    /// The functions that have become data, each with its number.
    stored: Vec<(usize, TypeId, Layouts)>,
}

pub fn check(files: &Files, definitions: &Definitions, subject: &Subject) -> (Checked, Outcome) {
    let outcome = RefCell::default();
    let checked = super::check_with(checker(files, definitions, subject, &outcome), true);
    let mut outcome: Outcome = outcome.into_inner();
    if !checked.diagnostics.iter().any(Diagnostic::is_error) {
        outcome.holders.follow(&checked, &mut outcome.variables);
    }
    (checked, outcome)
}

/// The names that could stand where the entry has the [cursor](crate::index::CURSOR).
pub fn offers(files: &Files, definitions: &Definitions, subject: &Subject) -> Vec<String> {
    let outcome = RefCell::default();
    let Some(offers) = notes::take_with(checker(files, definitions, subject, &outcome)).offers else {
        return Vec::new();
    };
    let variables =
        subject.variables.names.keys().filter(|_| offers.place == crate::index::Place::Expression);
    variables.map(ToString::to_string).chain(offers.list.iter().map(|offer| offer.name.clone())).collect()
}

fn checker<'a>(
    files: &'a Files,
    definitions: &'a Definitions<'a>,
    subject: &'a Subject<'a>,
    outcome: &'a RefCell<Outcome>,
) -> Checker<'a> {
    let (used, outdated, passed, stored) = Default::default();
    let state = State { subject, outcome, scope: None, used, outdated, passed, stored };
    let mut checker = Checker { prompt: Some(Box::new(state)), ..Checker::new(files, definitions) };
    checker.reserve_stored();
    checker
}

impl<'a> Checker<'a> {
    /// Checks the entry, if that is what the handler at `index` stands for.
    pub(super) fn check_entry(&mut self, index: usize) -> Option<FunctionId> {
        let subject = self.prompt.as_ref().filter(|_| index + 1 == self.definitions.handlers.len())?.subject;
        let span = Span::new(subject.entry, 0..self.files[subject.entry].text.trim_end().len());
        let setting = Setting::new(subject.statements, self.selections.context(&[self.prompt_module()]));
        // The body may be checked several times, and any of those may be the one that is accepted.
        let attempts = RefCell::new(Vec::new());
        let check = |checker: &mut Self| {
            checker.cursor.role = Role::Handler;
            let (restored, start) = (checker.restore(span), checker.state().scope.clone());
            let value = checker.entry_statements(subject);
            checker.restore_stored(&restored, start, span);
            let saved = checker.save(restored, value, span);
            attempts.borrow_mut().push((checker.cursor.function, saved, checker.state().scope.clone()));
            TypeId::VOID
        };
        let entry = instance::Subject { name: "entry", span, setting, parent: None };
        let (function, _) = self.infer(&entry, &Lessons::default(), check);
        let (_, saved, scope) = attempts.into_inner().into_iter().find(|attempt| attempt.0 == function)?;
        self.instances.clear();
        self.state().scope = scope;
        self.refuse_missing_imports(subject.entry);
        if !self.findings[function].has_errors {
            *self.state().outcome.borrow_mut() = self.describe(function, saved);
        }
        Some(function)
    }

    /// Gives the value of the last statement, if that is an expression.
    fn entry_statements(&mut self, subject: &Subject<'a>) -> Option<Value> {
        let (statements, mut value, mut is_taken) = (entry::statements(subject.statements), None, false);
        for (index, statement) in statements.iter().enumerate() {
            match (&statement.kind, statements.get(index + 1)) {
                _ if std::mem::take(&mut is_taken) => {}
                (&StatementKind::Expr(expr), None) => value = self.last_statement(expr),
                (_, next) => is_taken = self.statement(statement, next),
            }
            self.end_statement();
            if matches!(statement.kind, StatementKind::Let(_) | StatementKind::Const(_)) {
                self.show_variables_to_functions();
            }
        }
        if let Some(&Value { span, .. }) = self.cursor.returns.first() {
            let error = Diagnostic::new(Code::Syntax, span, "there is no function here to return from");
            self.report(error.help("write a value alone to see it"));
        }
        value
    }

    /// None for `x += 1`, which is an expression only to the grammar.
    fn last_statement(&mut self, expr: ExprId) -> Option<Value> {
        let Expr { kind, span } = self.syntax(expr);
        match kind {
            ExprKind::Chain(terms) if self.compound_assignment(terms, *span, Usage::Dropped).is_some() => {
                None
            }
            _ => Some(self.expression(expr)),
        }
    }

    /// The scope of a function literal at the cursor, though there is none.
    fn scope_here(&mut self) -> Scope<'a> {
        let (function, setting) = (self.cursor.function, self.cursor.setting.clone());
        Scope { function, time: self.locals[function].capture(), setting, literal: u32::MAX }
    }

    /// In a module that is only a warning, but here the import is all that the entry is for.
    fn refuse_missing_imports(&mut self, entry: FileId) {
        let missing = self.definitions[self.prompt_module()].scope.values().filter_map(|name| name.missing);
        for (span, module) in missing.filter(|(span, _)| span.file == entry) {
            self.diagnostics.push(self.not_exported(module, self.files.text(span), span));
        }
    }

    /// Runs `check` on a handler. At the prompt it gets a copy of the variables as they were before the entry.
    pub(super) fn with_prompt_variables(&mut self, check: impl FnOnce(&mut Self)) {
        if self.prompt.is_none() || self.is_in_library() {
            return check(self);
        }
        let (span, outer) = (self.functions[self.cursor.function].span, self.state().scope.take());
        let restored = self.restore(span);
        check(self);
        if self.uses_stored(&restored) {
            self.report(super::data::stays_in_handler(span, "be used by a handler that did not store it"));
        }
        self.load_used(&restored, span);
        self.instances.clear();
        self.state().scope = outer;
    }

    fn show_variables_to_functions(&mut self) {
        self.state().scope = Some(self.scope_here());
        self.instances.clear();
    }

    /// The scope around the functions of a module.
    pub(super) fn prompt_scope(&self, module: ModuleId) -> Option<Scope<'a>> {
        self.prompt.as_ref().filter(|_| module == self.prompt_module())?.scope.clone()
    }

    pub(super) fn use_at_prompt(&self, binding: &Binding) {
        self.prompt.iter().for_each(|state| _ = state.used.borrow_mut().insert(binding.variable));
    }

    pub(super) fn pass_at_prompt(&mut self, param: VariableId, place: VariableId) {
        self.prompt.iter_mut().for_each(|state| _ = state.passed.insert(param, place));
    }

    /// Whether the handler at `index` is left out, since it would start a module again, or a server unasked.
    pub(super) fn is_dormant(&self, event: EventId, index: usize) -> bool {
        use graphcode::Builtin::{HttpConnection, Start, TcpConnection};
        let Some(State { subject, .. }) = self.prompt.as_deref() else { return false };
        let (module, _, path, _) = self.definitions.handlers[index];
        let file = path.span().file;
        match self.builtin(event) {
            Some(Start) if module == self.prompt_module() => file != subject.entry,
            Some(Start) => subject.started.contains(&self.files[file].name),
            Some(HttpConnection | TcpConnection) => !self.is_serving(subject.entry),
            _ => false,
        }
    }

    /// Whether the entry itself declares a handler for connections.
    fn is_serving(&self, entry: FileId) -> bool {
        let own = self.definitions.handlers.iter().filter(|handler| handler.2.span().file == entry);
        own.filter_map(|&(module, _, path, _)| self.event(module, path).ok()).any(|event| {
            let (module, name, _) = self.definitions[event];
            self.definitions.is_library(module) && matches!(name.as_str(), "connection" | "tcpConn")
        })
    }

    /// Whether a function has had its warnings already.
    pub(super) fn is_from_earlier_entry(&self, function: &FunctionDefinition) -> bool {
        self.prompt.as_ref().is_some_and(|state| {
            function.syntax().1.head.file != state.subject.entry
                && Some(function.module) != state.subject.script
        })
    }

    fn prompt_module(&self) -> ModuleId {
        ModuleId::new(self.definitions.modules.len() - 1)
    }

    fn state(&mut self) -> &mut State<'a> {
        self.prompt.as_mut().expect("this is an entry")
    }
}
