//! Fills a hole in every variable that holds the same array or record, whichever of them it is filled through.
//!
//! Only values with holes are followed. A container is known by its type, so two of one type in one value
//! count as the same.

use graphcode::Role;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Checker, Value};
use crate::typed::{Expr, FunctionId, Input, Operand, StatementKind, VariableId};
use crate::types::{Type, TypeId};

/// Generic records can have exponentially many types among their fields, so only this many are looked at.
const MAX_PARTS: usize = 256;
/// A container that is taken for its own content would grow at each attempt, so none is filled beyond this size.
const MAX_SIZE: u32 = 48;

#[derive(Default)]
pub struct Sharing {
    /// Whether a hole is filled only in the variable through which it is used.
    pub is_ignored: bool,
    pub has_filled: bool,
    sources: FxHashMap<VariableId, Vec<Source>>,
    returned: FxHashMap<FunctionId, Vec<VariableId>>,
    /// The functions that put values with holes in containers, and so may return any part of any argument.
    storing: FxHashSet<FunctionId>,
    /// The parameters and outer variables from which a function may return a container.
    passed_on: FxHashMap<(FunctionId, Fill), Vec<VariableId>>,
}

/// Where the containers in a variable may have come from.
#[derive(Clone)]
enum Source {
    /// Any in this variable, unless the type is that of a new array made from it.
    Variable(VariableId, Option<TypeId>),
    Call(FunctionId, Vec<Operand>),
}

/// A container's type with holes, and with fewer.
type Fill = (TypeId, TypeId);

impl Checker<'_> {
    /// Notes where the value that a step stores or returns comes from.
    pub(super) fn trace(&mut self, step: &StatementKind) {
        if matches!(step, StatementKind::Define(_, expr) if self.stores(expr)) {
            self.sharing.storing.insert(self.cursor.function);
        }
        match *step {
            StatementKind::Define(variable, Expr::Use(value)) | StatementKind::Assign(variable, value) => {
                self.share(variable, &[value], None);
                self.fill_holders(value, self.variables[variable].ty);
            }
            StatementKind::Define(variable, ref expr) if self.is_open(variable) => {
                self.trace_expr(variable, expr)
            }
            StatementKind::Return(Operand::Variable(value), _) if self.is_open(value) => {
                self.sharing.returned.entry(self.cursor.function).or_default().push(value);
            }
            _ => {}
        }
    }

    fn stores(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Call(call) => self.sharing.storing.contains(&call.function),
            Expr::Opcode(opcode, inputs) => {
                let is_open = |input: &Input| matches!(*input, Input::Value(Operand::Variable(value)) if self.is_open(value));
                opcode.params().first().is_some_and(|param| param.role == Role::Mut)
                    && inputs[1..].iter().any(is_open)
            }
            _ => false,
        }
    }

    fn trace_expr(&mut self, variable: VariableId, expr: &Expr) {
        match expr {
            Expr::Use(value) | Expr::Convert(value, _) => self.share(variable, &[*value], None),
            Expr::Aggregate(parts) => self.share(variable, parts, None),
            Expr::Closure => {}
            Expr::Call(call) => {
                let arguments = call.arguments.iter().map(|argument| argument.value).collect();
                let source = Source::Call(call.function, arguments);
                self.sharing.sources.entry(variable).or_default().push(source);
            }
            Expr::Opcode(opcode, inputs) => {
                let is_new = opcode.result().is_some_and(|result| result.starts_with("Array"));
                let shared = inputs.iter().zip(opcode.params()).filter_map(|(input, param)| match input {
                    Input::Value(value) => (param.role != Role::Deep).then_some(*value),
                    Input::Callback(callback) => callback.result,
                });
                let new = is_new.then_some(self.variables[variable].ty);
                self.share(variable, &shared.collect::<Vec<_>>(), new);
            }
        }
    }

    fn is_open(&self, variable: VariableId) -> bool {
        self.types.has_holes(self.variables[variable].ty)
    }

    /// Notes that `variable` may hold any container in `values`, but for one of the type `new`.
    pub(super) fn share(&mut self, variable: VariableId, values: &[Operand], new: Option<TypeId>) {
        for &value in values {
            if let Operand::Variable(value) = value
                && self.is_open(value)
            {
                self.sharing.sources.entry(variable).or_default().push(Source::Variable(value, new));
            }
        }
    }

    /// Fills the holes of the variable that holds an array or record, which later code may put values in.
    pub(super) fn refine_container(&mut self, value: Value, ty: TypeId) {
        self.fill_holders(value.operand, ty);
        if let (true, Operand::Variable(variable)) =
            (ty != value.ty && self.is_container(value.ty), value.operand)
        {
            self.refine(value.place.unwrap_or(variable), ty);
        }
    }

    fn is_container(&mut self, ty: TypeId) -> bool {
        self.types.element(ty).is_some() || !self.fields(ty).is_empty()
    }

    /// Fills the holes in all variables that may hold the containers in `value`, which is used as a `ty`.
    pub(super) fn fill_holders(&mut self, value: Operand, ty: TypeId) {
        let Operand::Variable(variable) = value else { return };
        if self.sharing.is_ignored || !self.is_open(variable) {
            return;
        }
        let old = self.variables[variable].ty;
        let new = self.types.fill(old, ty);
        if self.types.size(new) > MAX_SIZE {
            return;
        }
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        for fill in self.containers((old, new)) {
            let mut pending = vec![variable];
            while let Some(holder) = pending.pop() {
                if seen.insert((holder, fill))
                    && let Some(filled) = self.filled_in(holder, fill)
                {
                    pending.extend(self.sources(holder, fill));
                    found.push((holder, filled));
                }
            }
        }
        // Only now, since a filled type would hide the containers inside it from the search.
        self.sharing.has_filled |= !found.is_empty();
        found.into_iter().for_each(|(holder, filled)| self.refine(holder, filled));
    }

    /// The containers that are filled along with a type: itself, and those in its arguments and fields.
    fn containers(&mut self, whole: Fill) -> Vec<Fill> {
        let (mut pending, mut seen, mut found) = (vec![whole], FxHashSet::default(), Vec::new());
        while let Some(fill @ (old, new)) = pending.pop() {
            let Some((_, arguments)) = self
                .types
                .zip(old, new)
                .filter(|_| old != new && seen.len() < MAX_PARTS && seen.insert(fill))
            else {
                continue;
            };
            let (before, after): (Vec<_>, Vec<_>) = arguments.iter().copied().unzip();
            for index in 0..self.fields(old).len() {
                let pattern = self.field_pattern(old, index);
                pending.push((self.types.apply(pattern, &before), self.types.apply(pattern, &after)));
            }
            pending.extend(arguments);
            found.extend(self.is_container(old).then_some(fill));
        }
        found
    }

    /// The variables from which `variable` may have taken the container.
    fn sources(&mut self, variable: VariableId, fill: Fill) -> Vec<VariableId> {
        let mut found = Vec::new();
        for source in self.sharing.sources.get(&variable).cloned().unwrap_or_default() {
            match source {
                Source::Variable(value, new) => found.extend((new != Some(fill.0)).then_some(value)),
                Source::Call(function, arguments) => {
                    for outer in self.passed_on(function, fill) {
                        let position =
                            self.functions[function].params.iter().position(|&param| param == outer);
                        if let Operand::Variable(value) =
                            position.map_or(Operand::Variable(outer), |at| arguments[at])
                        {
                            found.push(value);
                        }
                    }
                }
            }
        }
        found
    }

    fn passed_on(&mut self, function: FunctionId, fill: Fill) -> Vec<VariableId> {
        if let Some(known) = self.sharing.passed_on.get(&(function, fill)) {
            return known.clone();
        }
        let mut pending = self.sharing.returned.get(&function).cloned().unwrap_or_default();
        if self.sharing.storing.contains(&function) {
            pending.extend(&self.functions[function].params);
        }
        let (mut seen, mut outer) = (FxHashSet::default(), Vec::new());
        while let Some(variable) = pending.pop() {
            if !seen.insert(variable) || self.filled_in(variable, fill).is_none() {
                continue;
            }
            let is_own = self.variables[variable].owner == function;
            if is_own {
                pending.extend(self.sources(variable, fill));
            }
            if !is_own || self.functions[function].params.contains(&variable) {
                outer.push(variable);
            }
        }
        self.sharing.passed_on.insert((function, fill), outer.clone());
        outer
    }

    /// The variable's type with the container filled, if it can hold one.
    fn filled_in(&mut self, variable: VariableId, fill: Fill) -> Option<TypeId> {
        let ty = self.variables[variable].ty;
        Some(self.filled(ty, fill, &mut FxHashMap::default()))
            .filter(|&filled| filled != ty && self.types.size(filled) <= MAX_SIZE)
    }

    /// `ty` with the container filled wherever it occurs, in fields too.
    fn filled(&mut self, ty: TypeId, fill: Fill, known: &mut FxHashMap<TypeId, TypeId>) -> TypeId {
        let (true, Type::Named(declaration, arguments)) =
            (self.types.has_holes(ty), self.types.get(ty).clone())
        else {
            return ty;
        };
        if let Some(filled) = known.get(&ty).copied().or((ty == fill.0).then_some(fill.1)) {
            return filled;
        }
        if known.len() > MAX_PARTS {
            return ty;
        }
        let mut filled: Vec<TypeId> = arguments.iter().map(|&part| self.filled(part, fill, known)).collect();
        for index in 0..self.fields(ty).len() {
            let pattern = self.field_pattern(ty, index);
            let field = self.types.apply(pattern, &arguments);
            let field = self.filled(field, fill, known);
            self.learn(pattern, field, &mut filled);
        }
        let filled = self.types.named(declaration, &filled);
        known.insert(ty, filled);
        filled
    }

    /// What a function returns is used as its result type.
    pub(super) fn fill_returned(&mut self, function: FunctionId) {
        for value in self.sharing.returned.get(&function).cloned().unwrap_or_default() {
            self.fill_holders(Operand::Variable(value), self.functions[function].result);
        }
    }
}
