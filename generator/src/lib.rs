//! Random programs for testing the toolchain against itself and against a model of the language.
//!
//! A program is a function of a string of bytes, so seeded tests and fuzzers share these generators.

mod dice;
pub mod hot;
pub mod inferred;
pub mod loose;
pub mod modes;
pub mod node;
pub mod typed;
