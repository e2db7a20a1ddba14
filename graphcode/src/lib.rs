//! Alan graphcode: the opcode table, and the model that AGA, AGC and AGZ all describe.
//!
//! This crate knows no other part of the toolchain. Every reader gives a verified [`Program`].

pub mod aga;
pub mod agc;
pub mod agz;
mod codes;
mod layout;
mod listing;
pub mod literal;
pub mod opcode;
mod order;
mod problem;
mod program;
#[doc(hidden)]
pub mod scalar;
#[doc(hidden)]
pub mod shape;
#[doc(hidden)]
pub mod spelling;
#[doc(hidden)]
pub mod stray;
pub mod tokens;
mod verify;

#[doc(hidden)]
pub use listing::Listing;
pub use opcode::{Effect, Kind, Opcode, Prim, Role};
pub use order::Positions;
pub use problem::{Code, Problem, Span};
pub use program::{Address, Block, Builtin, Event, EventId, Global, Line, Operand, Origin, Payload, Program};
pub use verify::verify;
