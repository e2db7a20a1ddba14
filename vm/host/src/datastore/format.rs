//! Entries as bytes, for a store that outlives the process.
//!
//! The bytes are `alan`, a version, in version 2 the length and text of a shape, and then the value in
//! prefix order. Each item is a byte for its kind and what that kind needs; numbers and lengths are eight
//! bytes, little-endian. An entry without a type is written in version 1.
//!
//! Invariant: what one version wrote, every later one reads.

use std::collections::BTreeMap;
use std::sync::Mutex;

use graphcode::shape::Shape;
use value::ops::shapes;
use value::{Literal, Side, Tag, Trap, Value, deep, lock};

use super::{Entry, convert};

const MAGIC: &[u8] = b"alan";
const UNTYPED: u8 = 1;
const TYPED: u8 = 2;

const WORD: u8 = 0;
const TEXT: u8 = 1;
const ARRAY: u8 = 2;
const SIDE_ONE: u8 = 3;
const SIDE_ZERO: u8 = 4;
const NONE: u8 = 5;
/// A constant of a program that has lost its types, which reads both as a string and as its length.
const DUAL: u8 = 6;
/// The message of a program's own `err`. Only in version 2.
const OWN_MESSAGE: u8 = 7;
/// The digits of a large integer in JSON, before the wrapper that they are the note of. Only in version 2.
const NOTE: u8 = 8;

pub fn encode(Entry { value, ty }: &Entry) -> Result<Vec<u8>, Trap> {
    let mut bytes = match ty {
        Some(ty) => [MAGIC, &[TYPED], &(ty.text.len() as u64).to_le_bytes(), ty.text.as_bytes()].concat(),
        None => [MAGIC, &[UNTYPED]].concat(),
    };
    // Copying finds a value that contains itself.
    let value = deep::copy(value)?;
    let value = ty.iter().try_fold(value, |value, ty| convert::to_plain(&value, &ty.shape, &ty.shape))?;
    deep::walk(&value, |value| {
        if let Some(note) = value.note().filter(|_| ty.is_some()) {
            put(&mut bytes, NOTE, Some(note.as_str()?.len() as i64), note.as_str()?)?;
        }
        let (kind, number, text) = match value.tag() {
            Tag::NONE => (NONE, None, ""),
            tag if tag.is_wrapper() => (if tag.holds(Side::One) { SIDE_ONE } else { SIDE_ZERO }, None, ""),
            Tag::WORD => (WORD, Some(value.as_word()?), ""),
            Tag::ARRAY => (ARRAY, Some(value.elements()?.len() as i64), ""),
            tag => {
                let kind = match tag {
                    Tag::DUAL => DUAL,
                    _ if ty.is_some() && value.is_own_message() => OWN_MESSAGE,
                    _ => TEXT,
                };
                (kind, Some(value.as_str()?.len() as i64), value.as_str()?)
            }
        };
        put(&mut bytes, kind, number, text)
    })?;
    Ok(bytes)
}

fn put(bytes: &mut Vec<u8>, kind: u8, number: Option<i64>, text: &str) -> Result<(), Trap> {
    bytes.try_reserve(9 + text.len())?;
    bytes.push(kind);
    bytes.extend(number.into_iter().flat_map(i64::to_le_bytes));
    bytes.extend(text.as_bytes());
    Ok(())
}

/// An error completes the sentence "the entry …".
pub fn decode(bytes: &[u8]) -> Result<Entry, String> {
    let entry = match bytes.strip_prefix(MAGIC) {
        Some([UNTYPED, rest @ ..]) => Reader(rest).whole().map(|value| Entry { value, ty: None }),
        Some([TYPED, rest @ ..]) => Reader(rest).typed(),
        Some([version, ..]) => {
            return Err(format!("has format version {version}, but this alan reads only up to {TYPED}"));
        }
        _ => return Err("was not stored by an Alan program".into()),
    };
    entry.ok_or_else(|| "is damaged".into())
}

struct Reader<'a>(&'a [u8]);

/// A value whose parts are still to come.
enum Open {
    Note(Value),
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

    fn typed(mut self) -> Option<Entry> {
        let (ty, value) = (shapes::parse(self.text()?)?, self.whole()?);
        Some(Entry { value: convert::to_plain(&value, &Shape::OPEN, &ty.shape).ok()?, ty: Some(ty) })
    }

    fn whole(mut self) -> Option<Value> {
        let mut open = Vec::new();
        loop {
            let mut done = match *self.0.split_off_first()? {
                WORD => Some(self.number()?.into()),
                TEXT => Some(Value::text(self.text()?).ok()?),
                OWN_MESSAGE => Some(Value::own_message(self.text()?).ok()?),
                DUAL => Some(dual(self.text()?)),
                NONE => Some(Value::NONE),
                NOTE => {
                    let digits = self.text().filter(|digits| digits.parse::<i128>().is_ok())?;
                    open.push(Open::Note(Value::text(digits).ok()?));
                    None
                }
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
                    Some(Open::Note(note)) => done = Some(value.with_note(note).ok()?),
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
        assert_eq!(encode(&Entry { value: value.clone(), ty: None }).unwrap(), STORED);
        let read = decode(STORED).unwrap().value;
        assert_eq!(deep::equal(&read, &value), Ok(true));
        assert_eq!(read.field(4).unwrap().as_word(), Ok(1));
    }

    #[test]
    fn version_2_stays_as_it_is() {
        const STORED: &[u8] = b"alan\x02\x0c\0\0\0\0\0\0\0Result<int8>\x04\x07\x02\0\0\0\0\0\0\0no";
        let value = Value::own_message("no").unwrap().wrap(Side::Zero).unwrap();
        assert_eq!(encode(&Entry { value, ty: shapes::parse("Result<int8>") }).unwrap(), STORED);
        let Entry { value, ty } = decode(STORED).unwrap();
        assert_eq!((&*ty.unwrap().text, value.payload().unwrap().is_own_message()), ("Result<int8>", true));
        for length in MAGIC.len() + 1..STORED.len() {
            assert_eq!(decode(&STORED[..length]).err().unwrap(), "is damaged");
        }
    }

    #[test]
    fn a_value_that_belies_its_type_is_damaged() {
        for ty in ["string", "bool", "int8", "Array<?>", "Maybe<int64>", "P { x: int64 }", "HashMap<?, ?>"] {
            let length = (ty.len() as u64).to_le_bytes();
            let bytes = [MAGIC, &[TYPED], &length, ty.as_bytes(), &[WORD], &300_i64.to_le_bytes()].concat();
            assert_eq!(decode(&bytes).err().unwrap(), "is damaged", "{ty}");
        }
    }

    #[test]
    fn other_bytes_are_refused() {
        for length in MAGIC.len() + 1..STORED.len() {
            assert_eq!(decode(&STORED[..length]).err().unwrap(), "is damaged");
        }
        assert_eq!(decode(&[STORED, b"\x05"].concat()).err().unwrap(), "is damaged");
        assert!(decode(b"alan\x03\x05").err().unwrap().contains("format version 3"));
        assert!(decode(b"42").err().unwrap().contains("not stored by"));
    }
}
