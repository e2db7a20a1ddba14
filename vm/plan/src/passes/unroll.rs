//! Inlines a small recursive function into itself, once, so that each call does two levels of the
//! recursion. That spares it half its calls or more.

use super::copy::Copier;
use crate::analysis::types::Types;
use crate::ir::{FunctionId, Inst, Op, Plan, Region, Val};

/// The most instructions that a function may gain.
const MAX_GROWTH: usize = 200;

pub fn unroll(plan: &mut Plan) {
    for (index, function) in plan.functions.iter_mut().enumerate() {
        let recursion = Op::Call(FunctionId(index as u32));
        let (mut size, mut calls, mut has_loop) = (0, 0, false);
        function.body.walk(&mut |inst| {
            size += 1;
            calls += usize::from(inst.op == recursion);
            has_loop |= matches!(inst.op, Op::Loop { .. });
        });
        // Beside a loop, a call costs little.
        if calls == 0 || has_loop || size * calls > MAX_GROWTH {
            continue;
        }
        let original = function.body.clone();
        function.body.rewrite(&mut |inst, insts| {
            if inst.op != recursion {
                return insts.push(inst);
            }
            let mut types = Types::unknown();
            let mut copier = Copier::new(&mut plan.values, &mut types);
            copier.names.extend(original.params.iter().copied().zip(inst.args.iter().copied()));
            let copied = original.insts.iter().map(|inner| copier.inst(inner)).collect();
            let copy = Region::new(copied, original.yields.iter().map(|&val| copier.name(val)).collect());
            // A branch that is always taken gives the copy's yields their names; simplifying removes it.
            let never = Region::new(Vec::new(), vec![Val::NEVER; inst.results.len()]);
            insts.push(Inst::new(Op::If, &[Val::ONE], &inst.results, inst.place).with([copy, never]));
        });
    }
}
