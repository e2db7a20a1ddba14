//! Opcodes that look inside Results, Maybes and Eithers.

use super::{Operation, scalar};
use crate::repr::{Literal, Side, Tag, Value};
use crate::trap::Trap;

/// A failed Result with a fixed message.
#[inline(always)]
pub fn failure(message: &'static Literal) -> Result<Value, Trap> {
    message.value().wrap(Side::Zero)
}

/// The payload, or a fault if the wrapper is on the other side. An error's fault gives its message.
pub fn unwrap(wrapper: &Value, side: Side) -> Result<Value, Trap> {
    match (wrapper.side()?, wrapper.payload()) {
        (found, Some(payload)) if found == side => Ok(payload),
        (_, None) => Err(Trap::fault("a value was needed, but this Maybe is none")),
        (Side::Zero, Some(payload)) => Err(fault_of(&payload)),
        (Side::One, Some(_)) => Err(other_side()),
    }
}

/// The fault for using a failed Result with this payload.
pub fn fault_of(payload: &Value) -> Trap {
    payload.as_str().map_or_else(|_| other_side(), |message| Trap::fault(message.to_owned()))
}

fn other_side() -> Trap {
    Trap::fault("this Either holds its other side")
}

fn is_number(value: &Value) -> bool {
    matches!(value.tag(), Tag::WORD | Tag::DUAL)
}

/// The number in a plain or successful operand, or else the failed Result to pass on.
pub fn operand(value: &Value) -> Result<Result<i64, Value>, Trap> {
    if is_number(value) {
        return value.as_word().map(Ok);
    }
    let side = value.side().map_err(|_| value.mismatch("a number or a Result of one"))?;
    let payload = unwrap(value, side)?;
    match side {
        Side::One => payload.as_word().map(Ok),
        Side::Zero => {
            // Type inference counts on what is passed on being a message.
            payload.as_str()?;
            payload.wrap(Side::Zero).map(Err)
        }
    }
}

/// An opcode with two forms, chosen by its operands.
pub fn arithmetic(operation: Operation, a: &Value, b: &Value) -> Result<Value, Trap> {
    if is_number(a) && is_number(b) {
        scalar::plain(operation, a.as_word()?, b.as_word()?)
            .map(Value::word)
            .ok_or_else(scalar::division_by_zero)
    } else {
        checked(operation, a, b)
    }
}

pub fn checked(operation: Operation, a: &Value, b: &Value) -> Result<Value, Trap> {
    match (operand(a)?, operand(b)?) {
        (Ok(a), Ok(b)) => match scalar::checked(operation, a, b) {
            Ok(result) => Value::word(result).ok(),
            Err(cause) => failure(scalar::message(cause)),
        },
        (Err(failed), _) | (_, Err(failed)) => Ok(failed),
    }
}
