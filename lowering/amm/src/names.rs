//! Turns name hints into names that are valid in AMM and AGA and unique in the file.
//!
//! Invariant: the names depend only on text order, and a module whose hints are already such names
//! keeps them.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use graphcode::{Builtin, EventId};
use la_arena::ArenaMap;

use crate::{Module, Step, Target, ValueId};

const KEYWORDS: [&str; 9] = ["const", "let", "event", "on", "fn", "emit", "return", "true", "false"];

pub struct Names {
    events: Vec<String>,
    values: ArenaMap<ValueId, String>,
    /// The keywords, and the hints that became names as they are.
    taken: HashSet<String>,
    /// For each stem, the numbers that make a name with it that is taken.
    numbers: HashMap<String, Range<u32>>,
}

impl Names {
    /// Names the events and closures, which are all that AGA shows.
    pub fn of_events_and_closures(module: &Module) -> Self {
        let reserved = KEYWORDS.into_iter().chain(Builtin::ALL.map(Builtin::name));
        let mut names = Self {
            events: Vec::new(),
            values: ArenaMap::default(),
            taken: reserved.map(String::from).collect(),
            numbers: HashMap::new(),
        };
        names.events = module.events.iter().map(|event| names.fresh(&event.name, "event")).collect();
        for closure in declared(module).filter(|&value| module.closure(value).is_some()) {
            names.add(module, closure, "closure");
        }
        names
    }

    pub fn of_all(module: &Module) -> Self {
        let mut names = Self::of_events_and_closures(module);
        for &global in &module.globals {
            names.add(module, global, "_const");
        }
        for local in declared(module).filter(|&value| module.closure(value).is_none()) {
            names.add(module, local, "");
        }
        names
    }

    pub fn event(&self, event: EventId) -> &str {
        match event {
            EventId::Builtin(builtin) => builtin.name(),
            EventId::Custom(index) => &self.events[index as usize],
        }
    }

    pub fn value(&self, value: ValueId) -> &str {
        self.values.get(value).map_or("_undeclared", String::as_str)
    }

    fn add(&mut self, module: &Module, value: ValueId, nameless: &str) {
        let name = self.fresh(&module.values[value].name, nameless);
        self.values.insert(value, name);
    }

    /// `hint` if it is free, else `hint_2`, `hint_3`, …; with no hint, `nameless_1`, `nameless_2`, ….
    fn fresh(&mut self, hint: &str, nameless: &str) -> String {
        let mut stem = hint.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if stem.starts_with(|c: char| c.is_ascii_digit()) {
            stem.insert(0, '_');
        }
        let (stem, first) = if stem.is_empty() { (nameless.to_owned(), 1) } else { (stem, 2) };
        if first == 2 && !self.is_numbered(&stem) && self.taken.insert(stem.clone()) {
            return stem;
        }
        let numbers = self.numbers.entry(stem.clone()).or_insert(first..first);
        loop {
            let name = format!("{stem}_{}", numbers.end);
            numbers.end += 1;
            if !self.taken.contains(&name) {
                return name;
            }
        }
    }

    fn is_numbered(&self, name: &str) -> bool {
        let Some((stem, digits)) = name.rsplit_once('_') else { return false };
        let number = digits.parse().ok().filter(|_| !digits.starts_with('0'));
        self.numbers.get(stem).zip(number).is_some_and(|(numbers, number)| numbers.contains(&number))
    }
}

/// Parameters, locals and closures, in text order.
fn declared(module: &Module) -> impl Iterator<Item = ValueId> {
    let declarations = module.walk_all().flat_map(|step| match step {
        Step::Enter(function) => module.functions[function].params.as_slice(),
        Step::Statement(crate::Statement { target: Target::Declare(value), .. }) => {
            std::slice::from_ref(value)
        }
        _ => &[],
    });
    declarations.copied()
}
