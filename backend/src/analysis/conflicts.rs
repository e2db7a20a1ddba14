//! Orders the lines of a block.
//!
//! Invariant: if two lines touch one slot or one class of arrays and either writes it, a path joins
//! them, so every topological order has the same result. The outside world counts as one more place:
//! ordered lines write it, while eager lines and lines that may fault only read it.

use graphcode::{Address, Program};
use la_arena::ArenaMap;

use super::classes::{Class, Classes, class};
use super::frame::{Addresses, BodyId, VariableId};
use super::reduce::Reducer;
use super::table::{SlotTable, Table};
use super::{Analysis, Touch};

/// Node `n` is line `n`. Edges are stored by target, then by source, both rising.
pub type Graph = petgraph::graph::DiGraph<Work, Reason>;

/// What a line does, its closures included.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub cost: u64,
    pub is_ordered: bool,
    pub is_eager: bool,
}

impl Work {
    /// The cost from which a line is worth a core of its own.
    pub const HEAVY: u64 = 100;
}

/// Why one line waits for another. The lesser of two reasons is the more telling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reason {
    pub hazard: Hazard,
    pub subject: Subject,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hazard {
    ReadAfterWrite,
    WriteAfterWrite,
    WriteAfterRead,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Subject {
    Slot(Address),
    Array(Class),
    World,
    Guard,
}

/// The places that a line reads and writes, its closures included.
#[derive(Clone, Default)]
pub struct Access {
    pub reads: Vec<Subject>,
    pub writes: Vec<Subject>,
    pub work: Work,
    can_fault: bool,
    /// Whether it guards the next line that may fault.
    is_guard: bool,
}

/// Who last wrote each place in the block so far, and who has read it since.
#[derive(Default)]
pub struct Histories {
    slots: SlotTable<History>,
    arrays: Table<History>,
    world: History,
    /// Linked lists of readers: a line, and the index of the reader before it.
    readers: Vec<(u32, Option<u32>)>,
}

#[derive(Clone, Copy, Default)]
struct History {
    writer: Option<u32>,
    last_reader: Option<u32>,
}

type Waits = Vec<(u32, Reason)>;

impl Histories {
    /// Takes the next line, and adds the earlier ones that it conflicts with to `waits`.
    pub fn pass(&mut self, line: u32, reads: &[Subject], writes: &[Subject], waits: &mut Waits) {
        reads.iter().for_each(|&subject| self.read(line, subject, waits));
        writes.iter().for_each(|&subject| self.write(line, subject, waits));
        waits.retain(|&(earlier, _)| earlier != line);
    }

    fn read(&mut self, line: u32, subject: Subject, waits: &mut Waits) {
        let index = self.readers.len() as u32;
        let history = self.of(subject);
        waits.extend(
            history.writer.map(|writer| (writer, Reason { hazard: Hazard::ReadAfterWrite, subject })),
        );
        let previous = history.last_reader.replace(index);
        self.readers.push((line, previous));
    }

    fn write(&mut self, line: u32, subject: Subject, waits: &mut Waits) {
        let old = std::mem::replace(self.of(subject), History { writer: Some(line), last_reader: None });
        waits.extend(old.writer.map(|writer| (writer, Reason { hazard: Hazard::WriteAfterWrite, subject })));
        let entry = |index: Option<u32>| index.map(|index| self.readers[index as usize]);
        let readers = std::iter::successors(entry(old.last_reader), |&(_, previous)| entry(previous));
        waits.extend(readers.map(|(reader, _)| (reader, Reason { hazard: Hazard::WriteAfterRead, subject })));
    }

    fn of(&mut self, subject: Subject) -> &mut History {
        match subject {
            Subject::Slot(address) => self.slots.entry(address),
            Subject::Array(class) => self.arrays.entry(class),
            Subject::World | Subject::Guard => &mut self.world,
        }
    }

    pub fn clear(&mut self) {
        self.slots.clear();
        self.arrays.clear();
        self.world = History::default();
        self.readers.clear();
    }
}

impl Analysis {
    /// The reduced graph of each body, with the variables at `addresses`.
    pub fn graphs(&self, program: &Program, addresses: &Addresses) -> ArenaMap<BodyId, Graph> {
        let mut histories = Histories::default();
        self.frame.ids().map(|body| (body, self.graph(program, body, addresses, &mut histories))).collect()
    }

    fn graph(
        &self,
        program: &Program,
        body: BodyId,
        addresses: &Addresses,
        histories: &mut Histories,
    ) -> Graph {
        histories.clear();
        let mut reducer = Reducer::new(self.frame.bodies[body].lines.len());
        let (mut waits, mut guard) = (Vec::new(), None);
        self.for_each_access(program, body, body == self.frame.handler(), addresses, |position, access| {
            let line = position as u32;
            if access.can_fault {
                let reason = Reason { hazard: Hazard::ReadAfterWrite, subject: Subject::Guard };
                waits.extend(guard.map(|guard| (guard, reason)));
                guard = access.is_guard.then_some(line);
            }
            histories.pass(line, &access.reads, &access.writes, &mut waits);
            reducer.add(access.work, &mut waits);
        });
        reducer.finish()
    }

    /// Calls `visit` with the position of each line. A body that runs only once in the handler `is_outermost`.
    pub fn for_each_access(
        &self,
        program: &Program,
        body: BodyId,
        is_outermost: bool,
        addresses: &Addresses,
        mut visit: impl FnMut(usize, &Access),
    ) {
        let (classes, resolved) = (self.classes(is_outermost), &self.frame.bodies[body]);
        let lines = &program.blocks[resolved.block].lines;
        let mut access = Access::default();
        self.for_each_line(program, body, |position, touches| {
            let Access { reads, writes, work, can_fault, is_guard } = &mut access;
            reads.clear();
            writes.clear();
            *work = Work { cost: self.cost(&lines[position], resolved.lines[position]), ..Work::default() };
            for &touch in touches {
                match touch {
                    Touch::Read(variable) => reads.push(Subject::Slot(addresses[variable])),
                    Touch::Write(variable) => writes.push(Subject::Slot(addresses[variable])),
                    Touch::Look(class) => reads.push(Subject::Array(classes.find(class))),
                    Touch::LookDeep(class) => reads.extend(classes.with_contents(class).map(Subject::Array)),
                    Touch::Change(class) => writes.push(Subject::Array(classes.find(class))),
                    Touch::Fault | Touch::Stop => {}
                    Touch::Eager => work.is_eager = true,
                    Touch::Output | Touch::Ordered => work.is_ordered = true,
                }
            }
            *is_guard = touches.contains(&Touch::Stop);
            *can_fault = *is_guard || touches.contains(&Touch::Fault);
            if work.is_ordered {
                writes.push(Subject::World);
            } else if work.is_eager || *can_fault {
                reads.push(Subject::World);
            }
            visit(position, &access);
        });
    }

    /// The array that a variable may hold, then those in that, and so on down.
    pub fn arrays_in(&self, variable: VariableId, is_outermost: bool) -> impl Iterator<Item = Subject> {
        self.classes(is_outermost).with_contents(class(variable)).map(Subject::Array)
    }

    fn classes(&self, is_outermost: bool) -> &Classes {
        if is_outermost { &self.aliases.by_call } else { &self.aliases.joined }
    }
}
