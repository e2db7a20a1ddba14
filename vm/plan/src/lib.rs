//! The plan: graphcode turned into structured SSA, simplified, typed and searched for parallel work.
//!
//! Invariant: the plan does what running the lines in order would. Of the `<-` lists it trusts only
//! what they say about eager IO, so it works on the original toolchain's files too.
//!
//! It serves only the crates beside it, and promises nothing: any item may change in any release.
#![doc(hidden)]
#![forbid(unsafe_code)]

pub mod analysis;
mod build;
pub mod ir;
mod passes;

use graphcode::Program;

use self::analysis::types::Types;
use self::ir::Plan;

/// Plans a verified program. It fails only at a limit of size.
pub fn plan(program: &Program, has_threads: bool) -> Result<(Plan, Types), &'static str> {
    passes::run(build::build(program), has_threads)
}
