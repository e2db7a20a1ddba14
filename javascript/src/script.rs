//! Puts the file together: the runtime, the places that faults name, and the program.

use graphcode::{Origin, Program};
use value::Place;

use crate::emit::{Code, quoted};
use crate::link::Runtime;
use crate::source_map::{self, Position};
use crate::{Locate, Source};

/// A function keeps the names apart from a page's, and lets the file be a script or a module of either kind.
const OPENING: &str =
    "// Compiled from Alan. It runs on Node 20 or later, and in browsers.\n(async () => {\n'use strict';\n";
const CLOSING: &str = "})();\n";

pub struct Script {
    pub text: String,
    /// For each line of the text: its indentation, and where it comes from.
    lines: Vec<Option<(usize, Position)>>,
}

impl Script {
    pub(crate) fn new(locator: &Locator<'_>, code: Code, runtime: &Runtime) -> Self {
        let mut text = String::from(OPENING) + &runtime.link(code.lines.iter().map(|line| &*line.text));
        text += "\nconst PLACES = [\n";
        for &place in &code.places {
            text += &format!("  {},\n", quoted(&locator.describe(place)));
        }
        text += "];\n";
        let mut lines = vec![None; text.lines().count()];
        for line in &code.lines {
            // Deep nesting must not make the file grow faster than the program.
            let indentation = if line.text.is_empty() { 0 } else { 2 * line.depth.min(40) };
            text.extend([&" ".repeat(indentation), &*line.text, "\n"]);
            lines.push(locator.position(line.place).map(|position| (indentation, position)));
        }
        Self { text: text + CLOSING, lines }
    }

    /// The text, with a source map inside it. `files` has the URL and the text of each file of the sources.
    pub fn with_source_map(self, files: &[(String, &str)]) -> String {
        self.text + &source_map::comment(&self.lines, files)
    }
}

/// Leads from a line of graphcode to a line of its source.
pub struct Locator<'a> {
    program: &'a Program,
    sources: &'a [Source<'a>],
    locate: Locate<'a>,
    /// For each file, the offsets at which its lines start.
    starts: Vec<Vec<usize>>,
}

impl<'a> Locator<'a> {
    pub fn new(program: &'a Program, sources: &'a [Source<'a>], locate: Locate<'a>) -> Self {
        let starts_of = |text: &str| {
            std::iter::once(0).chain(text.match_indices('\n').map(|(offset, _)| offset + 1)).collect()
        };
        let starts = sources.iter().map(|source| starts_of(source.text)).collect();
        Self { program, sources, locate, starts }
    }

    fn origin(&self, place: Place) -> Option<Origin> {
        self.program.blocks.get(place.block as usize)?.lines.get(place.line as usize)?.origin
    }

    fn position(&self, place: Place) -> Option<Position> {
        /// Counting through a longer line for each of its statements would take quadratic time.
        const LONGEST: usize = 1000;
        let (file, offset) = (self.locate)(self.origin(place)?)?;
        let starts = self.starts.get(file)?;
        let line = starts.partition_point(|&start| start <= offset) - 1;
        let before =
            self.sources[file].text.get(starts[line]..offset).filter(|before| before.len() < LONGEST);
        Some(Position { file, line, column: before.map_or(0, |before| before.encode_utf16().count()) })
    }

    /// The note below a fault's message.
    fn describe(&self, place: Place) -> String {
        if let Some(Position { file, line, column }) = self.position(place) {
            return format!("the program stopped at {}:{}:{}", self.sources[file].name, line + 1, column + 1);
        }
        let block = &self.program.blocks[place.block as usize];
        let label = block.lines.get(place.line as usize).map_or(0, |line| line.id);
        format!("in the {}, at line #{label}", self.program.block_title(block))
    }
}
