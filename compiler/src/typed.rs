//! The checked program: what the front end hands to lowering.
//!
//! Each function is specialised to one set of argument types, every call names its callee, and
//! expressions are flattened into steps in the order they are evaluated.
//!
//! Invariant: calls form no cycle, and a variable of another function belongs to one that encloses
//! this function in the source.

use graphcode::{Builtin, Opcode};
use la_arena::{Arena, Idx};
use smol_str::SmolStr;

use crate::Span;
pub use crate::types::{TypeId, Types};

pub type FunctionId = Idx<Function>;
pub type VariableId = Idx<Variable>;

#[derive(Debug)]
pub struct Program {
    pub types: Types,
    /// Includes functions that no handler reaches.
    pub functions: Arena<Function>,
    pub variables: Arena<Variable>,
    pub texts: Arena<SmolStr>,
    /// Every event that a loaded module declares.
    pub events: Vec<Event>,
    /// Those of one event stand together, in the order they start.
    pub handlers: Vec<Handler>,
}

#[derive(Debug)]
pub struct Event {
    pub name: SmolStr,
    pub payload: TypeId,
    pub builtin: Option<Builtin>,
}

#[derive(Debug)]
pub struct Handler {
    /// An index into [`Program::events`].
    pub event: usize,
    /// Takes the payload, if the event has one.
    pub function: FunctionId,
}

#[derive(Debug)]
pub struct Function {
    pub name: SmolStr,
    /// The function's head.
    pub span: Span,
    pub is_library: bool,
    pub params: Vec<VariableId>,
    pub result: TypeId,
    pub body: Block,
    /// One more than the highest [`Variable::slot`] among its variables.
    pub slots: u32,
}

#[derive(Debug)]
pub struct Variable {
    /// Empty for an intermediate value.
    pub name: SmolStr,
    pub ty: TypeId,
    pub kind: VariableKind,
    pub owner: FunctionId,
    /// Its number among its owner's variables.
    pub slot: u32,
    /// Whether anything assigns to it, directly or through a parameter.
    pub is_assigned: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableKind {
    /// An intermediate value, which is used before any variable that it was read from can change.
    Temporary,
    /// Keeps its value whatever is assigned later.
    Const,
    Let,
    Parameter,
}

pub type Block = Vec<Statement>;

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Define(VariableId, Expr),
    Assign(VariableId, Operand),
    /// Runs the first arm whose condition is true, or else the block.
    If(Vec<Arm>, Block),
    /// The value, with its own type; it converts to the function's result type.
    Return(Operand, TypeId),
    Emit(usize, Option<Operand>),
    /// Ends a function that returns a value only on other paths: a fault, if its result is needed.
    RunOff,
}

impl StatementKind {
    /// An `If`. An arm whose condition may return starts an `If` of its own, inside the one before.
    pub fn conditional(mut arms: Vec<Arm>, mut otherwise: Block, span: Span) -> Self {
        while let Some(index) = arms.iter().rposition(|arm| Returns::of(&arm.prelude) != Returns::Never) {
            let mut later = arms.split_off(index);
            let mut block = std::mem::take(&mut later[0].prelude);
            block.push(Statement { kind: Self::If(later, otherwise), span });
            otherwise = block;
        }
        Self::If(arms, otherwise)
    }

    /// The values that the statement itself uses, not counting those in its branches and callbacks.
    pub fn operands(&self) -> Vec<Operand> {
        match self {
            &Self::Define(_, Expr::Use(value) | Expr::Convert(value, _)) | &Self::Return(value, _) => {
                vec![value]
            }
            Self::Define(_, Expr::Aggregate(parts)) => parts.clone(),
            Self::Define(_, Expr::Call(call)) => {
                call.arguments.iter().map(|given| given.value).chain([call.closure]).collect()
            }
            Self::Define(_, Expr::Opcode(_, inputs)) => inputs
                .iter()
                .filter_map(|input| match input {
                    Input::Value(value) => Some(*value),
                    Input::Callback(callback) => callback.result,
                })
                .collect(),
            &Self::Assign(variable, value) => vec![Operand::Variable(variable), value],
            Self::If(arms, _) => arms.iter().map(|arm| arm.condition).collect(),
            Self::Emit(_, payload) => Vec::from_iter(*payload),
            Self::Define(_, Expr::Closure) | Self::RunOff => Vec::new(),
        }
    }
}

/// Visits each statement of a block, and then those in its branches and callbacks.
pub fn walk<'p>(block: &'p [Statement], visit: &mut impl FnMut(&'p Statement)) {
    for statement in block {
        visit(statement);
        match &statement.kind {
            StatementKind::If(arms, otherwise) => {
                let blocks = arms.iter().flat_map(|arm| [&arm.prelude, &arm.body]).chain([otherwise]);
                blocks.for_each(|block| walk(block, visit));
            }
            StatementKind::Define(_, Expr::Opcode(_, inputs)) => {
                for input in inputs {
                    if let Input::Callback(callback) = input {
                        walk(&callback.body, visit);
                    }
                }
            }
            _ => {}
        }
    }
}

/// On which paths a piece of code returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Returns {
    Never,
    Sometimes,
    Always,
}

impl Program {
    /// A new variable of `owner`, without a name.
    pub(crate) fn temporary(&mut self, owner: FunctionId, ty: TypeId) -> VariableId {
        let (slot, kind) = (self.functions[owner].slots, VariableKind::Temporary);
        self.functions[owner].slots += 1;
        self.variables.alloc(Variable { name: "".into(), ty, kind, owner, slot, is_assigned: false })
    }
}

impl Returns {
    pub fn of(block: &[Statement]) -> Self {
        let of_statement = |statement: &Statement| match &statement.kind {
            StatementKind::Return(..) => Self::Always,
            StatementKind::If(arms, otherwise) => {
                let either = |a, b| if a == b { a } else { Self::Sometimes };
                arms.iter().map(|arm| Self::of(&arm.body)).fold(Self::of(otherwise), either)
            }
            _ => Self::Never,
        };
        block.iter().map(of_statement).max().unwrap_or(Self::Never)
    }
}

#[derive(Debug)]
pub struct Arm {
    /// Computes the condition, and never returns.
    pub prelude: Block,
    pub condition: Operand,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    /// No value at run time: `void`, or the name of a function.
    Nothing,
    Integer(i64),
    Float(f64),
    Bool(bool),
    Text(Idx<SmolStr>),
    Variable(VariableId),
}

#[derive(Debug)]
pub enum Expr {
    Use(Operand),
    /// From this type to that of the variable: between numbers, or into or out of a Result.
    Convert(Operand, TypeId),
    /// A new array or record.
    Aggregate(Vec<Operand>),
    /// A function literal, which captures the variables around it.
    Closure,
    Call(Call),
    /// One input for each of the opcode's parameters, but for a size.
    Opcode(Opcode, Vec<Input>),
}

#[derive(Debug)]
pub struct Call {
    pub function: FunctionId,
    /// The function literal's value, if the function is one.
    pub closure: Operand,
    pub arguments: Vec<Argument>,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug)]
pub struct Argument {
    pub value: Operand,
    /// The variable that the argument names. A parameter that is assigned to is that variable.
    pub place: Option<VariableId>,
}

/// What becomes of a call's result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Needed,
    /// Needed only if the caller's own result is.
    Returned,
    Dropped,
}

#[derive(Debug)]
pub enum Input {
    Value(Operand),
    Callback(Box<Callback>),
}

/// The closure that an opcode calls. Its variables belong to the function around it.
#[derive(Debug)]
pub struct Callback {
    pub params: Vec<VariableId>,
    pub body: Block,
    pub result: Option<Operand>,
}
