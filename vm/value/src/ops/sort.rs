//! The stable sort by numbers or strings.

use graphcode::Prim;

use super::scalar::{narrow, to_float};
use crate::repr::Value;
use crate::trap::Trap;

pub fn sort(prim: Prim, keys: &Value, values: &Value) -> Result<Value, Trap> {
    let (keys, values) = (keys.to_array()?, values.to_array()?);
    if prim == Prim::I64 && keys.raw() == values.raw() {
        // Equal integers cannot be told apart, so nothing need remember where each was.
        let mut words = gather(keys.elements()?.map(|key| key.as_word()))?;
        if keys.elements()?.all(|key| key.raw().as_word().is_some()) {
            words.sort_unstable();
            return Value::of_elements(words.into_iter().map(Value::word));
        }
    }
    let keys = keys.elements()?.take(values.elements()?.len());
    if prim == Prim::Str {
        let texts = gather(keys.map(Ok))?;
        return arrange(texts.iter().map(|text| text.as_str().map(|text| (prefix(text), text))), &values);
    }
    arrange(keys.map(|key| key.as_word().map(|word| rank(prim, word))), &values)
}

fn arrange<K: Ord>(
    keys: impl ExactSizeIterator<Item = Result<K, Trap>>,
    values: &Value,
) -> Result<Value, Trap> {
    let mut order = gather(keys.enumerate().map(|(index, key)| Ok((key?, index as i64))))?;
    // The indices break ties.
    order.sort_unstable();
    Value::collect(order.into_iter().map(|(_, index)| values.field(index)))
}

fn gather<T>(items: impl ExactSizeIterator<Item = Result<T, Trap>>) -> Result<Vec<T>, Trap> {
    let mut gathered = Vec::new();
    gathered.try_reserve_exact(items.len())?;
    for item in items {
        gathered.push(item?);
    }
    Ok(gathered)
}

/// An integer that orders as the number does.
fn rank(prim: Prim, word: i64) -> i64 {
    if prim.is_integer() {
        return narrow(prim, word);
    }
    let number = to_float(prim, word);
    let size = number.abs().to_bits() as i64;
    if number.is_nan() {
        i64::MAX
    } else if number < 0.0 {
        -size
    } else {
        size
    }
}

/// The first bytes, which decide most comparisons without a visit to the string.
fn prefix(text: &str) -> u64 {
    let mut bytes = [0; 8];
    bytes.iter_mut().zip(text.bytes()).for_each(|(place, byte)| *place = byte);
    u64::from_be_bytes(bytes)
}
