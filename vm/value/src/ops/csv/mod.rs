//! Parses CSV as spreadsheets save it: with any line ends, any usual delimiter, and empty rows.

pub mod numbers;
mod rows;
pub mod table;
mod totals;

use self::rows::Source;
use crate::repr::Value;
use crate::trap::Trap;

pub fn parse(text: &str, delimiter: &str) -> Result<Value, Trap> {
    let source = Source::new(text);
    let delimiter = match delimiter.as_bytes() {
        [] => source.delimiter(),
        &[byte] if !b"\"\r\n\0".contains(&byte) => byte,
        _ => return Value::err("a CSV delimiter is one ASCII character, and not a quote or a line end"),
    };
    let table = Value::with_capacity(0)?;
    for row in source.rows(delimiter) {
        match row {
            Ok(row) => table.as_array_mut()?.push(Value::collect(row.fields.iter().map(Value::text))?)?,
            Err(why) => return Value::err(&why),
        }
    }
    table.ok()
}
