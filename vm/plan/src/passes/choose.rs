//! If-conversion. A branch between two short sums does both and selects, since a wrong guess by the processor costs
//! more than either.

use graphcode::Kind;
use value::Type;
use value::ops::scalar;

use crate::analysis::effects::Effects;
use crate::analysis::types::Types;
use crate::ir::{Attempt, Inst, Op, Plan, Region, Values};

/// The most operations in both arms together, counting one for each result.
const MAX_COST: usize = 5;

pub fn choose(plan: &mut Plan, types: &Types) {
    let values = &plan.values;
    for function in &mut plan.functions {
        function.body.rewrite(&mut |inst, insts| {
            let is_choice = inst.op == Op::If
                && inst.results.iter().all(|&result| types.of(result, values) == Type::WORD)
                && inst
                    .regions
                    .iter()
                    .map(|arm| cost(arm, values))
                    .sum::<Option<usize>>()
                    .is_some_and(|cost| cost + inst.results.len() <= MAX_COST);
            if !is_choice {
                return insts.push(inst);
            }
            let pairs = inst.regions[0].yields.iter().zip(&inst.regions[1].yields).zip(&inst.results);
            let select =
                |((&a, &b), &result)| Inst::new(Op::Select, &[inst.args[0], a, b], &[result], inst.place);
            let selects: Vec<Inst> = pairs.map(select).collect();
            insts.extend(inst.regions.into_iter().flat_map(|arm| arm.insts).chain(selects));
        });
    }
}

/// The number of operations, if all are quick ones on integers that may be done in vain.
fn cost(arm: &Region, values: &Values) -> Option<usize> {
    let of_inst = |inst: &Inst| match inst.op {
        Op::Select => Some(1),
        Op::Try if inst.regions[1].insts.is_empty() && !inst.regions[1].diverges() => {
            cost(&inst.regions[0], values)
        }
        Op::Scalar(operation) | Op::Attempt(Attempt::Scalar(operation)) => {
            let is_quick = match scalar::unsaturated(operation.kind).unwrap_or(operation.kind) {
                Kind::Div | Kind::Mod => {
                    values.as_word(inst.args[1]).is_some_and(|divisor| divisor.count_ones() == 1)
                }
                kind => !matches!(kind, Kind::Pow | Kind::Hash | Kind::Convert),
            };
            (is_quick && !operation.prim.is_float() && Effects::of_op(inst, values).is_empty()).then_some(1)
        }
        _ => None,
    };
    arm.insts.iter().map(of_inst).sum()
}
