//! Operations on all that a value contains: copying, searching, comparing and hashing.
//!
//! Invariant: none of them recurses more than a few levels, and each faults on an array that contains
//! itself, unless it says otherwise.

use xxhash_rust::xxh64::{Xxh64, xxh64};

use super::{Array, Tag, Value, heap};
use crate::trap::Trap;

pub const HASH_SEED: u64 = 0xfa57;

const MAX_RECURSION: u32 = 6;

/// A value that shares nothing with any other, and so can move between threads.
pub struct Parcel {
    pub(super) value: Value,
    pub(super) size: usize,
}

// SAFETY: no other value refers to the objects in a parcel. Opening it copies them, and lending it consumes it.
unsafe impl Send for Parcel {}

impl Parcel {
    pub fn new(value: &Value) -> Result<Self, Trap> {
        Self::replacing(value, |object| object)
    }

    /// A parcel of a value, with each of its objects passed through `replace`.
    pub(super) fn replacing(value: &Value, replace: impl Fn(Value) -> Value) -> Result<Self, Trap> {
        /// So many bytes of a string are copied in the time of one element.
        const BYTES: usize = 64;
        let mut size = 0;
        let value = copy_with(value, |object| {
            let object = replace(object);
            size += object.as_array().map_or_else(|| object.as_str().map_or(0, str::len) / BYTES, Array::len);
            own_text(object)
        })?;
        Ok(Self { value, size })
    }

    pub fn open(&self) -> Result<Value, Trap> {
        copy_with(&self.value, own_text)
    }

    /// Roughly what opening it costs, in elements.
    pub fn size(&self) -> usize {
        self.size
    }
}

pub(super) fn own_text(value: Value) -> Result<Value, Trap> {
    match value.tag() {
        Tag::TEXT if value.is_own_message() => Value::own_message(value.as_str()?),
        Tag::TEXT => Value::text(value.as_str()?),
        _ => Ok(value),
    }
}

/// A copy that shares no array with `value`.
#[inline]
pub fn copy(value: &Value) -> Result<Value, Trap> {
    if value.tag().is_counted() { copy_within(value, MAX_RECURSION) } else { Ok(value.clone()) }
}

/// As [`copy`], but a value whose arrays nothing else refers to serves as its own copy.
#[inline]
pub fn unshare(value: Value) -> Result<Value, Trap> {
    // SAFETY: `value` is alive.
    if unsafe { heap::is_exclusive(value.raw(), MAX_RECURSION) } { Ok(value) } else { copy(&value) }
}

/// Recursion needs no list of work, which for the usual small payload would be most of the cost.
fn copy_within(value: &Value, levels: u32) -> Result<Value, Trap> {
    match value.as_array() {
        Some(array) if array.is_flat() => array.duplicate(),
        Some(array) if levels > 0 => {
            let copy = array.empty_copy()?;
            let elements = copy.as_array_mut()?;
            array.iter().try_for_each(|element| elements.push(copy_within(&element, levels - 1)?))?;
            Ok(copy)
        }
        _ if value.tag().is_counted() && value.tag() != Tag::TEXT => copy_with(value, Ok),
        _ => Ok(value.clone()),
    }
}

/// Copies `root`, first passing each of its objects through `prepare`.
fn copy_with(root: &Value, mut prepare: impl FnMut(Value) -> Result<Value, Trap>) -> Result<Value, Trap> {
    let mut path = Path::default();
    // Arrays whose copies are in place but still empty, with their depth.
    let mut unfilled: Vec<(Value, Value, usize)> = Vec::new();
    let mut start = |value: Value, depth: usize, unfilled: &mut Vec<_>| {
        value.map_object(|object| {
            let object = prepare(object)?;
            let Some(array) = object.as_array() else { return Ok(object) };
            let copy = array.empty_copy()?;
            unfilled.try_reserve(1)?;
            unfilled.push((object, copy.clone(), depth));
            Ok(copy)
        })
    };
    let result = start(root.clone(), 0, &mut unfilled)?;
    while let Some((source, copy, depth)) = unfilled.pop() {
        path.enter(&source, depth)?;
        let copy = copy.as_array_mut()?;
        for element in source.as_array().into_iter().flat_map(|array| array.iter()) {
            let is_plain = !element.tag().is_counted();
            copy.push(if is_plain { element } else { start(element, depth + 1, &mut unfilled)? })?;
        }
    }
    Ok(result)
}

/// Visits a value that does not contain itself, and all that it contains, in prefix order.
pub fn walk(root: &Value, mut visit: impl FnMut(&Value) -> Result<(), Trap>) -> Result<(), Trap> {
    let mut values = vec![root.clone()];
    while let Some(value) = values.pop() {
        visit(&value)?;
        match value.as_array() {
            Some(array) => values.extend(array.iter().rev()),
            None => values.extend(value.payload()),
        }
    }
    Ok(())
}

fn has_elements(value: &Value) -> bool {
    value.tag() == Tag::ARRAY || value.tag().is_wrapper()
}

/// Scalars compare by their bits, and the rest by content.
pub fn equal(a: &Value, b: &Value) -> Result<bool, Trap> {
    if !has_elements(a) || !has_elements(b) {
        return Ok(equal_leaves(a, b));
    }
    let mut path = Path::default();
    let mut pairs = vec![(a.clone(), b.clone(), 0)];
    while let Some((a, b, depth)) = pairs.pop() {
        path.enter(&a, depth)?;
        let (left, right) = (a.elements()?, b.elements()?);
        if left.len() != right.len() {
            return Ok(false);
        }
        for (a, b) in left.zip(right) {
            if has_elements(&a) && has_elements(&b) {
                pairs.try_reserve(1)?;
                pairs.push((a, b, depth + 1));
            } else if !equal_leaves(&a, &b) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

fn equal_leaves(a: &Value, b: &Value) -> bool {
    let is_text = |value: &Value| !has_elements(value) && value.raw().as_word().is_none_or(|word| word == 0);
    let is_number = |value: &Value| matches!(value.tag(), Tag::WORD | Tag::DUAL);
    if is_text(a) && is_text(b) {
        a.as_str() == b.as_str()
    } else {
        is_number(a) && is_number(b) && a.as_word() == b.as_word()
    }
}

#[inline]
pub fn hash_word(word: i64) -> i64 {
    xxh64(&word.to_le_bytes(), HASH_SEED) as i64
}

/// XXH64 of the value's words. An array feeds its scalars, then what else it holds, last first.
pub fn hash(value: &Value) -> Result<i64, Trap> {
    if let Some(word) = value.raw().as_word() {
        return Ok(hash_word(word));
    }
    if !has_elements(value) {
        // Keys are short, and one call on a buffer is several times as fast as a stream.
        let (text, mut words) = (value.as_str()?, [0; 64]);
        if let Some(room) = words.get_mut(8..8 + text.len()) {
            room.copy_from_slice(text.as_bytes());
            words[..8].copy_from_slice(&(text.len() as u64).to_le_bytes());
            return Ok(xxh64(&words[..8 + text.len().next_multiple_of(8)], HASH_SEED) as i64);
        }
    }
    let (mut hasher, mut path) = (Xxh64::new(HASH_SEED), Path::default());
    let mut items = vec![(value.clone(), 0)];
    while let Some((item, depth)) = items.pop() {
        if !has_elements(&item) {
            let text = item.as_str()?;
            hasher.update(&(text.len() as u64).to_le_bytes());
            hasher.update(text.as_bytes());
            hasher.update(&[0; 8][..text.len().wrapping_neg() % 8]);
            continue;
        }
        path.enter(&item, depth)?;
        for element in item.elements()? {
            match element.raw().as_word() {
                Some(word) => hasher.update(&word.to_le_bytes()),
                None => {
                    items.try_reserve(1)?;
                    items.push((element, depth + 1));
                }
            }
        }
    }
    Ok(hasher.digest() as i64)
}

/// Finds cycles in a depth-first walk by Brent's method: a walk that never ends goes round and round,
/// so it meets again the array that it passed at the last depth that was a power of two.
pub(super) struct Path([i64; usize::BITS as usize]);

impl Default for Path {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Path {
    pub(super) fn enter(&mut self, value: &Value, depth: usize) -> Result<(), Trap> {
        let Some(level) = depth.checked_ilog2() else { return Ok(()) };
        let address =
            if value.tag().is_counted() { value.raw().bits ^ i64::from(value.tag().0) << 56 } else { 0 };
        let mark = &mut self.0[level as usize];
        if depth.is_power_of_two() {
            *mark = address;
        } else if *mark == address && address != 0 {
            return Err(Trap::fault("an array contains itself, so it cannot be copied, compared or hashed"));
        }
        Ok(())
    }
}
