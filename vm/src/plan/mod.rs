//! The plan: graphcode turned into structured SSA, simplified, typed and searched for parallel work.
//!
//! Invariant: the plan does what running the lines in order would. Of the `<-` lists it trusts only
//! what they say about eager IO, so it works on the original toolchain's files too.

mod build;
mod closures;
mod copy;
pub mod effects;
pub mod ir;
mod lift;
mod parallel;
mod promote;
mod prune;
mod scalarize;
mod simplify;
mod sink;
mod speculate;
pub mod types;
mod unroll;
mod vacate;

use graphcode::Program;

use self::ir::Plan;
use self::types::Types;
use crate::value::Literal;

/// Each round of scalar replacement opens one more level of nested arrays.
const MAX_ROUNDS: usize = 6;

pub fn plan(
    program: &Program,
    literals: &[Literal],
    has_threads: bool,
) -> Result<(Plan, Types), &'static str> {
    let mut plan = build::build(program, literals);
    lift::lift(&mut plan)?;
    for round in 1..=MAX_ROUNDS {
        promote::promote(&mut plan);
        prune::prune(&mut plan);
        clean(&mut plan, &Types::unknown());
        if round == MAX_ROUNDS || !scalarize::scalarize(&mut plan) {
            break;
        }
    }
    vacate::vacate(&mut plan);
    unroll::unroll(&mut plan);
    let types = Types::infer(&plan);
    clean(&mut plan, &types);
    let mut types = Types::infer(&plan);
    speculate::speculate(&mut plan, &mut types);
    prune::prune(&mut plan);
    clean(&mut plan, &types);
    sink::sink(&mut plan);
    let mut types = Types::infer(&plan);
    parallel::parallelize(&mut plan, &mut types, has_threads);
    Ok((plan, types))
}

fn clean(plan: &mut Plan, types: &Types) {
    simplify::simplify(plan, types);
    prune::prune(plan);
}
