//! Reads JSON text into nodes. `serde_json` limits nesting to 128 levels.

use std::borrow::Cow;
use std::fmt;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use serde_core::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::node;
use crate::repr::Value;
use crate::trap::Trap;

/// The root, or what is wrong with the text.
pub fn parse(text: &str) -> Result<Result<Value, String>, Trap> {
    let mut parser = Parser { values: Vec::new(), keys: Vec::new(), known: [Value::ZERO; _], trap: None };
    let mut reader = serde_json::Deserializer::from_str(text.trim_start_matches('\u{feff}'));
    match ((&mut parser).deserialize(&mut reader).and_then(|()| reader.end()), parser.trap) {
        (_, Some(trap)) => Err(trap),
        (Ok(()), _) => Ok(Ok(parser.values.pop().unwrap_or_default())),
        (Err(error), _) => Ok(Err(format!("invalid JSON: {error}"))),
    }
}

struct Parser<'de> {
    /// The finished children of the containers that are open, and the keys of those that are objects.
    values: Vec<Value>,
    keys: Vec<Cow<'de, str>>,
    /// Recent objects' keys, by their hash. Most objects in a text are alike, and then share one array.
    known: [Value; 64],
    /// Why building stopped, which the parser's error cannot carry.
    trap: Option<Trap>,
}

impl Parser<'_> {
    #[inline]
    fn push<E: de::Error>(&mut self, node: Result<Value, Trap>) -> Result<(), E> {
        node.map(|node| self.values.push(node)).map_err(|trap| {
            self.trap = Some(trap);
            E::custom("stopped")
        })
    }

    fn object(&mut self, members: usize) -> Result<Value, Trap> {
        let first = self.keys.len() - members;
        let names = &self.keys[first..];
        let known = &mut self.known[FxBuildHasher.hash_one(names) as usize % 64];
        let is_known = known.as_array().is_some_and(|keys| {
            keys.len() == members && keys.iter().zip(names).all(|(key, name)| key.as_str() == Ok(name))
        });
        if !is_known {
            *known = node::keys(names.iter().map(|name| Value::text(name)))?;
        }
        self.keys.truncate(first);
        node::container(Some(known.clone()), self.values.drain(self.values.len() - members..))
    }
}

impl<'de> DeserializeSeed<'de> for &mut Parser<'de> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Parser<'de> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<(), E> {
        self.push(Ok(node::number(number)))
    }

    fn visit_i64<E: de::Error>(self, whole: i64) -> Result<(), E> {
        self.push(node::integer(whole.into()))
    }

    fn visit_u64<E: de::Error>(self, whole: u64) -> Result<(), E> {
        self.push(node::integer(whole.into()))
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<(), E> {
        self.push(node::boolean(truth))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<(), E> {
        self.push(Value::text(text))
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        self.push(Ok(Value::NONE))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<(), A::Error> {
        let first = self.values.len();
        while elements.next_element_seed(&mut *self)?.is_some() {}
        let array = node::container(None, self.values.drain(first..));
        self.push(array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let first = self.values.len();
        while let Some(key) = members.next_key_seed(Key)? {
            self.keys.push(key);
            members.next_value_seed(&mut *self)?;
        }
        let object = self.object(self.values.len() - first);
        self.push(object)
    }
}

/// Reads a key, which is copied only if it has escapes.
struct Key;

impl<'de> DeserializeSeed<'de> for Key {
    type Value = Cow<'de, str>;

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<Self::Value, D::Error> {
        reader.deserialize_str(self)
    }
}

impl<'de> Visitor<'de> for Key {
    type Value = Cow<'de, str>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_borrowed_str<E>(self, key: &'de str) -> Result<Self::Value, E> {
        Ok(key.into())
    }

    fn visit_str<E>(self, key: &str) -> Result<Self::Value, E> {
        Ok(key.to_owned().into())
    }
}
