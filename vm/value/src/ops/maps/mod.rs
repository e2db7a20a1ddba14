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

use graphcode::Prim;
use smallvec::SmallVec;

use super::scalar;
use super::wrappers::failure;
use crate::repr::{Array, Index, Literal, Tag, Value, keyed_hash};
use crate::trap::Trap;

static NOT_FOUND: Literal = Literal::new("key not found");

const ENTRIES: usize = 0;
const LOOKUP: usize = 1;

pub fn new() -> Result<Value, Trap> {
    Value::record([Value::record([])?, Value::with_index(Index::default(), 0)?])
}

#[inline(always)]
pub fn get(prim: Prim, map: &Value, key: &Value) -> Result<Value, Trap> {
    match Map::of(map)?.find(Key::new(prim, key)?)? {
        Some((_, entry)) => entry.field(1)?.ok(),
        None => failure(&NOT_FOUND),
    }
}

#[inline(always)]
pub fn set(prim: Prim, map: &Value, key: &Value, value: &Value) -> Result<(), Trap> {
    let (parts, sought) = (Map::indexed(prim, map)?, Key::new(prim, key)?);
    if let Some((_, entry)) = parts.find(sought)? {
        return super::arrays::store(&entry, 1, value.clone());
    }
    let key = if prim == Prim::Str { key.clone() } else { key.as_word()?.into() };
    parts.entries.as_array_mut()?.push(Value::record([key, value.clone()])?)?;
    parts.link(sought.hash)
}

#[inline(always)]
pub fn remove(prim: Prim, map: &Value, key: &Value) -> Result<Value, Trap> {
    let (parts, key) = (Map::indexed(prim, map)?, Key::new(prim, key)?);
    let Some((position, entry)) = parts.find(key)? else { return failure(&NOT_FOUND) };
    drop(parts);
    unlink(map, key.hash, position)?;
    entry.field(1)?.ok()
}

pub fn length(map: &Value) -> Result<usize, Trap> {
    let map = Map::of(map)?;
    Ok(map.entries.expect_array()?.len().saturating_sub(map.holes()))
}

/// The entries in order, without the holes.
pub fn entries(map: &Value) -> Result<impl Iterator<Item = Value> + use<>, Trap> {
    Ok(Map::of(map)?.entries.elements()?.filter(|entry| entry.tag() != Tag::WORD))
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
    /// Up to this many holes, moving blocks of memory beats a pass over the entries.
    const FEW: usize = 8;
    let map = Map::of(map)?;
    if map.holes() == 0 {
        return Ok(());
    }
    let entries = map.entries.as_array_mut()?;
    let holes = map.lookup.as_array_mut()?.change_index(Index::close_holes).unwrap_or_default();
    if holes.len() > FEW {
        entries.remove_words();
        return Ok(());
    }
    // This counts as a read, so it must free nothing even if a program has put something in a hole.
    let is_hole =
        |&position: &usize| entries.as_array().peek(position).is_some_and(|raw| raw.tag == Tag::WORD);
    holes.into_iter().rev().filter(is_hole).for_each(|position| drop(entries.remove(position)));
    Ok(())
}

/// The positions of the entries that were linked with this tag.
pub fn find_tag(map: &Value, tag: u32) -> Result<Value, Trap> {
    let lookup = Map::of(map)?.lookup;
    let found = lookup.expect_array()?.read_index(|index| SmallVec::<[usize; 2]>::from_iter(index.find(tag)));
    Value::of_elements(found.unwrap_or_default().into_iter().map(Value::from))
}

/// Lets a tag find the last entry.
pub fn link(map: &Value, tag: u32) -> Result<(), Trap> {
    if Map::of(map)?.lookup.expect_array()?.read_index(|_| ()).is_none() {
        map.as_array_mut()?.replace(LOOKUP, Value::with_index(Index::default(), 0)?);
    }
    Map::of(map)?.link(tag)
}

/// Removes the entry at a position, which has this hash.
#[inline]
pub fn unlink(map: &Value, hash: u32, position: usize) -> Result<(), Trap> {
    let is_unseen = map.as_array_mut()?.as_array().holds_alone(ENTRIES);
    let parts = Map::of(map)?;
    let (entries, lookup) = (parts.entries.as_array_mut()?, parts.lookup.as_array_mut()?);
    let remove = |index: &mut Index| index.remove(hash, position).then(|| index.holes() > index.len());
    let Some(is_sparse) = lookup.change_index(remove).flatten() else { return Ok(()) };
    entries.replace(position, Value::ZERO);
    if is_sparse || !is_unseen { tidy(map) } else { Ok(()) }
}

/// A map of entries with primitive keys, and whether two of those are equal.
pub fn of_entries(prim: Prim, entries: Value) -> Result<(Value, bool), Trap> {
    let (map, mut has_repeat) = (Map { entries, lookup: Value::with_index(Index::default(), 0)? }, false);
    for (position, entry) in map.entries.elements()?.enumerate() {
        let key = entry.field(0)?;
        let key = Key::new(prim, &key)?;
        has_repeat = has_repeat || map.find_hashed(key)?.is_some();
        map.add(key.hash, position)?;
    }
    Ok((Value::record([map.entries, map.lookup])?, has_repeat))
}

struct Map {
    entries: Value,
    lookup: Value,
}

impl Map {
    #[inline(always)]
    fn of(map: &Value) -> Result<Self, Trap> {
        match map.as_array().map(|fields| (fields.get(ENTRIES), fields.get(LOOKUP))) {
            Some((Some(entries), Some(lookup))) if entries.tag() == Tag::ARRAY => {
                Ok(Self { entries, lookup })
            }
            _ => Err(map.mismatch("a HashMap")),
        }
    }

    /// The parts of a map that is to be changed. One that a program wrote as a record first gets its index.
    #[inline(always)]
    fn indexed(prim: Prim, map: &Value) -> Result<Self, Trap> {
        let (fields, mut parts) = (map.as_array_mut()?, Self::of(map)?);
        if !parts.is_indexed() {
            tidy(map)?;
            parts = Self::of(&of_entries(prim, parts.entries)?.0)?;
            fields.replace(LOOKUP, parts.lookup.clone());
        }
        Ok(parts)
    }

    /// False too if a program has itself added to `keyVal`, or taken from it.
    #[inline(always)]
    fn is_indexed(&self) -> bool {
        let counted = self.read(|index| index.len() + index.holes());
        counted == self.entries.as_array().map(Array::len)
    }

    #[inline(always)]
    fn read<T>(&self, read: impl FnOnce(&Index) -> T + Send) -> Option<T> {
        self.lookup.as_array()?.read_index(read)
    }

    #[inline(always)]
    fn holes(&self) -> usize {
        self.read(Index::holes).unwrap_or(0)
    }

    /// The position of a key's entry, and the entry.
    #[inline(always)]
    fn find(&self, key: Key<'_>) -> Result<Option<(usize, Value)>, Trap> {
        if self.is_indexed() { self.find_hashed(key) } else { self.scan(key) }
    }

    #[inline(always)]
    fn find_hashed(&self, key: Key<'_>) -> Result<Option<(usize, Value)>, Trap> {
        let (hash, mut skipped) = (key.hash, 0);
        while let Some(position) = self.read(|index| index.find(hash).nth(skipped)).flatten() {
            match self.entry_with(key, position)? {
                None if key.is_nan() => break,
                None => skipped += 1,
                found => return Ok(found),
            }
        }
        Ok(None)
    }

    #[cold]
    fn scan(&self, key: Key<'_>) -> Result<Option<(usize, Value)>, Trap> {
        let mut positions = 0..self.entries.expect_array()?.len();
        positions.find_map(|position| self.entry_with(key, position).transpose()).transpose()
    }

    #[inline(always)]
    fn entry_with(&self, key: Key<'_>, position: usize) -> Result<Option<(usize, Value)>, Trap> {
        let entry = self.entries.expect_array()?.get(position).filter(|entry| entry.tag() == Tag::ARRAY);
        let Some(entry) = entry else { return Ok(None) };
        Ok(key.equals(&entry.field(0)?)?.then_some((position, entry)))
    }

    #[inline(always)]
    fn link(&self, hash: u32) -> Result<(), Trap> {
        self.add(hash, self.entries.expect_array()?.len().saturating_sub(1))
    }

    #[inline(always)]
    fn add(&self, hash: u32, position: usize) -> Result<(), Trap> {
        self.lookup.as_array_mut()?.change_index(|index| index.add(hash, position)).unwrap_or(Ok(()))
    }
}

/// A primitive key.
#[derive(Clone, Copy)]
struct Key<'a> {
    content: Content<'a>,
    hash: u32,
}

#[derive(Clone, Copy)]
enum Content<'a> {
    Word(i64),
    Float(Prim, f64),
    Text(&'a str),
}

impl<'a> Key<'a> {
    #[inline(always)]
    fn new(prim: Prim, key: &'a Value) -> Result<Self, Trap> {
        let content = match prim {
            Prim::Str => Content::Text(key.as_str()?),
            Prim::F32 | Prim::F64 => Content::Float(prim, scalar::to_float(prim, key.as_word()?)),
            _ => Content::Word(key.as_word()?),
        };
        let hash = match content {
            Content::Word(word) => keyed_hash(word),
            // Adding 0 turns -0 into 0.
            Content::Float(_, number) => keyed_hash((number + 0.0).to_bits()),
            Content::Text(text) => keyed_hash(text),
        };
        Ok(Self { content, hash })
    }

    #[inline(always)]
    fn equals(self, other: &Value) -> Result<bool, Trap> {
        Ok(match self.content {
            Content::Word(word) => word == other.as_word()?,
            Content::Float(prim, number) => number == scalar::to_float(prim, other.as_word()?),
            Content::Text(text) => text == other.as_str()?,
        })
    }

    #[inline(always)]
    fn is_nan(self) -> bool {
        matches!(self.content, Content::Float(_, number) if number.is_nan())
    }
}

#[cfg(test)]
mod tests;
