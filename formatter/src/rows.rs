//! Sequences whose parts may each have a line: items, statements, arguments, elements and fields. They keep the
//! comments and the blank lines between those parts.

use crate::doc::Doc;
use crate::printer::{Comment, Gap, Printer};

pub struct Row<'a> {
    /// The first may end the line before.
    pub comments: Vec<Comment<'a>>,
    pub gap: Gap,
    pub doc: Doc<'a>,
}

pub struct Rows<'a> {
    pub rows: Vec<Row<'a>>,
    /// Those after the last row.
    pub comments: Vec<Comment<'a>>,
}

/// Rows in brackets.
pub struct List<'a> {
    pub open: Doc<'a>,
    pub rows: Rows<'a>,
    pub close: Doc<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Breaks {
    /// All rows on one line if they fit, and else each on its own.
    IfNeeded,
    Always,
    /// As many on a line as fit.
    Fill,
    /// As `Fill`, and also wherever the source has a line break.
    AsWritten,
}

#[derive(Clone, Copy)]
pub struct Style {
    /// After each row, though on one line not after the last.
    pub separator: &'static str,
    /// Whether the brackets have a space inside them on one line.
    pub is_padded: bool,
    pub breaks: Breaks,
}

impl Style {
    pub const LIST: Self = Self { separator: ",", is_padded: false, breaks: Breaks::IfNeeded };
    pub const FIELDS: Self = Self { is_padded: true, ..Self::LIST };
    pub const STATEMENTS: Self = Self { separator: "", ..Self::FIELDS };

    pub fn broken_if(self, is_broken: bool) -> Self {
        if is_broken { Self { breaks: Breaks::Always, ..self } } else { self }
    }
}

impl Rows<'_> {
    /// Whether there is no comment and no blank line to keep.
    pub fn is_plain(&self) -> bool {
        let is_plain =
            |(index, row): (usize, &Row)| row.comments.is_empty() && (index == 0 || row.gap < Gap::BlankLine);
        self.comments.is_empty() && self.rows.iter().enumerate().all(is_plain)
    }

    /// Whether the author began a new line for the first row.
    pub fn starts_below(&self) -> bool {
        self.rows.first().is_some_and(|first| first.gap > Gap::Space)
    }
}

impl<'a> Printer<'a> {
    pub fn row(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> Row<'a> {
        let (mut comments, mut gap, outer) = (self.line_comments(), self.gap(), self.strays.len());
        let doc = print(self);
        for stray in self.strays.drain(outer..) {
            let gap = std::mem::replace(&mut gap, Gap::Break);
            comments.push(Comment { gap: if gap == Gap::Space { Gap::Break } else { gap }, ..stray });
        }
        Row { comments, gap, doc }
    }

    pub fn rows<T>(
        &mut self,
        parts: impl IntoIterator<Item = T>,
        mut print: impl FnMut(&mut Self, T) -> Doc<'a>,
    ) -> Rows<'a> {
        let rows = parts.into_iter().map(|part| self.row(|printer| print(printer, part))).collect();
        Rows { rows, comments: self.line_comments() }
    }

    pub fn list<T>(
        &mut self,
        parts: impl IntoIterator<Item = T>,
        print: impl FnMut(&mut Self, T) -> Doc<'a>,
    ) -> List<'a> {
        List { open: self.token(), rows: self.rows(parts, print), close: self.token() }
    }

    /// A list, not yet in a group.
    pub fn bracketed(&self, List { open, rows, close }: &List<'a>, style: Style) -> Doc<'a> {
        if rows.rows.is_empty() && rows.comments.is_empty() {
            let has_comment = open.flat != Some(1);
            return *open + if style.is_padded && has_comment { " " } else { "" } + *close;
        }
        let edge = match style.breaks {
            _ if !rows.is_plain() => self.hard_line(),
            Breaks::Always | Breaks::AsWritten => self.hard_line(),
            _ if style.is_padded => self.line(),
            _ => self.soft_line(),
        };
        *open + self.join(rows, style, edge).indent() + edge + *close
    }

    /// The rows, the first of which comes after `edge`.
    pub fn join(&self, rows: &Rows<'a>, style: Style, edge: Doc<'a>) -> Doc<'a> {
        let mut doc = self.text("");
        for (index, row) in rows.rows.iter().enumerate() {
            let is_last = index + 1 == rows.rows.len();
            let separator = self.text(style.separator);
            let code = row.doc + if is_last { separator.if_broken() } else { separator };
            let is_at_top = index == 0 && row.comments.iter().all(|comment| comment.gap == Gap::Space);
            let is_filled =
                style.breaks == Breaks::Fill || (style.breaks == Breaks::AsWritten && row.gap == Gap::Space);
            doc = doc
                + self.comments(&row.comments, index == 0)
                + match row.gap {
                    Gap::BlankLine if !is_at_top => self.spacing(Gap::BlankLine) + code,
                    _ if !row.comments.is_empty() => self.hard_line() + code,
                    _ if index == 0 => edge + code,
                    _ if is_filled => {
                        (self.line() + row.doc).group()
                            + if is_last { separator.if_broken() } else { separator }
                    }
                    _ if edge.flat.is_none() => self.hard_line() + code,
                    _ => self.line() + code,
                };
        }
        doc + self.comments(&rows.comments, rows.rows.is_empty())
    }

    /// Comments, each after the space that it had, though a list does not start with a blank line. A line break must follow.
    pub fn comments(&self, comments: &[Comment<'a>], mut is_at_top: bool) -> Doc<'a> {
        comments.iter().fold(self.text(""), |doc, comment| {
            let gap = if is_at_top && comment.gap == Gap::BlankLine { Gap::Break } else { comment.gap };
            is_at_top &= gap == Gap::Space;
            doc + self.spacing(gap) + comment.doc
        })
    }

    /// The comments before the next token and then a line break, or none if it has no comments.
    pub fn break_for_comments(&mut self) -> Option<Doc<'a>> {
        let comments = self.line_comments();
        (!comments.is_empty()).then(|| self.comments(&comments, true) + self.hard_line())
    }
}
