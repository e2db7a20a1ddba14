//! Reads numbers as spreadsheets show them: `1,234.5`, `1.234,5`, `1 234,5` or `(12)`.
//!
//! A cell is tried with each decimal mark. One that reads with only one of them, such as `2,5`, shows which the
//! file uses; one that reads with both and differs, such as `1,234`, needs to be told.

use super::rows::is_blank;
use crate::ops::text::refuse;
use crate::repr::Value;
use crate::trap::Trap;

/// The mark of the first cell that shows one. It is empty if none does, or if most cells are not numbers.
pub fn decimal_mark(cells: &Value) -> Result<Value, Trap> {
    let (mut mark, mut lead) = (None, 0_i64);
    for cell in cells.elements()? {
        let cell = cell.as_str()?;
        match (plain(cell, '.'), plain(cell, ',')) {
            (None, None) => lead -= i64::from(!is_blank(cell)),
            (Some(_), Some(_)) => lead += 1,
            (with_point, _) => {
                (mark, lead) = (mark.or(Some(if with_point.is_some() { "." } else { "," })), lead + 1)
            }
        }
    }
    Value::text(mark.filter(|_| lead >= 0).unwrap_or_default())
}

/// The number as `parseFloat` reads it. An empty `mark` is one that is not known.
pub fn normalize(cell: &str, mark: &str) -> Result<Value, Trap> {
    match (mark, plain(cell, '.'), plain(cell, ',')) {
        _ if is_blank(cell) => Value::err("the cell is empty"),
        (_, None, None) => refuse(cell, "is not a number"),
        (".", None, _) | (",", _, None) => {
            refuse(cell, &format!("is not a number with the decimal mark '{mark}'"))
        }
        (".", Some(number), _) | (",", _, Some(number)) => Value::text(&number)?.ok(),
        (_, Some(one), Some(other)) if one != other => refuse(
            cell,
            &format!("may be {one} or {other}, and the file does not show which: give the decimal mark"),
        ),
        (_, Some(number), _) | (_, _, Some(number)) => Value::text(&number)?.ok(),
    }
}

/// The number with a decimal point and no separators, if it is one when read with this mark.
pub fn plain(cell: &str, mark: char) -> Option<String> {
    let cell = cell.trim();
    let in_brackets = || cell.strip_prefix('(')?.strip_suffix(')');
    let (sign, size) =
        match cell.strip_prefix(['-', '\u{2212}']).or(cell.strip_suffix('-')).or_else(in_brackets) {
            Some(size) => ("-", size),
            None => ("", cell.strip_prefix('+').unwrap_or(cell)),
        };
    let (digits, exponent) = size.split_at(size.find(['e', 'E']).unwrap_or(size.len()));
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let whole = ungrouped(whole)?;
    let is_valid = is_digits(fraction)
        && whole.len() + fraction.len() > 0
        && (exponent.is_empty() || exponent[1..].parse::<i32>().is_ok());
    let point = if fraction.is_empty() { "" } else { "." };
    is_valid.then(|| format!("{sign}{whole}{point}{fraction}{exponent}"))
}

/// The digits without their separators, if they are in groups of three, or of two before the last as in India.
fn ungrouped(whole: &str) -> Option<String> {
    let Some(separator) = whole.chars().find(|letter| !letter.is_ascii_digit()) else {
        return Some(whole.into());
    };
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let fits =
        |size: usize| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    let is_valid = ".,'\u{2019} \u{a0}\u{2009}\u{202f}".contains(separator)
        && groups.iter().all(|group| is_digits(group))
        && !first.starts_with('0')
        && last.len() == 3
        && (fits(3) || separator == ',' && fits(2));
    is_valid.then(|| groups.concat())
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}
