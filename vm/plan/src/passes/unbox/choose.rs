//! Chooses the classes to unbox: small records of words, each use of which can be rewritten.

use graphcode::Kind;
use rustc_hash::{FxHashMap, FxHashSet};
use value::{MAX_INLINE, Type};

use crate::analysis::types::{Class, Types};
use crate::ir::{Attempt, Inst, Op, Plan, Val};

/// Copying more words than this costs more than counting a reference.
const MAX_FIELDS: usize = 8;

/// Each with its number of fields.
pub fn choose(plan: &Plan, types: &Types) -> FxHashMap<Class, usize> {
    let walk = |visit: &mut dyn FnMut(&Inst)| {
        plan.functions.iter().for_each(|function| function.body.walk(&mut |inst| visit(inst)));
    };
    let (mut sizes, mut rigid) = (FxHashMap::default(), FxHashSet::default());
    walk(&mut |inst| {
        if let Some(class) =
            inst.results.first().and_then(|&val| types.class(val)).filter(|_| inst.op == Op::Record)
        {
            let holds_words = types.cells(class).all(|cell| types.of_cell(cell) == Type::WORD);
            let size = types.record_length(class).filter(|size| (1..=MAX_FIELDS).contains(size));
            sizes.extend(size.filter(|_| holds_words && !types.is_exposed(class)).map(|size| (class, size)));
        }
        rigid.extend(types.class(inst.arg(0)).filter(|&class| fixes_layout(inst, class, plan, types)));
    });
    if sizes.is_empty() {
        return sizes;
    }
    // Whether an array can hold records' fields in place of the element at an index.
    let can_hold = |holder: Val, index: Option<i64>| {
        let Some(class) = types.class(holder) else { return false };
        let is_small = types.lengths(holder).is_none()
            || types.record_length(class).is_some_and(|size| size <= MAX_INLINE);
        is_small
            && !types.is_exposed(class)
            && !rigid.contains(&class)
            && types.element(holder, index) == Type::ARRAY
    };
    walk(&mut |inst| {
        for (position, &val) in inst.args.iter().enumerate() {
            let is_fine = match inst.op {
                Op::Loop { .. } | Op::Call(_) | Op::Given | Op::Is(_) | Op::Or(_) | Op::Unwrap(_) => true,
                Op::Wrap(_) => types.of(val, &plan.values) == Type::ARRAY,
                Op::Load => position == 0 && types.has_field(val, inst.args[1], &plan.values),
                Op::Record => can_hold(inst.results[0], Some(position as i64)),
                Op::Store => position == 2 && can_hold(inst.args[0], plan.values.as_word(inst.args[1])),
                Op::Push | Op::Collect => position == 1 && can_hold(inst.args[0], None),
                op => op.applies(Kind::Clone),
            };
            types.class(val).filter(|_| !is_fine).into_iter().for_each(|class| _ = sizes.remove(&class));
        }
    });
    sizes
}

/// Whether an instruction could tell if the elements of its first operand, which is of this class, took more room.
fn fixes_layout(inst: &Inst, class: Class, plan: &Plan, types: &Types) -> bool {
    let is_list = types.record_length(class).is_none();
    let is_array = || types.of(inst.args[0], &plan.values) == Type::ARRAY;
    match inst.op {
        // A fault would name the index and the length.
        Op::Load | Op::Store => !inst.is_sure,
        Op::Length | Op::Index | Op::Attempt(Attempt::Index) => !is_list || !is_array(),
        Op::Push | Op::Collect | Op::Pop => !is_array(),
        op => op.applies(Kind::SliceArray),
    }
}
