//! Copies that keep the sharing inside a value, as the prompt needs for variables that name one array.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::Value;
use super::deep::own_text;
use crate::trap::Trap;

/// As a [`Parcel`](super::Parcel), but an object that is reached on several paths stays one object.
pub struct Snapshot(Value);

// SAFETY: no value outside a snapshot refers to its objects, and opening it copies them.
unsafe impl Send for Snapshot {}

impl Snapshot {
    pub fn new(value: &Value) -> Result<Self, Trap> {
        copy(value).map(Self)
    }

    pub fn open(&self) -> Result<Value, Trap> {
        copy(&self.0)
    }
}

#[derive(Default)]
struct Copier {
    /// By the address of the original, which the root keeps alive.
    copies: FxHashMap<i64, Value>,
    /// Arrays, each with a copy that is still empty.
    unfilled: Vec<(Value, Value)>,
}

fn copy(root: &Value) -> Result<Value, Trap> {
    let mut copier = Copier::default();
    let result = copier.start(root.clone())?;
    while let Some((original, copy)) = copier.unfilled.pop() {
        for element in original.as_array().into_iter().flat_map(|array| array.iter()) {
            let element = copier.start(element)?;
            copy.as_array_mut()?.push(element)?;
        }
    }
    Ok(result)
}

impl Copier {
    #[inline]
    fn start(&mut self, value: Value) -> Result<Value, Trap> {
        value.map_object(|object| {
            self.copies.try_reserve(1)?;
            let place = match self.copies.entry(object.raw().bits) {
                Entry::Occupied(known) => return Ok(known.get().clone()),
                Entry::Vacant(place) => place,
            };
            let copy = match object.as_array() {
                None => own_text(object)?,
                Some(array) if !array.iter().any(|element| element.tag().is_counted()) => {
                    array.duplicate()?
                }
                Some(array) => {
                    let copy = array.empty_copy()?;
                    self.unfilled.try_reserve(1)?;
                    self.unfilled.push((object, copy.clone()));
                    copy
                }
            };
            Ok(place.insert(copy).clone())
        })
    }
}
