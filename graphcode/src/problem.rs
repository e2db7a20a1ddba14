//! What is wrong with an AMM, AGA, AGC or AGZ file: what, where, and what to do.

use std::fmt;

use crate::spelling::did_you_mean;

/// A range of bytes in a text file.
pub type Span = std::ops::Range<usize>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub code: Code,
    pub message: String,
    /// Binary files have none; there the message names the place.
    pub span: Option<Span>,
    pub help: Option<String>,
}

crate::codes! {
    /// The kind of a [`Problem`]. Its id never changes.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    #[non_exhaustive]
    pub enum Code, explained by doc;

    /// A line of AMM or AGA does not have the form that its place in the file calls for.
    Syntax = "G001";
    /// An AGA file does not begin with its identity line, or a section is out of order.
    Header = "G002";
    /// A number does not fit its type, or a string has a bad escape.
    Literal = "G003";
    /// An event, closure or AMM name is used but not declared.
    Undeclared = "G004";
    /// No opcode has this name.
    UnknownOpcode = "G005";
    /// An opcode is given too many or too few operands, or one of the wrong kind.
    Operand = "G006";
    /// A slot lies outside its block's frame.
    Slot = "G007";
    /// The labels of global memory are neither packed offsets nor `@-1`, `@-2`, …, or an operand
    /// names no entry.
    Global = "G008";
    /// A line writes to global memory, or an AMM statement assigns to a constant.
    ReadOnly = "G009";
    /// A payload size is not -1, 0 or 8, or an `emit` or handler disagrees with its event.
    Payload = "G010";
    /// An event or a line id is declared twice.
    Duplicate = "G011";
    /// A `<-` list names a line that its block lacks.
    MissingLine = "G012";
    /// Lines wait for each other.
    Cycle = "G013";
    /// The file has no handler.
    NoHandler = "G014";
    /// A file, a frame or a nest of closures is beyond the toolchain's limits.
    Limit = "G015";
    /// An AGC or AGZ file is cut short, damaged, or not in that format.
    Damaged = "G016";
    /// A text file is in neither UTF-8 nor UTF-16.
    Encoding = "G017";
}

impl Problem {
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), span: None, help: None }
    }

    pub fn at(self, span: Span) -> Self {
        Self { span: Some(span), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// As [`Self::help`], unless a nearer cause has already given some.
    pub fn or_help(self, help: impl Into<String>) -> Self {
        if self.help.is_some() { self } else { self.help(help) }
    }

    /// Suggests the nearest of `known` instead of any other help, if one is near enough to be a slip.
    pub fn suggest<S: AsRef<str>>(self, name: &str, known: impl IntoIterator<Item = S>) -> Self {
        let known = Vec::from_iter(known);
        Self { help: did_you_mean(name, known.iter().map(S::as_ref)).or(self.help), ..self }
    }

    /// Puts the name of a place before the message, for formats that have no text to point at.
    pub(crate) fn within(self, place: impl fmt::Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Problem {}
