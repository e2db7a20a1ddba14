//! Parses CSV as spreadsheets save it: with any line ends, any usual delimiter, and empty rows.

use std::io::Read;

use csv::{ReaderBuilder, StringRecord};

use crate::repr::Value;
use crate::trap::Trap;

/// The reader takes an unclosed quote to run to the end. If it does, this last row is swallowed too.
const LAST_ROW: &str = "\0";

pub fn parse(text: &str, delimiter: &str) -> Result<Value, Trap> {
    let text = text.trim_start_matches('\u{feff}');
    // Excel may name the delimiter on a line of its own.
    let (declared, body) = match text.as_bytes() {
        [b's', b'e', b'p', b'=', declared @ ..0x80, b'\r' | b'\n', ..] => (Some(*declared), &text[5..]),
        _ => (None, text),
    };
    let delimiter = match delimiter.as_bytes() {
        [] => declared.unwrap_or_else(|| detect(body)),
        &[byte] if !b"\"\r\n\0".contains(&byte) => byte,
        _ => return Value::err("a CSV delimiter is one ASCII character, and not a quote or a line end"),
    };
    let (table, mut rows) = (Value::with_capacity(0)?, rows(body, delimiter).peekable());
    while let Some(row) = rows.next() {
        if rows.peek().is_some() {
            table.as_array_mut()?.push(Value::collect(row.iter().map(Value::text))?)?;
        } else if row != [LAST_ROW][..] {
            let start = row.position().map_or(0, |position| position.byte() as usize);
            let start = body.len() - body[start..].trim_start_matches(['\r', '\n']).len();
            let line = body[..start].matches('\n').count() + 1;
            return Value::err(&format!("invalid CSV: a quote in the row on line {line} is never closed"));
        }
    }
    table.ok()
}

/// The rows that are not blank, and then [`LAST_ROW`].
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = StringRecord> {
    let input = text.as_bytes().chain(&b"\n"[..]).chain(LAST_ROW.as_bytes());
    let reader =
        ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(input);
    // Nothing fails when text in memory is cut at ASCII characters.
    reader.into_records().map_while(Result::ok).filter(|row| row.iter().any(|field| !field.trim().is_empty()))
}

/// The delimiter that cuts the first rows most evenly. A comma is the likeliest to be there by chance,
/// as in `1,5;2,5`, so it loses a tie.
fn detect(text: &str) -> u8 {
    let sample = &text[..text.floor_char_boundary(1 << 16)];
    let score = |delimiter: &u8| {
        let rows = rows(sample, *delimiter).filter(|row| *row != [LAST_ROW][..]);
        let widths: Vec<usize> = rows.take(20).map(|row| row.len()).collect();
        let rows_of = |width: &usize| widths.iter().filter(|&other| other == width).count();
        // A title may stand above the table, but one delimiter further down is no sign of a table.
        let is_table = |width: &&usize| **width > 1 && (widths[0] > 1 || rows_of(width) > 1);
        let even_rows = widths.iter().filter(is_table).map(rows_of).max().unwrap_or(0);
        (even_rows, (even_rows > 0) != (*delimiter == b','))
    };
    [b',', b';', b'\t'].into_iter().max_by_key(score).unwrap_or(b',')
}
