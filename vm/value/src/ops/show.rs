//! Shows a value of any type to a person, much as source would write it.
//!
//! Invariant: the text, and the time to make it, are bounded however large the value is.

use std::fmt::Write;

use graphcode::shape::{Form, Shape};
use graphcode::{Prim, scalar};

use super::equality::{part, payload_shape};
use super::{chunks, json, maps};
use crate::repr::{Side, Value};
use crate::trap::Trap;

/// The most elements of one array or map.
const ELEMENTS: usize = 100;
/// The most bytes of one string. Once the whole text is as long, no further element is begun.
const BYTES: usize = 10_000;
/// A list that is wider than this gets a line for each part, unless they are all short.
const WIDTH: usize = 80;
const SHORT_PART: usize = 24;

pub fn show(value: &Value, shape: &Shape) -> Result<String, Trap> {
    let mut text = Text(String::new());
    text.value(value, shape)?;
    Ok(text.0)
}

struct Text(String);

impl Text {
    fn value(&mut self, value: &Value, shape: &Shape) -> Result<(), Trap> {
        match shape.form() {
            Form::Prim(Prim::Str) => self.quoted(value.as_str()?),
            &Form::Prim(prim) => self.number(prim, value.as_word()?),
            Form::Array => {
                let count = value.length()?;
                self.list(["[", "]"], count, value.elements()?, |text, item| {
                    text.value(&item, part(shape, 0))
                })?
            }
            Form::Map => {
                self.list(["{", "}"], maps::length(value)?, maps::entries(value)?, |text, entry| {
                    text.value(&entry.field(0)?, part(shape, 0))?;
                    text.0 += ": ";
                    text.value(&entry.field(1)?, part(shape, 1))
                })?
            }
            Form::Record(record) => {
                self.0 += &record.name;
                let fields = record.fields.iter().enumerate();
                self.list([" { ", " }"], record.fields.len(), fields, |text, (index, name)| {
                    _ = write!(text.0, "{name}: ");
                    text.value(&value.field(index as i64)?, part(shape, index))
                })?
            }
            Form::Maybe | Form::Result | Form::Either => self.wrapper(value, shape)?,
            Form::Json => self.abridged(json::text(value, -1)?.as_str()?, |text, shown| text.0 += shown),
            Form::Opaque(name) if name == "Error" => self.call("error", |text| text.message(value))?,
            Form::Opaque(name) if name == "Chunk" => {
                let bytes = chunks::unpack(value)?;
                self.list(["<", ">"], bytes.len(), bytes.iter(), |text, byte| {
                    _ = write!(text.0, "{byte:#04x}");
                    Ok(())
                })?
            }
            Form::Opaque(name) if name == "Signature" => self.0 += "<function>",
            Form::Opaque(name) => _ = write!(self.0, "<{name}>"),
            Form::Open => self.0 += "?",
        }
        Ok(())
    }

    fn wrapper(&mut self, value: &Value, shape: &Shape) -> Result<(), Trap> {
        let side = value.side()?;
        let payload = value.payload().unwrap_or_default();
        let name = match (shape.form(), side) {
            (Form::Maybe, Side::Zero) => return self.call("none", |_| Ok(())),
            (Form::Result, Side::Zero) => return self.call("err", |text| text.message(&payload)),
            (Form::Maybe, _) => "some",
            (Form::Result, _) => "ok",
            (_, Side::One) => "main",
            (_, Side::Zero) => "alt",
        };
        self.call(name, |text| text.value(&payload, payload_shape(shape, side)))
    }

    /// A whole float gets a point, so that it reads back as one.
    fn number(&mut self, prim: Prim, word: i64) {
        let digits = scalar::text(prim, word);
        self.0 += &digits;
        if prim.is_float() && digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') {
            self.0 += ".0";
        }
    }

    fn message(&mut self, message: &Value) -> Result<(), Trap> {
        message.as_str().map(|message| self.quoted(message))
    }

    fn quoted(&mut self, string: &str) {
        self.abridged(string, |Text(text), shown| {
            text.push('\'');
            for character in shown.chars() {
                match character {
                    '\n' => *text += "\\n",
                    '\r' => *text += "\\r",
                    '\t' => *text += "\\t",
                    '\'' | '\\' => text.extend(['\\', character]),
                    _ if character.is_control() => _ = write!(text, "\\u{:04x}", character as u32),
                    _ => text.push(character),
                }
            }
            text.push('\'');
        });
    }

    fn abridged(&mut self, whole: &str, write: impl FnOnce(&mut Self, &str)) {
        let (shown, rest) = whole.split_at(whole.floor_char_boundary(BYTES));
        write(self, shown);
        if !rest.is_empty() {
            _ = write!(self.0, "… {} more bytes", rest.len());
        }
    }

    fn call(&mut self, name: &str, argument: impl FnOnce(&mut Self) -> Result<(), Trap>) -> Result<(), Trap> {
        _ = write!(self.0, "{name}(");
        argument(self).map(|()| self.0.push(')'))
    }

    fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        count: usize,
        items: impl Iterator<Item = T>,
        write: impl Fn(&mut Self, T) -> Result<(), Trap>,
    ) -> Result<(), Trap> {
        let (start, mut parts) = (self.0.len(), Vec::new());
        for (index, item) in items.enumerate() {
            let from = self.0.len();
            if index == ELEMENTS || from > BYTES {
                _ = write!(self.0, "… {} more", count - index);
                parts.push(from..self.0.len());
                break;
            }
            write(self, item)?;
            parts.push(from..self.0.len());
        }
        let parts = Vec::from_iter(parts.into_iter().map(|part| &self.0[part]));
        let flat = parts.join(", ");
        let list = match flat.len() > WIDTH && parts.iter().any(|part| part.len() > SHORT_PART) {
            true => format!(
                "{}\n  {},\n{}",
                open.trim_end(),
                parts.join(",\n").replace('\n', "\n  "),
                close.trim()
            ),
            false => format!("{open}{flat}{close}"),
        };
        self.0.replace_range(start.., &list);
        Ok(())
    }
}
