//! Alan graphcode: the opcode table and the model that AGA, AGC and AGZ all describe.
//!
//! This crate knows no other part of the toolchain.

pub mod literal;
pub mod opcode;
mod program;

pub use opcode::{Effect, Kind, Opcode, Prim, Role};
pub use program::{Address, Block, Builtin, Event, EventId, Global, Line, Operand, Origin, Payload, Program};
