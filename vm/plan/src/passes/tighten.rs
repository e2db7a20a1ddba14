//! Drops the checks on arithmetic that the ranges of its operands make needless, and decides comparisons by them.

use graphcode::{Kind, Prim};
use value::ops::{Operation, scalar};

use crate::analysis::ranges::{Interval, Ranges, interval};
use crate::ir::{Attempt, Inst, Op, Plan, Val};

pub fn tighten(plan: &mut Plan, ranges: &Ranges) {
    for function in &mut plan.functions {
        function.body.rewrite(&mut |inst, insts| insts.push(tightened(inst, ranges)));
    }
}

fn tightened(mut inst: Inst, ranges: &Ranges) -> Inst {
    let (Op::Scalar(operation) | Op::Attempt(Attempt::Scalar(operation))) = inst.op else { return inst };
    let [a, b] = ranges.operands(&inst);
    if let Some(truth) = outcome(operation, a, b) {
        return Inst::naming(inst.results[0], if truth { Val::ONE } else { Val::ZERO }, inst.place);
    }
    if interval::cannot_fail(operation, a, b) {
        let kind = scalar::unsaturated(operation.kind).unwrap_or(operation.kind);
        let [a, b] = [a, b].map(|operand| operand.narrowed(operation.prim));
        inst.op = Op::Scalar(Operation { kind, ..operation });
        inst.is_sure |= matches!(kind, Kind::Div | Kind::Mod) && a.low >= 0 && b.low > 0;
    }
    inst
}

fn outcome(Operation { kind, prim, .. }: Operation, a: Interval, b: Interval) -> Option<bool> {
    let opposite = match kind {
        _ if prim != Prim::I64 => return None,
        Kind::Eq => Kind::Neq,
        Kind::Neq => Kind::Eq,
        Kind::Lt => Kind::Gte,
        Kind::Lte => Kind::Gt,
        _ => return None,
    };
    let is_impossible = |relation| a.related(relation, b).is_empty();
    (is_impossible(kind) || is_impossible(opposite)).then(|| is_impossible(opposite))
}
