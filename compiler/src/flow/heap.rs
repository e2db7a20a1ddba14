//! What a piece of code does to the arrays and records that were there before it ran.
//!
//! This is a points-to analysis that ignores the order of statements. An *object* stands for some arrays or
//! records: *outer* ones, which the code found in a place, or ones that it made. Each place has the set of
//! objects that it may hold, and the code is read again until no set grows. A call repeats what the callee's
//! [`Summary`] says. After
//!
//! ```text
//! const kept = []; kept.push(point); kept[0].getOrExit().x = 1
//! ```
//!
//! the elements of `kept` hold the outer object found in `point`, so the store changes that, while the `push`
//! changes nothing outer. A Result or Maybe counts as its content.

use graphcode::opcode::TableType;
use graphcode::{Effect, Kind, Opcode, Role};
use rustc_hash::{FxHashMap, FxHashSet};

use super::summary::{ARGUMENTS, Object, Objects, Place, RESULTS, Summaries, Summary};
use crate::Span;
use crate::typed::{Call, Callback, Expr, Input, Operand, Program, Statement, StatementKind, VariableId};

/// The objects that may be looked at for each statement, before the code is taken to do anything at all.
const WORK_PER_STATEMENT: usize = 4096;

/// The library calls these only to stop the program. A program's own output and exit go through events.
const STOPPING: &[&str] = &["stderrp", "exitop", "stopop"];

pub struct Analysis<'s, 'p> {
    program: &'p Program,
    summaries: &'s mut Summaries,
    found: Summary,
    defined: FxHashSet<VariableId>,
    /// The objects that each step makes.
    made: FxHashMap<(VariableId, Object), Object>,
    /// The objects that places hold from the start.
    initial: FxHashMap<Place, Object>,
    aggregates: FxHashMap<VariableId, &'p [Operand]>,
    /// The statement in progress.
    span: Option<Span>,
    has_grown: bool,
    work: usize,
}

impl<'s, 'p> Analysis<'s, 'p> {
    pub fn run(program: &'p Program, summaries: &'s mut Summaries, block: &'p [Statement]) -> Summary {
        let mut analysis = Self {
            program,
            summaries,
            found: Summary::default(),
            defined: FxHashSet::default(),
            made: FxHashMap::default(),
            initial: FxHashMap::default(),
            aggregates: FxHashMap::default(),
            span: None,
            has_grown: true,
            work: 16 * WORK_PER_STATEMENT,
        };
        super::walk(block, &mut |_| analysis.work += WORK_PER_STATEMENT);
        while std::mem::take(&mut analysis.has_grown) && analysis.work > 0 {
            analysis.block(block);
        }
        analysis.summaries.has_given_up |= analysis.work == 0;
        if analysis.work == 0 { Summary::anything() } else { analysis.found }
    }

    fn block(&mut self, block: &'p [Statement]) {
        for statement in block {
            if self.work == 0 {
                return;
            }
            self.work -= 1;
            self.span = Some(statement.span);
            match &statement.kind {
                StatementKind::Define(variable, expr) if self.summaries.counts_as_outer(*variable) => {
                    if self.summaries.is_of_memory {
                        let objects = self.expr(*variable, expr);
                        self.add(Place::Variable(*variable), &objects);
                    }
                }
                StatementKind::Define(variable, expr) => {
                    let objects = self.expr(*variable, expr);
                    self.define(*variable, &objects);
                }
                &StatementKind::Assign(variable, value) => {
                    let objects = self.read(value);
                    self.assign(variable, &objects);
                }
                StatementKind::If(arms, otherwise) => {
                    let blocks = arms.iter().flat_map(|arm| [&arm.prelude, &arm.body]).chain([otherwise]);
                    blocks.for_each(|block| self.block(block));
                }
                &StatementKind::Return(value, _) => {
                    let objects = self.read(value);
                    self.add(Place::Result, &objects);
                }
                StatementKind::Emit(..) => self.found.is_observable = true,
                StatementKind::RunOff => {}
            }
        }
    }

    fn expr(&mut self, site: VariableId, expr: &'p Expr) -> Objects {
        match expr {
            &Expr::Use(value) | &Expr::Convert(value, _) => self.read(value),
            Expr::Closure => Objects::new(),
            Expr::Aggregate(parts) => {
                self.aggregates.insert(site, parts);
                let object = self.make(site, 0);
                for (index, &part) in parts.iter().enumerate() {
                    let (field, objects) = (self.field(site, index), self.read(part));
                    self.add(Place::Field(object, field), &objects);
                }
                vec![object]
            }
            Expr::Call(call) => self.call(site, call),
            Expr::Opcode(opcode, inputs) => self.opcode(site, *opcode, inputs),
        }
    }

    fn call(&mut self, site: VariableId, call: &Call) -> Objects {
        let summary = self.summaries.of_function(self.program, call.function);
        let params = &self.program.functions[call.function].params;
        let argument = |variable| Some(call.arguments[params.iter().position(|&param| param == variable)?]);
        self.found.is_observable |= summary.is_observable;
        // What each of the callee's objects is here.
        let mut here: Vec<Objects> = Vec::with_capacity(summary.origins.len());
        for (object, origin) in summary.origins.iter().enumerate() {
            here.push(match *origin {
                Some(Place::Variable(variable)) => {
                    self.read(argument(variable).map_or(Operand::Variable(variable), |given| given.value))
                }
                Some(Place::Field(outer, field)) => self.load(&here[outer], field),
                _ => vec![self.make(site, object)],
            });
        }
        let held = |place| -> Objects {
            summary
                .holds
                .get(&place)
                .into_iter()
                .flatten()
                .flat_map(|&object| &here[object])
                .copied()
                .collect()
        };
        for &place in summary.holds.keys() {
            if let Place::Field(object, field) = place {
                self.store(&here[object], field, &held(place));
            }
        }
        for &variable in &summary.assigned {
            // A parameter is the caller's variable, if it was given one.
            if let Some(target) = argument(variable).map_or(Some(variable), |given| given.place) {
                self.assign(target, &held(Place::Variable(variable)));
            }
        }
        summary.changed.keys().for_each(|&object| self.change(&here[object]));
        summary.recursed.iter().for_each(|&object| self.recurse(&here[object]));
        held(Place::Result)
    }

    fn opcode(&mut self, site: VariableId, opcode: Opcode, inputs: &'p [Input]) -> Objects {
        self.found.is_observable |= matches!(opcode.effect(), Effect::Ordered | Effect::Io | Effect::Eager)
            && !STOPPING.contains(&opcode.name());
        let field = |this: &Self| match inputs {
            &[Input::Value(Operand::Variable(record)), Input::Value(Operand::Integer(index)), ..] => {
                this.field(record, index as usize)
            }
            _ => 0,
        };
        // A JSON value keeps its tree, and a recursion counts its steps in the Seq.
        if let (true, Kind::JsonTree | Kind::NewSelf, &[Input::Value(first), ..]) =
            (self.summaries.is_of_memory, opcode.kind(), inputs)
        {
            let objects = self.read(first);
            self.change(&objects);
        }
        match (opcode.kind(), inputs) {
            (Kind::Load, &[Input::Value(record), _]) => {
                let records = self.read(record);
                return self.load(&records, field(self));
            }
            (Kind::NewMap, _) => return vec![self.make(site, 0)],
            (Kind::TidyMap | Kind::JsonTree, &[Input::Value(same)]) => return self.read(same),
            (Kind::MapSet, &[Input::Value(map), _, Input::Value(value)]) => {
                let (maps, values) = (self.read(map), self.read(value));
                let entries = self.entries(&maps);
                self.store(&entries, 1, &values);
                self.change(&[maps, entries].concat());
                return Objects::new();
            }
            (Kind::NewSelf, [_, Input::Callback(callback)]) => {
                let this = vec![self.make(site, 0)];
                let arguments = self.load(&this, ARGUMENTS);
                let results = self.callback(callback, vec![this.clone(), arguments]);
                self.store(&this, RESULTS, &results);
                return this;
            }
            (Kind::Recurse, &[Input::Value(this), Input::Value(argument)]) => {
                let (this, arguments) = (self.read(this), self.read(argument));
                self.recurse(&this);
                self.store(&this, ARGUMENTS, &arguments);
                return self.load(&this, RESULTS);
            }
            (Kind::FoldLinear | Kind::Fold, &[Input::Value(Operand::Variable(pair)), _]) => {
                let parts = self.aggregates.get(&pair).copied().unwrap_or_default();
                for (&part, ty) in parts.iter().zip(["Array<T>", "U"]) {
                    let objects = self.read(part);
                    self.take_apart(site, TableType::new(ty), &objects);
                }
            }
            (
                Kind::StoreRunWith | Kind::StoreUpdateWith | Kind::StoreUpdateOnlyWith,
                &[Input::Value(Operand::Variable(pair)), _],
            ) => {
                let pairs = self.read(Operand::Variable(pair));
                let extras = self.load(&pairs, self.field(pair, 1));
                self.take_apart(site, TableType::new("W"), &extras);
            }
            _ => {}
        }
        // For the rest, the signature tells where values go: between the places of one type variable.
        let mut changed = Objects::new();
        for (input, param) in inputs.iter().zip(opcode.params()) {
            let ty = TableType::new(param.ty);
            match (input, param.role) {
                (Input::Callback(callback), _) => {
                    // An argument that comes from no operand, such as a stored entry, is new.
                    let given = |argument| {
                        let objects = self.put_together(site, argument);
                        if objects.is_empty() { vec![self.make(site, 1)] } else { objects }
                    };
                    let arguments = ty.arguments().map(given).collect();
                    let results = self.callback(callback, arguments);
                    ty.result().into_iter().for_each(|result| self.take_apart(site, result, &results));
                }
                (&Input::Value(value), Role::Read | Role::Mut) => {
                    let objects = self.read(value);
                    self.store(&changed, field(self), &objects);
                    self.take_apart(site, ty, &objects);
                    if param.role == Role::Mut {
                        self.change(&objects);
                        changed = objects;
                    }
                }
                _ => {}
            }
        }
        let result = opcode.result().map(|result| self.put_together(site, TableType::new(result)));
        result.filter(|objects| !objects.is_empty()).unwrap_or_else(|| vec![self.make(site, 0)])
    }

    fn callback(&mut self, callback: &'p Callback, arguments: Vec<Objects>) -> Objects {
        callback.params.iter().zip(arguments).for_each(|(&param, objects)| self.define(param, &objects));
        self.block(&callback.body);
        callback.result.map_or_else(Objects::new, |result| self.read(result))
    }

    /// Notes what each type variable in `ty` stands for, in a value that is one of `objects`.
    fn take_apart(&mut self, site: VariableId, ty: TableType, objects: &[Object]) {
        if let Some(letter) = ty.variable() {
            return self.add(Place::Letter(site, letter), objects);
        }
        let objects = if ty.name() == "HashMap" { self.entries(objects) } else { objects.to_vec() };
        for (field, argument) in ty.arguments().enumerate() {
            let parts = if is_transparent(ty) { objects.clone() } else { self.load(&objects, field) };
            self.take_apart(site, argument, &parts);
        }
    }

    fn entries(&mut self, maps: &[Object]) -> Objects {
        let arrays = self.load(maps, 0);
        self.load(&arrays, 0)
    }

    /// The value of type `ty` that an opcode makes from what its type variables stand for.
    fn put_together(&mut self, site: VariableId, ty: TableType) -> Objects {
        if let Some(letter) = ty.variable() {
            return self.held(Place::Letter(site, letter));
        }
        let mut whole = Objects::new();
        for (field, argument) in ty.arguments().enumerate() {
            let parts = self.put_together(site, argument);
            if is_transparent(ty) {
                return parts;
            }
            whole = vec![self.make(site, 0)];
            self.store(&whole, field, &parts);
        }
        whole
    }

    /// All elements of an array count as one field.
    fn field(&self, container: VariableId, index: usize) -> usize {
        if self.program.types.element(self.program.variables[container].ty).is_some() { 0 } else { index }
    }

    fn can_hold_objects(&self, variable: VariableId) -> bool {
        !super::is_plain(self.program, self.program.variables[variable].ty)
    }

    fn define(&mut self, variable: VariableId, objects: &[Object]) {
        self.defined.insert(variable);
        self.assign(variable, objects);
    }

    fn assign(&mut self, variable: VariableId, objects: &[Object]) {
        if !self.defined.contains(&variable) {
            self.found.assigned.insert(variable);
        }
        if self.can_hold_objects(variable) {
            self.add(Place::Variable(variable), objects);
        }
    }

    fn read(&mut self, operand: Operand) -> Objects {
        match operand {
            Operand::Variable(variable) if self.can_hold_objects(variable) => {
                let mut objects = self.held(Place::Variable(variable));
                if !self.defined.contains(&variable) {
                    objects.push(self.initial(Place::Variable(variable), true));
                }
                objects
            }
            _ => Objects::new(),
        }
    }

    fn load(&mut self, containers: &[Object], field: usize) -> Objects {
        let mut objects = Objects::new();
        for &container in containers {
            let place = Place::Field(container, field);
            objects.extend(self.held(place));
            // A copy or a parsed value has parts that no statement put there.
            if self.found.is_outer(container) {
                objects.push(self.initial(place, true));
            } else if !self.found.holds.contains_key(&place) {
                let part = self.initial(place, false);
                self.add(place, &[part]);
                objects.push(part);
            }
        }
        objects.sort_unstable();
        objects.dedup();
        objects
    }

    fn store(&mut self, containers: &[Object], field: usize, objects: &[Object]) {
        containers.iter().for_each(|&container| self.add(Place::Field(container, field), objects));
    }

    fn change(&mut self, objects: &[Object]) {
        for (&object, span) in objects.iter().zip(self.span.into_iter().cycle()) {
            if self.found.is_outer(object) {
                self.found.changed.entry(object).or_insert(span);
            }
        }
    }

    fn recurse(&mut self, selves: &[Object]) {
        let outer: Objects = selves.iter().copied().filter(|&this| self.found.is_outer(this)).collect();
        self.found.recursed.extend(outer);
    }

    fn held(&mut self, place: Place) -> Objects {
        let objects: Objects = self.found.holds.get(&place).into_iter().flatten().copied().collect();
        self.work = self.work.saturating_sub(1 + objects.len());
        objects
    }

    fn add(&mut self, place: Place, objects: &[Object]) {
        self.work = self.work.saturating_sub(objects.len());
        for &object in objects.iter().take_while(|_| self.work > 0) {
            self.has_grown |= self.found.holds.entry(place).or_default().insert(object);
        }
    }

    fn make(&mut self, site: VariableId, number: usize) -> Object {
        *self.made.entry((site, number)).or_insert_with(|| self.found.object(None))
    }

    fn initial(&mut self, place: Place, is_outer: bool) -> Object {
        *self.initial.entry(place).or_insert_with(|| self.found.object(is_outer.then_some(place)))
    }
}

fn is_transparent(ty: TableType) -> bool {
    matches!(ty.name(), "Result" | "Maybe")
}
