//! The instructions of register code. Each reads all its operands before it writes anything.

use std::fmt;

use plan::ir::{Effect, ForkId, FunctionId};
use value::ops::{Operation, Routine};
use value::{Raw, Request, Side, Type};

/// Ops on wrappers and arrays are used only where types rule out the other of the two, and boxing.
/// Elsewhere a routine does their work. `keep` says that `dst` gets a reference of its own, and
/// `is_sure` that the op cannot fail for its index or its side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Move {
        dst: Reg,
        src: Source,
    },
    Drop(Reg),

    AsWord {
        dst: Reg,
        src: Reg,
    },
    Scalar(Operation, Three),
    /// A `Scalar` that divides a natural number by a positive one.
    Unsigned(Operation, Three),
    Select {
        dst: Reg,
        condition: Reg,
        a: Reg,
        b: Reg,
    },
    /// Checked arithmetic. This and the next two jump if they fail, and then write nothing.
    Attempt(Operation, Three, Label),
    Number {
        dst: Reg,
        src: Reg,
        fail: Label,
    },
    Element {
        keep: bool,
        dst: Reg,
        array: Reg,
        index: Reg,
        fail: Label,
    },

    Wrap {
        side: Side,
        dst: Reg,
        src: Source,
    },
    Is {
        side: Side,
        dst: Reg,
        src: Reg,
    },
    Or {
        side: Side,
        keep: bool,
        dst: Reg,
        src: Reg,
        default: Reg,
    },
    Unwrap {
        side: Side,
        keep: bool,
        is_sure: bool,
        dst: Reg,
        src: Reg,
    },

    Record {
        dst: Reg,
        elements: List,
    },
    Length {
        dst: Reg,
        array: Reg,
    },
    Load {
        keep: bool,
        is_sure: bool,
        dst: Reg,
        array: Reg,
        index: Reg,
    },
    /// `cell` is the type of what may be there.
    Store {
        is_sure: bool,
        array: Reg,
        index: Reg,
        src: Source,
        cell: Type,
    },
    Push {
        array: Reg,
        src: Source,
    },
    /// From an array that is not empty.
    Pop {
        dst: Reg,
        array: Reg,
    },
    /// `Load` and `Store` for a record that is known to have the field, in its header's allocation.
    Field {
        keep: bool,
        dst: Reg,
        record: Reg,
        index: u8,
    },
    SetField {
        record: Reg,
        index: u8,
        src: Source,
        cell: Type,
    },
    /// Concatenates strings, in place if `head` is taken and unique.
    Append {
        dst: Reg,
        head: Source,
        tail: Reg,
    },

    Apply {
        routine: Routine,
        dst: Reg,
        args: [Reg; 3],
    },
    Effect(Effect, Source),
    Io {
        request: Request,
        dst: Reg,
        args: [Reg; 3],
    },

    Jump(Label),
    /// Jumps if the comparison's truth is as given.
    Branch(Operation, bool, Test),
    BranchOnSide {
        side: Side,
        src: Reg,
        to: Label,
    },
    /// Comes before a span, and runs its native code if there is any.
    Enter {
        span: u32,
    },
    /// Jumps back to the start of a span.
    Repeat {
        span: u32,
        to: Label,
    },
    /// Adds one to `a`, and jumps back if it is still below `b`.
    Step {
        span: u32,
        test: Test,
    },
    Call {
        function: FunctionId,
        args: List,
        results: List,
    },
    /// Returns the results of the function's span.
    Return,
    /// Writes as many of its results as it has, which may be none.
    Fork {
        fork: ForkId,
        args: List,
        results: List,
    },

    // The interpreter's shorthands for common cases of the ops above.
    MoveWord {
        dst: Reg,
        src: Reg,
    },
    LoadWord(Three),
    ElementWord(Three, Label),
    StoreWord(Three),
    LoadPacked(Three),
    ElementPacked(Three, Label),
    StorePacked(Three),
    FieldWord {
        dst: Reg,
        record: Reg,
        index: u8,
    },
    SetFieldWord {
        record: Reg,
        index: u8,
        src: Reg,
    },
    Add(Three),
    Sub(Three),
    Mul(Three),
    Div(Three),
    Mod(Three),
    SaturatingAdd(Three),
    SaturatingSub(Three),
    SaturatingMul(Three),
    SaturatingDiv(Three),
    And(Three),
    Xor(Three),
    BitOr(Three),
    Eq(Three),
    Lt(Three),
    AddFloat(Three),
    SubFloat(Three),
    MulFloat(Three),
    DivFloat(Three),
    Sqrt(Three),
    ToFloat(Three),
    TryAdd(Three, Label),
    TrySub(Three, Label),
    TryMul(Three, Label),
    TryDiv(Three, Label),
    TryAddFloat(Three, Label),
    TrySubFloat(Three, Label),
    TryMulFloat(Three, Label),
    TryDivFloat(Three, Label),
    IfEq(Test),
    IfNeq(Test),
    IfLt(Test),
    IfLte(Test),
    IfLtFloat(bool, Test),
    IfLteFloat(bool, Test),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Three {
    pub dst: Reg,
    pub a: Reg,
    pub b: Reg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Test {
    pub a: Reg,
    pub b: Reg,
    pub to: Label,
}

impl Op {
    /// Where the op may go, other than to the next.
    pub fn target_mut(&mut self) -> Option<&mut Label> {
        match self {
            Self::Attempt(_, _, to)
            | Self::Number { fail: to, .. }
            | Self::Element { fail: to, .. }
            | Self::Jump(to)
            | Self::Branch(_, _, Test { to, .. })
            | Self::BranchOnSide { to, .. }
            | Self::Repeat { to, .. }
            | Self::Step { test: Test { to, .. }, .. } => Some(to),
            _ => None,
        }
    }

    pub fn target(mut self) -> Option<Label> {
        self.target_mut().copied()
    }

    pub fn falls_through(self) -> bool {
        match self {
            Self::Jump(_) | Self::Repeat { .. } | Self::Return => false,
            Self::Effect(effect, _) => !effect.ends_run(),
            _ => true,
        }
    }
}

/// The position of an op.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub u32);

impl Label {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A register, as its byte offset in the frame.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(u32);

impl Reg {
    pub fn new(index: usize) -> Self {
        Self((index * size_of::<Raw>()) as u32)
    }

    #[inline]
    pub fn offset(self) -> usize {
        self.0 as usize
    }

    pub fn index(self) -> usize {
        self.offset() / size_of::<Raw>()
    }
}

/// How an op gets a reference to an operand that it stores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// It needs none.
    Share = 0,
    Retain = 1,
    /// It takes over the register's.
    Take = 2,
}

/// A register, with a mode in the low bits of its offset.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Source(u32);

impl Source {
    pub fn new(reg: Reg, mode: Mode) -> Self {
        Self(reg.0 | mode as u32)
    }

    #[inline]
    pub fn reg(self) -> Reg {
        Reg(self.0 & !3)
    }

    #[inline]
    pub fn mode(self) -> Mode {
        match self.0 & 3 {
            0 => Mode::Share,
            1 => Mode::Retain,
            _ => Mode::Take,
        }
    }
}

/// A range of a function's `lists`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct List {
    pub start: u32,
    pub length: u32,
}

impl fmt::Debug for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}", self.0)
    }
}

impl fmt::Debug for Reg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "r{}", self.index())
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:?}", ["", "retain ", "take "][self.mode() as usize], self.reg())
    }
}
