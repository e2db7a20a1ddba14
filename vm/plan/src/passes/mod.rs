//! The passes, and the order in which they run.

mod copy;
mod lift;
mod parallel;
mod promote;
mod prune;
mod scalarize;
mod simplify;
mod sink;
mod speculate;
mod unroll;
mod vacate;

use crate::analysis::types::Types;
use crate::ir::Plan;

/// Each round of scalar replacement opens one more level of nested arrays.
const MAX_ROUNDS: usize = 6;

pub fn run(mut plan: Plan, has_threads: bool) -> Result<(Plan, Types), &'static str> {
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
