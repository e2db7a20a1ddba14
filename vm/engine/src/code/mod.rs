//! Register code, which the interpreter runs and the native tier compiles.
//!
//! Invariants, on which both rely for memory safety:
//! - A register holds only tags of its type. One of type word keeps its tag from the frame's template.
//! - An owning register with a counted tag owns a reference. It is taken or dropped, which clears the
//!   tag, before it is written again or its function returns.
//! - A borrowing register is read only while something else keeps its value alive.
//! - Jumps stay in their function, and its last op does not fall through.

mod assembler;
mod borrows;
mod estimate;
mod floats;
mod fuse;
mod heat;
mod listing;
mod lower;
mod op;
mod registers;
mod trap;

use std::sync::Arc;

use plan::analysis::effects::Summary;
use plan::analysis::memory::Memory;
use plan::analysis::types::Types;
use plan::ir::{ForkId, FunctionId, Plan, Sharing, Work};
use value::{Literal, Place, Raw, Type, Width};

pub use self::estimate::{Estimate, WORTH_SHARING};
use self::heat::Heat;
pub use self::op::{Label, List, Mode, Op, Reg, Source, Test, Three};

pub struct Module {
    functions: Vec<Function>,
    /// For each event, the functions that it queues.
    pub handlers: Arc<[Vec<FunctionId>]>,
    forks: Vec<Fork>,
    /// Whether any value can be frozen.
    pub(crate) keeps_constants: bool,
    /// Constants point into these.
    pub literals: Arc<[Literal]>,
}

pub struct Function {
    pub id: FunctionId,
    pub ops: Vec<Op>,
    /// `ops`, position for position, with the interpreter's shorthands.
    pub fused: Vec<Op>,
    pub places: Vec<Place>,
    /// Ops from here on are rarely run.
    pub first_cold: u32,
    pub lists: Vec<Source>,
    pub registers: Vec<Register>,
    /// A new frame: the constants, and zero elsewhere.
    pub template: Vec<Raw>,
    /// Span 0, and those from 1 on.
    pub whole: Span,
    pub loops: Vec<Span>,
    /// Whether it has a loop or a call.
    pub is_unbounded: bool,
    pub is_handler: bool,
}

/// A fork of the plan, with what running it has shown.
pub struct Fork {
    pub sharing: Sharing,
    pub work: Work,
    /// For a handler's thread, and for workers, whose share of a recursion is the smaller calls.
    estimates: [Estimate; 2],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Register {
    pub ty: Type,
    pub role: Role,
    /// Whether its bits are likely to be a `float64`.
    pub is_float: bool,
    /// That of the elements, if its arrays are packed.
    pub width: Option<Width>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Constant,
    Owning,
    /// Holds nothing counted, or only borrows it.
    Borrowing,
}

/// Code with one way in and one way out, which can be compiled and run on its own.
#[derive(Default)]
pub struct Span {
    pub start: Label,
    pub end: Label,
    /// The registers that it takes over, those that it only reads, and those that it leaves results in.
    pub params: Vec<Reg>,
    pub inputs: Vec<Reg>,
    pub results: Vec<Reg>,
    /// Arrays that it indexes, and whose length and storage do not change while it runs.
    pub steady: Vec<Reg>,
    /// Only the interpreter can suspend.
    pub has_io: bool,
    pub heat: Heat,
}

impl Module {
    pub fn new(plan: Plan, types: &Types) -> Self {
        let context = lower::Context {
            plan: &plan,
            types,
            summary: &Summary::new(&plan),
            memory: &Memory::new(&plan, types),
            floats: &floats::floats(&plan),
        };
        let functions = (0..plan.functions.len()).map(|index| lower::function(context, index)).collect();
        let mut keeps_constants = false;
        for function in &plan.functions {
            function.body.walk(&mut |inst| {
                keeps_constants |= inst.op.applies(graphcode::Kind::Constant);
            });
        }
        let forks = plan.forks.into_iter().map(|fork| Fork {
            sharing: fork.sharing,
            work: fork.work,
            estimates: [(); 2].map(|()| Estimate::new(fork.min_size.unwrap_or(0).max(2))),
        });
        Self {
            functions,
            handlers: plan.handlers.into(),
            forks: forks.collect(),
            keeps_constants,
            literals: plan.literals,
        }
    }

    pub fn fork(&self, id: ForkId) -> &Fork {
        &self.forks[id.0 as usize]
    }

    #[inline]
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn functions(&self) -> &[Function] {
        &self.functions
    }
}

impl Fork {
    pub fn estimate(&self, is_worker: bool) -> &Estimate {
        &self.estimates[usize::from(is_worker)]
    }
}

impl Function {
    pub fn spans(&self) -> impl Iterator<Item = &Span> {
        [&self.whole].into_iter().chain(&self.loops)
    }

    #[inline]
    pub fn span(&self, index: u32) -> &Span {
        if index == 0 { &self.whole } else { &self.loops[index as usize - 1] }
    }

    #[inline]
    pub fn list(&self, list: List) -> &[Source] {
        &self.lists[list.start as usize..][..list.length as usize]
    }

    pub fn register(&self, reg: Reg) -> Register {
        self.registers[reg.index()]
    }
}
