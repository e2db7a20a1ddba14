//! Makes a typed value from JSON, going by the type's shape.

use graphcode::Prim;
use graphcode::shape::{Form, Shape};

use super::node::{Container, Node};
use super::{Json, part};
use crate::ops::maps;
use crate::repr::{Side, Value};
use crate::trap::Trap;

/// A Result, whose error names the place: `items[2].price: expected a number`.
pub fn decode(json: &Value, shape: &Shape) -> Result<Value, Trap> {
    match value(&Json::of(json)?.whole()?, shape) {
        Ok(value) => value.ok(),
        Err(Failure::Trap(trap)) => Err(trap),
        Err(Failure::Mismatch { path, problem }) => Value::err(&message(&path, &problem)),
    }
}

enum Failure {
    /// `path` leads from the node in hand to the one at fault, as in `.items[2]`.
    Mismatch {
        path: String,
        problem: String,
    },
    Trap(Trap),
}

impl From<Trap> for Failure {
    fn from(trap: Trap) -> Self {
        Self::Trap(trap)
    }
}

impl Failure {
    fn new(problem: impl Into<String>) -> Self {
        Self::Mismatch { path: String::new(), problem: problem.into() }
    }

    fn within(mut self, step: &str) -> Self {
        if let Self::Mismatch { path, .. } = &mut self {
            path.insert_str(0, step);
        }
        self
    }

    fn at_key(self, key: &str) -> Self {
        let is_name = !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || c == '_');
        self.within(&if is_name { format!(".{key}") } else { format!("[{}]", serde_json::Value::from(key)) })
    }
}

fn message(path: &str, problem: &str) -> String {
    if path.is_empty() { problem.into() } else { format!("{}: {problem}", path.trim_start_matches('.')) }
}

fn value(node: &Value, shape: &Shape) -> Result<Value, Failure> {
    let parts = shape.parts();
    Ok(match (shape.form(), Node::of(node)?) {
        (Form::Json, _) => part(node.clone())?,
        (&Form::Prim(prim), found) => found.to_primitive(prim).ok_or_else(|| no_primitive(prim, &found))?,
        (Form::Maybe, Node::Null) => Value::NONE,
        (Form::Maybe, _) => value(node, &parts[0])?.ok()?,
        (Form::Result, _) => match value(node, &parts[0]) {
            Err(Failure::Mismatch { path, problem }) => Value::err(&message(&path, &problem))?,
            content => content?.ok()?,
        },
        (Form::Either, _) => match value(node, &parts[0]) {
            Err(Failure::Mismatch { .. }) => value(node, &parts[1])?.wrap(Side::Zero)?,
            main => main?.ok()?,
        },
        (Form::Array, Node::Container(array)) if !array.is_object() => {
            let element = |(index, child)| {
                value(&child, &parts[0]).map_err(|failure| failure.within(&format!("[{index}]")))
            };
            collect(array.children().enumerate().map(element))?
        }
        (Form::Array, _) => return Err(Failure::new("expected an array")),
        (Form::Record(record), Node::Container(object)) if object.is_object() => {
            let field = |(name, shape): (&String, &std::sync::Arc<Shape>)| {
                let found = match object.member(name)? {
                    Some(member) => value(&member, shape),
                    None if *shape.form() == Form::Maybe => Ok(Value::NONE),
                    None => Err(Failure::new("the key is missing")),
                };
                found.map_err(|failure| failure.at_key(name))
            };
            collect(record.fields.iter().zip(parts).map(field))?
        }
        (Form::Map, Node::Container(object)) if object.is_object() => map(object, &parts[0], &parts[1])?,
        (Form::Record(_) | Form::Map, _) => return Err(Failure::new("expected an object")),
        (Form::Open | Form::Opaque(_), _) => {
            return Err(Failure::new(format!("no JSON stands for a `{shape}`")));
        }
    })
}

fn collect(values: impl ExactSizeIterator<Item = Result<Value, Failure>>) -> Result<Value, Failure> {
    let array = Value::with_capacity(values.len())?;
    for value in values {
        array.as_array_mut()?.push(value?)?;
    }
    Ok(array)
}

/// A key that is no string is read as JSON itself, so `"7"` is 7.
fn map(object: Container<'_>, key_shape: &Shape, value_shape: &Shape) -> Result<Value, Failure> {
    let &Form::Prim(prim) = key_shape.form() else {
        return Err(Failure::new(format!("a key cannot be a `{key_shape}`")));
    };
    let map = maps::new()?;
    for (name, child) in object.keys()?.elements()?.zip(object.children()) {
        let text = name.as_str()?;
        let spelled = if prim == Prim::Str { None } else { super::parse::parse(text)?.ok() };
        let entry = value(spelled.as_ref().unwrap_or(&name), key_shape)
            .and_then(|key| Ok((key, value(&child, value_shape)?)));
        let (key, value) = entry.map_err(|failure| failure.at_key(text))?;
        maps::set(prim, &map, &key, &value, None)?;
    }
    Ok(map)
}

fn no_primitive(prim: Prim, found: &Node<'_>) -> Failure {
    Failure::new(match (prim, found) {
        (Prim::Bool, _) => "expected true or false".into(),
        (Prim::Str, _) => "expected a string".into(),
        (_, Node::Number(_) | Node::Digits(_)) => {
            format!("expected a whole number that fits `{}`", prim.type_name())
        }
        _ => "expected a number".into(),
    })
}
