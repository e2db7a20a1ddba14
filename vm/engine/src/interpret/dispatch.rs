//! The interpreter's inner loop: the ops that need nothing but the stack.

use std::sync::atomic::Ordering::Relaxed;

use graphcode::{Kind, Prim};
use value::ops::{Operation, arrays, scalar};
use value::{Place, Raw, Side, Tag, Trap, Value};

use super::cursor::Cursor;
use super::frame::Frame;
use super::stack::Stack;
use crate::code::{Op, Test, Three};
use crate::context::{Context, MAX_DEPTH, too_deep};
use crate::profile::{self, Probe};

/// Runs the top call until an op traps or is one for the fiber, and leaves the call waiting at that op.
/// A `Repeat` or `Step` is for the fiber only when the fuel runs out; the step has then added its one.
#[inline(always)]
pub fn run(stack: &mut Stack, context: &mut Context) -> Result<(), Trap> {
    if context.probe == 0 { run_with::<false>(stack, context) } else { run_with::<true>(stack, context) }
}

#[inline(never)]
fn run_with<const IS_PROFILED: bool>(stack: &mut Stack, context: &mut Context) -> Result<(), Trap> {
    let mut cursor = Cursor::new(stack.top(), context.fuel);
    let result = dispatch::<IS_PROFILED>(&mut cursor, stack, context);
    context.fuel = cursor.fuel;
    stack.wait_at(cursor.position());
    result
}

#[inline(always)]
fn compute(frame: Frame, operation: Operation, Three { dst, a, b }: Three) -> Result<(), Trap> {
    let result =
        scalar::plain(operation, frame.word(a), frame.word(b)).ok_or_else(scalar::division_by_zero)?;
    frame.set_word(dst, result);
    Ok(())
}

#[inline(never)]
fn compute_any(frame: Frame, operation: Operation, regs: Three) -> Result<(), Trap> {
    compute(frame, operation, regs)
}

#[inline(never)]
fn check_any(operation: Operation, a: i64, b: i64) -> Option<i64> {
    scalar::checked(operation, a, b).ok()
}

#[inline(never)]
fn compare_any(operation: Operation, a: i64, b: i64) -> bool {
    scalar::plain(operation, a, b) == Some(1)
}

#[inline(always)]
fn peek_tagged(array: &Value, index: i64) -> Option<Raw> {
    array.as_array()?.peek(index as usize)
}

#[inline(always)]
fn peek_packed(array: &Value, index: i64) -> Option<i64> {
    array.as_packed()?.get(index as usize)
}

#[inline(always)]
fn dispatch<const IS_PROFILED: bool>(
    cursor: &mut Cursor<'_>,
    stack: &mut Stack,
    context: &mut Context,
) -> Result<(), Trap> {
    let (integer, float) = (Operation::integer, Operation::float);
    // SAFETY: a probe lives as long as its thread.
    let probe = IS_PROFILED.then(|| unsafe { &*Probe::current() });
    loop {
        let (op, function, frame) = (cursor.step(), cursor.function, cursor.frame);
        if let Some(probe) = probe {
            probe.op.store(profile::address(op), Relaxed);
        }
        #[cfg(debug_assertions)]
        super::check::operands(function, frame, &function.ops[cursor.position()]);
        match *op {
            Op::Move { dst, src } => frame.set(dst, frame.fetch(src)),
            Op::MoveWord { dst, src } => frame.set_word(dst, frame.word(src)),
            Op::Drop(reg) => drop(frame.take(reg)),

            Op::AsWord { dst, src } if frame.tag(src) == Tag::WORD => frame.set_word(dst, frame.word(src)),
            Op::AsWord { src, .. } => return Err(op.trap(frame.raw(src), 0)),
            Op::Scalar(operation, regs) | Op::Unsigned(operation, regs) => {
                compute_any(frame, operation, regs)?
            }
            Op::Add(regs) => compute(frame, integer(Kind::Add), regs)?,
            Op::Sub(regs) => compute(frame, integer(Kind::Sub), regs)?,
            Op::Mul(regs) => compute(frame, integer(Kind::Mul), regs)?,
            Op::Div(regs) => compute(frame, integer(Kind::Div), regs)?,
            Op::Mod(regs) => compute(frame, integer(Kind::Mod), regs)?,
            Op::SaturatingAdd(regs) => compute(frame, integer(Kind::SaturatingAdd), regs)?,
            Op::SaturatingSub(regs) => compute(frame, integer(Kind::SaturatingSub), regs)?,
            Op::SaturatingMul(regs) => compute(frame, integer(Kind::SaturatingMul), regs)?,
            Op::SaturatingDiv(regs) => compute(frame, integer(Kind::SaturatingDiv), regs)?,
            Op::And(regs) => compute(frame, integer(Kind::And), regs)?,
            Op::Xor(regs) => compute(frame, integer(Kind::Xor), regs)?,
            Op::BitOr(regs) => compute(frame, integer(Kind::Or), regs)?,
            Op::Eq(regs) => compute(frame, integer(Kind::Eq), regs)?,
            Op::Lt(regs) => compute(frame, integer(Kind::Lt), regs)?,
            Op::AddFloat(regs) => compute(frame, float(Kind::Add), regs)?,
            Op::SubFloat(regs) => compute(frame, float(Kind::Sub), regs)?,
            Op::MulFloat(regs) => compute(frame, float(Kind::Mul), regs)?,
            Op::DivFloat(regs) => compute(frame, float(Kind::Div), regs)?,
            Op::Sqrt(regs) => compute(frame, float(Kind::Sqrt), regs)?,
            Op::ToFloat(regs) => {
                compute(frame, Operation { target: Prim::F64, ..integer(Kind::Convert) }, regs)?
            }
            Op::Select { dst, condition, a, b } => {
                frame.set_word(
                    dst,
                    std::hint::select_unpredictable(frame.word(condition) != 0, frame.word(a), frame.word(b)),
                );
            }

            Op::Attempt(operation, Three { dst, a, b }, fail) => {
                match check_any(operation, frame.word(a), frame.word(b)) {
                    Some(result) => frame.set_word(dst, result),
                    None => cursor.fail(fail),
                }
            }
            Op::TryAdd(regs, fail) => cursor.attempt(integer(Kind::Add), regs, fail),
            Op::TrySub(regs, fail) => cursor.attempt(integer(Kind::Sub), regs, fail),
            Op::TryMul(regs, fail) => cursor.attempt(integer(Kind::Mul), regs, fail),
            Op::TryDiv(regs, fail) => cursor.attempt(integer(Kind::Div), regs, fail),
            Op::TryAddFloat(regs, fail) => cursor.attempt(float(Kind::Add), regs, fail),
            Op::TrySubFloat(regs, fail) => cursor.attempt(float(Kind::Sub), regs, fail),
            Op::TryMulFloat(regs, fail) => cursor.attempt(float(Kind::Mul), regs, fail),
            Op::TryDivFloat(regs, fail) => cursor.attempt(float(Kind::Div), regs, fail),
            Op::Number { dst, src, .. } if frame.tag(src).is_number() => frame.set_word(dst, frame.word(src)),
            Op::Number { fail, .. } => cursor.fail(fail),
            Op::Element { keep, dst, array, index, fail } => {
                match arrays::peek(&frame.view(array), frame.word(index)) {
                    Some(element) => frame.set_part(dst, element, keep),
                    None => cursor.fail(fail),
                }
            }
            Op::ElementPacked(Three { dst, a, b }, fail) => match peek_packed(&frame.array(a), frame.word(b))
            {
                Some(word) => frame.set_word(dst, word),
                None => cursor.fail(fail),
            },
            Op::ElementWord(Three { dst, a, b }, fail) => match peek_tagged(&frame.array(a), frame.word(b)) {
                Some(element) => frame.set_word(dst, element.bits),
                None => cursor.fail(fail),
            },

            Op::Wrap { side, dst, src } => {
                let raw = frame.fetch(src);
                frame.set(dst, Raw { tag: raw.tag.wrapped(side), ..raw });
            }
            Op::Is { side, dst, src } => frame.set_word(dst, is_on(frame.tag(src), side).into()),
            Op::Or { side, keep, dst, src, .. } | Op::Unwrap { side, keep, dst, src, .. }
                if frame.tag(src).holds(side) =>
            {
                frame.set_part(dst, Raw { bits: frame.word(src), tag: frame.tag(src).kind() }, keep);
            }
            Op::Or { keep, dst, default, .. } => frame.set_part(dst, frame.raw(default), keep),
            Op::Unwrap { src, .. } => return Err(op.trap(frame.raw(src), 0)),

            Op::Record { dst, elements } if let width @ Some(_) = function.register(dst).width => {
                let array = arrays::new(width, elements.length as usize)?;
                function
                    .list(elements)
                    .iter()
                    .try_for_each(|&src| arrays::push(&array, frame.consume(src)))?;
                frame.set(dst, array.into_raw());
            }
            Op::Record { dst, elements } => {
                let elements = function.list(elements).iter().map(|&src| frame.consume(src));
                frame.set(dst, Value::of_elements(elements)?.into_raw());
            }
            Op::Length { dst, array } => frame.set_word(dst, frame.view(array).length()? as i64),
            Op::Load { keep, dst, array, index, .. } => {
                match arrays::peek(&frame.view(array), frame.word(index)) {
                    Some(element) => frame.set_part(dst, element, keep),
                    None => return Err(op.trap(frame.raw(array), frame.word(index))),
                }
            }
            Op::LoadPacked(Three { dst, a, b }) => match peek_packed(&frame.array(a), frame.word(b)) {
                Some(word) => frame.set_word(dst, word),
                None => return Err(op.trap(frame.raw(a), frame.word(b))),
            },
            Op::StorePacked(Three { dst: array, a: index, b: src }) => {
                arrays::store(&frame.array(array), frame.word(index), frame.word(src).into())?
            }
            Op::LoadWord(Three { dst, a, b }) => match peek_tagged(&frame.array(a), frame.word(b)) {
                Some(element) => frame.set_word(dst, element.bits),
                None => return Err(op.trap(frame.raw(a), frame.word(b))),
            },
            Op::Store { array, index, src, .. } => {
                arrays::store(&frame.view(array), frame.word(index), frame.consume(src))?
            }
            Op::StoreWord(Three { dst: array, a: index, b: src }) => {
                // SAFETY: the shorthand is chosen only where the cell holds nothing but words.
                if !unsafe {
                    frame
                        .array(array)
                        .as_array_mut()?
                        .replace_word(frame.word(index) as usize, frame.word(src))
                } {
                    return Err(op.trap(frame.raw(array), frame.word(index)));
                }
            }
            Op::Field { keep, dst, record, index } => {
                // SAFETY: the op is chosen only for records that have this field, inline.
                frame.set_part(dst, unsafe { frame.array(record).inline_field(index) }, keep);
            }
            Op::FieldWord { dst, record, index } => {
                // SAFETY: as for `Field`.
                frame.set_word(dst, unsafe { frame.array(record).inline_field(index) }.bits);
            }
            Op::SetField { record, index, src, .. } => {
                arrays::store(&frame.array(record), index.into(), frame.consume(src))?
            }
            Op::SetFieldWord { record, index, src } => {
                // SAFETY: the shorthand is chosen only where the cell holds nothing but words.
                unsafe { frame.array(record).as_array_mut()?.replace_word(index.into(), frame.word(src)) };
            }
            Op::Push { array, src } => arrays::push(&frame.view(array), frame.consume(src))?,
            Op::Pop { dst, array } => frame.set(dst, arrays::pop(&frame.view(array))?.into_raw()),
            Op::Append { dst, head, tail } => {
                let tail = frame.view(tail);
                frame.set(dst, frame.consume(head).concat(&tail)?.into_raw());
            }

            Op::Apply { routine, dst, args: [a, b, c] } => {
                frame.set(
                    dst,
                    context.apply(routine, &frame.view(a), &frame.view(b), &frame.view(c))?.into_raw(),
                );
            }
            Op::Effect(effect, src) => context.perform(effect, frame.consume(src))?,

            Op::Jump(to) => cursor.jump(to),
            Op::Branch(operation, when, Test { a, b, to }) => {
                cursor.jump_if(compare_any(operation, frame.word(a), frame.word(b)) == when, to)
            }
            Op::IfEq(test) => cursor.branch(integer(Kind::Eq), true, test),
            Op::IfNeq(test) => cursor.branch(integer(Kind::Neq), true, test),
            Op::IfLt(test) => cursor.branch(integer(Kind::Lt), true, test),
            Op::IfLte(test) => cursor.branch(integer(Kind::Lte), true, test),
            Op::IfLtFloat(when, test) => cursor.branch(float(Kind::Lt), when, test),
            Op::IfLteFloat(when, test) => cursor.branch(float(Kind::Lte), when, test),
            Op::BranchOnSide { side, src, to } => cursor.jump_if(is_on(frame.tag(src), side), to),
            Op::Enter { span } => {
                if cursor.burns_out() || function.span(span).heat.wants_entry() {
                    return Ok(());
                }
            }
            Op::Repeat { to, .. } => {
                if cursor.burns_out() {
                    return Ok(());
                }
                cursor.jump(to);
            }
            Op::Step { test, .. } => {
                frame.set_word(test.a, frame.word(test.a).wrapping_add(1));
                if cursor.burns_out() {
                    return Ok(());
                }
                cursor.branch(integer(Kind::Lt), true, test);
            }
            Op::Call { .. } if context.depth + stack.depth() >= MAX_DEPTH => return Err(too_deep()),
            Op::Call { function: callee, args, .. } => {
                if let Some(probe) = probe.filter(|_| function.places[cursor.position()] != Place::NOWHERE) {
                    probe.caller.store(profile::address(op), Relaxed);
                }
                cursor.call(stack, callee, args)?
            }
            Op::Return if stack.depth() > 1 => cursor.finish_call(stack),
            Op::Return | Op::Fork { .. } | Op::Io { .. } => return Ok(()),
        }
    }
}

#[inline(always)]
fn is_on(wrapper: Tag, side: Side) -> bool {
    wrapper.holds(Side::One) == (side == Side::One)
}
