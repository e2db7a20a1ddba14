//! A map's arrays and entries, reached without counting references, which would be much of a lookup's cost.
//!
//! Invariant: nothing replaces a field of the map while a [`Map`] of it is in use, and nothing is released while
//! one of its entries is.
#![allow(unsafe_code)]

use graphcode::Prim;

use crate::ops::scalar;
use crate::repr::{Array, Index, Raw, Tag, Value, keyed_hash, short, word_hash};
use crate::trap::Trap;

const ENTRIES: usize = 0;
pub const LOOKUP: usize = 1;

#[derive(Clone, Copy)]
pub struct Map<'a> {
    fields: Array<'a>,
    entries: Array<'a>,
    lookup: Array<'a>,
}

impl<'a> Map<'a> {
    #[inline(always)]
    pub fn of(map: &'a Value) -> Result<Self, Trap> {
        // SAFETY: this module's users do not store to the map's fields meanwhile. Its entries do change, so neither
        // they nor one of them may be the map itself.
        if let Some(fields) = map.as_array()
            && let Some(entries) =
                fields.peek_in_pair(ENTRIES).and_then(|field| unsafe { Array::of_element(field) })
            && let Some(lookup) =
                fields.peek_in_pair(LOOKUP).and_then(|field| unsafe { Array::of_element(field) })
            && entries != fields
        {
            return Ok(Self { fields, entries, lookup });
        }
        Err(map.mismatch("a HashMap"))
    }

    /// The number of entries and holes.
    #[inline(always)]
    pub fn positions(self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn read<T>(self, read: impl FnOnce(&Index) -> T + Send) -> Option<T> {
        self.lookup.read_index(read)
    }

    #[inline(always)]
    pub fn holes(self) -> usize {
        self.read(Index::holes).unwrap_or(0)
    }

    #[inline(always)]
    pub fn is_indexed(self) -> bool {
        self.read(|index| index.len() + index.holes()) == Some(self.positions())
    }

    #[inline(always)]
    fn entry(self, position: usize) -> Option<Array<'a>> {
        // SAFETY: each caller is done with the entry before anything is released.
        unsafe { self.entries.lend(position) }.filter(|&entry| entry != self.fields)
    }

    #[inline(always)]
    fn with_key_at(self, key: Key<'_>, position: usize) -> Option<Found<'a>> {
        let entry = self.entry(position)?;
        // SAFETY: the entry keeps its key alive.
        key.equals(&*unsafe { Value::view(entry.peek_in_pair(0)?) }).then_some(Found { entry, position })
    }

    #[inline(always)]
    pub fn find(self, key: Key<'_>) -> Option<Found<'a>> {
        if self.is_indexed() { self.find_hashed(key) } else { self.scan(key) }
    }

    #[inline(always)]
    pub fn find_hashed(self, key: Key<'_>) -> Option<Found<'a>> {
        // SAFETY: nothing changes the index meanwhile. This is `read` without a closure, which would not be inlined.
        let first = unsafe { self.lookup.index() }?.first(key.hash)?;
        match self.with_key_at(key, first) {
            None => self.find_among_collisions(key),
            found => found,
        }
    }

    #[cold]
    fn find_among_collisions(self, key: Key<'_>) -> Option<Found<'a>> {
        // All NaNs collide, and none is ever found.
        let is_nan = matches!(key.content, Content::Float(_, number) if number.is_nan());
        let positions = self.read(|index| (!is_nan).then(|| index.find(key.hash)))??;
        positions.into_iter().find_map(|position| self.with_key_at(key, position))
    }

    #[cold]
    fn scan(self, key: Key<'_>) -> Option<Found<'a>> {
        (0..self.positions()).find_map(|position| self.with_key_at(key, position))
    }

    #[inline(always)]
    pub fn push(self, entry: Value) -> Result<(), Trap> {
        self.entries.changeable()?.push(entry)
    }

    #[inline(always)]
    pub fn link(self, hash: u32, position: usize) -> Result<(), Trap> {
        self.lookup.changeable()?.change_index(|index| index.add(hash, position)).unwrap_or(Ok(()))
    }

    #[inline(always)]
    pub fn unlink(self, hash: u32, position: usize) -> Result<(), Trap> {
        let (entries, lookup) = (self.entries.changeable()?, self.lookup.changeable()?);
        let remove =
            |index: &mut Index| index.remove(hash, position).then(|| index.holes() > index.len().max(8));
        let Some(is_sparse) = lookup.change_index(remove).flatten() else { return Ok(()) };
        // The caller's reference keeps the map, and so its fields, alive when the entry goes.
        entries.replace(position, Value::ZERO);
        if is_sparse || !self.fields.holds_alone(ENTRIES) { self.tidy() } else { Ok(()) }
    }

    /// This counts as a read, so it frees nothing, even if graphcode has put something in a hole.
    pub fn tidy(self) -> Result<(), Trap> {
        if self.holes() == 0 {
            return Ok(());
        }
        let entries = self.entries.changeable()?;
        let is_hole = |&position: &usize| self.entries.peek(position).is_some_and(|raw| raw.tag == Tag::WORD);
        match self.lookup.changeable()?.change_index(Index::close_holes).flatten() {
            Some(few) => few.into_iter().filter(is_hole).for_each(|position| drop(entries.remove(position))),
            None => entries.remove_words(),
        }
        Ok(())
    }
}

/// The entry that has a key.
#[derive(Clone, Copy)]
pub struct Found<'a> {
    entry: Array<'a>,
    pub position: usize,
}

impl Found<'_> {
    #[inline(always)]
    pub fn value(self) -> Option<Value> {
        // SAFETY: the entry keeps its value alive.
        Some(Value::clone(&*unsafe { Value::view(self.entry.peek_in_pair(1)?) }))
    }

    #[inline(always)]
    pub fn replace_value(self, value: Value) -> Result<(), Trap> {
        self.entry.changeable()?.replace(1, value);
        Ok(())
    }
}

/// A primitive key.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    content: Content<'a>,
    pub hash: u32,
}

#[derive(Clone, Copy)]
enum Content<'a> {
    Word(i64),
    Float(Prim, f64),
    Text(Raw, &'a str),
}

impl Content<'_> {
    #[inline(always)]
    fn hash(self) -> u32 {
        match self {
            Self::Word(word) | Self::Text(Raw { bits: word, tag: Tag::SHORT }, _) => word_hash(word),
            // Adding 0 turns -0 into 0.
            Self::Float(_, number) => word_hash((number + 0.0).to_bits() as i64),
            // A message, for one, can be short without having that form.
            Self::Text(_, text) => match short(text) {
                Some(word) => word_hash(word.bits),
                None => keyed_hash(text),
            },
        }
    }
}

impl<'a> Key<'a> {
    #[inline(always)]
    pub fn new(prim: Prim, key: &'a Value, known_hash: Option<u32>) -> Result<Self, Trap> {
        let content = match prim {
            Prim::Str => Content::Text(key.raw(), key.as_str()?),
            Prim::F32 | Prim::F64 => Content::Float(prim, scalar::to_float(prim, key.as_word()?)),
            _ => Content::Word(key.as_word()?),
        };
        debug_assert!(known_hash.is_none_or(|known| known == content.hash()));
        Ok(Self { content, hash: known_hash.unwrap_or_else(|| content.hash()) })
    }

    #[inline(always)]
    fn equals(self, other: &Value) -> bool {
        match self.content {
            Content::Word(word) => other.as_word().is_ok_and(|other| other == word),
            Content::Float(prim, number) => {
                other.as_word().is_ok_and(|other| scalar::to_float(prim, other) == number)
            }
            Content::Text(raw, text) => other.raw() == raw || other.as_str().is_ok_and(|other| other == text),
        }
    }
}
