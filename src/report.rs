//! Shows diagnostics and faults, for people or as JSON.

use std::io::{IsTerminal, Write};

use clap::{Args, ValueEnum};
use codespan_reporting::diagnostic::{Label, LabelStyle, Severity};
use codespan_reporting::files::{Files, SimpleFiles};
use codespan_reporting::term::termcolor::{BufferWriter, ColorChoice};
use codespan_reporting::term::{self, Config, DisplayStyle};
use driver::{Diagnostic, File};
use graphcode::Problem;
use serde_json::json;

use crate::Failure;

#[derive(Args, Clone, Copy, Default)]
pub struct Reporter {
    /// Fail if there is a warning
    #[arg(long)]
    deny_warnings: bool,

    /// How to show diagnostics, on standard error
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t)]
    message_format: MessageFormat,

    #[arg(skip)]
    hides_warnings: bool,
}

#[derive(ValueEnum, Clone, Copy, Default)]
enum MessageFormat {
    /// With source excerpts, and in colour on a terminal unless NO_COLOR is set
    #[default]
    Human,
    /// One JSON object for each, on a line of its own
    Json,
}

impl Reporter {
    /// For commands whose standard error belongs to the program.
    pub fn errors_only() -> Self {
        Self { hides_warnings: true, ..Self::default() }
    }

    /// For running a program: its standard error is its own, unless a person is watching.
    pub fn for_run() -> Self {
        Self { hides_warnings: !std::io::stderr().is_terminal(), ..Self::default() }
    }

    pub fn wants_warnings(self) -> bool {
        !self.hides_warnings
    }

    /// Shows diagnostics, and fails if any of them stops the command.
    pub fn show(self, files: &[File], diagnostics: &[Diagnostic]) -> Result<(), Failure> {
        let is_error = |diagnostic: &Diagnostic| diagnostic.severity >= Severity::Error;
        let shown: Vec<_> =
            diagnostics.iter().filter(|diagnostic| self.wants_warnings() || is_error(diagnostic)).collect();
        if shown.is_empty() {
            return Ok(());
        }
        let mut indexed = SimpleFiles::new();
        files.iter().for_each(|file| _ = indexed.add(file.name.as_str(), &*file.text));
        let wants_colour = std::io::stderr().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let stderr = BufferWriter::stderr(if wants_colour { ColorChoice::Auto } else { ColorChoice::Never });
        let mut buffer = stderr.buffer();
        for diagnostic in &shown {
            let is_rendered = match self.message_format {
                MessageFormat::Human => term::emit_to_write_style(
                    &mut buffer,
                    &layout(&indexed, diagnostic),
                    &indexed,
                    diagnostic,
                )
                .is_ok(),
                MessageFormat::Json => writeln!(buffer, "{}", to_json(&indexed, diagnostic)).is_ok(),
            };
            if !is_rendered {
                let _ = writeln!(buffer, "error: {}", diagnostic.message);
            }
        }
        // If stderr is gone, the status still tells.
        let _ = stderr.print(&buffer);
        if self.deny_warnings || shown.into_iter().any(is_error) { Err(Failure::Reported) } else { Ok(()) }
    }

    /// Shows errors.
    pub fn fail(self, files: &[File], errors: &[Diagnostic]) -> Failure {
        self.show(files, errors).err().unwrap_or(Failure::Reported)
    }

    /// Shows a problem that lies in no one place.
    pub fn refuse_program(self, problem: Problem) -> Failure {
        self.fail(&[], &[driver::diagnostic(&problem)])
    }
}

/// An excerpt of a generated line of megabytes would bury the message, so that gets only its position.
fn layout(files: &SimpleFiles<&str, &str>, diagnostic: &Diagnostic) -> Config {
    const LONGEST_EXCERPT: usize = 2_000;
    let is_long = |label: &Label<usize>| {
        let line = files
            .line_index(label.file_id, label.range.start)
            .and_then(|line| files.line_range(label.file_id, line));
        line.is_ok_and(|line| line.len() > LONGEST_EXCERPT)
    };
    let display_style =
        if diagnostic.labels.iter().any(is_long) { DisplayStyle::Medium } else { DisplayStyle::Rich };
    Config { display_style, ..Config::default() }
}

fn to_json(files: &SimpleFiles<&str, &str>, diagnostic: &Diagnostic) -> serde_json::Value {
    let labels = diagnostic.labels.iter().map(|label| {
        let position = |offset| {
            let location = files.location(label.file_id, offset).ok()?;
            Some(json!({ "line": location.line_number, "column": location.column_number }))
        };
        json!({
            "file": files.name(label.file_id).ok(),
            "start": position(label.range.start),
            "end": position(label.range.end),
            "primary": label.style == LabelStyle::Primary,
            "message": label.message,
        })
    });
    json!({
        "severity": if diagnostic.severity >= Severity::Error { "error" } else { "warning" },
        "code": diagnostic.code,
        "message": diagnostic.message,
        "labels": labels.collect::<Vec<_>>(),
        "notes": diagnostic.notes,
    })
}
