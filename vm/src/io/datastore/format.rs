//! Values as bytes, for a store that outlives the process.
//!
//! The bytes are `alan`, a version, and then the value in prefix order. Each item is a byte for its
//! kind and what that kind needs; numbers and lengths are eight bytes, little-endian.
//!
//! Invariant: what one version wrote, every later one reads.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::io::lock;
use crate::trap::Trap;
use crate::value::{Literal, Side, Tag, Value, deep};

const MAGIC: &[u8] = b"alan";
const VERSION: u8 = 1;

const WORD: u8 = 0;
const TEXT: u8 = 1;
const ARRAY: u8 = 2;
const SIDE_ONE: u8 = 3;
const SIDE_ZERO: u8 = 4;
const NONE: u8 = 5;
/// A constant of a program that has lost its types, which reads both as a string and as its length.
const DUAL: u8 = 6;

pub fn encode(value: &Value) -> Result<Vec<u8>, Trap> {
    let mut bytes = [MAGIC, &[VERSION]].concat();
    // Copying finds a value that contains itself.
    deep::walk(&deep::copy(value)?, |value| {
        let (kind, number, text) = match value.tag() {
            Tag::NONE => (NONE, None, ""),
            tag if tag.is_wrapper() => (if tag.holds(Side::One) { SIDE_ONE } else { SIDE_ZERO }, None, ""),
            Tag::WORD => (WORD, Some(value.as_word()?), ""),
            Tag::ARRAY => (ARRAY, Some(value.elements()?.len() as i64), ""),
            tag => (
                if tag == Tag::DUAL { DUAL } else { TEXT },
                Some(value.as_str()?.len() as i64),
                value.as_str()?,
            ),
        };
        bytes.try_reserve(9 + text.len())?;
        bytes.push(kind);
        bytes.extend(number.into_iter().flat_map(i64::to_le_bytes));
        bytes.extend(text.as_bytes());
        Ok(())
    })?;
    Ok(bytes)
}

/// An error completes the sentence "the entry …".
pub fn decode(bytes: &[u8]) -> Result<Value, String> {
    match bytes.strip_prefix(MAGIC) {
        Some([VERSION, rest @ ..]) => Reader(rest).whole().ok_or_else(|| "is damaged".into()),
        Some([version, ..]) => {
            Err(format!("has format version {version}, but this alan reads version {VERSION}"))
        }
        _ => Err("was not stored by an Alan program".into()),
    }
}

struct Reader<'a>(&'a [u8]);

/// A value whose parts are still to come.
enum Open {
    Wrapper(Side),
    Array(Value, usize),
}

impl<'a> Reader<'a> {
    fn number(&mut self) -> Option<i64> {
        Some(i64::from_le_bytes(self.0.split_off(..8)?.try_into().ok()?))
    }

    fn text(&mut self) -> Option<&'a str> {
        let length = usize::try_from(self.number()?).ok()?;
        std::str::from_utf8(self.0.split_off(..length)?).ok()
    }

    fn whole(mut self) -> Option<Value> {
        let mut open = Vec::new();
        loop {
            let mut done = match *self.0.split_off_first()? {
                WORD => Some(self.number()?.into()),
                TEXT => Some(Value::text(self.text()?).ok()?),
                DUAL => Some(dual(self.text()?)),
                NONE => Some(Value::NONE),
                ARRAY => {
                    let length = usize::try_from(self.number()?).ok()?;
                    let array = Value::with_capacity(length.min(8)).ok()?;
                    open.extend((length > 0).then(|| Open::Array(array.clone(), length)));
                    (length == 0).then_some(array)
                }
                side @ (SIDE_ONE | SIDE_ZERO) => {
                    open.push(Open::Wrapper(if side == SIDE_ONE { Side::One } else { Side::Zero }));
                    None
                }
                _ => return None,
            };
            while let Some(value) = done.take() {
                match open.pop() {
                    None => return self.0.is_empty().then_some(value),
                    Some(Open::Wrapper(side)) => done = Some(value.wrap(side).ok()?),
                    Some(Open::Array(array, missing)) => {
                        array.as_array_mut().ok()?.push(value).ok()?;
                        if missing == 1 {
                            done = Some(array)
                        } else {
                            open.push(Open::Array(array, missing - 1))
                        }
                    }
                }
            }
        }
    }
}

/// Such a value points to a literal. They come from programs' constants, so they are few and are kept for ever.
fn dual(text: &str) -> Value {
    static LITERALS: Mutex<BTreeMap<String, &Literal>> = Mutex::new(BTreeMap::new());
    let mut literals = lock(&LITERALS);
    let literal =
        literals.entry(text.to_owned()).or_insert_with(|| Box::leak(Box::new(text.to_owned().into())));
    Value::of_constant(literal.dual())
}

#[cfg(test)]
mod tests {
    use super::*;

    const STORED: &[u8] = b"alan\x01\x02\x05\0\0\0\0\0\0\0\0\xfe\xff\xff\xff\xff\xff\xff\xff\
        \x03\x04\x01\x02\0\0\0\0\0\0\0\xc3\xa9\x05\x02\0\0\0\0\0\0\0\0\x06\x01\0\0\0\0\0\0\0x";

    #[test]
    fn version_1_stays_as_it_is() {
        let nested = Value::err("é").unwrap().ok().unwrap();
        let value =
            Value::record([Value::word(-2), nested, Value::NONE, Value::record([]).unwrap(), dual("x")])
                .unwrap();
        assert_eq!(encode(&value).unwrap(), STORED);
        let read = decode(STORED).unwrap();
        assert_eq!(deep::equal(&read, &value), Ok(true));
        assert_eq!(read.field(4).unwrap().as_word(), Ok(1));
    }

    #[test]
    fn other_bytes_are_refused() {
        for length in MAGIC.len() + 1..STORED.len() {
            assert_eq!(decode(&STORED[..length]).err().unwrap(), "is damaged");
        }
        assert_eq!(decode(&[STORED, b"\x05"].concat()).err().unwrap(), "is damaged");
        assert!(decode(b"alan\x02\x05").err().unwrap().contains("format version 2"));
        assert!(decode(b"42").err().unwrap().contains("not stored by"));
    }
}
