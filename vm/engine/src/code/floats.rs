//! Guesses which values are floats, so that native code keeps them in float registers.
//!
//! Words are untyped, so a wrong guess costs a move and nothing else.

use fixedbitset::FixedBitSet;
use graphcode::{Kind, Prim};
use petgraph::unionfind::UnionFind;
use plan::ir::{Attempt, Inst, Op, Plan, Val};

/// The indices of the values that are passed, unchanged, to or from arithmetic on `float64`.
pub fn floats(plan: &Plan) -> FixedBitSet {
    let mut same = UnionFind::new(plan.values.count());
    let mut seeds = Vec::new();
    for function in &plan.functions {
        function.body.walk(&mut |inst| {
            seeds.extend(float_operands(inst).filter_map(|val| val.index()));
            link(plan, inst, &mut |sources, targets| {
                for (source, target) in sources.iter().zip(targets) {
                    source.index().zip(target.index()).map(|(source, target)| same.union(source, target));
                }
            });
        });
    }
    let classes: FixedBitSet = seeds.into_iter().map(|seed| same.find_mut(seed)).collect();
    (0..plan.values.count()).filter(|&index| classes.contains(same.find_mut(index))).collect()
}

fn float_operands(inst: &Inst) -> impl Iterator<Item = &Val> {
    let (takes, gives) = match inst.op {
        Op::Scalar(operation) | Op::Checked(operation) | Op::Attempt(Attempt::Scalar(operation)) => {
            let gives = operation.target == Prim::F64 && !operation.is_comparison();
            (operation.prim == Prim::F64 && operation.kind != Kind::Hash, gives)
        }
        _ => (false, false),
    };
    inst.args.iter().filter(move |_| takes).chain(inst.results.iter().filter(move |_| gives))
}

fn link(plan: &Plan, inst: &Inst, pass: &mut impl FnMut(&[Val], &[Val])) {
    match inst.op {
        Op::AsWord | Op::Given | Op::Attempt(Attempt::Number) | Op::Wrap(_) | Op::Unwrap(_) | Op::Or(_) => {
            inst.args.iter().for_each(|&arg| pass(&[arg], &inst.results));
        }
        Op::Select => inst.args[1..].iter().for_each(|&arg| pass(&[arg], &inst.results)),
        _ => inst.flows(plan, pass),
    }
}
