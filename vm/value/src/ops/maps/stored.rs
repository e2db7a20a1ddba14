//! Maps as a datastore entry of format 1 or 2 has them, where an index cannot go.
//!
//! There `lookup[0]` is a table with open addressing, whose size is a power of two. A slot is 0 when free, and
//! otherwise its entry's number times 2^32 plus the key's *tag*: the low 31 bits of its hash, and 2^31. If
//! `lookup` has two more arrays, entries have been removed: a number less `lookup[1][number]` and
//! `lookup[2][number / 256]` is the position.
//!
//! Invariant: graphcode that carries its own code for such tables can read the ones made here.

use graphcode::shape::{Form, Shape};
use rustc_hash::FxHashMap;

use super::view::Map;
use super::{entries, length, tidy};
use crate::ops::equality;
use crate::repr::{Index, Value, deep};
use crate::trap::Trap;

const TAKEN: u32 = 1 << 31;

/// The tag for what a key's `toHash` gave. That is hashed again, since a program's own may have poor low bits.
pub fn tag_of_hash(hash: i64) -> u32 {
    deep::hash_word(hash) as u32 | TAKEN
}

/// A key's tag, unless it is no primitive and the program has its own `toHash` for it.
pub fn tag(key: &Value, shape: &Shape) -> Result<u32, Trap> {
    Ok(match shape.form() {
        // A number that AGC could not tell from a string.
        Form::Prim(prim) if prim.is_integer() => tag_of_hash(key.as_word()?),
        Form::Prim(_) => equality::hash(key, shape)? as u32 | TAKEN,
        _ => tag_of_hash(equality::hash(key, shape)?),
    })
}

/// The tag of each entry, from a table or from the index of a map whose keys are no primitives.
pub fn tags(map: &Value) -> Result<Vec<u32>, Trap> {
    tidy(map)?;
    let mut tags = vec![TAKEN; length(map)?];
    let mut note =
        |(position, tag): (usize, u32)| tags.get_mut(position).into_iter().for_each(|cell| *cell = tag);
    if Map::of(map)?.read(|index| index.hashes().for_each(&mut note)).is_none() {
        let lookup = Vec::from_iter(map.field(1)?.elements()?);
        for slot in lookup.first().map(Value::elements).transpose()?.into_iter().flatten() {
            let slot = slot.as_word()?;
            let mut position = slot >> 32;
            if let [_, in_group, before_group] = &lookup[..] {
                let moved =
                    [in_group.field(position)?.as_word()?, before_group.field(position / 256)?.as_word()?];
                position = moved.into_iter().fold(position, i64::wrapping_sub);
            }
            if slot != 0 {
                note((position as usize, slot as u32));
            }
        }
    }
    Ok(tags)
}

/// A map with a table.
pub fn with_table(entries: Value, tags: &[u32]) -> Result<Value, Trap> {
    let size = (2 * tags.len()).next_power_of_two().max(8);
    let (mut table, mut next_free) = (vec![0; size], 0);
    // Placing them in the order of their first slots takes linear time, however many keys collide.
    let mut slots = Vec::from_iter(tags.iter().zip(0..).map(|(&tag, number): (_, i64)| (tag, number)));
    slots.sort_by_key(|&(tag, _)| tag as usize % size);
    for (tag, number) in slots {
        next_free = next_free.max(tag as usize % size);
        while table[next_free % size] != 0 {
            next_free += 1;
        }
        table[next_free % size] = number << 32 | i64::from(tag);
    }
    Value::record([entries, Value::record([Value::of_elements(table.into_iter().map(Value::word))?])?])
}

/// A map with an index, for keys that are no primitives.
pub fn with_index(entries: Value, tags: &[u32]) -> Result<Value, Trap> {
    let mut index = Index::default();
    tags.iter().enumerate().try_for_each(|(position, &tag)| index.add(tag, position))?;
    Value::record([entries, Value::with_index(index, 0)?])
}

/// A map that finds these entries where `map` finds its own.
pub fn with_lookup_of(map: &Value, entries: Value) -> Result<Value, Trap> {
    tidy(map)?;
    Value::record([entries, deep::copy(&map.field(1)?)?])
}

/// Whether two keys, which have these tags, are equal.
pub fn has_repeat(map: &Value, tags: &[u32], key_shape: &Shape) -> Result<bool, Trap> {
    let mut seen = FxHashMap::<u32, Vec<Value>>::default();
    for (entry, &tag) in entries(map)?.zip(tags) {
        let (key, alike) = (entry.field(0)?, seen.entry(tag).or_default());
        for other in alike.iter() {
            if equality::equal(other, &key, key_shape)? {
                return Ok(true);
            }
        }
        alike.push(key);
    }
    Ok(false)
}
