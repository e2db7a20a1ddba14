//! The VM's optimising middle end. It turns graphcode into a *plan*, a program in structured SSA form,
//! then simplifies it, infers its types, and finds the work that can run in parallel.
//!
//! Start with [`ir`], which has an example. `build` makes the first plan, [`passes`] lists what then
//! happens to it, and [`analysis`] has the facts that the passes ask for.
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
pub mod passes;

use graphcode::Program;
pub use value::Place;

use self::analysis::types::Types;
pub use self::build::build;
use self::ir::Plan;
use self::passes::{Account, Pipeline};
pub use self::passes::{Reason, Target, Verdict};

/// Plans a verified program. It fails only at a limit of size.
pub fn plan(program: &Program, target: Target) -> Result<(Plan, Types), &'static str> {
    let mut pipeline = Pipeline::new(build(program), target);
    pipeline.run()?;
    Ok((pipeline.plan, pipeline.types))
}

/// Plans a verified program for several threads, and says what became of each loop, and of each
/// statement that might have run beside another. Code that is never needed has no verdict.
pub fn verdicts(program: &Program) -> Result<Vec<Verdict>, &'static str> {
    let mut pipeline = Pipeline::new(build(program), Target::THREADS);
    pipeline.account = Some(Account::default());
    pipeline.run()?;
    let mut verdicts = pipeline.account.unwrap_or_default().verdicts;
    // Library code that stays a function has no line of its own.
    verdicts.retain(|verdict| verdict.place != Place::NOWHERE && verdict.beside != Some(Place::NOWHERE));
    verdicts.iter_mut().for_each(|verdict| _ = verdict.cause.take_if(|cause| *cause == Place::NOWHERE));
    Ok(verdicts)
}
