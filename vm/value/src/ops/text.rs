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
    let digits = match (is_half, decimals) {
        (false, _) => format!("{:.decimals$}", number.abs()),
        (true, 0) => format!("{:.0}", number.abs().round()),
        // Written in full, such a half ends in 25 or 75, so rounding up carries no further.
        (true, _) => {
            let exact = format!("{:.*}", decimals + 1, number.abs());
            format!("{}{}", &exact[..exact.len() - 2], if exact.ends_with("25") { '3' } else { '8' })
        }
    };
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

pub fn code_point(text: &str) -> Result<Value, Trap> {
    match text.chars().next() {
        Some(first) => Value::word(u32::from(first).into()).ok(),
        None => Value::err("the empty string has no code point"),
    }
}

pub fn from_code_points(codes: &Value) -> Result<Value, Trap> {
    let mut text = Value::text("")?;
    for code in codes.elements()? {
        let code = code.as_word()?;
        match u32::try_from(code).ok().and_then(char::from_u32) {
            Some(letter) => text = text.append(letter.encode_utf8(&mut [0; 4]))?,
            None => return Value::err(&format!("{code} is not the code point of a character")),
        }
    }
    text.ok()
}

pub fn refuse(text: &str, why: &str) -> Result<Value, Trap> {
    Value::err(&format!("{} {why}", quoted(text)))
}

/// The start of `text`, for a message.
pub fn quoted(text: &str) -> String {
    const MOST_SHOWN: usize = 40;
    let shown = &text[..text.floor_char_boundary(MOST_SHOWN)];
    format!("'{shown}{}'", if shown == text { "" } else { "…" })
}
