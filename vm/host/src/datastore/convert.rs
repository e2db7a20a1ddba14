//! Converts a stored value from one shape to another.
//!
//! Where the stored shape is `?`, the value keeps its bits and is checked against the wanted shape, as far as
//! bits can tell.
//!
//! Invariant: the value that is converted is left as it is.

use graphcode::shape::{Form, Record, Shape};
use graphcode::{Kind, Prim};
use rustc_hash::FxHashMap;
use value::ops::equality::{part, payload_shape};
use value::ops::maps::{self, stored};
use value::ops::{Operation, json, scalar};
use value::{Side, Trap, Value};

/// An error's message says what stood in the way.
#[derive(Default)]
pub struct Converter {
    /// Each record that was made without some fields, and the one that it was made from, by the former's
    /// address. Converting back takes those fields from there.
    pub sources: FxHashMap<i64, [Value; 2]>,
    /// How many numbers have changed their bits, and how many fields have been left out.
    changes: usize,
    /// Whether to give maps and JSON as plain arrays, which is how bytes can hold them.
    is_plain: bool,
}

/// The value at a shape, with its maps and JSON as plain arrays. From `?` this checks that it has the shape.
pub fn to_plain(value: &Value, from: &Shape, to: &Shape) -> Result<Value, Trap> {
    Converter { is_plain: true, ..Converter::default() }.convert(value, from, to, None)
}

impl Converter {
    /// `former` is what stood in the value's place before an update, if that place is in no array or map.
    pub fn convert(
        &mut self,
        value: &Value,
        from: &Shape,
        to: &Shape,
        former: Option<Value>,
    ) -> Result<Value, Trap> {
        match (from.form(), to.form()) {
            (_, Form::Open | Form::Opaque(_)) => Ok(value.clone()),
            (Form::Result, Form::Prim(_)) => match (value.side()?, value.field(1)?) {
                (Side::One, number) => self.convert(&number, part(from, 0), to, None),
                (Side::Zero, message) => {
                    Err(Trap::fault(format!("it holds the failure `{}`", message.as_str()?)))
                }
            },
            (&Form::Prim(from), &Form::Prim(to)) if from != to => {
                let operation = Operation { kind: Kind::Convert, prim: from, target: to };
                let word = scalar::plain(operation, value.as_word()?, 0).unwrap_or_default();
                self.changes += usize::from(word != value.as_word()?);
                Ok(word.into())
            }
            (_, &Form::Prim(prim)) => primitive(value, prim),
            (_, Form::Array) => {
                let elements = elements(value)?;
                Value::collect(
                    elements.map(|element| self.convert(&element, part(from, 0), part(to, 0), None)),
                )
            }
            (Form::Record(old), Form::Record(new)) => self.record(value, (old, from), (new, to), former),
            (_, Form::Record(_)) => self.fields(value, from, to),
            (_, Form::Map) => self.map(value, from, to),
            (Form::Json, Form::Json) if self.is_plain => json::to_tree(value),
            (Form::Json, Form::Json) => json::of_tree(value.clone()),
            (_, Form::Json) => {
                let tree = self.convert(value, &Shape::OPEN, json::tree_shape(), None)?;
                if self.is_plain { Ok(tree) } else { json::of_tree(tree) }
            }
            (form, _) if form == to.form() || *form == Form::Open => self.wrapper(value, from, to, former),
            _ => self.convert(value, from, part(to, 0), None)?.ok(),
        }
    }

    fn wrapper(
        &mut self,
        value: &Value,
        from: &Shape,
        to: &Shape,
        former: Option<Value>,
    ) -> Result<Value, Trap> {
        let side = value.side()?;
        match (to.form(), side, value.payload()) {
            (Form::Maybe, Side::Zero, None) => Ok(Value::NONE),
            (Form::Result, Side::Zero, Some(message)) => primitive(&message, Prim::Str)?.wrap(side),
            (Form::Maybe, Side::Zero, _) | (.., None) => Err(Trap::fault("it holds another kind of wrapper")),
            (.., Some(payload)) => {
                let former =
                    former.filter(|former| former.side() == Ok(side)).and_then(|former| former.payload());
                let (from, to) = (payload_shape(from, side), payload_shape(to, side));
                let wrapper = self.convert(&payload, from, to, former)?.wrap(side)?;
                value.note().into_iter().try_fold(wrapper, Value::with_note)
            }
        }
    }

    /// Field by field in order: for a map's entry, or a record whose fields' names are not known.
    fn fields(&mut self, value: &Value, from: &Shape, to: &Shape) -> Result<Value, Trap> {
        let (fields, wanted) = (elements(value)?, to.parts().len());
        if fields.len() != wanted {
            return Err(Trap::fault(format!("the number of fields is {}, and not {wanted}", fields.len())));
        }
        let fields = fields.enumerate();
        Value::collect(
            fields.map(|(index, field)| self.convert(&field, part(from, index), part(to, index), None)),
        )
    }

    fn record(
        &mut self,
        value: &Value,
        (old, from): (&Record, &Shape),
        (new, to): (&Record, &Shape),
        former: Option<Value>,
    ) -> Result<Value, Trap> {
        let source = self.sources.get(&value.raw().bits).map(|[_, source]| source.clone()).or(former);
        let mut kept = 0;
        let fields = new.fields.iter().zip(to.parts()).zip(0..).map(|((name, wanted), index)| {
            let former = source.as_ref().map(|source| source.field(index)).transpose()?;
            let Some(position) = old.position(name) else {
                let lacking = || Trap::fault(format!("a new `{}` lacks the field `{name}`", old.name));
                return former.or((*wanted.form() == Form::Maybe).then_some(Value::NONE)).ok_or_else(lacking);
            };
            kept += 1;
            self.convert(&value.field(position as i64)?, part(from, position), wanted, former)
        });
        let record = Value::collect(fields)?;
        if kept < old.fields.len() {
            self.changes += 1;
            self.sources.insert(record.raw().bits, [record.clone(), value.clone()]);
        }
        Ok(record)
    }

    fn map(&mut self, map: &Value, from: &Shape, to: &Shape) -> Result<Value, Trap> {
        let (old_key, new_key) = (part(from, 0), part(to, 0));
        let entries = Value::collect(maps::entries(map)?.map(|entry| self.fields(&entry, from, to)))?;
        let tag = |entry: Value| stored::tag(&entry.field(0)?, new_key);
        let tags = || entries.elements()?.map(tag).collect::<Result<Vec<_>, _>>();
        let (converted, has_repeat) = match *new_key.form() {
            Form::Open => return stored::with_lookup_of(map, entries),
            Form::Prim(prim) => match maps::of_entries(prim, entries.clone())? {
                (_, has_repeat) if self.is_plain => (self.with_tags(&entries, &tags()?)?, has_repeat),
                indexed => indexed,
            },
            _ if let Some(tags) = self.own_tags(map, old_key, new_key)? => {
                (self.with_tags(&entries, &tags)?, false)
            }
            _ => {
                let tags = tags()?;
                let converted = self.with_tags(&entries, &tags)?;
                (converted.clone(), stored::has_repeat(&converted, &tags, new_key)?)
            }
        };
        // A map without a type may hold both 0 and -0.
        if has_repeat && *old_key.form() != Form::Open {
            return Err(Trap::fault("two keys of a map would become one"));
        }
        Ok(converted)
    }

    fn with_tags(&self, entries: &Value, tags: &[u32]) -> Result<Value, Trap> {
        if self.is_plain {
            stored::with_table(entries.clone(), tags)
        } else {
            stored::with_index(entries.clone(), tags)
        }
    }

    /// The tags of a map's keys if the program's own `toHash` made them, which holds only if no key changes.
    fn own_tags(&mut self, map: &Value, old_key: &Shape, new_key: &Shape) -> Result<Option<Vec<u32>>, Trap> {
        if matches!(old_key.form(), Form::Prim(_)) {
            return Ok(None);
        }
        let (tags, changes, mut is_own) = (stored::tags(map)?, self.changes, false);
        for (entry, &tag) in maps::entries(map)?.zip(&tags) {
            let key = entry.field(0)?;
            is_own = is_own || stored::tag(&key, old_key)? != tag;
            self.convert(&key, old_key, new_key, None)?;
        }
        if is_own && self.changes > changes {
            return Err(Trap::fault("the keys of a map have their own `toHash`, and would change"));
        }
        Ok(is_own.then_some(tags))
    }
}

fn elements(value: &Value) -> Result<impl ExactSizeIterator<Item = Value> + use<>, Trap> {
    value.as_array().ok_or_else(|| value.mismatch("an array or a record"))?;
    value.elements()
}

fn primitive(value: &Value, prim: Prim) -> Result<Value, Trap> {
    if prim == Prim::Str {
        return value.as_str().map(|_| value.clone());
    }
    let word = value.as_word()?;
    let fits = match prim {
        Prim::Bool => matches!(word, 0 | 1),
        Prim::F32 => word >> 32 == 0 || scalar::narrow(Prim::I32, word) == word,
        _ => scalar::narrow(prim, word) == word,
    };
    fits.then_some(word.into())
        .ok_or_else(|| Trap::fault(format!("it holds a number that is no `{}`", prim.type_name())))
}
