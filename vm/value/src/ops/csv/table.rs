//! Finds the table in a CSV text by the names of its columns, wherever its header is.

use super::rows::{DELIMITERS, Row, Source, is_blank};
use super::totals::{self, Totals};
use crate::ops::text::quoted;
use crate::repr::Value;
use crate::trap::Trap;

/// Why a delimiter gives no table.
struct Refusal {
    /// How many of the wanted columns it did find. The delimiter that gets furthest explains the failure.
    found: usize,
    why: String,
}

/// The header and the rows below it, trimmed and all of one width, each with its line number as one more field.
pub fn read(text: &str, names: &Value) -> Result<Value, Trap> {
    let names: Vec<String> =
        names.elements()?.map(|name| Ok(name.as_str()?.into())).collect::<Result<_, Trap>>()?;
    if names.is_empty() {
        return Value::err("name at least one column, so that the header can be found");
    }
    let source = Source::new(text);
    let likeliest = source.delimiter();
    let others = DELIMITERS.into_iter().chain([b'|']).filter(|&other| other != likeliest);
    let mut best: Option<Refusal> = None;
    for delimiter in [likeliest].into_iter().chain(others) {
        match read_with(source.rows(delimiter), &names)? {
            Ok(table) => return table.ok(),
            Err(refusal) if best.as_ref().is_none_or(|best| refusal.found > best.found) => {
                best = Some(refusal)
            }
            Err(_) => {}
        }
    }
    Value::err(&best.map(|best| best.why).unwrap_or_default())
}

/// The index of the one column with this name.
pub fn column(header: &Value, name: &str) -> Result<Value, Trap> {
    let header: Vec<Value> = header.elements()?.collect();
    match position(&header.iter().map(Value::as_str).collect::<Result<Vec<_>, _>>()?, name) {
        Ok(index) => Value::from(index).ok(),
        Err(why) => Value::err(&why),
    }
}

fn read_with(
    mut rows: impl Iterator<Item = Result<Row, String>>,
    names: &[String],
) -> Result<Result<Value, Refusal>, Trap> {
    let header = match find_header(&mut rows, names) {
        Ok(header) => header,
        Err(refusal) => return Ok(Err(refusal)),
    };
    let width = used_width(&header);
    let keys: Vec<String> = header.fields.iter().take(width).map(key).collect();
    let cells = |row: &Row| {
        let cells = (0..width).map(|index| Value::text(row.fields.get(index).unwrap_or_default().trim()));
        Value::collect(cells.chain([Value::text(itoa::Buffer::new().format(row.line))]))
    };
    let table = Value::collect([cells(&header)])?;
    let refuse = |why| Ok(Err(Refusal { found: names.len(), why }));
    let (mut totals, mut doubtful_line) = (Totals::default(), None);
    for row in rows {
        let row = match row {
            Ok(row) => row,
            Err(why) => return refuse(why),
        };
        let (used, fields) =
            (used_width(&row), || row.fields.iter().chain(std::iter::repeat("")).take(width));
        if used > width {
            return refuse(format!("line {} has {used} fields, but the header has {width}", row.line));
        }
        // Files that were joined, or printed in pages, repeat their header.
        let is_header = width > 1 && fields().map(key).eq(keys.iter().map(String::as_str));
        let is_labelled = width > 1 && totals::is_labelled(fields());
        if used == 0 || is_header || is_labelled && totals.are_in(&Vec::from_iter(fields()), &table)? {
            continue;
        }
        doubtful_line = is_labelled.then_some(row.line);
        table.as_array_mut()?.push(cells(&row)?)?;
    }
    match doubtful_line {
        Some(line) => refuse(format!(
            "line {line} looks like a total, but is the sum of no column: remove or rename it"
        )),
        None => Ok(Ok(table)),
    }
}

/// Takes rows up to the first that has all the names.
fn find_header(rows: impl Iterator<Item = Result<Row, String>>, names: &[String]) -> Result<Row, Refusal> {
    let wanted: Vec<String> = names.iter().map(|name| key(name)).collect();
    // The row that is most like the header: by the names that it has, and then by its width.
    let mut closest: Option<((usize, usize), Row)> = None;
    for row in rows {
        let row = row.map_err(|why| Refusal { found: 0, why })?;
        let keys: Vec<String> = row.fields.iter().map(key).collect();
        let found = wanted.iter().filter(|name| keys.contains(name)).count();
        let likeness = (found, used_width(&row));
        if closest.as_ref().is_none_or(|(best, _)| likeness > *best) {
            closest = Some((likeness, row));
        }
        if found == names.len() {
            break;
        }
    }
    let ((found, _), row) = closest.ok_or(Refusal { found: 0, why: "the CSV text has no rows".into() })?;
    let header: Vec<&str> = row.fields.iter().collect();
    match names.iter().find_map(|name| position(&header, name).err()) {
        Some(why) => Err(Refusal { found, why: format!("line {}: {why}", row.line) }),
        None => Ok(row),
    }
}

fn position(header: &[&str], name: &str) -> Result<usize, String> {
    let wanted = key(name);
    let mut found = (0..header.len()).filter(|&index| key(header[index]) == wanted);
    match (found.next(), found.next()) {
        (Some(index), None) => Ok(index),
        (Some(one), Some(other)) => {
            Err(format!("columns {} and {} are both {}", one + 1, other + 1, quoted(name)))
        }
        _ => {
            let columns: Vec<String> =
                header.iter().filter(|name| !is_blank(name)).map(|name| quoted(name.trim())).collect();
            Err(format!("there is no column {}; the columns are {}", quoted(name), columns.join(", ")))
        }
    }
}

/// A name in lower case, with one space for each run of white space and underscores within it.
fn key(name: &str) -> String {
    let words = name.split(|letter: char| letter.is_whitespace() || matches!(letter, '_' | '\u{feff}'));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The number of fields, without the blank ones at the end.
fn used_width(row: &Row) -> usize {
    row.fields.len() - row.fields.iter().rev().take_while(|field| is_blank(field)).count()
}
