//! Ends an entry with the steps that keep its variables and its value, and then describes them for the session.
//! Those are two stages because a type is not final until the whole body is accepted.

use std::rc::Rc;

use graphcode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::restore::Restored;
use super::{Outcome, Task};
use crate::check::inference::Lessons;
use crate::check::instance::Subject;
use crate::check::locals::{Binding, Key, Scope};
use crate::check::narrow::Side;
use crate::check::{Checker, FunctionValue, Value};
use crate::prompt::variables::{Capture, Cell, CellId, Content, Data, GroupId, Place, Type, Variables};
use crate::prompt::{Described, RESULT};
use crate::syntax::ast;
use crate::typed::{Call, Expr, FunctionId, Operand, StatementKind, Usage, VariableId, VariableKind};
use crate::types::TypeId;
use crate::{File, FileId, Files, Span, doc};

/// The session's variables after the entry, but for the types of those with data.
pub struct Saved {
    pub variables: Variables,
    /// The cell of each variable that has one.
    pub cells: FxHashMap<VariableId, CellId>,
    /// A cell for each function value that had one before.
    functions: FxHashMap<TypeId, CellId>,
    files: FxHashMap<FileId, Rc<File>>,
    /// The cells whose values are kept anew, each with its variable and its value.
    data: Vec<(CellId, VariableId, Operand)>,
    value: Option<TypeId>,
}

impl<'a> Checker<'a> {
    pub(super) fn save(&mut self, restored: Restored, value: Option<Value>, span: Span) -> Saved {
        let subject = self.state().subject;
        let (here, mut names) = (self.scope_here(), Vec::from_iter(self.local_names().map(SmolStr::from)));
        names.sort_unstable();
        self.try_closures(&here, &names);
        let loaded = self.load_used(&restored, span);
        let types = restored.iter().map(|(&id, &variable)| (self.variables[variable].ty, id));
        let mut saved = Saved {
            variables: subject.variables.clone(),
            cells: restored.iter().map(|(&id, &variable)| (variable, id)).collect(),
            functions: types.filter(|&(ty, _)| self.types.is_function(ty)).collect(),
            files: subject.reread.files(),
            data: loaded.iter().map(|id| (*id, restored[id], Operand::Variable(restored[id]))).collect(),
            value: value.map(|value| value.ty),
        };
        if subject.task == Task::Inspect || self.findings[self.cursor.function].has_errors {
            return saved;
        }
        for name in names {
            let Some(&binding) = self.seen_from(&here, &Key::Name(name.clone())).first() else { continue };
            let id = self.save_variable(binding, Operand::Nothing, &here, &mut saved);
            saved.variables.names.insert(name, id);
        }
        self.keep_groups(&mut saved, span);
        let shown = value.filter(|value| !self.types.is_callable(value.ty));
        self.keep(RESULT, shown.map_or(Operand::Nothing, |value| value.operand), span);
        saved
    }

    /// The cell of a variable that `scope` sees, which is that of the function literal `closure` or the entry's own.
    fn save_variable(
        &mut self,
        binding: Binding,
        closure: Operand,
        scope: &Scope<'a>,
        saved: &mut Saved,
    ) -> CellId {
        if let Some(&id) = saved.cells.get(&binding.variable) {
            return id;
        }
        let (operand, ty) = (self.reach(binding, closure, scope), self.variables[binding.variable].ty);
        let capture = |checker: &mut Self, syntax, scope: &Scope<'a>, saved: &mut Saved| {
            // An inner function sees its own name, which it cannot call.
            let seen = checker
                .may_capture(syntax, scope)
                .into_iter()
                .filter(|seen| seen.variable != binding.variable);
            let capture = |mut seen: Binding| {
                let (name, tested) =
                    (checker.variables[seen.variable].name.clone(), checker.side_in(scope, seen));
                seen.variable = checker.true_variable(seen.variable);
                Capture { name, cell: checker.save_variable(seen, operand, scope, saved), tested }
            };
            seen.map(capture).collect()
        };
        let known = saved.functions.get(&ty).map(|id| saved.variables.cells[id].content.clone());
        let function = known.or_else(|| self.describe_function(ty, &capture, saved).map(Content::Function));
        let id = saved.variables.new_id();
        let content = function.unwrap_or_else(|| {
            saved.data.push((id, binding.variable, operand));
            Content::Data(Data { ty: Type::Hole, shape: None, group: 0, path: Vec::new() })
        });
        let cell = self.cell(binding.variable, binding.span, content, saved);
        saved.variables.cells.insert(id, Rc::new(cell));
        saved.cells.insert(binding.variable, id);
        id
    }

    /// A parameter that is assigned to is the variable that the entry has passed for it.
    fn true_variable(&mut self, variable: VariableId) -> VariableId {
        let passed = &self.prompt.as_ref().expect("this is an entry").passed;
        let outer = |variable: &VariableId| {
            passed.get(variable).copied().filter(|_| self.variables[*variable].is_assigned)
        };
        let mut chain = std::iter::successors(Some(variable), outer);
        chain.find(|&variable| self.variables[variable].owner == self.cursor.function).unwrap_or(variable)
    }

    /// Checks the functions that were made in calls, where their types are known, to see what they assign to.
    fn try_closures(&mut self, here: &Scope<'a>, names: &[SmolStr]) {
        for name in names {
            let Some(binding) = self.seen_from(here, &Key::Name(name.clone())).first().copied() else {
                continue;
            };
            let ty = self.variables[binding.variable].ty;
            if let Some(FunctionValue::Literal { params, scope, .. }) = self.function_value(ty).cloned()
                && scope.function != here.function
                && params.iter().all(|&param| self.is_concrete(param))
            {
                self.try_call(ty, &params);
            }
        }
    }

    pub(super) fn cell(
        &self,
        id: VariableId,
        declaration: Span,
        content: Content,
        saved: &mut Saved,
    ) -> Cell {
        Cell {
            name: self.variables[id].name.clone(),
            is_constant: self.variables[id].kind == VariableKind::Const,
            is_inner_function: self.captures.inner_functions.contains(&id),
            declaration: saved.place(declaration, self.files),
            content,
        }
    }

    /// A literal is not checked until it is called, so this goes by the words in its body.
    fn may_capture(&self, function: &ast::Function, scope: &Scope<'a>) -> Vec<Binding> {
        let body =
            function.body.last().map_or("", |last| self.files.text(function.body[0].span.to(last.span)));
        let (mut seen, mut bindings) = (FxHashSet::default(), Vec::new());
        let words = body.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        for word in words.filter(|word| seen.insert(*word)) {
            bindings.extend(self.seen_from(scope, &Key::Name(word.into())).first());
            bindings.extend(self.seen_from(scope, &Key::Function(word.into())).into_iter().rev());
        }
        bindings
    }

    /// The innermost first.
    fn seen_from(&self, scope: &Scope<'a>, key: &Key) -> Vec<Binding> {
        let around = std::iter::successors(Some(scope), |scope| self.locals[scope.function].parent.as_ref());
        let around = around.take_while(|scope| scope.setting.sees_variables);
        around.flat_map(|scope| self.locals[scope.function].find_all(key, scope.time)).collect()
    }

    /// What a test before `scope` has shown of a variable that nothing has assigned to.
    fn side_in(&self, scope: &Scope<'a>, Binding { variable, .. }: Binding) -> Option<Side> {
        let is_shown = |&side: &Side| !self.seen_from(scope, &Key::Tested(variable, 0, side)).is_empty();
        [Side::Main, Side::Alt].into_iter().find(is_shown).filter(|_| !self.variables[variable].is_assigned)
    }

    /// A variable's present value. One that lives on in a closure is read by a function that is written beside that.
    fn reach(&mut self, binding: Binding, closure: Operand, scope: &Scope<'a>) -> Operand {
        let (variable, span) =
            (Operand::Variable(binding.variable), self.functions[self.cursor.function].span);
        if self.variables[binding.variable].owner == self.cursor.function {
            return variable;
        }
        let ty = self.types.outline(self.variables[binding.variable].ty);
        let reader =
            Subject { name: "captured", span, setting: scope.setting.clone(), parent: Some(scope.clone()) };
        let read = |checker: &mut Self| {
            checker.step(StatementKind::Return(variable, ty), span);
            ty
        };
        let (function, _) = self.infer(&reader, &Lessons::default(), read);
        self.answer_for(function, span);
        let call = Call { function, closure, arguments: Vec::new(), usage: Usage::Needed };
        self.compute(Expr::Call(call), ty, span).operand
    }

    /// Keeps together all values that may share something, and each of the others alone.
    fn keep_groups(&mut self, saved: &mut Saved, span: Span) {
        let stands_alone = |&(_, variable, _): &(CellId, VariableId, Operand)| {
            let ty = self.variables[variable].ty;
            ty != TypeId::UNKNOWN && !self.types.has_places(ty) && !self.types.has_holes(ty)
        };
        let (alone, together): (Vec<_>, Vec<_>) = saved.data.iter().copied().partition(stands_alone);
        for members in alone.chunks(1).chain([&together[..]]).filter(|members| !members.is_empty()) {
            let group: GroupId = saved.variables.new_id();
            for (position, (id, ..)) in members.iter().enumerate() {
                let data = saved.data_mut(*id);
                (data.group, data.path) = (group, vec![position]);
            }
            let (values, ty) = (members.iter().map(|member| member.2).collect(), self.group_type());
            let array = self.compute(Expr::Aggregate(values), ty, span);
            self.keep(&group.to_string(), array.operand, span);
        }
    }

    fn keep(&mut self, key: &str, value: Operand, span: Span) {
        let [namespace, key] = self.key(key);
        self.run(Kind::StoreSet, &[namespace, key, value], TypeId::VOID, span);
    }

    pub(super) fn describe(&mut self, entry: FunctionId, mut saved: Saved) -> Outcome {
        let mut open = Vec::new();
        for (id, variable, _) in std::mem::take(&mut saved.data) {
            let (ty, data) = (self.variables[variable].ty, saved.data_mut(id));
            // One that is outdated was only carried along with its group.
            if ty != TypeId::UNKNOWN {
                *data = self.describe_data(ty, (data.group, data.path.clone()), &mut open);
            }
        }
        let holders = self.describe_stored(entry, &mut saved);
        saved.variables.sweep();
        Outcome { variables: saved.variables, value: saved.value.map(|ty| self.describe_value(ty)), holders }
    }

    pub(super) fn describe_data(
        &mut self,
        ty: TypeId,
        (group, path): (GroupId, Vec<usize>),
        open: &mut Vec<TypeId>,
    ) -> Data {
        Data {
            ty: self.type_name(ty, open),
            shape: self.quiet_shape(ty).map(|shape| shape.to_string()),
            group,
            path,
        }
    }

    fn describe_value(&mut self, ty: TypeId) -> Described {
        let heads = self.callees(ty).into_iter().filter_map(|callee| self.callee_syntax(callee));
        let heads = heads.map(|function| doc::on_one_line(self.files.text(function.head)));
        let signatures =
            self.signature_of_value(ty).map_or_else(|| heads.collect(), |own| vec![self.show(own)]);
        let has_data = ty != TypeId::VOID && !self.types.is_callable(ty);
        let outline = self.types.outline(ty);
        Described { ty: self.show(outline), shape: self.quiet_shape(ty).filter(|_| has_data), signatures }
    }
}

impl Saved {
    pub fn place(&mut self, span: Span, files: &Files) -> Place {
        let file = self.files.entry(span.file).or_insert_with(|| Rc::new(files[span.file].clone()));
        Place { file: file.clone(), range: span.range() }
    }

    fn data_mut(&mut self, id: CellId) -> &mut Data {
        match self.variables.cells.get_mut(&id).map(|cell| &mut Rc::make_mut(cell).content) {
            Some(Content::Data(data)) => data,
            _ => unreachable!("only cells with data have values"),
        }
    }
}
