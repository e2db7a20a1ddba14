//! Opcodes on arrays.

use super::wrappers::{self, failure};
use crate::repr::{Literal, Raw, Value, deep};
use crate::trap::Trap;

pub(super) static OUT_OF_BOUNDS: Literal = Literal::new("out-of-bounds access");

pub fn index(array: &Value, index: &Value) -> Result<Value, Trap> {
    match wrappers::operand(index)? {
        Ok(index) => array.element(index)?.map_or_else(|| failure(&OUT_OF_BOUNDS), Value::ok),
        Err(failed) => Ok(failed),
    }
}

#[inline]
pub fn store(array: &Value, index: i64, value: Value) -> Result<(), Trap> {
    array.as_array_mut()?.replace(index as usize, value).map(drop).ok_or_else(|| array.out_of_range(index))
}

#[inline]
pub fn pop(array: &Value) -> Result<Value, Trap> {
    static EMPTY: Literal = Literal::new("cannot pop empty array");
    let array = array.as_array_mut()?;
    array.remove(array.len().wrapping_sub(1)).map_or_else(|| failure(&EMPTY), Value::ok)
}

pub fn delete(array: &Value, index: i64) -> Result<Value, Trap> {
    let array = array.as_array_mut()?;
    match array.remove(index as usize) {
        Some(element) => element.ok(),
        None => Value::err(&format!("cannot remove idx {index} from array with length {}", array.len())),
    }
}

pub fn position(array: &Value, is_wanted: impl Fn(&Value) -> Result<bool, Trap>) -> Result<Value, Trap> {
    static NOT_FOUND: Literal = Literal::new("element not found");
    for (index, element) in array.elements()?.enumerate() {
        if is_wanted(&element)? {
            return Value::from(index).ok();
        }
    }
    failure(&NOT_FOUND)
}

pub fn concat(a: &Value, b: &Value) -> Result<Value, Trap> {
    let parts = [a.to_array()?, b.to_array()?];
    let parts = parts.iter().filter_map(Value::as_array);
    let result = Value::with_capacity(parts.clone().map(|part| part.len()).sum())?;
    for part in parts {
        result.as_array_mut()?.extend(part)?;
    }
    Ok(result)
}

pub fn slice(array: &Value, start: i64, end: i64) -> Result<Value, Trap> {
    let array = array.to_array()?;
    let array = array.expect_array()?;
    let place = |index: i64| match usize::try_from(index) {
        Ok(index) => index.min(array.len()),
        Err(_) => array.len().saturating_sub(index.unsigned_abs() as usize),
    };
    Value::of_elements((place(start)..place(end)).map(|index| array.get(index).unwrap_or_default()))
}

pub fn flatten(arrays: &Value) -> Result<Value, Trap> {
    let mut total = 0_usize;
    for part in arrays.elements()? {
        total = total.saturating_add(part.elements()?.len());
    }
    let result = Value::with_capacity(total)?;
    for part in arrays.elements()? {
        result.as_array_mut()?.extend(part.to_array()?.expect_array()?)?;
    }
    Ok(result)
}

pub fn steps(start: i64, end: i64, step: i64) -> Result<Value, Trap> {
    if step == 0 {
        return Err(Trap::fault("the step of a range cannot be zero"));
    }
    let distance = if (step > 0) == (start < end) { start.abs_diff(end) } else { 0 };
    let count = usize::try_from(distance.div_ceil(step.unsigned_abs())).unwrap_or(usize::MAX);
    // Each number lies between `start` and `end`, though its distance from `start` may not fit.
    Value::of_elements((0..count).map(|index| start.wrapping_add(step.wrapping_mul(index as i64)).into()))
}

pub fn repeat(array: &Value, count: i64) -> Result<Value, Trap> {
    let array = array.to_array()?;
    let Some(elements) = array.as_array() else { return Ok(array) };
    let total = elements.len().saturating_mul(count.max(0) as usize);
    let result = Value::with_capacity(total)?;
    let copies = result.as_array_mut()?;
    match elements.peek(0).map(Raw::as_word) {
        _ if total == 0 => {}
        Some(Some(word)) if elements.len() == 1 => copies.push_words(word, total)?,
        // The copies so far are doubled for each binary digit of the count.
        _ if elements.is_flat() => {
            for digit in (0..=count.ilog2()).rev() {
                copies.extend(copies.as_array())?;
                if count >> digit & 1 == 1 {
                    copies.extend(elements)?;
                }
            }
        }
        _ => {
            for element in (0..count).flat_map(|_| elements.iter()) {
                copies.push(deep::copy(&element)?)?;
            }
        }
    }
    Ok(result)
}
