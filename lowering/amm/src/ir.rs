//! The IR: handlers made of opcode calls, in which every conditional and loop body is a closure.
//!
//! Invariant, once verified: a `const` is assigned once, every use follows its declaration in the
//! same or an enclosing function, and so closures name each other without cycles.

use std::fmt;
use std::rc::Rc;

use graphcode::{EventId, Opcode, Origin, Payload, Prim};
use la_arena::{Arena, Idx};

pub type ValueId = Idx<Value>;
pub type FunctionId = Idx<Function>;

#[derive(Clone, Debug, Default)]
pub struct Module {
    /// The constants that get global memory, in address order.
    pub globals: Vec<ValueId>,
    pub events: Vec<Event>,
    /// Handlers of one event start in this order.
    pub handlers: Vec<Handler>,
    pub values: Arena<Value>,
    pub functions: Arena<Function>,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub name: String,
    pub ty: Type,
}

#[derive(Clone, Copy, Debug)]
pub struct Handler {
    pub event: EventId,
    pub function: FunctionId,
}

/// The body of a handler or of a closure.
#[derive(Clone, Debug, Default)]
pub struct Function {
    pub params: Vec<ValueId>,
    pub body: Vec<Statement>,
    /// What a closure returns after its last statement.
    pub result: Option<ValueId>,
}

#[derive(Clone, Debug)]
pub struct Value {
    /// A hint, possibly empty: [`crate::Names`] makes it valid and unique.
    pub name: String,
    pub ty: Type,
    pub definition: Definition,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Definition {
    Global(Constant),
    Const,
    Let,
    /// A parameter, which may be assigned like a `let`.
    Param,
    Closure(FunctionId),
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub target: Target,
    pub op: Op,
    pub origin: Option<Origin>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    None,
    Declare(ValueId),
    Assign(ValueId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// One argument for each of the opcode's parameters.
    Call(Opcode, Vec<ValueId>),
    /// An integer or bool, which fits in the statement itself.
    Immediate(Prim, i64),
    Emit(EventId, Option<ValueId>),
    /// Declares a closure and runs nothing.
    Closure(FunctionId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// A number or bool as its word: integers sign-extended, an f32's bits in the low half.
    Scalar(Prim, i64),
    Text(String),
}

/// Types are not checked. They choose the size of a payload and how a literal is read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Void,
    Prim(Prim),
    /// Any other type, as AMM spells it: `name` or `name<type, …>`.
    Other(Rc<str>),
}

impl Module {
    pub fn constant(&self, value: ValueId) -> Option<&Constant> {
        match &self.values[value].definition {
            Definition::Global(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn closure(&self, value: ValueId) -> Option<FunctionId> {
        match self.values[value].definition {
            Definition::Closure(function) => Some(function),
            _ => None,
        }
    }

    pub fn payload(&self, event: EventId) -> Payload {
        match event {
            EventId::Builtin(builtin) => builtin.payload(),
            EventId::Custom(index) => self.events[index as usize].ty.payload(),
        }
    }
}

impl Statement {
    /// The values that the statement names as operands, closures included.
    pub fn operands(&self) -> &[ValueId] {
        match &self.op {
            Op::Call(_, arguments) => arguments,
            Op::Emit(_, payload) => payload.as_slice(),
            Op::Immediate(..) | Op::Closure(_) => &[],
        }
    }

    pub fn operands_mut(&mut self) -> &mut [ValueId] {
        match &mut self.op {
            Op::Call(_, arguments) => arguments,
            Op::Emit(_, payload) => payload.as_mut_slice(),
            Op::Immediate(..) | Op::Closure(_) => &mut [],
        }
    }
}

impl Target {
    pub fn value(self) -> Option<ValueId> {
        match self {
            Self::None => None,
            Self::Declare(value) | Self::Assign(value) => Some(value),
        }
    }
}

impl Constant {
    pub fn int64(value: i64) -> Self {
        Self::Scalar(Prim::I64, value)
    }

    pub fn float64(value: f64) -> Self {
        Self::Scalar(Prim::F64, value.to_bits() as i64)
    }

    pub fn bool(value: bool) -> Self {
        Self::Scalar(Prim::Bool, value.into())
    }

    pub fn prim(&self) -> Prim {
        match self {
            Self::Scalar(prim, _) => *prim,
            Self::Text(_) => Prim::Str,
        }
    }
}

impl Type {
    /// The type that AMM spells so.
    pub fn named(name: &str) -> Self {
        match Prim::from_type_name(name) {
            Some(prim) => Self::Prim(prim),
            None if name == "void" => Self::Void,
            None => Self::Other(name.into()),
        }
    }

    pub fn payload(&self) -> Payload {
        match self {
            Self::Void => Payload::None,
            Self::Prim(Prim::Str) | Self::Other(_) => Payload::Variable,
            Self::Prim(_) => Payload::Scalar,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Void => "void",
            Self::Prim(prim) => prim.type_name(),
            Self::Other(name) => name,
        })
    }
}
