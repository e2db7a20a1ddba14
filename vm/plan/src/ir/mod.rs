//! The plan: a program as functions of structured, single-assignment code.
//!
//! There are no basic blocks or phi nodes. As in MLIR, a branch or loop is one instruction that owns
//! *regions*: lists of instructions that take parameters and end by yielding values. This graphcode sums
//! the numbers below 10 in the slot `@0`, and exits with the sum:
//!
//! ```aga
//! Alan Graphcode Assembler v0.0.1
//! customEvents
//! step: 0
//! handler for _start with size 2
//!   @0 = seti64(0i64) #0
//!   @1 = seti64(10i64) #1
//!   @1 = newseq(@1) #2
//!   seqeach(@1, step) #3
//!   exitop(@0) #4
//! closure for step with size 2
//!   @0 = saddi64(@0, $1) #0
//! ```
//!
//! In its plan the closure is inlined, and both the sum and the Seq's counter are parameters of a loop.
//! They start as the loop's operands, and the body yields their next values. `leave` ends the loop, and
//! what it yields is the loop's result:
//!
//! ```plan
//! fn f0(v0) on _start {
//!   v1 = loop 0, 0 as v2, v3 {
//!     v4 = scalar Lt.i64 v3, 10
//!     leave unless v4 {
//!       yield v2
//!     }
//!     v5 = scalar SaturatingAdd.i64 v2, v3
//!     v6 = scalar Add.i64 v3, 1
//!     yield v5, v6
//!   }
//!   exit v1
//! }
//! ```
//!
//! A *word* is a number or bool: 64 bits that need no tag. A *wrapper* is a Result, Maybe or Either; its
//! `ok` side also stands for `some` and `main`, and its `err` side for `none` and `alt`. Records are arrays.
//! `alan compile FILE --emit plan` prints any program's plan.
//!
//! Invariant, which [`verify`] checks: a value is defined once, before its uses, and is visible only in the
//! rest of its region and the regions nested there. Values leave a region only as its yields.

mod effect;
mod fork;
mod text;
mod verify;

use std::sync::Arc;

use graphcode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use value::ops::Operation;
use value::{Literal, Place, Raw, Request, Side};

pub use self::effect::{Effect, Event};
pub use self::fork::{Claims, Combine, Fork, Gather, Sharing, Work};
pub use self::text::parse;
pub use self::verify::{Stage, verify};

pub struct Plan {
    pub functions: Vec<Function>,
    /// For each event, the functions that it queues.
    pub handlers: Vec<Vec<FunctionId>>,
    pub forks: Vec<Fork>,
    /// The variables that stand for slots of a frame, which a handler shares with its closures. Any other
    /// belongs to one call of its function, and after lifting all do.
    pub slots: FxHashSet<Var>,
    pub values: Values,
    /// The text of each global. Constants point into these.
    pub literals: Arc<[Literal]>,
}

#[derive(Default)]
pub struct Function {
    pub body: Region,
    /// A handler has one parameter, its event's payload, and no results.
    pub event: Option<Event>,
    /// A task is run by a fork, which keeps its arguments alive.
    pub is_task: bool,
    /// Slots that a call leaves as it found them: the locals of a recursive closure. Empty after lifting.
    pub restored: Vec<Var>,
}

#[derive(Clone, Default)]
pub struct Region {
    pub params: Vec<Val>,
    pub insts: Vec<Inst>,
    pub yields: Vec<Val>,
}

#[derive(Clone)]
pub struct Inst {
    pub op: Op,
    pub args: SmallVec<[Val; 4]>,
    pub results: SmallVec<[Val; 4]>,
    pub regions: Vec<Region>,
    /// The line of graphcode that it comes from, for faults and verdicts.
    pub place: Place,
    /// Whether the code before it proves that an index is in range, that a wrapper is on its side, or that a
    /// division is of a natural number by a positive one. Such an instruction must stay after that code.
    pub is_sure: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Reads a variable. Variables exist only until they are promoted to values.
    Get(Var),
    Set(Var),

    /// The operand, checked to be a number or bool. Only such values go where words are needed.
    AsWord,
    /// From two words to one. An operation with one operand ignores the second.
    Scalar(Operation),
    /// The second word if the first is true, else the third.
    Select,
    /// Checked arithmetic on two numbers or Results.
    Checked(Operation),
    /// Any other opcode without effects or closures.
    Apply(Operation),

    /// A wrapper with the operand as its payload on that side.
    Wrap(Side),
    /// Whether a wrapper is on that side.
    Is(Side),
    /// The payload on that side, or else the second operand.
    Or(Side),
    /// The payload on that side, or else a fault.
    Unwrap(Side),

    /// The operand, at a point where it cannot be `unset`.
    Given,
    /// The closure that a Self names. The first simplifying leaves none.
    Callee,
    /// A new array of the operands.
    Record,
    /// A new empty array with room for so many elements.
    Reserve,
    Length,
    /// An element, or a fault if the index is out of range.
    Load,
    /// `resfrom`: an element as a Result.
    Index,
    Store,
    Push,
    /// Removes the last element of an array that has one.
    Pop,
    /// A push onto the result of the enclosing `map` or `filter`.
    Collect,

    Effect(Effect),
    /// IO that keeps its order, and may suspend the run.
    Io(Request),
    /// IO that may overlap with other eager IO.
    Eager(Request),

    /// Runs its first region if the word is true, else its second.
    If,
    /// Repeats its region, whose parameters are first the operands and then its own yields.
    Loop {
        /// Whether the opcode lets its steps run in any order, as `map` does and `mapl` does not.
        parallel: bool,
    },
    /// If the word's truth is `when`, runs its region and ends the loop that it stands in directly.
    Leave {
        when: bool,
    },
    /// Runs its first region, or its second if an attempt in the first fails. Neither has effects.
    Try,
    /// Stands directly in the first region of a `Try`.
    Attempt(Attempt),
    Call(FunctionId),
    /// Does a first part of the next loop's work, and gives the index and totals to go on from.
    Fork(ForkId),
    /// Runs its regions, which are independent, and gives all their yields.
    Spread(ForkId),
}

impl Op {
    pub const fn integer(kind: Kind) -> Self {
        Self::Scalar(Operation::integer(kind))
    }

    /// Whether it is that opcode, of any type.
    pub fn applies(self, kind: Kind) -> bool {
        matches!(self, Self::Apply(operation) if operation.kind == kind)
    }
}

/// An operation that gives its bare result, or fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Attempt {
    /// Checked arithmetic on words.
    Scalar(Operation),
    /// An element.
    Index,
    /// The word that is, or is in, the operand.
    Number,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ForkId(pub u32);

impl FunctionId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A value or a constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Val(u32);

impl Val {
    const CONSTANT: u32 = 1 << 31;
    /// What a region that never ends yields.
    pub const NEVER: Self = Self(Self::CONSTANT);
    pub const ZERO: Self = Self(Self::CONSTANT + 1);
    pub const ONE: Self = Self(Self::CONSTANT + 2);

    /// The position in side tables, which constants do not have.
    pub fn index(self) -> Option<usize> {
        (self.0 < Self::CONSTANT).then_some(self.0 as usize)
    }
}

/// Makes values, and interns constants.
pub struct Values {
    count: u32,
    variables: u32,
    constants: Vec<Raw>,
    interned: FxHashMap<Raw, Val>,
}

impl Default for Values {
    fn default() -> Self {
        let constants = vec![Raw::word(0), Raw::word(0), Raw::word(1)];
        let interned = [(Raw::word(0), Val::ZERO), (Raw::word(1), Val::ONE)].into_iter().collect();
        Self { count: 0, variables: 0, constants, interned }
    }
}

impl Values {
    pub fn count(&self) -> usize {
        self.count as usize
    }

    pub fn variable_count(&self) -> usize {
        self.variables as usize
    }

    pub fn fresh(&mut self) -> Val {
        self.count += 1;
        Val(self.count - 1)
    }

    pub fn variable(&mut self) -> Var {
        self.variables += 1;
        Var(self.variables - 1)
    }

    /// `raw` must need no reference counting: a word, a short string or a literal, perhaps wrapped.
    pub fn constant(&mut self, raw: Raw) -> Val {
        *self.interned.entry(raw).or_insert_with(|| {
            self.constants.push(raw);
            Val(Val::CONSTANT + self.constants.len() as u32 - 1)
        })
    }

    pub fn word(&mut self, word: i64) -> Val {
        self.constant(Raw::word(word))
    }

    pub fn as_constant(&self, val: Val) -> Option<Raw> {
        val.0.checked_sub(Val::CONSTANT).map(|index| self.constants[index as usize])
    }

    pub fn as_word(&self, val: Val) -> Option<i64> {
        self.as_constant(val)?.as_word()
    }

    /// Appends arithmetic on two `int64`s to `insts`.
    pub fn integer(&mut self, insts: &mut Vec<Inst>, kind: Kind, args: [Val; 2], place: Place) -> Val {
        self.emit(insts, Op::integer(kind), &args, place)
    }

    /// Appends an instruction with one result to `insts`.
    pub fn emit(&mut self, insts: &mut Vec<Inst>, op: Op, args: &[Val], place: Place) -> Val {
        let result = self.fresh();
        insts.push(Inst::new(op, args, &[result], place));
        result
    }
}

impl Inst {
    pub fn new(op: Op, args: &[Val], results: &[Val], place: Place) -> Self {
        Self { op, args: args.into(), results: results.into(), regions: Vec::new(), place, is_sure: false }
    }

    pub fn sure(self) -> Self {
        Self { is_sure: true, ..self }
    }

    /// An instruction that makes `result` another name for a word. Simplifying removes it.
    pub fn naming(result: Val, word: Val, place: Place) -> Self {
        Self::new(Op::AsWord, &[word], &[result], place)
    }

    /// An `If` with no results, whose second arm is empty.
    pub fn when(condition: Val, then: Self) -> Self {
        Self::new(Op::If, &[condition], &[], then.place)
            .with([Region::new(vec![then], Vec::new()), Region::default()])
    }

    /// An operand that the instruction does not have is zero.
    pub fn arg(&self, index: usize) -> Val {
        self.args.get(index).copied().unwrap_or(Val::ZERO)
    }

    pub fn with(self, regions: impl Into<Vec<Region>>) -> Self {
        Self { regions: regions.into(), ..self }
    }

    /// Visits this instruction and those nested in it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.regions.iter().for_each(|region| region.walk(visit));
    }

    /// Visits each use of a value, here or in nested regions.
    pub fn uses(&self, visit: &mut impl FnMut(Val)) {
        self.walk(&mut |inst| {
            let yields = inst.regions.iter().flat_map(|region| &region.yields);
            inst.args.iter().chain(yields).copied().for_each(&mut *visit);
        });
    }

    /// Visits each value defined here or in nested regions.
    pub fn definitions(&self, visit: &mut impl FnMut(Val)) {
        self.walk(&mut |inst| {
            let params = inst.regions.iter().flat_map(|region| &region.params);
            inst.results.iter().chain(params).copied().for_each(&mut *visit);
        });
    }

    /// Visits the lists of values that a branch, loop or call passes on, each with those that receive it.
    pub fn flows(&self, plan: &Plan, pass: &mut impl FnMut(&[Val], &[Val])) {
        match self.op {
            Op::If | Op::Try => self.regions.iter().for_each(|arm| pass(&arm.yields, &self.results)),
            Op::Loop { .. } => {
                let body = &self.regions[0];
                pass(&self.args, &body.params);
                pass(&body.yields, &body.params);
                body.exits().for_each(|exit| pass(&exit.yields, &self.results));
            }
            Op::Call(callee) => {
                let body = &plan.functions[callee.index()].body;
                pass(&self.args, &body.params);
                pass(&body.yields, &self.results);
            }
            _ => {}
        }
    }

    /// The number of instructions, nested ones included.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }

    /// Whether it always ends the run, so that nothing after it is reached.
    pub fn diverges(&self) -> bool {
        match self.op {
            Op::Effect(effect) => effect.ends_run(),
            Op::If => self.regions.iter().all(Region::diverges),
            _ => false,
        }
    }
}

impl Region {
    pub fn new(insts: Vec<Inst>, yields: Vec<Val>) -> Self {
        Self { params: Vec::new(), insts, yields }
    }

    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Inst)) {
        self.insts.iter().for_each(|inst| inst.walk(visit));
    }

    /// Replaces each instruction, innermost first, by those that `expand` appends.
    pub fn rewrite(&mut self, expand: &mut impl FnMut(Inst, &mut Vec<Inst>)) {
        let insts = std::mem::take(&mut self.insts);
        self.insts.reserve(insts.len());
        for mut inst in insts {
            inst.regions.iter_mut().for_each(|region| region.rewrite(expand));
            expand(inst, &mut self.insts);
        }
    }

    /// The regions through which this loop body ends its loop.
    pub fn exits(&self) -> impl Iterator<Item = &Self> {
        self.insts.iter().filter(|inst| matches!(inst.op, Op::Leave { .. })).map(|inst| &inst.regions[0])
    }

    pub fn diverges(&self) -> bool {
        self.insts.last().is_some_and(Inst::diverges)
    }
}

/// The values that `insts` use but do not define, in order of first use.
pub fn free_values(insts: &[Inst]) -> Vec<Val> {
    let (mut seen, mut free) = (FxHashSet::default(), Vec::new());
    insts.iter().for_each(|inst| inst.definitions(&mut |val| _ = seen.insert(val)));
    for inst in insts {
        inst.uses(&mut |val| {
            if val.index().is_some() && seen.insert(val) {
                free.push(val);
            }
        });
    }
    free
}

impl std::fmt::Debug for Val {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.index() {
            Some(index) => write!(f, "v{index}"),
            None => write!(f, "k{}", self.0 - Self::CONSTANT),
        }
    }
}
