//! Opcodes on arrays.

use super::wrappers::{self, failure};
use crate::trap::Trap;
use crate::value::{Literal, Value, deep};

pub fn index(array: &Value, index: &Value) -> Result<Value, Trap> {
    static OUT_OF_BOUNDS: Literal = Literal::new("out-of-bounds access");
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

pub fn position(array: &Value, wanted: &Value) -> Result<Value, Trap> {
    static NOT_FOUND: Literal = Literal::new("element not found");
    for (index, element) in array.elements()?.enumerate() {
        if deep::equal(&element, wanted)? {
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

pub fn repeat(array: &Value, count: i64) -> Result<Value, Trap> {
    /// Copying this many elements at once costs little more than copying one.
    const BATCH: usize = 256;
    let elements: Vec<Value> = array.elements()?.collect();
    let total = elements.len().saturating_mul(count.max(0) as usize);
    let result = Value::with_capacity(total)?;
    let copies = result.as_array_mut()?;
    if total > 2 * BATCH && array.as_array().is_some_and(|array| array.is_flat()) {
        let batch = Value::collect(
            elements.iter().cycle().take(BATCH.next_multiple_of(elements.len())).cloned().map(Ok),
        )?;
        for batch in
            batch.as_array().into_iter().flat_map(|batch| std::iter::repeat_n(batch, total / batch.len()))
        {
            copies.extend(batch)?;
        }
    }
    for element in elements.iter().cycle().take(total - copies.len()) {
        copies.push(deep::copy(element)?)?;
    }
    Ok(result)
}
