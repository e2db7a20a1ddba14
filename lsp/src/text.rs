//! A file's text, and the way between the compiler's byte offsets and the protocol's positions.
//!
//! Invariant: every line ends in `\n`, which moves no position. A column counts UTF-16 units. Any position gives
//! an offset at the boundary of a character: one past the end of its line, or of the file, means that end.

use std::ops::Range;

use compiler::index::{Closer, closers};
use line_index::{LineIndex, TextSize, WideEncoding};
use lsp_types::Position;

pub struct Text {
    text: String,
    lines: LineIndex,
}

/// What closes a text's open brackets and quotes. The index sees the text with these, and the editor without.
#[derive(Default)]
pub struct Mending {
    closers: Vec<Closer>,
    /// Where each is in the mended text.
    places: Vec<usize>,
}

impl Text {
    pub fn new(mut text: String) -> Self {
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self { lines: LineIndex::new(&text), text }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// The text with `new` in place of a range.
    pub fn with(&self, range: Range<usize>, new: &str) -> String {
        [&self.text[..range.start], new, &self.text[range.end..]].concat()
    }

    pub fn position(&self, offset: usize) -> Position {
        let narrow = self.lines.line_col(TextSize::new(self.text.floor_char_boundary(offset) as u32));
        Position::new(narrow.line, self.lines.to_wide(WideEncoding::Utf16, narrow).map_or(0, |wide| wide.col))
    }

    pub fn range(&self, range: Range<usize>) -> lsp_types::Range {
        lsp_types::Range::new(self.position(range.start), self.position(range.end))
    }

    pub fn offset(&self, position: Position) -> usize {
        let Some(line) = self.lines.line(position.line) else { return self.text.len() };
        let (start, line) = (usize::from(line.start()), self.text[line].trim_end_matches('\n'));
        let mut units = 0;
        let past = line.char_indices().find(|(_, character)| {
            units += character.len_utf16() as u32;
            units > position.character
        });
        start + past.map_or(line.len(), |(offset, _)| offset)
    }

    pub fn offsets(&self, range: lsp_types::Range) -> Range<usize> {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        start.min(end)..start.max(end)
    }
}

/// The line around an offset, without its end.
pub fn line_around(text: &str, offset: usize) -> Range<usize> {
    let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    start..text[offset..].find('\n').map_or(text.len(), |length| offset + length)
}

pub fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

impl Mending {
    pub fn of(text: &str) -> Self {
        let closers = closers(text);
        Self {
            places: closers.iter().zip(0..).map(|(closer, added)| closer.at as usize + added).collect(),
            closers,
        }
    }

    pub fn apply(&self, text: &str) -> String {
        let (mut mended, mut done) = (String::with_capacity(text.len()), 0);
        for closer in &self.closers {
            mended.extend([&text[done..closer.at as usize], closer.text]);
            done = closer.at as usize;
        }
        mended + &text[done..]
    }

    /// From an offset in the text to that in the mended text. Each closer is one byte.
    pub fn forward(&self, offset: usize) -> usize {
        offset + self.closers.partition_point(|closer| (closer.at as usize) < offset)
    }

    pub fn back(&self, range: Range<usize>) -> Range<usize> {
        let back = |offset: usize| offset - self.places.partition_point(|&place| place < offset);
        back(range.start)..back(range.end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_utf16_units_and_stop_at_the_end() {
        let text = Text::new("é😀x\r\ny\rz".into());
        assert_eq!(
            [2, 6, 8, 10].map(|offset| text.position(offset)),
            [(0, 1), (0, 3), (1, 0), (2, 0)].map(at)
        );
        let positions = [(0, 2), (0, 3), (0, 99), (2, 1), (u32::MAX, u32::MAX)];
        assert_eq!(positions.map(|position| text.offset(at(position))), [2, 6, 7, 11, 11]);
    }

    fn at((line, column): (u32, u32)) -> Position {
        Position::new(line, column)
    }

    #[test]
    fn offsets_go_around_what_mending_adds() {
        let text = "fn f { g([1 } x";
        let mending = Mending::of(text);
        assert_eq!(mending.apply(text), "fn f { g([1]) } x");
        assert_eq!([11, 14].map(|offset| mending.forward(offset)), [11, 16]);
        assert_eq!([11, 12, 13, 16].map(|offset| mending.back(0..offset).end), [11, 11, 11, 14]);
    }
}
