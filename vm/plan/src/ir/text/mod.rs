//! The plan as text: `Display` writes it, and [`parse`] reads it back. It is for people and tests, and may change.
//!
//! ```text
//! slots x0, x1                        the variables that functions may share, until they are lifted
//! fork0 threads range f2 collect      a list of what it gathers, or `segments f2, f3`; perhaps `min 4000`
//!
//! fn f0(v0) on _start {               or `fn f1(v0) restores x0 {`, or `task f2(v0) {`
//!   v1, v2 = call f1 v0, "text"       results, perhaps `sure`, operation, operands
//!   v3 = loop 0 as v4 {               a region, with its parameters after `as`
//!     yield v4
//!   }
//! }
//! ```
//!
//! A constant is `7`, `0.5f64`, `0.5f32`, `"text"`, `own("text")` for a program's own error message,
//! `dual("text")` for an untyped global, one of these in `ok(…)` or `err(…)`, `none`, `unset` or `never`.
//!
//! Invariant: the text depends on no address, nor on the order in which the passes made the values. It
//! leaves out each instruction's place in the program, and reading it back keeps everything else.

mod ops;
mod parse;
mod print;

pub use self::parse::parse;
pub(super) use self::print::Printer;
