//! Parses JSON straight into the tree of `@std/json`, whose types say how its nodes are wrapped.

use std::fmt;

use graphcode::Prim;
use serde_core::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::scalar::from_float;
use crate::repr::{Side, Value};
use crate::trap::Trap;

const MAIN: Side = Side::One;
const ALT: Side = Side::Zero;

pub fn parse(text: &str) -> Result<Value, Trap> {
    let empty = || Value::with_capacity(0);
    let mut tree = Tree { vals: empty()?, parents: empty()?, children: empty()?, trap: None };
    let mut reader = serde_json::Deserializer::from_str(text.trim_start_matches('\u{feff}'));
    let parsed = Node { tree: &mut tree, parent: -1, key: None }.deserialize(&mut reader);
    match (parsed.and_then(|()| reader.end()), tree.trap) {
        (_, Some(trap)) => Err(trap),
        (Ok(()), _) => Value::record([tree.vals, tree.parents, tree.children])?.ok(),
        (Err(error), _) => Value::err(&format!("invalid JSON: {error}")),
    }
}

struct Tree {
    vals: Value,
    parents: Value,
    children: Value,
    /// Why building stopped, which a parser's error cannot carry.
    trap: Option<Trap>,
}

impl Tree {
    /// Adds a node and gives its id. `sides` lead from a `JSONBase` to the value.
    fn add(&self, parent: i64, key: Option<&str>, value: Value, sides: &[Side]) -> Result<i64, Trap> {
        let base = sides.iter().rev().try_fold(value, |value, &side| value.wrap(side))?;
        let node = match key {
            Some(key) => Value::record([Value::text(key)?, base])?.wrap(MAIN)?,
            None => base.wrap(ALT)?,
        };
        let vals = self.vals.as_array_mut()?;
        let id = vals.len() as i64;
        vals.push(node)?;
        self.parents.as_array_mut()?.push(parent.into())?;
        self.children.as_array_mut()?.push(Value::with_capacity(0)?)?;
        if parent >= 0 {
            self.children.field(parent)?.as_array_mut()?.push(id.into())?;
        }
        Ok(id)
    }
}

/// The place of the next value.
struct Node<'a> {
    tree: &'a mut Tree,
    parent: i64,
    key: Option<&'a str>,
}

impl Node<'_> {
    fn add<E: de::Error>(&mut self, value: Result<Value, Trap>, sides: &[Side]) -> Result<i64, E> {
        value.and_then(|value| self.tree.add(self.parent, self.key, value, sides)).map_err(|trap| {
            self.tree.trap = Some(trap);
            E::custom("stopped")
        })
    }

    fn add_container<E: de::Error>(&mut self, is_object: bool) -> Result<i64, E> {
        self.add(Value::record([is_object.into()]), &[ALT, ALT, MAIN])
    }
}

impl<'de> DeserializeSeed<'de> for Node<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Node<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_f64<E: de::Error>(mut self, number: f64) -> Result<(), E> {
        self.add(Ok(from_float(Prim::F64, number).into()), &[MAIN, MAIN]).map(drop)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<(), E> {
        self.visit_f64(number as f64)
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<(), E> {
        self.visit_f64(number as f64)
    }

    fn visit_bool<E: de::Error>(mut self, truth: bool) -> Result<(), E> {
        self.add(Ok(truth.into()), &[MAIN, ALT]).map(drop)
    }

    fn visit_str<E: de::Error>(mut self, text: &str) -> Result<(), E> {
        self.add(Value::text(text), &[ALT, MAIN]).map(drop)
    }

    fn visit_unit<E: de::Error>(mut self) -> Result<(), E> {
        self.add(Value::record([true.into()]), &[ALT, ALT, ALT]).map(drop)
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut elements: A) -> Result<(), A::Error> {
        let parent = self.add_container(false)?;
        while elements.next_element_seed(Node { tree: self.tree, parent, key: None })?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        let parent = self.add_container(true)?;
        while let Some(key) = members.next_key::<String>()? {
            members.next_value_seed(Node { tree: self.tree, parent, key: Some(&key) })?;
        }
        Ok(())
    }
}
