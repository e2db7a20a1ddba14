//! Groups lines into entries.

use compiler::prompt::Ending;

use super::commands;
use crate::Failure;

/// The most bytes in one entry.
pub const MAX_BYTES: usize = 16 << 20;

pub trait Lines {
    /// Without its line break.
    fn next(&mut self) -> Result<Option<String>, Failure>;

    /// The start of the next line, if that has already arrived.
    fn peek(&mut self) -> Option<String>;
}

pub struct Entry {
    pub text: String,
    /// Whether the lines ran out in the middle of it.
    pub is_unfinished: bool,
}

pub fn next(lines: &mut impl Lines) -> Result<Option<Entry>, Failure> {
    let Some(mut text) = lines.next()? else { return Ok(None) };
    let start = match commands::split(&text) {
        None => 0,
        Some(("type" | "aga", code)) => text.len() - code.len(),
        Some(_) => return Ok(Some(Entry { text, is_unfinished: false })),
    };
    let mut ending = Ending::default();
    loop {
        // Looking ahead comes first because it is cheap, however long the entry is.
        let is_continued = !text.trim().is_empty() && lines.peek().is_some_and(|line| continues(&line));
        if !is_continued && !ending.is_unfinished(&text[start..]) {
            return Ok(Some(Entry { text, is_unfinished: false }));
        }
        let Some(line) = lines.next()? else { return Ok(Some(Entry { text, is_unfinished: true })) };
        text.extend(["\n", &line]);
        if text.len() > MAX_BYTES {
            return Err(too_long());
        }
    }
}

pub fn too_long() -> Failure {
    Failure::Usage(format!("An entry is longer than the limit of {} MiB", MAX_BYTES >> 20))
}

/// Whether a line belongs to the one before it. An operator does only if it is indented and stands apart, since
/// `-1` and `#xs` are entries too.
fn continues(line: &str) -> bool {
    let code = line.trim_start();
    let word = code.split(|letter: char| letter.is_whitespace() || letter == '{').next().unwrap_or_default();
    let is_operator =
        !word.is_empty() && word.chars().all(|letter| "+-*/\\^.~`!@#$%&|:<>?=".contains(letter));
    let is_comment = code.starts_with("//") || code.starts_with("/*");
    code.starts_with(['.', '{']) || word == "else" || (is_operator && !is_comment && code.len() < line.len())
}

impl Lines for std::iter::Peekable<std::str::Lines<'_>> {
    fn next(&mut self) -> Result<Option<String>, Failure> {
        Ok(Iterator::next(self).map(String::from))
    }

    fn peek(&mut self) -> Option<String> {
        Self::peek(self).map(ToString::to_string)
    }
}
