//! Diagnostics as data: what is wrong, where, and what to do.

mod code;
mod help;
pub(crate) mod wording;

pub use code::Code;
use codespan_reporting::diagnostic as codespan;
pub use help::{Fix, Help};

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub primary: Label,
    pub secondary: Vec<Label>,
    /// Each starts with `note: ` or `help: `.
    pub notes: Vec<Help>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: code.severity(),
            code,
            message: message.into(),
            primary: Label { span, message: String::new() },
            secondary: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Says something under the primary span.
    pub fn label(mut self, message: impl Into<String>) -> Self {
        self.primary.message = message.into();
        self
    }

    pub fn secondary(mut self, span: Span, message: impl Into<String>) -> Self {
        self.secondary.push(Label { span, message: message.into() });
        self
    }

    pub fn note(mut self, note: impl AsRef<str>) -> Self {
        self.notes.push(format!("note: {}", note.as_ref()).into());
        self
    }

    pub fn help(mut self, help: impl Into<Help>) -> Self {
        self.notes.push(help.into().reword(|text| format!("help: {text}")));
        self
    }

    pub(crate) fn help_if(self, help: Option<impl Into<Help>>) -> Self {
        help.into_iter().fold(self, Self::help)
    }

    /// Adds a way to follow the last help.
    pub(crate) fn fix(mut self, fix: impl Into<Option<Fix>>) -> Self {
        if let Some(help) = self.notes.last_mut() {
            help.fixes.extend(fix.into());
        }
        self
    }

    /// Points at another place, to which the fixes do not apply. Gives the label that it had.
    pub(crate) fn move_to(&mut self, primary: Label) -> Label {
        self.notes.iter_mut().for_each(|note| note.fixes.clear());
        std::mem::replace(&mut self.primary, primary)
    }

    pub(crate) fn into_warning(self) -> Self {
        Self { severity: Severity::Warning, ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The diagnostic in the form that `codespan-reporting` renders, with files by their index.
    pub fn report(&self) -> codespan::Diagnostic<usize> {
        let label = |style, Label { span, message }: &Label| {
            codespan::Label::new(style, span.file.index(), span.range()).with_message(message)
        };
        let mut labels = vec![label(codespan::LabelStyle::Primary, &self.primary)];
        labels.extend(self.secondary.iter().map(|other| label(codespan::LabelStyle::Secondary, other)));
        let severity = if self.is_error() { codespan::Severity::Error } else { codespan::Severity::Warning };
        codespan::Diagnostic::new(severity)
            .with_code(self.code.id())
            .with_message(&self.message)
            .with_labels(labels)
            .with_notes_iter(self.notes.iter().map(|note| note.text.clone()))
    }
}
