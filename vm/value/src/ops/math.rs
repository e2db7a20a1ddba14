//! Rounding and shifts.

use graphcode::Prim;

use super::scalar::{from_float, to_float};
use crate::repr::Value;
use crate::trap::Trap;

pub fn whole(number: &Value, round: fn(f64) -> f64) -> Result<Value, Trap> {
    Ok(Value::word(from_float(Prim::F64, round(to_float(Prim::F64, number.as_word()?)))))
}

pub fn shift(bits: &Value, count: &Value, shift: fn(i64, u32) -> i64) -> Result<Value, Trap> {
    match count.as_word()? {
        count @ 0.. => Ok(Value::word(shift(bits.as_word()?, count.min(64) as u32))),
        count => Err(Trap::fault(format!("cannot shift by a negative count: {count}"))),
    }
}

pub fn shift_unsigned(bits: i64, count: u32) -> i64 {
    bits.cast_unsigned().unbounded_shr(count).cast_signed()
}
