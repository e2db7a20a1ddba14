//! Entries at the types that a program asks for.
//!
//! An update may see less than its entry holds, as when its record has fewer fields. So the entry is first
//! converted to the [widened](widen) type, which is what goes back, and the update gets a copy of that at its
//! own type. What it does not see travels beside that copy, as `[shape, whole value, sources]`.

use std::sync::Arc;

use graphcode::shape::Shape;
use value::ops::shapes::{self, Spelled, abridged};
use value::ops::wrappers::failure;
use value::{NOT_FOUND, Trap, Value};

use super::convert::Converter;
use super::widen::widen;
use super::{Client, Entry, Key, fault};

pub struct Entries {
    pub client: Box<dyn Client>,
}

/// The operand `[namespace, key]` or `[namespace, key, shape]`.
struct Name {
    key: [Value; 2],
    ty: Option<Arc<Spelled>>,
}

impl Entries {
    pub fn write(&mut self, name: &Value, value: &Value) -> Result<(), Trap> {
        let name = Name::of(name)?;
        self.client.set(name.key()?, Entry { value: value.clone(), ty: name.ty.clone() })
    }

    /// Gives a Result.
    pub fn read(&mut self, name: &Value) -> Result<Value, Trap> {
        let name = Name::of(name)?;
        let entry = self.client.get(name.key()?)?;
        self.converted(&name, entry)
    }

    /// As [`Self::read`], for a function that is about to run on the value.
    pub fn begin_read(&mut self, name: &Value) -> Result<Value, Trap> {
        let name = Name::of(name)?;
        let entry = self.client.begin_read(name.key()?, name.ty.as_deref())?;
        self.converted(&name, entry)
    }

    pub fn end_read(&mut self, name: &Value) -> Result<(), Trap> {
        self.client.end_read((name.field(0)?.as_str()?, name.field(1)?.as_str()?));
        Ok(())
    }

    fn converted(&self, name: &Name, entry: Option<Entry>) -> Result<Value, Trap> {
        let Some(entry) = entry else { return failure(&NOT_FOUND) };
        let Some(reading) = name.reading(&entry, &*self.client)? else { return entry.value.ok() };
        let converted = Converter::default().convert(&entry.value, &reading.stored, &reading.wanted, None);
        converted.map_err(|why| name.unreadable(&entry, Some(why)))?.ok()
    }

    /// Gives a Result of `[value, unseen]`.
    pub fn begin_update(&mut self, name: &Value) -> Result<Value, Trap> {
        let name = Name::of(name)?;
        let Some(entry) = self.client.begin_update(name.key()?, name.ty.as_deref())? else {
            return failure(&NOT_FOUND);
        };
        let parts = match name.reading(&entry, &*self.client)? {
            Some(reading) => reading.split(&entry.value).map_err(|why| name.unreadable(&entry, Some(why)))?,
            None => [entry.value, Value::NONE],
        };
        Value::record(parts)?.ok()
    }

    pub fn end_update(&mut self, name: &Value, unseen: &Value, value: Value) -> Result<(), Trap> {
        let name = Name::of(name)?;
        let (key, mut entry) = (name.key()?, Entry { value, ty: name.ty.clone() });
        if let (Some(own), Some(_)) = (&name.ty, unseen.as_array()) {
            let wide = shapes::of(&unseen.field(0)?)?;
            entry.value = rejoin(&entry.value, &own.shape, &wide.shape, unseen)
                .map_err(|why| mismatch(key, Some(&wide), "updated", own, Some(why)))?;
            entry.ty = Some(wide);
        }
        self.client.end_update(key, entry)
    }
}

/// An entry's type, another that it can be read at, and the two widened.
struct Reading {
    stored: Arc<Shape>,
    wanted: Arc<Shape>,
    wide: Arc<Shape>,
}

impl Reading {
    /// The value at the wanted type, and what that does not show.
    fn split(&self, value: &Value) -> Result<[Value; 2], Trap> {
        let whole = Converter::default().convert(value, &self.stored, &self.wide, None)?;
        let mut converter = Converter::default();
        let seen = converter.convert(&whole, &self.wide, &self.wanted, None)?;
        let sources = Value::collect(converter.sources.into_values().map(Value::record))?;
        Ok([seen, Value::record([Value::text(&self.wide.to_string())?, whole, sources])?])
    }
}

/// The inverse of [`Reading::split`], for a value that may have changed since.
fn rejoin(value: &Value, own: &Shape, wide: &Shape, unseen: &Value) -> Result<Value, Trap> {
    let mut converter = Converter::default();
    for pair in unseen.field(2)?.elements()? {
        let [record, source] = [pair.field(0)?, pair.field(1)?];
        converter.sources.insert(record.raw().bits, [record, source]);
    }
    converter.convert(value, own, wide, Some(unseen.field(1)?))
}

impl Name {
    fn of(operand: &Value) -> Result<Self, Trap> {
        let ty = operand.element(2)?.map(|shape| shapes::of(&shape)).transpose()?;
        Ok(Self { key: [operand.field(0)?, operand.field(1)?], ty })
    }

    fn key(&self) -> Result<Key<'_>, Trap> {
        Ok((self.key[0].as_str()?, self.key[1].as_str()?))
    }

    /// None if the entry serves as it is.
    fn reading(&self, entry: &Entry, client: &dyn Client) -> Result<Option<Reading>, Trap> {
        let is_other = |wanted: &&Arc<Spelled>| {
            entry.ty.as_ref().is_none_or(|stored| stored.text != wanted.text)
                || (client.holds_bytes() && !wanted.shape.is_bitwise())
        };
        let Some(wanted) = self.ty.as_ref().filter(is_other) else { return Ok(None) };
        let stored = entry.ty.as_ref().map_or_else(|| Arc::new(Shape::OPEN), |stored| stored.shape.clone());
        let wide = widen(&stored, &wanted.shape).ok_or_else(|| self.unreadable(entry, None))?;
        Ok(Some(Reading { stored, wanted: wanted.shape.clone(), wide }))
    }

    fn unreadable(&self, entry: &Entry, why: Option<Trap>) -> Trap {
        let (Ok(key), Some(wanted)) = (self.key(), &self.ty) else {
            unreachable!("the entry was found by this name")
        };
        mismatch(key, entry.ty.as_deref(), "read", wanted, why)
    }
}

fn mismatch(key: Key<'_>, stored: Option<&Spelled>, verb: &str, wanted: &Spelled, why: Option<Trap>) -> Trap {
    let stored =
        stored.map_or("was stored without its type".into(), |ty| format!("holds `{}`", abridged(&ty.text)));
    let why = if let Some(Trap::Fault(why)) = why { format!(": {why}") } else { String::new() };
    fault(key, &format!("{stored}, and cannot be {verb} as `{}`{why}", abridged(&wanted.text)))
}
