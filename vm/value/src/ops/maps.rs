//! All that the VM knows of a HashMap: it is `[entries, [table, …]]`, laid out as `stdlib/root/hashmap.ln`
//! describes, and each entry is `[key, value]`.

use graphcode::shape::{Form, Shape};

use super::equality;
use crate::repr::{Value, deep};
use crate::trap::Trap;

const TAKEN: i64 = 1 << 31;

pub fn entries(map: &Value) -> Result<Value, Trap> {
    map.field(0)
}

/// The map's table, with as many other entries whose keys have the same tags.
pub fn with_entries(map: &Value, entries: Value) -> Result<Value, Trap> {
    Value::record([entries, deep::copy(&map.field(1)?)?])
}

/// What the table holds for a key, unless the program has its own `toHash` for a key that is no primitive.
pub fn tag(key: &Value, shape: &Shape) -> Result<i64, Trap> {
    let hash = match shape.form() {
        // A number that AGC could not tell from a string.
        Form::Prim(prim) if prim.is_integer() => deep::hash_word(key.as_word()?),
        Form::Prim(_) => equality::hash(key, shape)?,
        _ => deep::hash_word(equality::hash(key, shape)?),
    };
    Ok(hash & (TAKEN - 1) | TAKEN)
}

pub fn has_tag(map: &Value, tag: i64) -> Result<bool, Trap> {
    let mut slots = map.field(1)?.field(0)?.elements()?;
    Ok(slots.any(|slot| slot.as_word().is_ok_and(|slot| slot as u32 == tag as u32)))
}

/// A map of these entries, and whether two of their keys are equal.
pub fn build(entries: Value, key_shape: &Shape) -> Result<(Value, bool), Trap> {
    let size = (2 * entries.elements()?.len()).next_power_of_two().max(8);
    let (mut table, mut has_repeat) = (vec![0; size], false);
    for (entry, index) in entries.elements()?.zip(0..) {
        let key = entry.field(0)?;
        let tag = tag(&key, key_shape)?;
        let mut position = tag as usize % size;
        while table[position] != 0 {
            let slot: i64 = table[position];
            if !has_repeat && slot as u32 == tag as u32 {
                has_repeat = equality::equal(&entries.field(slot >> 32)?.field(0)?, &key, key_shape)?;
            }
            position = (position + 1) % size;
        }
        table[position] = index << 32 | tag;
    }
    let lookup = Value::record([Value::of_elements(table.into_iter().map(Value::word))?])?;
    Ok((Value::record([entries, lookup])?, has_repeat))
}
