//! HashMap: the record `[entries, lookup]`, where each entry is `[key, value]` and `lookup` carries an [`Index`].
//!
//! Removing an entry leaves a *hole*, the word 0, so that the later entries need not move. Holes are closed once
//! they are the majority, and by [`tidy`] before a program reads `keyVal`.
//!
//! Invariant: `entries` has holes only while the map alone refers to it, so no program meets one.
//!
//! The VM hashes and compares keys that are numbers, bools or strings. For any other key the library calls the
//! program's `toHash` and `eq`, and uses [`find_tag`], [`link`] and [`unlink`].

pub mod stored;
mod view;

use graphcode::Prim;

use self::view::{Key, LOOKUP, Map};
use super::wrappers::failure;
use crate::repr::{Index, Literal, Tag, Value};
use crate::trap::Trap;

static NOT_FOUND: Literal = Literal::new("key not found");

pub fn new() -> Result<Value, Trap> {
    Value::record([Value::record([])?, Value::with_index(Index::default(), 0)?])
}

/// Here and in [`set`] and [`remove`], native code gives the key's `hash` if it has computed that.
#[inline(always)]
pub fn get(prim: Prim, map: &Value, key: &Value, hash: Option<u32>) -> Result<Value, Trap> {
    let map = Map::of(map)?;
    let Some(entry) = map.find(Key::new(prim, key, hash)?) else { return failure(&NOT_FOUND) };
    found(entry.value())
}

#[inline(always)]
pub fn set(prim: Prim, map: &Value, key: &Value, value: &Value, hash: Option<u32>) -> Result<(), Trap> {
    let (sought, map) = (Key::new(prim, key, hash)?, indexed(prim, map)?);
    if let Some(entry) = map.find_hashed(sought) {
        return entry.replace_value(value.clone());
    }
    let key = if prim == Prim::Str { key.clone() } else { key.as_word()?.into() };
    map.push(Value::record([key, value.clone()])?)?;
    map.link(sought.hash, map.positions() - 1)
}

#[inline(always)]
pub fn remove(prim: Prim, map: &Value, key: &Value, hash: Option<u32>) -> Result<Value, Trap> {
    let (key, map) = (Key::new(prim, key, hash)?, indexed(prim, map)?);
    let Some(entry) = map.find_hashed(key) else { return failure(&NOT_FOUND) };
    let value = entry.value();
    map.unlink(key.hash, entry.position)?;
    found(value)
}

#[inline(always)]
fn found(value: Option<Value>) -> Result<Value, Trap> {
    let Some(value) = value else { return failure(&NOT_FOUND) };
    value.ok()
}

#[inline(always)]
pub fn length(map: &Value) -> Result<usize, Trap> {
    let map = Map::of(map)?;
    Ok(map.positions().saturating_sub(map.holes()))
}

/// The entries in order, without the holes.
pub fn entries(map: &Value) -> Result<impl Iterator<Item = Value> + use<>, Trap> {
    Map::of(map)?;
    Ok(map.field(0)?.elements()?.filter(|entry| entry.tag() != Tag::WORD))
}

/// One field of each entry.
pub fn column(map: &Value, field: i64) -> Result<Value, Trap> {
    let column = Value::with_capacity(length(map)?)?;
    let cells = column.as_array_mut()?;
    entries(map)?.try_for_each(|entry| cells.push(entry.expect_array().and_then(|_| entry.field(field))?))?;
    Ok(column)
}

/// Closes the holes.
pub fn tidy(map: &Value) -> Result<(), Trap> {
    Map::of(map)?.tidy()
}

/// As [`tidy`], for any array.
pub fn tidy_if_map(array: &Value) -> Result<(), Trap> {
    Map::of(array).map_or(Ok(()), Map::tidy)
}

/// The positions of the entries that were linked with this tag.
pub fn find_tag(map: &Value, tag: u32) -> Result<Value, Trap> {
    let found = Map::of(map)?.read(|index| index.find(tag)).unwrap_or_default();
    Value::of_elements(found.into_iter().map(Value::from))
}

/// Lets a tag find the last entry.
pub fn link(map: &Value, tag: u32) -> Result<(), Trap> {
    if Map::of(map)?.read(|_| ()).is_none() {
        map.as_array_mut()?.replace(LOOKUP, Value::with_index(Index::default(), 0)?);
    }
    let map = Map::of(map)?;
    map.link(tag, map.positions().saturating_sub(1))
}

/// Removes the entry at a position, which has this tag.
pub fn unlink(map: &Value, tag: u32, position: usize) -> Result<(), Trap> {
    Map::of(map)?.unlink(tag, position)
}

/// A map of entries with primitive keys, and whether two of those are equal.
pub fn of_entries(prim: Prim, entries: Value) -> Result<(Value, bool), Trap> {
    let whole = Value::record([entries.clone(), Value::with_index(Index::default(), 0)?])?;
    let (map, mut has_repeat) = (Map::of(&whole)?, false);
    for (position, entry) in entries.elements()?.enumerate() {
        let key = entry.field(0)?;
        let key = Key::new(prim, &key, None)?;
        has_repeat = has_repeat || map.find_hashed(key).is_some();
        map.link(key.hash, position)?;
    }
    Ok((whole, has_repeat))
}

/// A map that a program wrote as a record, or whose `keyVal` it has itself resized, first gets an index.
#[inline(always)]
fn indexed(prim: Prim, map: &Value) -> Result<Map<'_>, Trap> {
    #[cold]
    fn index(prim: Prim, map: &Value) -> Result<(), Trap> {
        tidy(map)?;
        map.as_array_mut()?.replace(LOOKUP, of_entries(prim, map.field(0)?)?.0.field(1)?);
        Ok(())
    }
    let view = Map::of(map)?;
    if view.is_indexed() {
        return Ok(view);
    }
    index(prim, map)?;
    Map::of(map)
}

#[cfg(test)]
mod tests;
