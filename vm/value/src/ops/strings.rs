//! Opcodes on strings, and conversions to and from them.

use graphcode::Prim;

use super::scalar::{self, from_float, narrow};
use super::wrappers::failure;
use crate::repr::{Literal, Value};
use crate::trap::Trap;

#[inline]
pub fn format(prim: Prim, word: i64) -> Result<Value, Trap> {
    if prim.is_integer() {
        // The commonest case allocates nothing.
        return Value::text(itoa::Buffer::new().format(narrow(prim, word)));
    }
    if prim == Prim::F64 {
        return with_float_text(scalar::to_float(prim, word), Value::text);
    }
    Value::text(&scalar::text(prim, word))
}

/// Gives `take` what [`scalar::text`] would, but sooner.
#[inline]
pub fn with_float_text<T>(number: f64, take: impl FnOnce(&str) -> T) -> T {
    // Here `zmij` writes no exponent. Up to 15 digits only one text is shortest, so every algorithm agrees.
    if (1e-4..1e15).contains(&number.abs()) {
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format_finite(number);
        if text.len() <= 16 {
            return take(text.strip_suffix(".0").unwrap_or(text));
        }
    }
    take(&number.to_string())
}

/// Text that is no value of the type gives 0.
#[inline]
pub fn parse(prim: Prim, text: &str) -> i64 {
    match prim {
        Prim::Bool => (text == "true").into(),
        Prim::F32 => text.parse::<f32>().map_or(0, |value| from_float(prim, value.into())),
        Prim::F64 => text.parse().map_or(0, |value| from_float(prim, value)),
        _ => text.parse().ok().filter(|&value| value == narrow(prim, value)).unwrap_or(0),
    }
}

pub fn index(text: &str, part: &str) -> Result<Value, Trap> {
    static NOT_FOUND: Literal = Literal::new("substring not found");
    match memchr::memmem::find(text.as_bytes(), part.as_bytes()) {
        Some(offset) => Value::from(offset).ok(),
        None => failure(&NOT_FOUND),
    }
}

pub fn split(text: &str, separator: &str) -> Result<Value, Trap> {
    if separator.is_empty() {
        // There is an empty piece at each end.
        let result = Value::with_capacity(text.chars().count() + 2)?;
        let (pieces, empty) = (result.as_array_mut()?, Value::text("")?);
        pieces.push(empty.clone())?;
        text.chars().try_for_each(|letter| pieces.push(Value::text(letter.encode_utf8(&mut [0; 4]))?))?;
        return pieces.push(empty).map(|()| result.clone());
    }
    let &[byte] = separator.as_bytes() else {
        return Value::collect(text.split(separator).map(Value::text));
    };
    let result = Value::with_capacity(memchr::memchr_iter(byte, text.as_bytes()).count() + 1)?;
    let (pieces, mut start) = (result.as_array_mut()?, 0);
    for end in memchr::memchr_iter(byte, text.as_bytes()).chain([text.len()]) {
        pieces.push(Value::text(&text[start..end])?)?;
        start = end + 1;
    }
    Ok(result)
}

pub fn join(pieces: &Value, separator: &Value) -> Result<Value, Trap> {
    let (mut total, gap) = (0_usize, separator.as_str()?.len());
    for piece in pieces.elements()? {
        total = total.saturating_add(piece.as_str()?.len() + gap);
    }
    let mut result = Value::text_with_capacity(total.saturating_sub(gap))?;
    for (index, piece) in pieces.elements()?.enumerate() {
        if index > 0 && gap > 0 {
            result = result.concat(separator)?;
        }
        result = result.concat(&piece)?;
    }
    Ok(result)
}

pub fn repeat(text: &str, count: i64) -> Result<Value, Trap> {
    let count = if text.is_empty() { 0 } else { count.max(0) as usize };
    let mut result = Value::text_with_capacity(text.len().saturating_mul(count))?;
    // Copying a few hundred bytes costs little more than copying one.
    let batch = (256 / text.len().max(1)).min(count);
    let batches = count.checked_div(batch).unwrap_or(0);
    let several = text.repeat(batch);
    for piece in
        std::iter::repeat_n(&*several, batches).chain(std::iter::repeat_n(text, count - batches * batch))
    {
        result = result.append(piece)?;
    }
    Ok(result)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_text_of_a_float_is_the_usual_one() {
        let digits =
            [1.0, 1.5, 0.1 + 0.2, 9.99999999999999, 9.999999999999999, 1.23456789012345, 0.0, f64::NAN];
        for number in (-8..20).flat_map(|power| digits.map(|digits| digits * 10f64.powi(power))) {
            for number in [number, -number, number.next_down()] {
                assert_eq!(with_float_text(number, str::to_owned), number.to_string());
            }
        }
    }
}
