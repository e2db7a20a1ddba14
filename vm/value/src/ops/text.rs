//! Opcodes that cut strings, and that read and write numbers as people do.

use std::num::IntErrorKind;

use graphcode::Prim;

use super::scalar::from_float;
use crate::repr::Value;
use crate::trap::Trap;

/// An offset inside a character moves away from the end that it counts from, so that `slice(0, 1)` and
/// `slice(-1)` are whole characters.
pub fn slice(text: &str, start: i64, end: i64) -> Result<Value, Trap> {
    let place = |offset: i64| match usize::try_from(offset) {
        Ok(offset) => text.ceil_char_boundary(offset),
        Err(_) => text.floor_char_boundary(text.len().saturating_sub(offset.unsigned_abs() as usize)),
    };
    Value::text(text.get(place(start)..place(end)).unwrap_or_default())
}

pub fn filling(fill: &str, count: i64) -> Result<Value, Trap> {
    let (count, length) = (count.max(0), fill.chars().count().max(1) as i64);
    let rest = fill.char_indices().nth((count % length) as usize).map_or(0, |(offset, _)| offset);
    super::strings::repeat(fill, count / length)?.append(&fill[..rest])
}

pub fn lines(mut text: &str) -> Result<Value, Trap> {
    Value::collect(std::iter::from_fn(|| {
        let end = memchr::memchr2(b'\n', b'\r', text.as_bytes()).unwrap_or(text.len());
        let (line, rest) = (!text.is_empty()).then(|| text.split_at(end))?;
        text = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or_default();
        Some(Value::text(line))
    }))
}

pub fn words(text: &str) -> Result<Value, Trap> {
    Value::collect(text.split([' ', '\t', '\n', '\r']).filter(|word| !word.is_empty()).map(Value::text))
}

/// An exact half rounds away from zero, and a result of zero has no sign.
pub fn fixed(number: f64, decimals: i64) -> Result<Value, Trap> {
    let decimals = decimals.clamp(0, 100) as usize;
    // Formatting rounds a half to even. A float is a half exactly if it is an odd multiple of this power of 2.
    let is_half = (number * 2f64.powi(decimals as i32 + 1)).abs() % 2.0 == 1.0;
    let nudged = number.abs().next_up();
    let exact = |size: f64| format!("{size:.*}", decimals + 1);
    let size = if is_half && exact(nudged) == exact(number.abs()) { nudged } else { number.abs() };
    let digits = format!("{size:.decimals$}");
    let is_negative = number < 0.0 && digits.contains(|digit| !matches!(digit, '0' | '.'));
    Value::text(if is_negative { "-" } else { "" })?.append(&digits)
}

pub fn parse_integer(text: &str) -> Result<Value, Trap> {
    match text.trim().parse::<i64>().map_err(|error| *error.kind()) {
        Ok(number) => Value::word(number).ok(),
        Err(IntErrorKind::PosOverflow | IntErrorKind::NegOverflow) => {
            refuse(text, "is out of range for an int64")
        }
        Err(_) => refuse(text, "is not an integer"),
    }
}

pub fn parse_float(text: &str) -> Result<Value, Trap> {
    match text.trim().parse::<f64>() {
        Ok(number) if number.is_finite() => Value::word(from_float(Prim::F64, number)).ok(),
        Ok(_) if text.contains(|c: char| c.is_ascii_digit()) => refuse(text, "is out of range for a float64"),
        _ => refuse(text, "is not a number"),
    }
}

fn refuse(text: &str, why: &str) -> Result<Value, Trap> {
    const MOST_SHOWN: usize = 40;
    let shown = &text[..text.floor_char_boundary(MOST_SHOWN)];
    Value::err(&format!("'{shown}{}' {why}", if shown == text { "" } else { "…" }))
}
