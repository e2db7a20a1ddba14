//! Finds which stored functions each call by signature can be given.
//!
//! A function goes wherever its value is copied, whatever the order of the statements. Each field of the
//! program's records counts as one place for all records of that type, and all arrays, maps and wrappers as one.

use std::collections::BTreeMap;

use graphcode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::dispatch::StoredFunctions;
use crate::modules::TypeDeclarationId;
use crate::typed::{Call, Expr, FunctionId, Input, Operand, Program, StatementKind, VariableId, walk};
use crate::types::Type;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    Variable(VariableId),
    Result(FunctionId),
    Field(TypeDeclarationId, usize),
    /// Any other.
    Collection,
}

impl Place {
    fn is_shared(self) -> bool {
        matches!(self, Self::Field(..) | Self::Collection)
    }
}

pub struct Reach {
    /// For each dispatcher that a handler reaches, the positions of its stored functions, ascending.
    pub choices: BTreeMap<FunctionId, Vec<usize>>,
    /// The positions of the stored functions that a handler can make.
    pub made: Vec<usize>,
    /// If [`StoredFunctions::kept`] asks for them, the places that each of those can get to.
    pub places: Vec<(usize, Place)>,
}

struct Graph<'p> {
    program: &'p Program,
    stored: &'p StoredFunctions,
    edges: FxHashMap<Place, FxHashSet<Place>>,
}

pub fn reach(program: &Program, stored: &StoredFunctions) -> Reach {
    let mut graph = Graph { program, stored, edges: FxHashMap::default() };
    let positions: FxHashMap<VariableId, usize> =
        stored.functions.iter().map(|function| function.value).zip(0..).collect();
    let mut reach = Reach { choices: BTreeMap::new(), made: Vec::new(), places: Vec::new() };
    let mut pending = Vec::from_iter(program.handlers.iter().map(|handler| handler.function));
    let mut seen = FxHashSet::default();
    while let Some(id) = pending.pop() {
        if !seen.insert(id) {
            continue;
        }
        if stored.dispatchers.contains(&id) {
            reach.choices.insert(id, Vec::new());
            graph.pool_interface(id, true);
        }
        walk(&program.functions[id].body, &mut |statement| {
            graph.statement(id, &statement.kind);
            let StatementKind::Define(variable, expr) = &statement.kind else { return };
            if let Expr::Call(call) = expr {
                pending.push(call.function);
            }
            if let Some(&position) = positions.get(variable) {
                reach.made.push(position);
                pending.push(stored.functions[position].entry);
                graph.pool_interface(stored.functions[position].entry, false);
            }
        });
    }
    stored.copies.iter().for_each(|&(from, to)| graph.connect(graph.variable(from), graph.variable(to)));
    stored.kept.iter().flatten().for_each(|&(value, place)| graph.connect(Place::Variable(value), place));
    reach.made.sort_unstable();
    // Many functions go through one field or collection, so what lies beyond that is searched once.
    let mut beyond: FxHashMap<Place, Vec<VariableId>> = FxHashMap::default();
    for &position in &reach.made {
        let value = stored.functions[position].value;
        if stored.kept.is_some() {
            let places = graph.reached_from(Place::Variable(value), |_| true);
            reach.places.extend(places.into_iter().map(|place| (position, place)));
        }
        let near = graph.reached_from(Place::Variable(value), |place| !place.is_shared());
        let mut calls = graph.calls_among(&near);
        for &place in near.iter().filter(|place| place.is_shared()) {
            calls.extend(
                &*beyond
                    .entry(place)
                    .or_insert_with(|| graph.calls_among(&graph.reached_from(place, |_| true))),
            );
        }
        for call in calls
            .into_iter()
            .map(|call| &program.variables[call])
            .filter(|call| call.ty == program.variables[value].ty)
        {
            if let Some(choices) =
                reach.choices.get_mut(&call.owner).filter(|choices| choices.last() != Some(&position))
            {
                choices.push(position);
            }
        }
    }
    reach
}

impl Graph<'_> {
    fn statement(&mut self, function: FunctionId, statement: &StatementKind) {
        match statement {
            &StatementKind::Define(variable, Expr::Use(value)) | &StatementKind::Assign(variable, value) => {
                self.connect(self.operand(value), self.variable(variable));
            }
            &StatementKind::Return(value, _) => self.connect(self.operand(value), self.result(function)),
            StatementKind::Define(variable, Expr::Call(call)) => self.call(*variable, call),
            StatementKind::Define(record, Expr::Aggregate(parts)) => {
                for (index, &part) in parts.iter().enumerate() {
                    self.field(*record, index)
                        .into_iter()
                        .for_each(|field| self.connect(self.operand(part), field));
                }
            }
            &StatementKind::Define(variable, Expr::Opcode(opcode, _))
                if let (
                    Kind::Load | Kind::Store,
                    [Operand::Variable(record), Operand::Integer(index), rest @ ..],
                ) = (opcode.kind(), &statement.operands()[..]) =>
            {
                let Some(field) = self.field(*record, *index as usize) else { return };
                rest.iter().for_each(|&value| self.connect(self.operand(value), field));
                self.variable_of_signature(variable)
                    .into_iter()
                    .for_each(|loaded| self.connect(field, loaded));
            }
            StatementKind::Define(variable, expr) => {
                statement
                    .operands()
                    .into_iter()
                    .for_each(|value| self.connect(self.operand(value), Place::Collection));
                self.connect(Place::Collection, self.variable(*variable));
                let Expr::Opcode(_, inputs) = expr else { return };
                for input in inputs {
                    let Input::Callback(callback) = input else { continue };
                    callback
                        .params
                        .iter()
                        .for_each(|&param| self.connect(Place::Collection, self.variable(param)));
                }
            }
            _ => {}
        }
    }

    fn call(&mut self, result: VariableId, call: &Call) {
        for (argument, &param) in call.arguments.iter().zip(&self.program.functions[call.function].params) {
            self.connect(self.operand(argument.value), self.variable(param));
            if let Some(place) = argument.place.filter(|_| self.program.variables[param].is_assigned) {
                self.connect(self.variable(param), self.variable(place));
            }
        }
        self.connect(self.result(call.function), self.variable(result));
    }

    /// Functions that are given to a stored function, or that it gives back, are not followed further.
    fn pool_interface(&mut self, function: FunctionId, is_dispatcher: bool) {
        let params = self.program.functions[function].params[1..].iter();
        let mut edges = Vec::from_iter(params.map(|&param| (self.variable(param), Place::Collection)));
        edges.push((Place::Collection, self.result(function)));
        for (from, to) in edges {
            if is_dispatcher { self.connect(from, to) } else { self.connect(to, from) }
        }
    }

    /// None for a part of a stored function itself, which [`StoredFunctions::copies`] follows.
    fn field(&self, record: VariableId, index: usize) -> Option<Place> {
        let (types, ty) = (&self.program.types, self.program.variables[record].ty);
        match types.get(ty) {
            _ if types.is_signature(ty) => None,
            &Type::Named(declaration, _) if self.stored.records.contains(&declaration) => {
                Some(Place::Field(declaration, index))
            }
            _ => Some(Place::Collection),
        }
    }

    fn variable_of_signature(&self, variable: VariableId) -> Option<Place> {
        self.program
            .types
            .is_signature(self.program.variables[variable].ty)
            .then_some(Place::Variable(variable))
    }

    fn variable(&self, variable: VariableId) -> Place {
        self.variable_of_signature(variable).unwrap_or(Place::Collection)
    }

    fn operand(&self, operand: Operand) -> Place {
        if let Operand::Variable(variable) = operand { self.variable(variable) } else { Place::Collection }
    }

    fn result(&self, function: FunctionId) -> Place {
        let is_stored = self.program.types.is_signature(self.program.functions[function].result);
        if is_stored { Place::Result(function) } else { Place::Collection }
    }

    fn connect(&mut self, from: Place, to: Place) {
        if from != to {
            self.edges.entry(from).or_default().insert(to);
        }
    }

    /// The dispatchers' first parameters among these.
    fn calls_among(&self, places: &FxHashSet<Place>) -> Vec<VariableId> {
        let is_called = |&variable: &VariableId| {
            let owner = self.program.variables[variable].owner;
            self.stored.dispatchers.contains(&owner) && self.program.functions[owner].params[0] == variable
        };
        places
            .iter()
            .filter_map(|&place| if let Place::Variable(variable) = place { Some(variable) } else { None })
            .filter(is_called)
            .collect()
    }

    fn reached_from(&self, start: Place, goes_through: impl Fn(Place) -> bool) -> FxHashSet<Place> {
        let (mut found, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some(place) = pending.pop() {
            pending.extend(
                self.edges
                    .get(&place)
                    .into_iter()
                    .flatten()
                    .filter(|&&next| found.insert(next) && goes_through(next)),
            );
        }
        found
    }
}
