//! Shapes: types as the text that opcodes and datastore entries carry, since a value alone does not tell
//! a float from an integer, or a record from an array.
//!
//! A record shows its fields where it first appears. Later it is `#n`, counting records as they close:
//!
//! ```text
//! Array<Line { from: Point { x: float64, y: float64 }, to: Point#0, label: Maybe<?> }>
//! ```
//!
//! Invariant: no shape is deeper than [`MAX_DEPTH`], so code may recurse over one.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use crate::Prim;

pub const MAX_DEPTH: usize = 256;

#[derive(Debug)]
pub struct Shape {
    form: Form,
    parts: Vec<Arc<Shape>>,
    depth: usize,
    is_bitwise: bool,
    has_text: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    /// `?`: nothing is known.
    Open,
    Prim(Prim),
    Array,
    Maybe,
    Result,
    Either,
    Map,
    Json,
    /// The parts are its fields' shapes.
    Record(Arc<Record>),
    /// A type that is known only by its name, such as `Error` or `Chunk`.
    Opaque(String),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Record {
    pub name: String,
    pub fields: Vec<String>,
    positions: HashMap<String, usize>,
}

const GENERICS: [(&str, Form, usize); 6] = [
    ("Array", Form::Array, 1),
    ("Maybe", Form::Maybe, 1),
    ("Result", Form::Result, 1),
    ("Either", Form::Either, 2),
    ("HashMap", Form::Map, 2),
    ("JSON", Form::Json, 0),
];

impl Form {
    /// The form of the library's type of this name.
    pub fn named(name: &str) -> Self {
        let generic = GENERICS.into_iter().find(|generic| generic.0 == name).map(|generic| generic.1);
        generic.or(Prim::from_type_name(name).map(Self::Prim)).unwrap_or_else(|| Self::Opaque(name.into()))
    }

    pub fn record(name: String, fields: Vec<String>) -> Self {
        let positions = fields.iter().cloned().zip(0..).collect();
        Self::Record(Arc::new(Record { name, fields, positions }))
    }

    pub fn arity(&self) -> usize {
        match self {
            Self::Record(record) => record.fields.len(),
            _ => GENERICS.iter().find(|generic| generic.1 == *self).map_or(0, |generic| generic.2),
        }
    }

    fn name(&self) -> &str {
        match self {
            Self::Prim(prim) => prim.type_name(),
            Self::Record(record) => &record.name,
            Self::Opaque(name) => name,
            _ => GENERICS.iter().find(|generic| generic.1 == *self).map_or("?", |generic| generic.0),
        }
    }
}

impl Record {
    pub fn position(&self, field: &str) -> Option<usize> {
        self.positions.get(field).copied()
    }
}

impl Shape {
    pub const OPEN: Self =
        Self { form: Form::Open, parts: Vec::new(), depth: 1, is_bitwise: true, has_text: false };

    /// None if it is too deep, or the form takes another number of parts.
    pub fn new(form: Form, parts: Vec<Arc<Self>>) -> Option<Arc<Self>> {
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        let is_bitwise = !matches!(form, Form::Map | Form::Json | Form::Prim(Prim::F32 | Prim::F64))
            && parts.iter().all(|part| part.is_bitwise);
        let has_text = form == Form::Prim(Prim::Str) || parts.iter().any(|part| part.has_text);
        (depth <= MAX_DEPTH && parts.len() == form.arity())
            .then(|| Arc::new(Self { form, parts, depth, is_bitwise, has_text }))
    }

    pub fn parse(text: &str) -> Option<Arc<Self>> {
        let mut parser = Parser { rest: text, records: Vec::new() };
        parser.shape(1).filter(|_| parser.rest.is_empty())
    }

    pub fn form(&self) -> &Form {
        &self.form
    }

    pub fn parts(&self) -> &[Arc<Self>] {
        &self.parts
    }

    /// Whether its values are equal exactly if their bits are: it holds no float, map or JSON.
    pub fn is_bitwise(&self) -> bool {
        self.is_bitwise
    }

    /// Whether `hashv` gives equal values one hash. It may not for a string inside something else, since AGC
    /// cannot always tell the empty string from 0.
    pub fn hashes_by_bits(&self) -> bool {
        self.is_bitwise && (self.parts.is_empty() || !self.has_text)
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, records: &mut HashMap<*const Self, usize>) -> fmt::Result {
        f.write_str(self.form.name())?;
        if let Some(number) = records.get(&std::ptr::from_ref(self)) {
            return write!(f, "#{number}");
        }
        for (index, part) in self.parts.iter().enumerate() {
            match (&self.form, index) {
                (Form::Record(record), 0) => write!(f, " {{ {}: ", record.fields[0])?,
                (Form::Record(record), _) => write!(f, ", {}: ", record.fields[index])?,
                (_, 0) => f.write_str("<")?,
                _ => f.write_str(", ")?,
            }
            part.write(f, records)?;
        }
        if let Form::Record(_) = self.form {
            records.insert(self, records.len());
            return f.write_str(" }");
        }
        f.write_str(if self.parts.is_empty() { "" } else { ">" })
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, &mut HashMap::new())
    }
}

struct Parser<'a> {
    rest: &'a str,
    records: Vec<Arc<Shape>>,
}

impl<'a> Parser<'a> {
    fn shape(&mut self, depth: usize) -> Option<Arc<Shape>> {
        if depth > MAX_DEPTH {
            return None;
        }
        if self.eat("?") {
            return Some(Arc::new(Shape::OPEN));
        }
        let (name, mut parts) = (self.word()?, Vec::new());
        if self.eat("#") {
            let number: usize = self.word()?.parse().ok()?;
            return self.records.get(number).cloned();
        }
        if self.eat(" { ") {
            let mut fields = Vec::new();
            while parts.is_empty() || self.eat(", ") {
                fields.push(self.word().filter(|_| self.eat(": "))?.into());
                parts.push(self.shape(depth + 1)?);
            }
            let record = Shape::new(Form::record(name.into(), fields), parts).filter(|_| self.eat(" }"))?;
            self.records.push(record.clone());
            return Some(record);
        }
        while self.eat(if parts.is_empty() { "<" } else { ", " }) {
            parts.push(self.shape(depth + 1)?);
        }
        (parts.is_empty() || self.eat(">")).then(|| Shape::new(Form::named(name), parts))?
    }

    fn word(&mut self) -> Option<&'a str> {
        let length =
            self.rest.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;
        (length > 0).then_some(word)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LINES: &str =
        "HashMap<int8, Line { from: Point { x: float64, y: Error }, to: Point#0, label: Either<?, bool> }>";

    #[test]
    fn text_reads_back() {
        let shape = Shape::parse(LINES).unwrap();
        assert_eq!(shape.to_string(), LINES);
        let fields = shape.parts()[1].parts();
        assert!(Arc::ptr_eq(&fields[0], &fields[1]));
        assert_eq!([&shape, &fields[0], &fields[2]].map(|shape| shape.is_bitwise()), [false, false, true]);
    }

    #[test]
    fn other_text_is_refused() {
        let cut = (0..LINES.len()).map(|length| &LINES[..length]).filter(|text| text.contains('<'));
        for text in cut.chain(["", "é", "Array", "int8<?>", "Either<?>", "A { a: A#0 }", "A {  }", "? "]) {
            assert!(Shape::parse(text).is_none(), "{text}");
        }
    }

    #[test]
    fn depth_is_limited_even_through_references() {
        let nested = |levels, inner: &str| "Array<".repeat(levels) + inner + &">".repeat(levels);
        assert!(Shape::parse(&nested(MAX_DEPTH - 1, "?")).is_some());
        assert!(Shape::parse(&nested(1_000_000, "?")).is_none());
        let halves = format!("Either<A {{ a: {} }}, {}>", nested(200, "?"), nested(200, "A#0"));
        assert!(Shape::parse(&halves).is_none());
    }
}
