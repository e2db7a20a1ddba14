//! Markdown tables, printed row by row as the figures come in.

use crate::Result;

/// A table with no rows prints nothing.
pub struct Table {
    columns: Vec<String>,
    has_rows: bool,
}

impl Table {
    pub fn new(columns: impl Into<Vec<String>>) -> Self {
        Self { columns: columns.into(), has_rows: false }
    }

    /// Cells left out at the end are empty.
    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        if !std::mem::replace(&mut self.has_rows, true) {
            println!("\n| {} |\n|{}", self.columns.join(" | "), "---|".repeat(self.columns.len()));
        }
        let mut cells = Vec::from_iter(cells);
        cells.resize(self.columns.len(), String::new());
        println!("| {} |", cells.join(" | "));
    }
}

#[derive(Clone, Copy)]
pub enum Goal {
    Below(f64),
    AtMost(f64),
    AtLeast(f64),
}

#[derive(Default)]
pub struct Targets(Vec<[String; 4]>);

impl Targets {
    /// Does nothing without a figure, as when a peer is missing.
    pub fn add(&mut self, measure: impl Into<String>, figure: Option<f64>, goal: Goal) {
        let Some(figure) = figure else { return };
        let (goal, is_met) = match goal {
            Goal::Below(bound) => (format!("below {bound}"), figure < bound),
            Goal::AtMost(bound) => (format!("at most {bound}"), figure <= bound),
            Goal::AtLeast(bound) => (format!("at least {bound}"), figure >= bound),
        };
        self.0.push([measure.into(), format!("{figure:.2}"), goal, if is_met { "yes" } else { "no" }.into()]);
    }

    pub fn print(self) -> Result<()> {
        if self.0.is_empty() {
            return Err("nothing was measured against a target: check the filters and the peers".into());
        }
        let mut table = Table::new(["Measure", "Figure", "Target", "Met"].map(String::from));
        self.0.into_iter().for_each(|row| table.row(row));
        Ok(())
    }
}
