//! Comparing and hashing values whose bits alone do not tell: floats, maps and JSON.
//!
//! Invariant: values that are equal have the same hash.

use graphcode::Prim;
use graphcode::shape::{Form, Shape};

use super::{json, maps, scalar};
use crate::repr::{Side, Value, deep};
use crate::trap::Trap;

pub fn equal(a: &Value, b: &Value, shape: &Shape) -> Result<bool, Trap> {
    let parts = shape.parts();
    match shape.form() {
        _ if shape.is_bitwise() => deep::equal(a, b),
        &Form::Prim(prim) => Ok(scalar::to_float(prim, a.as_word()?) == scalar::to_float(prim, b.as_word()?)),
        Form::Array => all_pairs(a, b, |a, b, _| equal(a, b, &parts[0])),
        Form::Record(_) => equal_fields(a, b, shape),
        Form::Map => all_pairs(&entries(a)?, &entries(b)?, |a, b, _| equal_fields(a, b, shape)),
        Form::Json => equal(&json::to_tree(a)?, &json::to_tree(b)?, json::tree_shape()),
        _ if !deep::equal(&a.note().unwrap_or_default(), &b.note().unwrap_or_default())? => Ok(false),
        _ => match (a.side()?, a.payload(), b.payload()) {
            (side, ..) if side != b.side()? => Ok(false),
            (side, Some(a), Some(b)) => equal(&a, &b, payload_shape(shape, side)),
            (_, a, b) => Ok(a.is_none() && b.is_none()),
        },
    }
}

fn entries(map: &Value) -> Result<Value, Trap> {
    Value::collect(maps::entries(map)?.map(Ok))
}

/// For a record, or for one entry of a map.
fn equal_fields(a: &Value, b: &Value, shape: &Shape) -> Result<bool, Trap> {
    all_pairs(a, b, |a, b, index| equal(a, b, part(shape, index)))
}

fn all_pairs(
    a: &Value,
    b: &Value,
    test: impl Fn(&Value, &Value, usize) -> Result<bool, Trap>,
) -> Result<bool, Trap> {
    let (left, right) = (a.elements()?, b.elements()?);
    if left.len() != right.len() {
        return Ok(false);
    }
    let mut answers = left.zip(right).enumerate().map(|(index, (a, b))| test(&a, &b, index));
    answers.find(|answer| *answer != Ok(true)).unwrap_or(Ok(true))
}

pub fn hash(value: &Value, shape: &Shape) -> Result<i64, Trap> {
    deep::hash(&canonical(value, shape)?)
}

/// The value with 0 for each -0, a true string for each 0 that stands for one, and with each map's entries in place of the map.
fn canonical(value: &Value, shape: &Shape) -> Result<Value, Trap> {
    let fields = |record: &Value| {
        Value::collect(
            record.elements()?.enumerate().map(|(index, field)| canonical(&field, part(shape, index))),
        )
    };
    match shape.form() {
        Form::Prim(Prim::Str) if value.raw().as_word() == Some(0) => Value::text(""),
        _ if shape.hashes_by_bits() => Ok(value.clone()),
        &Form::Prim(prim) => value
            .as_word()
            .map(|word| Value::word(if scalar::to_float(prim, word) == 0.0 { 0 } else { word })),
        Form::Array => Value::collect(value.elements()?.map(|element| canonical(&element, part(shape, 0)))),
        Form::Record(_) => fields(value),
        Form::Map => Value::collect(maps::entries(value)?.map(|entry| fields(&entry))),
        Form::Json => canonical(&json::to_tree(value)?, json::tree_shape()),
        _ => match (value.side()?, value.payload()) {
            (side, Some(payload)) => canonical(&payload, payload_shape(shape, side))?.wrap(side),
            (_, None) => Ok(value.clone()),
        },
    }
}

/// The shape of a part, or `?` if there is no such part.
pub fn part(shape: &Shape, index: usize) -> &Shape {
    static OPEN: Shape = Shape::OPEN;
    shape.parts().get(index).map_or(&OPEN, |part| part)
}

/// The shape of what a Result, Maybe or Either holds on one side.
pub fn payload_shape(shape: &Shape, side: Side) -> &Shape {
    part(shape, usize::from(side == Side::Zero))
}
