//! Builds the diagnostics that have to look around: for a name, a call or an operator that does not resolve.

mod calls;
mod names;
mod operators;
