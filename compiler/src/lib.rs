//! The front end: from Alan source to a typed program, or to the reasons why there is none.
//!
//! It does no IO of its own: modules come through [`Sources`].

mod check;
mod diagnostic;
pub mod doc;
mod flow;
mod habits;
#[doc(hidden)]
pub mod index;
pub mod limits;
mod lint;
mod modules;
#[doc(hidden)]
pub mod prompt;
mod source;
#[doc(hidden)]
pub mod syntax;
pub mod typed;
mod types;

pub use diagnostic::wording::did_you_mean;
pub use diagnostic::{Code, Diagnostic, Fix, Help, Label, Severity};
pub use source::{File, FileId, Files, Source, Sources, Span};

use self::modules::{Definitions, Loaded};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether to give warnings, which includes checking functions that no handler reaches.
    pub warnings: bool,
}

pub struct Compilation {
    pub files: Files,
    /// In the order of their files and positions.
    pub diagnostics: Vec<Diagnostic>,
    /// Present exactly if no diagnostic is an error.
    pub program: Option<typed::Program>,
}

/// Loads and checks the program that starts at `entry`.
pub fn compile(entry: Source, sources: &dyn Sources, options: Options) -> Compilation {
    let Loaded { files, modules, mut diagnostics, is_hopeless } = modules::load(entry, sources);
    let mut program = None;
    if !is_hopeless {
        let definitions = Definitions::new(&modules, &mut diagnostics);
        let mut checked = check::check(&files, &definitions, options.warnings);
        diagnostics.extend(checked.diagnostics);
        if !diagnostics.iter().any(Diagnostic::is_error) {
            diagnostics.extend(flow::link_stored_calls(&mut checked.program, &checked.outline.stored));
        }
        // An error can hide the uses of a name.
        if !diagnostics.iter().any(Diagnostic::is_error) {
            if options.warnings {
                diagnostics.extend(lint::lint(&definitions, &checked.called));
                diagnostics.extend(flow::traps(&checked.program, &checked.outline, &files));
            }
            program = Some(flow::finish(checked.program, checked.outline, &mut diagnostics));
        }
    }
    diagnostics.retain(|diagnostic| diagnostic.is_error() || options.warnings);
    tidy(&mut diagnostics);
    Compilation { files, diagnostics, program }
}

/// Puts diagnostics in order, without repeats and within their limits.
fn tidy(diagnostics: &mut Vec<Diagnostic>) {
    // One place can be checked many times, and an error there makes its warning needless.
    diagnostics.sort_by_key(|diagnostic| (diagnostic.primary.span, diagnostic.code, diagnostic.severity));
    diagnostics.dedup_by(|later, first| {
        let is_same_place = (later.primary.span, later.code) == (first.primary.span, first.code);
        is_same_place && (later.message == first.message || !later.is_error())
    });
    for severity in [Severity::Error, Severity::Warning] {
        keep_first(diagnostics, severity);
    }
}

/// Drops the diagnostics of one severity that are past the limit, and says how many there were.
fn keep_first(diagnostics: &mut Vec<Diagnostic>, severity: Severity) {
    let mut seen = 0;
    diagnostics.retain(|diagnostic| {
        seen += usize::from(diagnostic.severity == severity);
        diagnostic.severity != severity || seen <= limits::DIAGNOSTICS
    });
    if let Some(last) = diagnostics.iter_mut().rfind(|diagnostic| diagnostic.severity == severity)
        && seen > limits::DIAGNOSTICS
    {
        last.notes.push(format!("note: {} more are not shown", seen - limits::DIAGNOSTICS).into());
    }
}
