//! The SSA-like IR between source and graphcode, and its text form, AMM.
//!
//! This crate knows opcodes, but nothing of Alan source or of addresses.

mod builder;
mod ir;
mod names;
mod parse;
mod print;
mod verify;
mod walk;

pub use builder::{Builder, Scope};
pub use ir::{
    Constant, Definition, Event, Function, FunctionId, Handler, Module, Op, Statement, Target, Type, Value,
    ValueId,
};
pub use names::Names;
pub use parse::parse;
pub use verify::{Invalid, verify};
pub use walk::Step;
