//! Code sinking. Moves the making of an array or a string into the one arm of an `If` or `Try` that uses
//! it, so that `rows[i] || []` allocates only when the index is bad.

use graphcode::Kind;
use rustc_hash::FxHashMap;

use crate::ir::{Inst, Op, Plan, Region, Val};

pub fn sink(plan: &mut Plan) {
    plan.functions.iter_mut().for_each(|function| region(&mut function.body));
}

/// An instruction's position and one of its arms.
type Arm = (usize, usize);

fn region(region: &mut Region) {
    if region.insts.iter().any(is_movable) {
        move_into_arms(region);
    }
    region.insts.iter_mut().flat_map(|inst| &mut inst.regions).for_each(self::region);
}

/// These allocate, and read nothing that can change.
fn is_movable(inst: &Inst) -> bool {
    match inst.op {
        Op::Apply(operation) => matches!(operation.kind, Kind::ConcatStrings | Kind::Convert),
        op => op == Op::Record,
    }
}

fn move_into_arms(region: &mut Region) {
    // For each value, the arm that has all its uses, if there is one.
    let mut users: FxHashMap<Val, Option<Arm>> = region.yields.iter().map(|&val| (val, None)).collect();
    let note = |users: &mut FxHashMap<_, _>, val: Val, arm: Option<Arm>| {
        let user = users.entry(val).or_insert(arm);
        *user = arm.filter(|_| *user == arm);
    };
    let mut moved: FxHashMap<Arm, Vec<Inst>> = FxHashMap::default();
    let mut kept = Vec::new();
    for (position, inst) in std::mem::take(&mut region.insts).into_iter().enumerate().rev() {
        let home = inst.results.first().and_then(|result| *users.get(result)?).filter(|_| is_movable(&inst));
        inst.args.iter().for_each(|&arg| note(&mut users, arg, home));
        for (index, inner) in inst.regions.iter().enumerate() {
            let arm = matches!(inst.op, Op::If | Op::Try).then_some((position, index));
            inner.yields.iter().for_each(|&val| note(&mut users, val, arm));
            inner.insts.iter().for_each(|inst| inst.uses(&mut |val| note(&mut users, val, arm)));
        }
        match home {
            Some(arm) => moved.entry(arm).or_default().push(inst),
            None => kept.push((position, inst)),
        }
    }
    for (position, mut inst) in kept.into_iter().rev() {
        for (index, inner) in inst.regions.iter_mut().enumerate() {
            inner.insts.splice(..0, moved.remove(&(position, index)).into_iter().flatten().rev());
        }
        region.insts.push(inst);
    }
}
