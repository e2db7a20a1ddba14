//! Printed code that remembers what each of its rows was printed for.
//!
//! It serves only the crates beside it, and promises nothing.

use std::fmt::{self, Display, Write};

/// Text, some of whose rows have a mark. Deeper indentation means that a row is inside the one above.
#[derive(Clone, Debug)]
pub struct Listing<Mark> {
    text: String,
    /// By the offset of their rows, rising.
    marks: Vec<(usize, Mark)>,
}

impl<Mark: Copy> Listing<Mark> {
    pub fn new(print: impl FnOnce(&mut Self) -> fmt::Result) -> Self {
        let mut listing = Self { text: String::new(), marks: Vec::new() };
        print(&mut listing).expect("writing to a string cannot fail");
        listing
    }

    /// Marks the row that starts here.
    pub fn mark(&mut self, mark: Option<Mark>) {
        self.marks.extend(mark.map(|mark| (self.text.len(), mark)));
    }

    pub fn rows(&self) -> impl Iterator<Item = (&str, Option<Mark>)> {
        let (mut marks, mut offset) = (self.marks.iter().peekable(), 0);
        self.text.split_terminator('\n').map(move |row| {
            offset += row.len() + 1;
            (row, marks.next_if(|&&(start, _)| start < offset).map(|&(_, mark)| mark))
        })
    }

    pub fn map<Other>(self, convert: impl Fn(Mark) -> Option<Other>) -> Listing<Other> {
        let marks = self.marks.into_iter().filter_map(|(start, mark)| Some((start, convert(mark)?)));
        Listing { text: self.text, marks: marks.collect() }
    }

    /// The text, with a comment above each run of rows of which `comment` says the same.
    pub fn commented<Comment: Display + PartialEq>(
        &self,
        comment: impl Fn(Mark) -> Option<Comment>,
    ) -> String {
        let (mut text, mut last) = (String::new(), None);
        for (row, mark) in self.rows() {
            let next = mark.and_then(&comment);
            if let Some(next) = next.as_ref().filter(|&next| last.as_ref() != Some(next)) {
                _ = writeln!(text, "{}// {next}", &row[..row.len() - row.trim_start().len()]);
            }
            last = next;
            text.extend([row, "\n"]);
        }
        text
    }

    pub fn into_text(self) -> String {
        self.text
    }
}

impl<Mark> Write for Listing<Mark> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.write_str(text)
    }
}
