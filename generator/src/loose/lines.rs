//! Builds the blocks of a loose program, line by line.

use std::collections::BTreeMap;

use graphcode::opcode::{Param, ROWS, TableType};
use graphcode::{
    Address, Block, Builtin, Event, EventId, Global, Kind, Line, Opcode, Operand, Payload, Prim, Program,
    Role,
};

use super::is_contained;
use super::sort::Sort;
use crate::dice::Dice;

const WORDS: [i64; 14] = [
    0,
    1,
    2,
    0,
    1,
    3,
    8,
    -1,
    300,
    i64::MAX,
    i64::MIN,
    1 << 31,
    1.5f64.to_bits() as i64,
    f64::INFINITY.to_bits() as i64,
];
const TEXTS: [&str; 7] =
    ["", "a", "\n", "-12", "a, longer, string", "(é", r#"{"a": [1, {"": null}], "-12": "b"}"#];

/// Where the planner is cleverest, and so chosen more often than their share of the table.
const FAVOURITES: [&str; 20] = [
    "condfn", "register", "copytov", "pushv", "refv", "addi64", "getOrR", "okR", "seqeach", "map", "syncop",
    "selfrec", "resfrom", "lti64", "catstr", "condfn", "refv", "poparr", "lenarr", "each",
];

const START: EventId = EventId::Builtin(Builtin::Start);

const MAX_DEPTH: usize = 4;

pub fn generate(bytes: &[u8]) -> Program {
    let mut dice = Dice::new(bytes);
    let words = WORDS.map(|word| Global::Scalar(Prim::I64, word));
    let globals = words.into_iter().chain(TEXTS.map(|text| Global::Text(text.into()))).collect();
    let mut builder = Builder {
        strictness: dice.pick(&[256, 60, 20, 6]),
        dice,
        program: Program { globals, ..Program::default() },
        open: Vec::new(),
        sorts: BTreeMap::new(),
        slots: 0,
    };
    builder.block(START, false, |builder| {
        while builder.dice.below(24) > 0 {
            builder.any_line();
        }
        for address in Vec::from_iter(builder.sorts.keys().copied()) {
            if builder.dice.one_in(2) {
                builder.print(address);
            }
        }
    });
    builder.program
}

struct Builder<'a> {
    dice: Dice<'a>,
    /// One operand in this many ignores the sorts.
    strictness: usize,
    program: Program,
    /// The lines of the blocks that are being built, innermost last.
    open: Vec<Vec<Line>>,
    sorts: BTreeMap<Address, Sort>,
    slots: u32,
}

impl Builder<'_> {
    fn block(&mut self, event: EventId, is_closure: bool, fill: impl FnOnce(&mut Self)) {
        self.open.push(Vec::new());
        fill(self);
        let lines = self.open.pop().unwrap_or_default();
        // No larger than its own lines need, so a closure may reach past the frame of its caller.
        let ends = lines.iter().flat_map(|line| line.operands).map(|operand| match operand {
            Operand::Address(Address::Slot(slot)) => slot + 1,
            _ => 0,
        });
        self.program.blocks.push(Block { event, is_closure, size: ends.max().unwrap_or(0), lines });
    }

    fn any_line(&mut self) {
        let opcode = if self.dice.one_in(2) {
            named(self.dice.pick(&FAVOURITES))
        } else {
            let row = &ROWS[self.dice.below(ROWS.len())];
            self.dice.pick_any(row.opcodes().filter(|&opcode| is_contained(opcode))).unwrap_or(named("refv"))
        };
        let variables = [self.sort(), self.sort()];
        if let Some(result) = self.line(opcode, &variables).filter(|_| self.dice.one_in(4)) {
            self.print(result);
        }
    }

    fn sort(&mut self) -> Sort {
        let known = self.sorts.values().filter(|sort| sort.depth() < 3).cloned();
        self.dice
            .pick_any([Sort::Word, Sort::Text, Sort::Word].into_iter().chain(known))
            .unwrap_or(Sort::Word)
    }

    fn line(&mut self, opcode: Opcode, variables: &[Sort; 2]) -> Option<Address> {
        let mut operands = Vec::new();
        for param in opcode.params() {
            let is_unused = matches!(operands[..], [Operand::Event(event)]
                if opcode.kind() == Kind::Emit && self.program.payload(event) == Payload::None);
            operands.push(if is_unused {
                Operand::Filler(0)
            } else {
                self.operand(opcode, param, variables)
            });
        }
        let result =
            opcode.result().map(|ty| self.destination(Sort::of(TableType::new(ty), opcode, variables)));
        self.push(opcode, &operands, result);
        result
    }

    fn operand(&mut self, opcode: Opcode, param: &Param, variables: &[Sort; 2]) -> Operand {
        match param.role {
            Role::Size => Operand::Filler(0),
            Role::Immediate => Operand::Immediate(self.dice.pick(&WORDS)),
            Role::Closure | Role::Event if self.dice.one_in(8) || self.open.len() > MAX_DEPTH => {
                // Any event so far, be it open, so that closures make cycles and handlers serve as closures.
                let events =
                    (0..self.program.events.len() as u32).map(|event| Operand::Event(EventId::Custom(event)));
                let other =
                    if param.role == Role::Event { Operand::Event(START) } else { Operand::NoClosure };
                self.dice.pick_any([other].into_iter().chain(events)).unwrap_or(other)
            }
            Role::Closure => Operand::Event(self.closure(opcode, TableType::new(param.ty), variables)),
            Role::Event => Operand::Event(self.handler(&variables[0])),
            // The arithmetic of the seed's era takes bare numbers.
            _ if param.ty == "Result<N>" && self.dice.one_in(2) => Operand::Address(self.value(&Sort::Word)),
            _ => Operand::Address(self.value(&Sort::of(TableType::new(param.ty), opcode, variables))),
        }
    }

    fn event(&mut self, payload: Payload) -> EventId {
        self.program.events.push(Event { name: format!("e{}", self.program.events.len()), payload });
        EventId::Custom(self.program.events.len() as u32 - 1)
    }

    fn body(&mut self) {
        for _ in 0..self.dice.below(5) {
            self.any_line();
        }
    }

    fn handler(&mut self, payload: &Sort) -> EventId {
        let event = self.event(if *payload == Sort::Word { Payload::Scalar } else { Payload::Variable });
        let outer = std::mem::replace(&mut self.sorts, BTreeMap::from([(Address::Slot(0), payload.clone())]));
        self.block(event, false, |builder| {
            builder.body();
            builder.print(Address::Slot(0));
        });
        self.sorts = outer;
        event
    }

    fn closure(&mut self, opcode: Opcode, ty: TableType, variables: &[Sort; 2]) -> EventId {
        let (event, outer) = (self.event(Payload::None), self.sorts.clone());
        for (slot, argument) in (1..).zip(ty.arguments()) {
            self.sorts.insert(Address::Closure(slot), Sort::of(argument, opcode, variables));
        }
        self.block(event, true, |builder| {
            builder.body();
            if let Some(result) = ty.result() {
                let result = builder.value(&Sort::of(result, opcode, variables));
                builder.push(named("refv"), &[Operand::Address(result)], Some(Address::Closure(0)));
            }
        });
        self.sorts = outer;
        event
    }

    fn value(&mut self, sort: &Sort) -> Address {
        if self.dice.one_in(self.strictness) {
            return self.any_address();
        }
        let is_any_array = sort.is_array() && self.dice.one_in(self.strictness.min(30) / 3);
        let fitting =
            self.sorts.iter().rev().filter(|(_, held)| *held == sort || is_any_array && held.is_array());
        let found = self.dice.pick_any(fitting.map(|(&address, _)| address));
        found.filter(|_| !self.dice.one_in(3)).unwrap_or_else(|| self.make(sort))
    }

    fn make(&mut self, sort: &Sort) -> Address {
        let (name, part) = match sort {
            Sort::Word => return Address::Global(self.dice.below(WORDS.len()) as u32),
            Sort::Text => return Address::Global((WORDS.len() + self.dice.below(TEXTS.len())) as u32),
            Sort::Record(fields) => return self.array(sort, fields),
            Sort::Array(element) => {
                let length = self.dice.pick(&[1, 2, 3, 4, 0, 9]);
                return self.array(sort, &vec![(**element).clone(); length]);
            }
            Sort::Wrapper(content) if self.dice.one_in(8) => {
                return self.array(sort, &[Sort::Word, (**content).clone()]);
            }
            Sort::Wrapper(content) => {
                (self.dice.pick(&["okR", "okR", "okR", "err", "altE", "noneM"]), &**content)
            }
            Sort::Map => {
                let map = self.line(named("newmap"), &[Sort::Word, Sort::Word]).expect("it has a result");
                for _ in 0..self.dice.below(4) {
                    let (key, value) = (self.make(&Sort::Word), self.any_address());
                    self.push(named("mseti64"), &[map, key, value].map(Operand::Address), None);
                }
                return map;
            }
            Sort::Json => {
                let (text, json) = (Address::Global((WORDS.len() + TEXTS.len() - 1) as u32), self.fresh());
                self.push(named("jsonpars"), &[Operand::Address(text)], Some(json));
                self.push(named("getR"), &[Operand::Address(json)], Some(json));
                self.sorts.insert(json, Sort::Json);
                return json;
            }
            Sort::Seq => ("newseq", &Sort::Word),
            Sort::Recursion => ("seqrec", &Sort::Word),
        };
        self.line(named(name), &[part.clone(), part.clone()]).expect("these opcodes have results")
    }

    fn array(&mut self, sort: &Sort, elements: &[Sort]) -> Address {
        let array = self.fresh();
        self.push(named("newarr"), &[], Some(array));
        for element in elements {
            let element = self.value(element);
            self.push(named("pushv"), &[array, element].map(Operand::Address), None);
        }
        self.sorts.insert(array, sort.clone());
        array
    }

    /// Often a slot that is in use, so that values flow around loops and out of branches.
    fn destination(&mut self, sort: Sort) -> Address {
        let address = if self.dice.one_in(self.strictness) {
            self.any_address()
        } else {
            let alike = self.sorts.iter().filter(|(_, held)| **held == sort).map(|(&address, _)| address);
            self.dice.pick_any(alike).filter(|_| self.dice.one_in(3)).unwrap_or_else(|| self.fresh())
        };
        self.sorts.insert(address, sort);
        address
    }

    fn any_address(&mut self) -> Address {
        let slot = self.dice.below(self.slots as usize + 1) as u32;
        if self.dice.one_in(4) { Address::Closure(slot % 7) } else { Address::Slot(slot) }
    }

    fn fresh(&mut self) -> Address {
        self.slots += 1;
        Address::Slot(self.slots)
    }

    /// A hash shows any value, whatever its kind.
    fn print(&mut self, address: Address) {
        let text = self.fresh();
        self.push(named("hashv"), &[Operand::Address(address)], Some(text));
        self.push(named("i64str"), &[Operand::Address(text)], Some(text));
        self.push(named("stdoutp"), &[Operand::Address(text)], None);
    }

    fn push(&mut self, opcode: Opcode, inputs: &[Operand], result: Option<Address>) {
        let mut operands =
            [Operand::Filler(0), Operand::Filler(0), result.map_or(Operand::Filler(0), Operand::Address)];
        operands[..inputs.len()].copy_from_slice(inputs);
        let lines = self.open.last_mut().expect("a block is open");
        lines.push(Line { id: lines.len() as u64, opcode, operands, after: Vec::new(), origin: None });
    }
}

fn named(name: &str) -> Opcode {
    Opcode::from_name(name).expect("the table has this opcode")
}
