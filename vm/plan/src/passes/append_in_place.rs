//! Lets `record.text = record.text + more` append in place, rather than copy the string each time.
//!
//! A concatenation reuses its left string only if it holds the one reference to it, and here the field
//! holds another. The field is about to be overwritten, so this pass stores `""` in it just before the
//! concatenation, provided that nothing in between could see that.

use graphcode::Kind;
use value::Literal;

use crate::ir::{Inst, Op, Plan, Val, Values};

/// How far before a store to look for the concatenations that lead to it.
const MAX_DISTANCE: usize = 32;

pub fn append_in_place(plan: &mut Plan) {
    let empty = plan.values.constant(Literal::new("").raw());
    let mut expand = |inst: Inst, insts: &mut Vec<Inst>| {
        if let Some(position) =
            (inst.op == Op::Store).then(|| first_append(&inst, insts, &plan.values)).flatten()
        {
            insts.insert(
                position,
                Inst::new(Op::Store, &[inst.args[0], inst.args[1], empty], &[], inst.place),
            );
        }
        insts.push(inst);
    };
    plan.functions.iter_mut().for_each(|function| function.body.rewrite(&mut expand));
}

/// The position in `before` of the concatenation onto the field that `store` then overwrites.
fn first_append(store: &Inst, before: &[Inst], values: &Values) -> Option<usize> {
    let field = store.args[1];
    values.as_word(field)?;
    let (mut wanted, mut first, mut is_unseen) = (store.args[2], None, true);
    for (position, inst) in before.iter().enumerate().rev().take(MAX_DISTANCE) {
        if !inst.results.contains(&wanted) {
            inst.walk(&mut |inner| is_unseen &= cannot_see(inner, field, values));
        } else if is_unseen
            && matches!(inst.op, Op::Apply(operation) if operation.kind == Kind::ConcatStrings)
        {
            (wanted, first) = (inst.args[0], Some(position));
        } else {
            return first.filter(|_| inst.op == Op::Load && inst.args[..] == store.args[..2]);
        }
    }
    None
}

/// Whether an instruction is sure neither to read this field of any array nor to skip what follows.
fn cannot_see(inst: &Inst, field: Val, values: &Values) -> bool {
    match inst.op {
        Op::Load => values.as_word(inst.args[1]).is_some() && inst.args[1] != field,
        Op::Apply(operation) => matches!(operation.kind, Kind::ConcatStrings | Kind::Convert),
        op => matches!(op, Op::AsWord | Op::Scalar(_) | Op::Select | Op::If),
    }
}
