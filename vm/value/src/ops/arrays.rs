//! Opcodes on arrays. Those that take a packed array give one that is packed alike.

use rustc_hash::FxHashSet;

use super::wrappers::{self, failure};
use crate::repr::{Literal, Packed, Raw, Value, Width, deep};
use crate::trap::Trap;

pub(super) static OUT_OF_BOUNDS: Literal = Literal::new("out-of-bounds access");

pub fn index(array: &Value, index: &Value) -> Result<Value, Trap> {
    match wrappers::operand(index)? {
        Ok(index) => array.element(index)?.map_or_else(|| failure(&OUT_OF_BOUNDS), Value::ok),
        Err(failed) => Ok(failed),
    }
}

/// An empty array with room for at least `capacity` elements.
#[inline]
pub fn new(width: Option<Width>, capacity: usize) -> Result<Value, Trap> {
    width.map_or_else(|| Value::with_capacity(capacity), |width| Value::packed(width, capacity))
}

/// An element, which stays alive only while the array holds it.
#[inline(always)]
pub fn peek(array: &Value, index: i64) -> Option<Raw> {
    let array = array.as_array()?;
    array.peek(index as usize).or_else(|| array.as_packed()?.get(index as usize).map(Raw::word))
}

#[inline]
pub fn store(array: &Value, index: i64, value: Value) -> Result<(), Trap> {
    let is_inside = match array.as_packed() {
        Some(packed) => packed.changeable()?.set(index as usize, value.as_word()?),
        None => array.as_array_mut()?.replace(index as usize, value).is_some(),
    };
    if is_inside { Ok(()) } else { Err(array.out_of_range(index)) }
}

#[inline]
pub fn push(array: &Value, value: Value) -> Result<(), Trap> {
    match array.as_packed() {
        Some(packed) => packed.changeable()?.push(value.as_word()?, 1),
        None => array.as_array_mut()?.push(value),
    }
}

/// Makes room for one more element.
#[inline]
pub fn grow(array: &Value) -> Result<(), Trap> {
    match array.as_packed() {
        Some(packed) => packed.changeable()?.reserve(1),
        None => array.as_array_mut()?.reserve(1),
    }
}

/// Appends the elements of an array that nothing else refers to.
pub fn absorb(array: &Value, part: Value) -> Result<(), Trap> {
    match array.as_packed().zip(part.as_packed()) {
        Some((array, part)) => array.changeable()?.extend(part, 0..part.len()),
        None => array.as_array_mut()?.take_all(part.as_array_mut()?),
    }
}

/// Makes the stores in a list of `array, index, value, …`.
pub fn store_listed(list: &Value) -> Result<(), Trap> {
    let mut items = list.expect_array()?.iter();
    while let (Some(array), Some(index), Some(value)) = (items.next(), items.next(), items.next()) {
        store(&array, index.as_word()?, value)?;
    }
    Ok(())
}

/// Whether this is an array in which no array is an element twice.
pub fn has_no_repeats(array: &Value) -> bool {
    let Some(array) = array.as_array() else { return false };
    let mut seen = FxHashSet::default();
    let mut shared = (0..array.len()).filter(|&index| !array.holds_alone(index));
    shared.all(|index| seen.try_reserve(1).is_ok() && seen.insert(array.peek(index)))
}

/// Removes the last element, which must be there.
#[inline]
pub fn pop(array: &Value) -> Result<Value, Trap> {
    let last = match array.as_packed() {
        Some(packed) => packed.changeable()?.pop().map(Value::word),
        None => array.as_array_mut().map(|array| array.remove(array.len().wrapping_sub(1)))?,
    };
    last.ok_or_else(|| array.out_of_range(0))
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
    if let Some((a, b)) = a.as_packed().zip(b.as_packed()) {
        let both = a.copy(0..a.len(), b.len())?;
        both.as_packed().map_or(Ok(()), |both| both.changeable()?.extend(b, 0..b.len()))?;
        return Ok(both);
    }
    let parts = [a.to_array()?, b.to_array()?];
    let parts = parts.iter().filter_map(Value::as_array);
    let result = Value::with_capacity(parts.clone().map(|part| part.len()).sum())?;
    for part in parts {
        result.as_array_mut()?.extend(part)?;
    }
    Ok(result)
}

pub fn slice(array: &Value, start: i64, end: i64) -> Result<Value, Trap> {
    let (array, length) = (array.to_array()?, array.length()?);
    let place = |index: i64| match usize::try_from(index) {
        Ok(index) => index.min(length),
        Err(_) => length.saturating_sub(index.unsigned_abs() as usize),
    };
    let (array, range) = (array.expect_array()?, place(start)..place(end));
    match array.as_packed() {
        Some(packed) => packed.copy(range, 0),
        None => Value::of_elements(range.map(|index| array.get(index).unwrap_or_default())),
    }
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

fn repeat_packed(words: Packed<'_>, count: usize) -> Result<Value, Trap> {
    let total = words.len().saturating_mul(count);
    let result = words.copy(0..0, total)?;
    let Some(filled) = result.as_packed().filter(|_| total > 0) else { return Ok(result) };
    let copies = filled.changeable()?;
    match words.get(0) {
        Some(word) if words.len() == 1 => copies.push(word, total)?,
        _ => copies.extend(words, 0..total)?,
    }
    while filled.len() < total {
        copies.extend(filled, 0..total - filled.len())?;
    }
    Ok(result)
}

pub fn repeat(array: &Value, count: i64) -> Result<Value, Trap> {
    if let Some(words) = array.as_packed() {
        return repeat_packed(words, count.max(0) as usize);
    }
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
