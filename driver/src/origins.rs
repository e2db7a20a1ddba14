//! Leads from a line of graphcode back to the text that it came from.

use compiler::File;
use graphcode::{Origin, Span};

/// The text that a program was made from.
#[derive(Clone, Default)]
pub struct Origins {
    pub files: Vec<File>,
    /// Whether that text is Alan source, whose author need not know graphcode.
    pub is_source: bool,
    /// One for each [`Origin`].
    pub sites: Vec<Site>,
}

/// One copy of a piece of the text.
#[derive(Clone)]
pub struct Site {
    /// An index into the files.
    pub file: usize,
    pub span: Span,
    /// The earlier origin of the call that this copy was inlined into.
    pub call: Option<Origin>,
    /// The library function that is given a function here, such as `map`.
    pub operation: Option<String>,
}

impl Origins {
    pub fn site(&self, origin: Origin) -> Option<&Site> {
        self.sites.get(origin.0 as usize)
    }

    pub fn span(&self, origin: Origin) -> Option<(usize, Span)> {
        self.site(origin).map(|site| (site.file, site.span.clone()))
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
