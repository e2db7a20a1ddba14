//! Tells a row of totals from a row of data. A label is not enough, since a firm may be called Total: the row must also
//! hold the sum of a column, from the top or from the last such row.

use super::numbers::plain;
use super::rows::is_blank;
use crate::repr::Value;
use crate::trap::Trap;

const LABELS: [&str; 10] =
    ["total", "totals", "subtotal", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "suma"];
/// The decimal mark is not known yet, so each column is summed with both.
const MARKS: [char; 2] = ['.', ','];

/// Sums are brought up to date only at a labelled row, so a table without one costs nothing.
#[derive(Default)]
pub struct Totals {
    rows_summed: usize,
    /// For each column and mark in turn.
    sums: Vec<Sum>,
}

#[derive(Clone, Copy, Default)]
struct Sum {
    overall: f64,
    since_total: f64,
    /// How far rounding the cells may have moved it.
    slack: f64,
}

pub fn is_labelled<'a>(mut cells: impl Iterator<Item = &'a str>) -> bool {
    let label = cells.find(|cell| !is_blank(cell)).unwrap_or_default().trim().trim_end_matches(':');
    LABELS.iter().any(|known| known.eq_ignore_ascii_case(label))
}

impl Totals {
    /// Whether `cells` holds a sum of `table`, whose first row is the header.
    pub fn are_in(&mut self, cells: &[&str], table: &Value) -> Result<bool, Trap> {
        self.sums.resize(cells.len() * MARKS.len(), Sum::default());
        for index in self.rows_summed + 1..table.length()? {
            for (cell, sums) in table.field(index as i64)?.elements()?.zip(self.sums.chunks_mut(MARKS.len()))
            {
                for (mark, sum) in MARKS.into_iter().zip(sums) {
                    let (number, slack) = read(cell.as_str()?, mark).unwrap_or_default();
                    sum.overall += number;
                    sum.since_total += number;
                    sum.slack += slack;
                }
            }
            self.rows_summed = index;
        }
        let numbers = cells.iter().flat_map(|cell| MARKS.map(|mark| read(cell, mark)));
        let is_total = numbers.zip(&self.sums).any(|(number, sum)| {
            number.is_some_and(|(number, slack)| {
                let is_near = |total: f64| (total - number).abs() <= sum.slack + slack + number.abs() * 1e-12;
                number != 0.0 && (is_near(sum.overall) || is_near(sum.since_total))
            })
        });
        if is_total {
            self.sums.iter_mut().for_each(|sum| sum.since_total = 0.0);
        }
        Ok(is_total)
    }
}

/// A number, and half a unit of its last decimal. A whole number is taken as exact.
fn read(cell: &str, mark: char) -> Option<(f64, f64)> {
    let digits = plain(cell, mark)?;
    let slack = digits.split_once('.').map_or(0.0, |(_, decimals)| 0.5 / 10f64.powi(decimals.len() as i32));
    Some((digits.parse().ok()?, slack))
}
