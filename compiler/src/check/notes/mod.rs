//! Notes what the checker decides about each name and symbol, for the [index](crate::index).
//!
//! The checker calls a `note_…` method wherever it resolves one. Code is checked many times, on trial too, so each
//! note says which instance took it, and [`mentions`] keeps the best.
//!
//! Invariant: in a compilation nothing is noted, and these methods change nothing.

mod declarations;
mod mentions;
mod offers;
mod operators;

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::inference::Lessons;
use super::instance::Subject;
use super::locals::Setting;
use super::matching::{Bound, Match, TypeList};
use super::overload::Callee;
use super::{Checker, FunctionValue, Value};
use crate::index::{CURSOR, Kind, Mention, Offers, Target};
use crate::modules::{self, ConstantId, Definitions, Entry, ModuleId};
use crate::syntax::ast::{Name, Path, Suffix};
use crate::typed::{FunctionId, Operand, VariableId, VariableKind};
use crate::types::TypeId;
use crate::{Files, Span};

#[derive(Default)]
pub struct Found {
    pub mentions: Vec<Mention>,
    pub inferred: Vec<(Span, Vec<String>)>,
    pub implicit: Vec<Target>,
    pub offers: Option<Offers>,
}

/// Empty in a compilation. Names are looked up through `&self`, hence the cell.
pub type Notebook = Option<Box<RefCell<Notes>>>;

#[derive(Default)]
pub struct Notes {
    list: Vec<Note>,
    /// Where each of the program's variables is declared.
    variables: FxHashMap<VariableId, Target>,
    /// The functions that calls of each function value have selected.
    selected: FxHashMap<TypeId, Vec<Target>>,
    implicit: Vec<Target>,
    /// The function values that the library or the checker has named, and not the program.
    unspelt: FxHashSet<TypeId>,
    groupings: FxHashMap<Span, Arc<str>>,
    offers: Option<Offers>,
}

struct Note {
    span: Span,
    /// None where the meaning does not depend on types.
    instance: Option<FunctionId>,
    certainty: Certainty,
    targets: Vec<Target>,
    typing: Typing,
}

/// A name may be looked up in several ways before one is settled on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Certainty {
    Chosen,
    Found,
    /// All the functions of a name, while none has been chosen.
    Candidates,
}

enum Typing {
    None,
    Value(TypeId),
    Call(TypeList, TypeId),
    /// The name of functions as a value, which has this type.
    Overloads(TypeId),
}

/// Checks a program as a compilation would, and then all that this has left out.
pub fn take(files: &Files, definitions: &Definitions) -> Found {
    take_with(Checker::new(files, definitions))
}

pub(super) fn take_with(mut checker: Checker) -> Found {
    checker.notebook = Some(Box::default());
    checker.name_json_types();
    checker.check_declarations();
    checker.note_declarations();
    let handlers = checker.check_handlers();
    checker.typed_events();
    let mut live = FxHashSet::default();
    checker.collect(handlers.iter().map(|handler| handler.function).collect(), &mut live);
    checker.check_uncalled_functions(&mut live);
    checker.check_generic_functions(&live);
    checker.check_constants(&mut live);
    let mut all = checker.functions.iter().map(|(id, _)| id).collect();
    checker.check_uncalled_literals(&mut all);
    checker.sum_up(&live)
}

impl<'a> Checker<'a> {
    /// Checks the functions that nothing calls, with what their signatures say of their parameters.
    fn check_generic_functions(&mut self, live: &FxHashSet<FunctionId>) {
        let checked: FxHashSet<Span> = live.iter().map(|&function| self.functions[function].span).collect();
        for (index, definition) in self.definitions.functions.iter().enumerate() {
            if self.definitions.is_library(definition.module) || checked.contains(&definition.syntax().1.head)
            {
                continue;
            }
            let id = modules::FunctionId::new(index);
            let mut params = self.signature(id);
            for param in &mut params {
                *param = match self.instantiate(*param, &[]) {
                    ty if ty != TypeId::HOLE && self.is_concrete(ty) => ty,
                    _ => TypeId::UNKNOWN,
                };
            }
            let matched =
                Match { callee: Callee::Function(id), params, bound: Bound::new(), is_last_resort: false };
            self.instance(&matched, self.cursor.setting.context, definition.syntax().1.head);
        }
    }

    fn check_constants(&mut self, live: &mut FxHashSet<FunctionId>) {
        for (index, &(module, ast, binding)) in self.definitions.constants.iter().enumerate() {
            if !self.definitions.is_library(module) && !self.has_given_up {
                let (name, span) = (binding.name.as_str(), binding.name.span);
                let setting = Setting::new(ast, self.selections.context(&[module]));
                let check = |checker: &mut Self| {
                    checker.constant(ConstantId::new(index), span);
                    TypeId::VOID
                };
                let subject = Subject { name, span, setting, parent: None };
                let function = self.infer(&subject, &Lessons::default(), check).0;
                self.collect(vec![function], live);
            }
        }
    }

    /// Whether a name is to be noted. The checker makes up some, which the source does not spell.
    fn is_noted(&self, name: &Name) -> bool {
        self.notebook.is_some()
            && !self.files.is_library(name.span)
            && self.files.text(name.span) == name.text
    }

    fn is_cursor(&self, name: &Name) -> bool {
        self.is_noted(name) && name.text == CURSOR
    }

    /// The variable or inner function that a name stands for at the cursor.
    fn variable_named(&self, name: &Name) -> Option<VariableId> {
        Some(self.local(name).or_else(|| self.inner_functions(name).first().copied())?.variable)
    }

    fn write(&self, write: impl FnOnce(&mut Notes)) {
        if let Some(notebook) = &self.notebook {
            write(&mut notebook.borrow_mut());
        }
    }

    fn note(&self, span: Span, certainty: Certainty, targets: Vec<Target>, typing: Typing) {
        let instance = Some(self.cursor.function);
        self.write(|notes| notes.list.push(Note { span, instance, certainty, targets, typing }));
    }

    fn note_meaning(&self, span: Span, targets: Vec<Target>) {
        let note = Note { span, instance: None, certainty: Certainty::Found, targets, typing: Typing::None };
        self.write(|notes| notes.list.push(note));
    }

    pub(super) fn note_declared(&self, name: &Name, variable: VariableId) {
        if self.is_noted(name) {
            let kind = match self.variables[variable].kind {
                VariableKind::Parameter => Kind::Parameter,
                VariableKind::Const => Kind::LocalConstant,
                _ => Kind::Variable,
            };
            self.write(|notes| _ = notes.variables.insert(variable, Target { span: name.span, kind }));
            self.note_variable(variable, name.span);
        }
    }

    pub(super) fn note_variable(&self, variable: VariableId, span: Span) {
        let Some(notebook) = &self.notebook else { return };
        let target = notebook.borrow().variables.get(&variable).copied();
        let (name, ty) = (&self.variables[variable].name, self.variables[variable].ty);
        let target = match self.outline.constants.get(&variable) {
            Some(&span) => Some(Target { span, kind: Kind::Constant }),
            None => target.filter(|_| self.files.text(span) == name),
        };
        if let Some(target) = target.filter(|_| !self.files.is_library(span)) {
            self.note(span, Certainty::Found, vec![target], Typing::Value(ty));
        }
    }

    /// A value, and the fields, calls and indices that are yet to be applied to it.
    pub(super) fn note_receiver(&mut self, value: Value, rest: &[Suffix]) {
        if let [Suffix::Field(name), ..] = rest
            && self.is_cursor(name)
        {
            self.offer_members([value.ty, self.untested_type(value)]);
        }
    }

    /// A name that is about to be called.
    pub(super) fn note_callee(&mut self, name: &Name) {
        self.note_value(name);
        if !self.is_noted(name) {
            return;
        }
        let candidates = self.candidates(name.as_str(), self.cursor.setting.context, None);
        self.note(name.span, Certainty::Candidates, self.function_targets(&candidates), Typing::None);
    }

    pub(super) fn note_call(&self, name: &Name, matched: &Match, result: Value) -> Value {
        let (Some(_), Callee::Function(id)) = (&self.notebook, matched.callee) else { return result };
        if self.is_noted(name) {
            let typing = Typing::Call(matched.params.clone(), result.ty);
            self.note(name.span, Certainty::Chosen, self.function_targets(&[id]), typing);
        } else if !self.definitions.is_library(self.definitions[id].module) {
            self.write(|notes| notes.implicit.extend(self.function_targets(&[id])));
        }
        result
    }

    /// Notes a name in a statement with a syntax error, unless `let` or `const` declares it there; tells whether it
    /// did. A compilation takes every such name for a new variable, which would hide the true one from the index.
    pub(super) fn note_broken(&mut self, name: &Name) -> bool {
        let before = self.files[name.span.file].text[..name.span.start as usize].trim_end();
        if !self.is_noted(name) || before.ends_with("let") || before.ends_with("const") {
            return false;
        }
        match self.variable_named(name).filter(|_| !before.ends_with('.')) {
            Some(variable) => self.note_variable(variable, name.span),
            None if name.text != CURSOR => self.note_callee(name),
            None => {}
        }
        true
    }

    /// A name as a value, before it is looked up.
    pub(super) fn note_value(&mut self, name: &Name) {
        if self.is_cursor(name) {
            self.offer_values();
        }
    }

    /// The name of functions, as a value of type `ty`.
    pub(super) fn note_overloads(&self, name: &Name, ty: TypeId) {
        if self.is_noted(name)
            && let Some(&FunctionValue::Named { name: text, context, module }) = self.function_value(ty)
        {
            let targets = self.function_targets(&self.candidates(text, context, module));
            self.note(name.span, Certainty::Candidates, targets, Typing::Overloads(ty));
        }
    }

    /// The functions of a name, as a value of type `ty` at a place that may not spell it.
    pub(super) fn note_if_unspelt(&self, name: &str, ty: TypeId, span: Span) {
        if self.notebook.is_some() && (self.files.is_library(span) || self.files.text(span) != name) {
            self.write(|notes| _ = notes.unspelt.insert(ty));
        }
    }

    /// A call of a function value.
    pub(super) fn note_value_call(&self, function: Value, matched: &Match, result: Value) -> Value {
        if let (Some(_), Callee::Function(id)) = (&self.notebook, matched.callee) {
            let targets = self.function_targets(&[id]);
            self.write(|notes| notes.selected.entry(function.ty).or_default().extend(&targets));
            // As in `app.print(x)`, where the value has not been through a variable.
            if function.operand == Operand::Nothing
                && !self.files.is_library(function.span)
                && self.files.text(function.span) == self.definitions[id].name
            {
                let typing = Typing::Call(matched.params.clone(), result.ty);
                self.note(function.span, Certainty::Chosen, targets, typing);
            }
        }
        result
    }

    /// The name after `record.`, or with `is_literal` that of a field in `new Record { … }`.
    pub(super) fn note_field(&mut self, record: TypeId, name: &Name, is_literal: bool) {
        if !self.is_noted(name) {
            return;
        }
        if name.text == CURSOR {
            return if is_literal { self.offer_fields(record) } else { self.offer_members([record; 2]) };
        }
        if let Some((index, ty)) = self.field(record, name.as_str()) {
            let target = Target { span: self.fields(record)[index].name.span, kind: Kind::Field };
            self.note(name.span, Certainty::Found, vec![target], Typing::Value(ty));
        }
    }

    pub(super) fn note_module(&self, name: &Name, module: ModuleId) {
        if self.is_noted(name) {
            self.note_meaning(name.span, Vec::from_iter(self.module_target(module)));
        }
    }

    /// The name after `module.`, as a value.
    pub(super) fn note_export(&self, module: ModuleId, name: &Name) {
        if self.is_cursor(name) {
            self.offer_names(&[&self.definitions[module].exports], |_| true);
        }
    }

    /// The path of a type or of an event, as `kind` says, in `module`.
    pub(super) fn note_path(&self, module: ModuleId, path: &Path, kind: Kind) {
        let is_wanted = |found| found == kind || (kind, found) == (Kind::Type, Kind::Interface);
        let mut tables = vec![];
        if self.is_noted(path.last()) {
            tables.extend([&self.definitions[module].scope, self.definitions.root_names(module)]);
        }
        for name in &path.0 {
            if name.text == CURSOR && !tables.is_empty() {
                return self.offer_names(&tables, |found| is_wanted(found) || found == Kind::Module);
            }
            let mut entries = tables.iter().filter_map(|table| table.get(name.as_str()));
            if name.span == path.last().span {
                let mut targets = entries.flat_map(|entry| self.targets(entry));
                let target = targets.find(|target| is_wanted(target.kind));
                return target.into_iter().for_each(|target| self.note_meaning(name.span, vec![target]));
            }
            let Some(inner) = entries.find_map(|entry: &Entry| entry.module) else { return };
            self.note_module(name, inner);
            tables = vec![&self.definitions[inner].exports];
        }
    }

    /// A type that is written where these are the parameters of a generic record or alias.
    pub(super) fn note_type(&self, module: ModuleId, params: &[Name], path: &Path) {
        match params.iter().find(|param| path.0.len() == 1 && param.text == path.last().text) {
            Some(param) if self.is_noted(path.last()) => {
                self.note_meaning(path.span(), vec![Target { span: param.span, kind: Kind::TypeParameter }])
            }
            _ => self.note_path(module, path, Kind::Type),
        }
    }
}
