//! Chunks of bytes. One is an array of words: the number of bytes, then the bytes, eight to a word.

use crate::repr::Value;
use crate::trap::Trap;

pub fn pack(bytes: &[u8]) -> Result<Value, Trap> {
    let chunk = Value::with_capacity(1 + bytes.len().div_ceil(8))?;
    let (words, (whole, rest)) = (chunk.as_array_mut()?, bytes.as_chunks());
    words.push(bytes.len().into())?;
    let last = std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
    for &word in whole.iter().chain((!rest.is_empty()).then_some(&last)) {
        words.push(i64::from_le_bytes(word).into())?;
    }
    Ok(chunk)
}

pub fn unpack(chunk: &Value) -> Result<Vec<u8>, Trap> {
    let (words, mut bytes) = (chunk.elements()?.skip(1), Vec::new());
    bytes.try_reserve_exact(words.len() * 8)?;
    for word in words {
        bytes.extend(word.as_word()?.to_le_bytes());
    }
    bytes.truncate(chunk.field(0)?.as_word()? as usize);
    Ok(bytes)
}

pub fn from_integers(integers: &Value) -> Result<Value, Trap> {
    pack(
        &integers
            .elements()?
            .map(|integer| Ok(integer.as_word()? as u8))
            .collect::<Result<Vec<_>, Trap>>()?,
    )
}

pub fn to_integers(chunk: &Value) -> Result<Value, Trap> {
    Value::of_elements(unpack(chunk)?.into_iter().map(|byte| i64::from(byte.cast_signed()).into()))
}

pub fn to_utf8(chunk: &Value) -> Result<Value, Trap> {
    match std::str::from_utf8(&unpack(chunk)?) {
        Ok(text) => Value::text(text)?.ok(),
        Err(error) => Value::err(&format!("the chunk is not UTF-8 at byte {}", error.valid_up_to())),
    }
}
