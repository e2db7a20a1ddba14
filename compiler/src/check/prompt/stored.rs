//! Functions that have become [data](crate::check::data), across entries.
//!
//! A kept value may hold the record of a function that an earlier entry stored. So the session remembers each under
//! the number that its records start with, and an entry that uses such a value gets the code of them all.
//!
//! Invariant: a number is never given to another function, and the paths into its records never change.

use std::cell::RefCell;
use std::rc::Rc;

use graphcode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::restore::Restored;
use super::save::Saved;
use crate::Span;
use crate::check::capture::Layouts;
use crate::check::inference::Lessons;
use crate::check::instance::Subject;
use crate::check::locals::Scope;
use crate::check::{Checked, Checker, Value};
use crate::flow::{self, Place};
use crate::modules::TypeDeclarationId;
use crate::prompt::variables::{
    Capture, CellId, Cells, Content, Declared, Function, Holder, Stored, Variables,
};
use crate::typed::{Expr, FunctionId, Operand, StatementKind, Usage, VariableId};
use crate::types::TypeId;

/// The session's names for the places of this program.
#[derive(Default)]
pub struct Holders {
    cells: FxHashMap<VariableId, Vec<CellId>>,
    records: FxHashMap<TypeDeclarationId, Declared>,
}

impl Holders {
    /// Notes where the program can leave each stored function.
    pub fn follow(&self, checked: &Checked, variables: &mut Variables) {
        if variables.stored.is_empty() {
            return;
        }
        for (number, place) in flow::reach(&checked.program, &checked.outline.stored).places {
            let Some(stored) = variables.stored.get_mut(&number) else { continue };
            Rc::make_mut(stored).holders.extend(match place {
                Place::Variable(variable) => {
                    self.cells.get(&variable).into_iter().flatten().map(|&id| Holder::Cell(id)).collect()
                }
                Place::Field(record, index) => vec![Holder::Field(self.records[&record].clone(), index)],
                Place::Collection => vec![Holder::Collection],
                Place::Result(_) => Vec::new(),
            });
        }
    }
}

/// The cells of one record's description, as they are made.
#[derive(Default)]
struct Parts {
    cells: Cells,
    ids: FxHashMap<VariableId, CellId>,
}

impl<'a> Checker<'a> {
    /// Keeps this program's own functions from taking the earlier numbers.
    pub(super) fn reserve_stored(&mut self) {
        let subject = self.state().subject;
        let count = subject.variables.stored.keys().next_back().map_or(0, |last| last + 1);
        let (value, entry) = (VariableId::from_raw(u32::MAX.into()), self.cursor.function);
        let unused = || flow::Stored { value, entry, captured: Vec::new(), span: Span::START };
        self.outline.stored.functions.resize_with(count, unused);
        self.outline.stored.kept = Some(Vec::new());
    }

    pub(in crate::check) fn store_at_prompt(&mut self, number: usize, function: TypeId, layouts: Layouts) {
        if let Some(state) = &mut self.prompt {
            state.stored.push((number, function, layouts));
        }
    }

    /// Whether the handler has used a variable that may hold a stored function.
    pub(super) fn uses_stored(&mut self, restored: &Restored) -> bool {
        let used = self.state().used.borrow().clone();
        restored.values().filter(|variable| used.contains(variable)).any(|&variable| {
            let ty = self.variables[variable].ty;
            !self.types.is_function(ty) && self.holds_function(ty)
        })
    }

    /// Gives the entry the earlier functions, if it can meet them. They may run from its `start` on.
    pub(super) fn restore_stored(&mut self, restored: &Restored, start: Option<Scope<'a>>, span: Span) {
        if !self.uses_stored(restored) {
            return;
        }
        let (variables, end) =
            (self.state().subject.variables, std::mem::replace(&mut self.state().scope, start));
        self.instances.clear();
        let (mut holding, mut values) = (restored.clone(), Vec::new());
        for (&number, stored) in &variables.stored {
            let Some(signature) = self.type_called(&stored.signature, &mut |_, _| TypeId::HOLE) else {
                continue;
            };
            let value = self.compute(Expr::Aggregate(Vec::new()), signature, span).operand;
            let (Operand::Variable(value), entry) =
                (value, self.stored_entry(stored, signature, &mut holding))
            else {
                continue;
            };
            let head =
                stored.function.literals().first().map(|(head, _)| self.state().subject.reread.span(head));
            self.outline.stored.functions[number] =
                flow::Stored { value, entry, captured: Vec::new(), span: head.unwrap_or(span) };
            values.push((value, stored));
        }
        let records = self.record_names();
        let place = |holder: &Holder| match holder {
            Holder::Cell(id) => holding.get(id).copied().map(Place::Variable),
            Holder::Field(name, index) => {
                let record =
                    records.iter().filter(|(_, known)| *known == name).map(|(&record, _)| record).max();
                record.map(|record| Place::Field(record, *index))
            }
            Holder::Collection => Some(Place::Collection),
        };
        let kept = values.iter().flat_map(|&(value, stored)| {
            stored.holders.iter().filter_map(place).map(move |place| (value, place))
        });
        self.outline.stored.kept.get_or_insert_default().extend(kept);
        self.state().scope = end;
    }

    /// A function that takes the record and the arguments. If later declarations have broken it, it faults, since
    /// no value may hold it any more.
    fn stored_entry(&mut self, stored: &'a Stored, signature: TypeId, holding: &mut Restored) -> FunctionId {
        let (span, parts) = (self.functions[self.cursor.function].span, RefCell::new(None));
        let working = self.taking_record(signature, |checker, record, arguments| {
            let restored = checker.restore_cells(&stored.parts, span);
            stored.parts.iter().for_each(|(id, cell)| checker.load_cell(cell, restored[id], record, span));
            let is_current = restored.values().all(|variable| !checker.state().outdated.contains(variable));
            let function = checker.restore_function(&stored.function, (&stored.parts, &restored), span);
            if let Some(function) = function.filter(|_| is_current) {
                let result = checker.call_value(function, arguments, span, Usage::Needed);
                checker.step(StatementKind::Return(result.operand, result.ty), span);
                parts.replace(Some(restored));
            }
        });
        let entry = match parts.into_inner().filter(|_| !self.findings[working].has_errors) {
            Some(mut parts) => {
                holding.append(&mut parts);
                working
            }
            None => self.taking_record(signature, |checker, _, _| {
                let message = checker
                    .text("this function was stored before a declaration that it needs was changed", span);
                let ty = checker.types.result(TypeId::VOID);
                let failure = checker.run(Kind::Err, &[message.operand], ty, span);
                checker.run(Kind::GetOk, &[failure.operand], TypeId::VOID, span);
                checker.step(StatementKind::RunOff, span);
            }),
        };
        self.answer_for(entry, span);
        entry
    }

    fn taking_record(
        &mut self,
        signature: TypeId,
        body: impl Fn(&mut Self, Operand, Vec<Value>),
    ) -> FunctionId {
        let span = self.functions[self.cursor.function].span;
        let subject = Subject { name: "stored", span, setting: self.cursor.setting.clone(), parent: None };
        let check = |checker: &mut Self| {
            let (mut values, result) = checker.stored_parameters(signature, span);
            body(checker, values.remove(0).operand, values);
            result
        };
        self.infer(&subject, &Lessons::default(), check).0
    }

    /// Adds the functions that the accepted `entry` stores to the session.
    pub(super) fn describe_stored(&mut self, entry: FunctionId, saved: &mut Saved) -> Holders {
        let mut holders = Holders { records: self.record_names(), ..Holders::default() };
        let (mut live, mut pending) = (FxHashSet::default(), vec![entry]);
        while let Some(function) = pending.pop() {
            pending.extend(self.findings[function].callees.iter().filter(|_| !live.contains(&function)));
            live.insert(function);
        }
        let mut cells = Vec::from_iter(saved.cells.clone());
        for (number, function, layouts) in std::mem::take(&mut self.state().stored) {
            let value = &self.variables[self.outline.stored.functions[number].value];
            let (signature, parts) = (value.ty, RefCell::default());
            if live.contains(&value.owner)
                && let Some(function) = self.describe_record_of(function, (&layouts, &[]), &parts, saved)
            {
                let (Parts { cells: parts, ids }, signature) =
                    (parts.into_inner(), self.type_name(signature, &mut Vec::new()));
                cells.extend(ids);
                saved.variables.stored.insert(
                    number,
                    Rc::new(Stored { function, signature, parts, holders: Default::default() }),
                );
            }
        }
        cells.into_iter().for_each(|(variable, id)| holders.cells.entry(variable).or_default().push(id));
        holders
    }

    /// The counterpart of `unpack`, for the record at `path`.
    fn describe_record_of(
        &mut self,
        function: TypeId,
        (layouts, path): (&Layouts, &[usize]),
        parts: &RefCell<Parts>,
        saved: &mut Saved,
    ) -> Option<Function> {
        for (index, &variable) in (1..).zip(&layouts[&function]) {
            let (ty, path) = (self.variables[variable].ty, [path, &[index]].concat());
            let content = match self.types.is_function(ty) {
                true => Content::Function(
                    self.nested(|checker| checker.describe_record_of(ty, (layouts, &path), parts, saved))?,
                ),
                false => Content::Data(self.describe_data(ty, (0, path), &mut Vec::new())),
            };
            self.add_part(variable, content, parts, saved);
        }
        self.describe_from_parts(function, parts, saved)
    }

    /// The counterpart of `recreate`.
    fn describe_from_parts(
        &mut self,
        function: TypeId,
        parts: &RefCell<Parts>,
        saved: &mut Saved,
    ) -> Option<Function> {
        let capture = |checker: &mut Self, _: &_, scope: &Scope<'a>, saved: &mut Saved| {
            let mut captures = Vec::new();
            for (variable, tested) in Vec::from_iter(checker.captured_by(scope)) {
                let (ty, known) =
                    (checker.variables[variable].ty, parts.borrow().ids.get(&variable).copied());
                let id = known.or_else(|| {
                    let inner = (ty != function).then(|| checker.describe_from_parts(ty, parts, saved))??;
                    Some(checker.add_part(variable, Content::Function(inner), parts, saved))
                });
                let name = checker.variables[variable].name.clone();
                captures.extend(id.map(|cell| Capture { name, cell, tested }));
            }
            captures
        };
        self.describe_function(function, &capture, saved)
    }

    fn add_part(
        &mut self,
        variable: VariableId,
        content: Content,
        parts: &RefCell<Parts>,
        saved: &mut Saved,
    ) -> CellId {
        let (id, span) = (saved.variables.new_id(), self.functions[self.variables[variable].owner].span);
        let mut cell = self.cell(variable, span, content, saved);
        cell.is_constant = true;
        let Parts { cells, ids } = &mut *parts.borrow_mut();
        cells.insert(id, Rc::new(cell));
        ids.insert(variable, id);
        id
    }

    fn record_names(&self) -> FxHashMap<TypeDeclarationId, Declared> {
        self.own_records().into_iter().map(|record| (record, self.declaration_name(record))).collect()
    }
}
