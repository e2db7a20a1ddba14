//! Number and string literals, which AGA and AMM spell alike.
//!
//! Invariant: reading what is printed gives the same value back.

use std::fmt::{self, Display, Formatter, Write};
use std::ops::Range;

use crate::Prim;

/// A scalar word, printed without a suffix. A float always has a fraction and never an exponent.
pub struct Number(pub Prim, pub i64);

/// Text, printed as a JSON string.
pub struct Quoted<'a>(pub &'a str);

impl Display for Number {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let digits = match self.0 {
            Prim::Bool => return (self.1 != 0).fmt(f),
            Prim::F32 => f32::from_bits(self.1 as u32).to_string(),
            Prim::F64 => f64::from_bits(self.1 as u64).to_string(),
            _ => return self.1.fmt(f),
        };
        // There is no word for infinity, but a number beyond the largest float reads as one.
        let digits = if digits.ends_with("inf") { digits.replace("inf", &"9".repeat(309)) } else { digits };
        write!(f, "{digits}{}", if digits.contains('.') { "" } else { ".0" })
    }
}

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for (offset, c) in self.0.char_indices() {
            match c {
                // The original toolchain takes `\\"` for an escaped quote.
                '\\' if offset + 1 == self.0.len() => f.write_str("\\u005c")?,
                '"' | '\\' => write!(f, "\\{c}")?,
                '\n' => f.write_str("\\n")?,
                '\r' => f.write_str("\\r")?,
                '\t' => f.write_str("\\t")?,
                _ if c.is_control() => write!(f, "\\u{:04x}", c as u32)?,
                _ => f.write_char(c)?,
            }
        }
        f.write_char('"')
    }
}

/// The word of `digits` at a scalar type, unless that type cannot hold it.
pub fn number(digits: &str, prim: Prim) -> Option<i64> {
    match prim {
        Prim::I8 => digits.parse::<i8>().ok().map(i64::from),
        Prim::I16 => digits.parse::<i16>().ok().map(i64::from),
        Prim::I32 => digits.parse::<i32>().ok().map(i64::from),
        Prim::I64 => digits.parse().ok(),
        Prim::F32 => digits.parse::<f32>().ok().map(|float| float.to_bits().into()),
        Prim::F64 => digits.parse::<f64>().ok().map(|float| float.to_bits() as i64),
        Prim::Bool => digits.parse::<bool>().ok().map(i64::from),
        Prim::Str => None,
    }
}

/// The text of a string literal, given with its quotes, or the place of its first bad escape.
pub fn unquote(literal: &str) -> Result<String, Range<usize>> {
    let mut rest = &literal[1..literal.len() - 1];
    let mut text = String::with_capacity(rest.len());
    while let Some((plain, escaped)) = rest.split_once('\\') {
        let start = literal.len() - escaped.len() - 2;
        let first = escaped.chars().next().map_or(0, char::len_utf8);
        let (c, length) = escape(escaped).ok_or(start..start + 1 + first)?;
        text.push_str(plain);
        text.push(c);
        rest = &escaped[length..];
    }
    Ok(text + rest)
}

/// The character that follows a backslash, and how many bytes spell it.
fn escape(text: &str) -> Option<(char, usize)> {
    let hex = |digits: Range<usize>| {
        let digits = text.get(digits).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
        u16::from_str_radix(digits, 16).ok()
    };
    let c = match text.chars().next()? {
        'x' => return hex(1..3).filter(|&code| code < 0x80).map(|code| (char::from(code as u8), 3)),
        'u' => {
            let second = (text.get(5..7) == Some("\\u")).then(|| hex(7..11)).flatten();
            let c = char::decode_utf16([hex(1..5)?].into_iter().chain(second)).next()?.ok()?;
            return Some((c, 6 * c.len_utf16() - 1));
        }
        '0' => '\0',
        'a' => '\x07',
        'b' => '\x08',
        't' => '\t',
        'n' => '\n',
        'v' => '\x0b',
        'f' => '\x0c',
        'r' => '\r',
        c @ ('"' | '\'' | '\\' | '/') => c,
        _ => return None,
    };
    Some((c, 1))
}
