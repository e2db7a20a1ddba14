//! Leads from a line of graphcode back to the text that it came from.

use compiler::File;
use graphcode::{Origin, Span};

/// The text that a program was made from.
#[derive(Clone, Default)]
pub struct Origins {
    pub files: Vec<File>,
    /// Whether that text is Alan source, whose author need not know graphcode.
    pub is_source: bool,
    /// For each [`Origin`], a file's index and a span in it.
    pub spans: Vec<(usize, Span)>,
}

impl Origins {
    pub fn span(&self, origin: Origin) -> Option<(usize, Span)> {
        self.spans.get(origin.0 as usize).cloned()
    }

    /// The line in which an origin starts; of a very long line, only the part that follows it.
    pub fn line(&self, origin: Origin) -> Option<&str> {
        const LONGEST: usize = 240;
        let (file, span) = self.span(origin)?;
        let text = &self.files.get(file)?.text;
        let from = text.floor_char_boundary(span.start.saturating_sub(LONGEST));
        let start = match text.get(from..span.start)?.rfind('\n') {
            Some(end) => from + end + 1,
            None if from == 0 => 0,
            None => span.start,
        };
        text[start..text.floor_char_boundary(start + LONGEST)].split('\n').next().map(str::trim)
    }
}
