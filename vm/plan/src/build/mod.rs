//! Translates graphcode to a first plan, line for line: a slot becomes a variable, read with `Get` and
//! written with `Set`, and a closure is inlined or becomes a function. The result is naive on purpose, and
//! the passes clean it up. Only handlers whose events can fire are built.
//!
//! Invariant: regions nest to a bounded depth, so later passes may recurse over them.

mod blocks;
mod calls;
mod closures;
mod lines;
mod loops;

use std::mem;

use graphcode::{Address, Builtin, Global, Operand, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use value::{Literal, Place, Raw, Side};

use self::blocks::{Blocks, immediate_action};
use self::closures::Closures;
use crate::ir::{Effect, Event, Function, FunctionId, Inst, Op, Plan, Region, Val, Values, Var};

pub fn build(program: &Program) -> Plan {
    let text = |global: &Global| match global {
        Global::Text(text) | Global::Either(text) => Literal::from(text.clone()),
        Global::Scalar(..) => Literal::new(""),
    };
    let blocks = Blocks::new(program);
    let mut plan = Plan {
        functions: Vec::new(),
        handlers: vec![Vec::new(); blocks.event_count()],
        forks: Vec::new(),
        slots: FxHashSet::default(),
        values: Values::default(),
        literals: program.globals.iter().map(text).collect(),
    };
    let mut is_planned = vec![false; blocks.event_count()];
    let mut fired: Vec<Event> = Builtin::ALL.map(Event::from).into();
    let (mut queued, mut spare) = (Vec::new(), closures::SPARE);
    while let Some(event) = fired.pop() {
        if mem::replace(&mut is_planned[event.index()], true) {
            continue;
        }
        let is_builtin = Builtin::ALL.map(Event::from).contains(&event);
        queued.clear();
        queued.extend(blocks.of(event));
        queued.retain(|&block| is_builtin || immediate_action(&program.blocks[block as usize]).is_none());
        for &block in &queued {
            let mut builder = Builder {
                program,
                literals: &plan.literals,
                blocks: &blocks,
                closures: Closures::of_handler(program, &blocks, block),
                functions: &mut plan.functions,
                values: &mut plan.values,
                fired: &mut fired,
                spare: &mut spare,
                slots: FxHashMap::default(),
                outlined: FxHashMap::default(),
                unbuilt: Vec::new(),
                guesses: Guesses::default(),
                insts: Vec::new(),
                scope: Scope { invocation: [Var(0); _], depth: 0, is_ordered: false },
                place: Place { block, line: 0 },
            };
            plan.handlers[event.index()].push(builder.handler(event, block));
            plan.slots.extend(builder.slots.into_values());
        }
    }
    plan
}

const INVOCATION: usize = Address::INVOCATION_SLOTS as usize;

/// Builds one handler and the functions that it calls.
struct Builder<'a> {
    program: &'a Program,
    literals: &'a [Literal],
    blocks: &'a Blocks,
    closures: Closures<'a>,
    functions: &'a mut Vec<Function>,
    values: &'a mut Values,
    /// Events that the code built so far emits.
    fired: &'a mut Vec<Event>,
    /// What is left of [`closures::SPARE`].
    spare: &'a mut usize,
    slots: FxHashMap<Address, Var>,
    outlined: FxHashMap<calls::Callee, FunctionId>,
    unbuilt: Vec<calls::Callee>,
    guesses: Guesses,
    /// The region being built.
    insts: Vec<Inst>,
    scope: Scope,
    place: Place,
}

/// The closure of each Self, going by the order of the text alone. A wrong guess costs only time.
#[derive(Default)]
struct Guesses {
    values: FxHashMap<Val, u32>,
    variables: FxHashMap<Var, u32>,
}

#[derive(Clone, Copy)]
struct Scope {
    /// `$0` to `$4`.
    invocation: [Var; INVOCATION],
    /// The number of closures inlined around this point.
    depth: u32,
    /// Inside a `syncop`, eager IO keeps its order.
    is_ordered: bool,
}

impl Builder<'_> {
    fn handler(&mut self, event: Event, block: u32) -> FunctionId {
        let id = self.new_function();
        let payload = self.values.fresh();
        self.enter_invocation([Val::ZERO; _]);
        self.write(Address::Slot(0), payload);
        self.block(block);
        let body = Region { params: vec![payload], insts: mem::take(&mut self.insts), yields: Vec::new() };
        self.functions[id.index()] = Function { body, event: Some(event), ..Function::default() };
        while let Some(callee) = self.unbuilt.pop() {
            self.function(callee);
        }
        id
    }

    fn new_function(&mut self) -> FunctionId {
        self.functions.push(Function::default());
        FunctionId(self.functions.len() as u32 - 1)
    }

    fn emit(&mut self, op: Op, args: &[Val]) -> Val {
        self.values.emit(&mut self.insts, op, args, self.place)
    }

    fn perform(&mut self, op: Op, args: &[Val]) {
        self.insts.push(Inst::new(op, args, &[], self.place));
    }

    fn region(&mut self, fill: impl FnOnce(&mut Self)) -> Region {
        let outer = mem::take(&mut self.insts);
        fill(self);
        Region::new(mem::replace(&mut self.insts, outer), Vec::new())
    }

    fn branch(&mut self, condition: Val, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let regions = [self.region(then), self.region(otherwise)];
        self.insts.push(Inst::new(Op::If, &[condition], &[], self.place).with(regions));
    }

    /// The first elements of a record.
    fn fields<const N: usize>(&mut self, record: Val) -> [Val; N] {
        std::array::from_fn(|index| {
            let index = self.values.word(index as i64);
            self.emit(Op::Load, &[record, index])
        })
    }

    fn word(&mut self, val: Val) -> Val {
        self.emit(Op::AsWord, &[val])
    }

    fn integer(&mut self, kind: graphcode::Kind, a: Val, b: Val) -> Val {
        self.emit(Op::integer(kind), &[a, b])
    }

    fn new_variable(&mut self, initial: Val) -> Var {
        let variable = self.values.variable();
        self.set(variable, initial);
        variable
    }

    fn get(&mut self, variable: Var) -> Val {
        let val = self.emit(Op::Get(variable), &[]);
        self.guesses.values.extend(self.guesses.variables.get(&variable).map(|&block| (val, block)));
        val
    }

    fn set(&mut self, variable: Var, val: Val) {
        self.guesses.variables.extend(self.guesses.values.get(&val).map(|&block| (variable, block)));
        self.perform(Op::Set(variable), &[val]);
    }

    fn slot(&mut self, address: Address) -> Var {
        match address {
            Address::Closure(index) if index < Address::INVOCATION_SLOTS => {
                self.scope.invocation[index as usize]
            }
            _ => *self.slots.entry(address).or_insert_with(|| self.values.variable()),
        }
    }

    /// An operand that is no address reads as zero.
    fn read(&mut self, operand: Operand) -> Val {
        match operand {
            Operand::Address(Address::Global(index)) => {
                let literal = &self.literals[index as usize];
                self.values.constant(match self.program.globals[index as usize] {
                    Global::Scalar(_, word) => Raw::word(word),
                    Global::Text(_) => literal.raw(),
                    Global::Either(_) => literal.dual(),
                })
            }
            Operand::Address(address) => {
                let variable = self.slot(address);
                self.get(variable)
            }
            _ => Val::ZERO,
        }
    }

    fn write(&mut self, address: Address, val: Val) {
        let variable = self.slot(address);
        self.set(variable, val);
    }

    fn failure(&mut self, message: &'static Literal) -> Val {
        let message = self.values.constant(message.raw());
        self.emit(Op::Wrap(Side::Zero), &[message])
    }

    fn fault(&mut self, message: &'static Literal) {
        let message = self.values.constant(message.raw());
        self.perform(Op::Effect(Effect::Fault), &[message]);
    }
}
