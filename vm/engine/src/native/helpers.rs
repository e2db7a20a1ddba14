//! The functions that native code calls.
//!
//! Each takes 64-bit arguments. One that can trap gives zero if it does, and leaves the trap in the
//! context for [`fail`] to place. Values go in and out through a buffer on the caller's stack.
//!
//! Safety, for all of them: the arguments are what the op named in the documentation has in hand.

use std::slice;

use graphcode::{Kind, Prim};
use plan::ir::{Effect, Event};
use value::ops::{Operation, Routine, arrays, maps, scalar};
use value::{Place, Raw, Tag, Trap, Trapped, Value, Width, heap};

use crate::code::{Fork, Function, Op};
use crate::context::{Context, MAX_DEPTH, too_deep};

#[inline(always)]
fn succeeds<T>(context: &mut Context, result: Result<T, impl Into<Trapped>>, keep: impl FnOnce(T)) -> u64 {
    match result {
        Ok(value) => {
            keep(value);
            1
        }
        Err(trap) => {
            context.trapped = Some(trap.into());
            0
        }
    }
}

/// Records why the op at `position` could not go on, given its first operand and its index.
pub unsafe extern "C" fn fail(
    context: &mut Context,
    function: &Function,
    position: usize,
    bits: i64,
    tag: u64,
    index: i64,
) {
    let cause = || match function.ops[position] {
        Op::Enter { .. } | Op::Repeat { .. } | Op::Step { .. } => {
            context.interruption().unwrap_or(Trap::Abandoned)
        }
        op => op.trap(Raw { bits, tag: Tag(tag as u8) }, index),
    };
    let mut trapped = if context.trapped.is_some() { context.trapped.take() } else { Some(cause().into()) };
    trapped
        .iter_mut()
        .filter(|trapped| trapped.place == Place::NOWHERE)
        .for_each(|trapped| trapped.place = function.places[position]);
    context.trapped = trapped;
}

/// `Scalar`, where it cannot divide by zero.
pub extern "C" fn plain(operation: &Operation, a: i64, b: i64) -> i64 {
    scalar::plain(*operation, a, b).unwrap_or(0)
}

/// `Attempt`. It does not trap: zero says that it failed.
pub extern "C" fn checked(operation: &Operation, a: i64, b: i64, result: &mut i64) -> u64 {
    scalar::checked(*operation, a, b).map(|word| *result = word).is_ok().into()
}

/// `Drop`, of a last reference.
pub unsafe extern "C" fn free(bits: i64, tag: u64) {
    // SAFETY: nothing else refers to the object.
    unsafe { heap::free(Raw { bits, tag: Tag(tag as u8) }) }
}

/// Gives up a reference after a trap. The bits are zero for a result that a fork has not given.
pub unsafe extern "C" fn release(bits: i64, tag: u64) {
    if bits != 0 {
        // SAFETY: the register owned the reference.
        unsafe { heap::release(Raw { bits, tag: Tag(tag as u8) }) }
    }
}

/// `Record`: the address of an empty array. `width` is that of a register.
pub extern "C" fn allocate(context: &mut Context, capacity: usize, width: &Option<Width>) -> i64 {
    let mut address = 0;
    succeeds(context, arrays::new(*width, capacity), |array| address = array.into_raw().bits);
    address
}

/// `Push`, to a full array.
pub unsafe extern "C" fn grow(context: &mut Context, bits: i64) -> u64 {
    // SAFETY: the array is alive.
    let array = unsafe { Value::view(Raw { bits, tag: Tag::ARRAY }) };
    succeeds(context, arrays::grow(&array), |()| ())
}

/// `Append`. The result replaces the head, which is consumed.
pub unsafe extern "C" fn append(context: &mut Context, [head, tail]: &mut [Raw; 2]) -> u64 {
    // SAFETY: the head came with a reference, and the tail is alive.
    let (text, tail) = unsafe { (Value::from_raw(head.reread()), Value::view(tail.reread())) };
    succeeds(context, text.concat(&tail), |text| *head = text.into_raw())
}

/// Gives each routine that loops spend their time in a helper of its own, with no dispatch.
macro_rules! common {
    ($($index:literal: $routine:expr,)*) => {
        const COMMON: &[Routine] = &[$($routine),*];

        /// The helper for an `Apply`.
        pub fn applying(routine: Routine) -> *const u8 {
            match COMMON.iter().position(|&common| common == routine) {
                $(Some($index) => apply::<$index> as _,)*
                _ => apply::<{ COMMON.len() }> as _,
            }
        }
    };
}

common! {
    0: Routine::Opcode(Operation { target: Prim::Str, ..Operation::integer(Kind::Convert) }),
    1: Routine::Opcode(Operation { prim: Prim::Str, ..Operation::integer(Kind::Convert) }),
    2: Routine::Opcode(Operation::new(Kind::Eq, Prim::Str)),
    3: Routine::of(Kind::SliceString),
    4: Routine::of(Kind::Hash),
    5: Routine::of(Kind::MapLength),
    6: Routine::of(Kind::MapGet),
    7: Routine::of(Kind::MapSet),
    8: Routine::of(Kind::MapRemove),
    9: Routine::Opcode(Operation::new(Kind::MapGet, Prim::Str)),
    10: Routine::Opcode(Operation::new(Kind::MapSet, Prim::Str)),
    11: Routine::of(Kind::JsonKind),
    12: Routine::of(Kind::Clone),
    13: Routine::of(Kind::RepeatArray),
}

/// The result replaces the first operand, which also stands for those that are not taken.
unsafe extern "C" fn apply<const INDEX: usize>(
    context: &mut Context,
    routine: &Routine,
    a: *mut Raw,
    b: *const Raw,
    c: *const Raw,
) -> u64 {
    // SAFETY: the operands are alive, and a `Value` is laid out as its `Raw`.
    unsafe {
        let (first, second, third) = (&*a.cast(), &*b.cast(), &*c.cast());
        let result = match COMMON.get(INDEX) {
            Some(common) => common.apply_inline(first, second, third),
            None => context.apply(*routine, first, second, third),
        };
        succeeds(context, result, |value| a.write(value.into_raw()))
    }
}

/// The helper for an `Apply` of a map's opcode to a key that is all in its word; none for any other opcode.
pub fn with_word_key(kind: Kind, is_text: bool) -> Option<*const u8> {
    let helpers: [*const u8; 2] = match kind {
        Kind::MapGet => [by_word::<0, false> as _, by_word::<0, true> as _],
        Kind::MapSet => [by_word::<1, false> as _, by_word::<1, true> as _],
        Kind::MapRemove => [by_word::<2, false> as _, by_word::<2, true> as _],
        _ => return None,
    };
    Some(helpers[usize::from(is_text)])
}

/// The result replaces what is in the buffer, which for `MapSet` is the value.
unsafe extern "C" fn by_word<const OPCODE: u8, const IS_TEXT: bool>(
    context: &mut Context,
    map: i64,
    key: i64,
    hash: u64,
    buffer: *mut Raw,
) -> u64 {
    let (prim, tag) = if IS_TEXT { (Prim::Str, Tag::SHORT) } else { (Prim::I64, Tag::WORD) };
    // SAFETY: the operands are alive and have these tags, and a `Value` is laid out as its `Raw`.
    unsafe {
        let (map, key) =
            (Value::view(Raw { bits: map, tag: Tag::ARRAY }), Value::view(Raw { bits: key, tag }));
        let hash = Some(hash as u32);
        let result = match OPCODE {
            0 => maps::get(prim, &map, &key, hash),
            1 => maps::set(prim, &map, &key, &*buffer.cast(), hash).map(|()| Value::ZERO),
            _ => maps::remove(prim, &map, &key, hash),
        };
        succeeds(context, result, |value| buffer.write(value.into_raw()))
    }
}

/// An `Effect` that emits.
pub unsafe extern "C" fn emit(context: &mut Context, event: &Event, bits: i64, tag: u64) -> u64 {
    // SAFETY: the operand came with a reference.
    let result = context.emit(*event, unsafe { Value::from_raw(Raw { bits, tag: Tag(tag as u8) }) });
    succeeds(context, result, |()| ())
}

/// Any other `Effect`.
pub unsafe extern "C" fn perform(context: &mut Context, effect: &Effect, bits: i64, tag: u64) -> u64 {
    // SAFETY: the operand came with a reference.
    let operand = unsafe { Value::from_raw(Raw { bits, tag: Tag(tag as u8) }) };
    let result = context.perform(*effect, operand);
    succeeds(context, result, |()| ())
}

/// `Fork`. The buffer has its arguments, then room for its results.
pub unsafe extern "C" fn fork(context: &mut Context, fork: &Fork, buffer: *mut Raw, count: usize) -> u64 {
    // SAFETY: the arguments are alive, and a fork gives no more results than its op has.
    unsafe {
        let results =
            context.scheduler.clone().fork(fork, slice::from_raw_parts(buffer, count).to_vec(), context);
        succeeds(context, results, |results| deliver(results, buffer.add(count)))
    }
}

/// A call that the native stack has no room for. The results replace the arguments in the buffer.
pub unsafe extern "C" fn interpret(context: &mut Context, function: &Function, buffer: *mut Raw) -> u64 {
    // SAFETY: these are the arguments of a call, and the buffer has room for its results.
    unsafe {
        let args = slice::from_raw_parts(buffer, function.whole.params.len());
        let results = match context.depth < MAX_DEPTH {
            true => context.scheduler.clone().call(function.id, args, context),
            false => Err(too_deep().into()),
        };
        succeeds(context, results, |results| deliver(results, buffer))
    }
}

unsafe fn deliver(values: Vec<Value>, buffer: *mut Raw) {
    for (index, value) in values.into_iter().enumerate() {
        // SAFETY: the caller's buffer has room.
        unsafe { buffer.add(index).write(value.into_raw()) };
    }
}
