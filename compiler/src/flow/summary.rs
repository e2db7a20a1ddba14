//! What the [`heap`](super::heap) analysis finds, and the part of it that a function's callers need.
//!
//! Invariant: a function's summary has at most one object that it made for each place that a caller can reach,
//! so it is no larger than the types involved, however much the function calls.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::heap::Analysis;
use crate::Span;
use crate::limits::with_stack;
use crate::typed::{FunctionId, Program, Statement, VariableId};

/// An index into [`Summary::origins`].
pub type Object = usize;
pub type Objects = Vec<Object>;

/// A `Self` counts as a record of what its function is given, and what it gives.
pub const ARGUMENTS: usize = 0;
pub const RESULTS: usize = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Place {
    Result,
    Variable(VariableId),
    Field(Object, usize),
    /// A type variable in the signature of the opcode that defines a variable.
    Letter(VariableId, char),
}

#[derive(Default)]
pub struct Summary {
    /// For each object, where the code found it, unless it made it. An object comes after its container.
    pub origins: Vec<Option<Place>>,
    /// What the code puts in each place.
    pub holds: BTreeMap<Place, BTreeSet<Object>>,
    /// The outer objects that it changes, each with a statement that does.
    pub changed: BTreeMap<Object, Span>,
    /// The outer variables that it assigns to.
    pub assigned: BTreeSet<VariableId>,
    /// The outer `Self`s that it calls.
    pub recursed: BTreeSet<Object>,
    /// Whether it emits, or does IO.
    pub is_observable: bool,
}

impl Summary {
    /// For code that is too tangled to follow.
    pub fn anything() -> Self {
        Self { is_observable: true, ..Self::default() }
    }

    pub fn object(&mut self, origin: Option<Place>) -> Object {
        self.origins.push(origin);
        self.origins.len() - 1
    }

    pub fn is_outer(&self, object: Object) -> bool {
        self.origins[object].is_some()
    }

    /// The variable from which an outer object is reached, and the first field on the way.
    pub fn root(&self, mut object: Object) -> (VariableId, Option<usize>) {
        let mut first = None;
        loop {
            match self.origins[object] {
                Some(Place::Variable(variable)) => return (variable, first),
                Some(Place::Field(container, field)) => (object, first) = (container, Some(field)),
                _ => unreachable!("an outer object is found in a variable, or in another"),
            }
        }
    }

    /// The objects that the result may be or contain.
    pub fn returned(&self) -> FxHashSet<Object> {
        self.reached_from(vec![Place::Result])
    }

    fn reached_from(&self, mut pending: Vec<Place>) -> FxHashSet<Object> {
        let mut found = FxHashSet::default();
        while let Some(place) = pending.pop() {
            for &object in
                self.holds.get(&place).into_iter().flatten().filter(|&&object| found.insert(object))
            {
                pending.extend(self.fields(object));
            }
        }
        found
    }

    fn fields(&self, object: Object) -> impl Iterator<Item = Place> {
        self.holds.range(Place::Field(object, 0)..=Place::Field(object, usize::MAX)).map(|(&place, _)| place)
    }

    /// The objects that the code changes, calls, stores or returns, and those that they were found in.
    fn used(&self) -> FxHashSet<Object> {
        let outer = (0..self.origins.len()).filter(|&object| self.is_outer(object));
        let variables = self.assigned.iter().map(|&variable| Place::Variable(variable));
        let places = outer.flat_map(|object| self.fields(object)).chain(variables).chain([Place::Result]);
        let mut used = self.reached_from(places.collect());
        used.extend(self.changed.keys().chain(&self.recursed));
        for (object, origin) in self.origins.iter().enumerate().rev() {
            if origin.is_some() && self.fields(object).next().is_some() {
                used.insert(object);
            }
            if let Some(Place::Field(container, _)) = *origin
                && used.contains(&object)
            {
                used.insert(container);
            }
        }
        used
    }

    /// Without the variables and objects that no caller can reach, nor the outer objects that are only read:
    /// those would pile up along a chain of calls.
    fn for_callers(self) -> Self {
        let mut kept = Self { is_observable: self.is_observable, ..Self::default() };
        let mut renamed: FxHashMap<Object, Object> = FxHashMap::default();
        let rename = |place, renamed: &FxHashMap<Object, Object>| match place {
            Place::Field(container, field) => Place::Field(renamed[&container], field),
            _ => place,
        };
        let mut pending: VecDeque<Place> =
            self.assigned.iter().map(|&variable| Place::Variable(variable)).collect();
        pending.push_back(Place::Result);
        let used = self.used();
        for (object, origin) in self.origins.iter().enumerate() {
            if let Some(origin) = origin.filter(|_| used.contains(&object)) {
                renamed.insert(object, kept.object(Some(rename(origin, &renamed))));
                pending.extend(self.fields(object));
            }
        }
        let mut made: FxHashMap<Place, Object> = FxHashMap::default();
        while let Some(old) = pending.pop_front() {
            let place = rename(old, &renamed);
            for &object in self.holds.get(&old).into_iter().flatten() {
                let object = *renamed.entry(object).or_insert_with(|| {
                    pending.extend(self.fields(object));
                    *made.entry(place).or_insert_with(|| kept.object(None))
                });
                kept.holds.entry(place).or_default().insert(object);
            }
        }
        kept.changed = self.changed.into_iter().map(|(object, span)| (renamed[&object], span)).collect();
        kept.recursed = self.recursed.into_iter().map(|object| renamed[&object]).collect();
        Self { assigned: self.assigned, ..kept }
    }
}

/// The summaries of the functions that have been asked about.
#[derive(Default)]
pub struct Summaries {
    functions: FxHashMap<FunctionId, Rc<Summary>>,
    /// Variables whose values count as outer even where they are defined.
    outer: FxHashSet<VariableId>,
    /// Whether what the VM changes unseen counts too, and an outer variable also holds what defines it.
    pub is_of_memory: bool,
    /// Whether some code was too tangled to follow.
    pub has_given_up: bool,
    depth: usize,
}

impl Summaries {
    pub fn with_outer(outer: FxHashSet<VariableId>) -> Self {
        Self { outer, ..Self::default() }
    }

    /// For finding every write to the objects in some variables.
    pub fn of_memory(outer: FxHashSet<VariableId>) -> Self {
        Self { outer, is_of_memory: true, ..Self::default() }
    }

    pub fn counts_as_outer(&self, variable: VariableId) -> bool {
        self.outer.contains(&variable)
    }

    pub fn of_block(&mut self, program: &Program, block: &[Statement]) -> Summary {
        self.depth += 1;
        let summary = with_stack(self.depth, || Analysis::run(program, self, block));
        self.depth -= 1;
        summary
    }

    pub fn of_function(&mut self, program: &Program, id: FunctionId) -> Rc<Summary> {
        if let Some(summary) = self.functions.get(&id) {
            return summary.clone();
        }
        let summary = self.of_block(program, &program.functions[id].body).for_callers();
        self.functions.entry(id).or_insert(summary.into()).clone()
    }
}
