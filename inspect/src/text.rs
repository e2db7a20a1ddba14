//! The text that a program was made from, by lines and by statements.

use std::cell::OnceCell;

use compiler::index::statements::Statements;
use driver::{Loaded, Origins, Stage};
use graphcode::{Origin, aga};

pub struct Text<'a> {
    pub origins: &'a Origins,
    /// For each file, where its lines start. The library's files have none.
    starts: Vec<Vec<usize>>,
    statements: OnceCell<Statements>,
}

/// A line of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Line {
    pub file: usize,
    /// From 1.
    pub number: usize,
}

/// AGC and AGZ have no text, so their disassembly stands in for it.
pub fn traceable(loaded: Loaded, name: &str) -> Loaded {
    match &loaded.stage {
        Stage::Graphcode(program) if loaded.origins.files.is_empty() => {
            let listing = aga::listing(program, true).into_text();
            driver::parse_aga(name.into(), listing).loaded().unwrap_or(loaded)
        }
        _ => loaded,
    }
}

impl<'a> Text<'a> {
    pub fn new(origins: &'a Origins) -> Self {
        let starts = origins.files.iter().map(|file| match file.is_library {
            true => Vec::new(),
            false => [0].into_iter().chain(file.text.match_indices('\n').map(|(end, _)| end + 1)).collect(),
        });
        Self { origins, starts: starts.collect(), statements: OnceCell::new() }
    }

    pub(crate) fn line_at(&self, file: usize, offset: usize) -> Line {
        Line { file, number: self.starts[file].partition_point(|&start| start <= offset) }
    }

    pub(crate) fn line(&self, origin: Origin) -> Option<Line> {
        self.origins.site(origin).map(|site| self.line_at(site.file, site.span.start))
    }

    /// As in `main.ln:4`.
    pub(crate) fn place(&self, Line { file, number }: Line) -> String {
        format!("{}:{number}", printable(&self.origins.files[file].name))
    }

    /// How a sentence about `subject` refers to `line`.
    pub(crate) fn mention(&self, line: Line, subject: Line) -> String {
        if line.file == subject.file { format!("line {}", line.number) } else { self.place(line) }
    }

    /// What the line of an origin says.
    pub(crate) fn words(&self, origin: Origin) -> Option<String> {
        self.origins.line(origin).map(printable)
    }

    /// As in `main.ln:4: print(total)`.
    pub fn quote(&self, origin: Origin) -> Option<String> {
        Some(format!("{}: {}", self.place(self.line(origin)?), self.words(origin)?))
    }

    /// The same, cut to fit a table.
    pub(crate) fn short_quote(&self, origin: Origin) -> Option<String> {
        const LONGEST: usize = 80;
        Some(format!("{}: {}", self.place(self.line(origin)?), shorten(&self.words(origin)?, LONGEST)))
    }

    /// An origin, and then each call that it was inlined into, outwards.
    pub(crate) fn calls(&self, origin: Origin) -> impl Iterator<Item = Origin> {
        std::iter::successors(Some(origin), |&origin| self.origins.site(origin)?.call)
    }

    /// The library function that is given a function at an origin.
    pub(crate) fn operation(&self, origin: Origin) -> Option<&'a str> {
        self.origins.site(origin)?.operation.as_deref()
    }

    /// None unless the text is Alan source.
    pub(crate) fn statements(&self) -> &Statements {
        let files = if self.origins.is_source { &self.origins.files[..] } else { &[] };
        self.statements.get_or_init(|| Statements::of(files))
    }

    pub(crate) fn statement(&self, origin: Origin) -> Option<usize> {
        let site = self.origins.site(origin)?;
        self.statements().at(site.file, site.span.start)
    }
}

/// A control character could end a comment, or command a terminal.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

pub(crate) fn shorten(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}
