//! Gives a handler the session's variables. All are declared before its code is checked; the steps that load them
//! are put in front afterwards, when it is known which the code uses.

use std::collections::{BTreeMap, BTreeSet};

use graphcode::Kind;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::check::Checker;
use crate::check::locals::Key;
use crate::prompt::variables::{Cell, CellId, Cells, Content, Data, GroupId};
use crate::typed::{Expr, Input, Operand, StatementKind, VariableId, VariableKind};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span};

/// The variable for each cell.
pub type Restored = BTreeMap<CellId, VariableId>;

impl<'a> Checker<'a> {
    pub(super) fn restore(&mut self, span: Span) -> Restored {
        let variables = self.state().subject.variables;
        let restored = self.restore_cells(&variables.cells, span);
        variables
            .names
            .iter()
            .for_each(|(name, id)| self.bind_cell(name, &variables.cells[id], restored[id]));
        self.end_statement();
        self.show_variables_to_functions();
        restored
    }

    pub(super) fn restore_cells(&mut self, cells: &'a Cells, span: Span) -> Restored {
        let (mut restored, mut open) = (Restored::new(), FxHashMap::default());
        for (&id, cell) in cells {
            let value = match &cell.content {
                Content::Data(data) => self.restore_data(data, &mut open, span).map(|ty| (ty, None)),
                Content::Function(function) => self
                    .restore_function(function, (cells, &restored), span)
                    .map(|value| (value.ty, Some(value.operand))),
            };
            let (ty, operand) = value.unwrap_or((TypeId::UNKNOWN, None));
            let kind = if cell.is_constant { VariableKind::Const } else { VariableKind::Let };
            let variable = self.variable(&cell.name, ty, kind);
            self.state().outdated.extend(value.is_none().then_some(variable));
            operand
                .into_iter()
                .for_each(|value| self.step(StatementKind::Define(variable, Expr::Use(value)), span));
            restored.insert(id, variable);
        }
        restored
    }

    fn restore_data(
        &mut self,
        data: &Data,
        open: &mut FxHashMap<(GroupId, usize), TypeId>,
        span: Span,
    ) -> Option<TypeId> {
        let ty = self.type_called(&data.ty, &mut |checker, number| {
            *open.entry((data.group, number)).or_insert_with(|| checker.new_patient_variable(span))
        })?;
        // An earlier check of this body may have filled the open parts, which the shape does not have.
        let bare = self.type_called(&data.ty, &mut |_, _| TypeId::HOLE)?;
        (self.quiet_shape(bare).map(|shape| shape.to_string()) == data.shape).then_some(ty)
    }

    pub(super) fn bind_cell(&mut self, name: &SmolStr, cell: &Cell, variable: VariableId) {
        let span = self.state().subject.reread.span(&cell.declaration);
        self.captures.inner_functions.extend(cell.is_inner_function.then_some(variable));
        let key = if cell.is_inner_function { Key::Function } else { Key::Name };
        self.locals[self.cursor.function].bind(key(name.clone()), variable, span);
    }

    /// Has the handler start by loading each group of which it uses a cell. Gives the cells of those groups.
    pub(super) fn load_used(&mut self, restored: &Restored, span: Span) -> Vec<CellId> {
        self.end_statement();
        let subject = self.state().subject;
        let used = self.state().used.take();
        let used: BTreeSet<CellId> =
            restored.keys().copied().filter(|id| used.contains(&restored[id])).collect();
        for id in &used {
            if self.state().outdated.contains(&restored[id]) {
                let cell = &subject.variables.cells[id];
                self.report(outdated(&cell.name, span, subject.reread.span(&cell.declaration)));
            }
        }
        let data = || subject.variables.data();
        let groups: BTreeSet<GroupId> =
            data().filter(|(id, _)| used.contains(id)).map(|(_, data)| data.group).collect();
        let arrays: BTreeMap<GroupId, Operand> =
            groups.into_iter().map(|group| (group, self.recall(group, span))).collect();
        let mut loaded = Vec::new();
        for (id, data) in data().filter(|(_, data)| arrays.contains_key(&data.group)) {
            self.load_cell(&subject.variables.cells[&id], restored[&id], arrays[&data.group], span);
            loaded.push(id);
        }
        let steps = std::mem::take(&mut self.cursor.steps);
        self.cursor.block.splice(0..0, steps);
        loaded
    }

    /// Defines a variable as what its cell's path leads to from `array`.
    pub(super) fn load_cell(&mut self, cell: &Cell, variable: VariableId, mut array: Operand, span: Span) {
        let Content::Data(Data { path, .. }) = &cell.content else { return };
        let Some((&last, before)) = path.split_last() else { return };
        for &index in before {
            let ty = self.group_type();
            array = self.run(Kind::Load, &[array, Operand::Integer(index as i64)], ty, span).operand;
        }
        let inputs = [array, Operand::Integer(last as i64)].map(Input::Value);
        self.step(StatementKind::Define(variable, Expr::Opcode(Kind::Load.opcode(), inputs.into())), span);
    }

    fn recall(&mut self, group: GroupId, span: Span) -> Operand {
        let (key, array) = (self.key(&group.to_string()), self.group_type());
        let found = self.types.result(array);
        let found = self.run(Kind::StoreGet, &key, found, span);
        self.run(Kind::GetOk, &[found.operand], array, span).operand
    }

    /// That of a stored function's record, whose parts do not count as meeting one another there.
    pub(super) fn group_type(&mut self) -> TypeId {
        self.types.named(self.types.known.signature, &[TypeId::VOID])
    }

    /// The namespace and the key under which the VM keeps a value.
    pub(super) fn key(&mut self, key: &str) -> [Operand; 2] {
        ["prompt", key].map(|text| self.text(text, Span::START).operand)
    }
}

fn outdated(name: &str, entry: Span, declaration: Span) -> Diagnostic {
    Diagnostic::new(Code::Mismatch, entry, format!("`{name}` was made with a type that has changed since"))
        .secondary(declaration, "made here")
        .help(format!("make `{name}` again, or declare the type as it was"))
}
