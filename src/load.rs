//! Runs the driver for a command: shows its diagnostics, and turns its refusals into failures.

use std::io::{self, ErrorKind};
use std::path::Path;

use driver::{Disk, Finish, Loaded, Options, Origins};
use graphcode::Program;
use inspect::{Selection, Text};

use crate::report::Reporter;
use crate::{Failure, output};

pub fn load(path: &Path, reporter: Reporter) -> Result<Loaded, Failure> {
    let bytes = driver::read(path).map_err(|error| unreadable(path, &error))?;
    let options = Options { warnings: reporter.wants_warnings() };
    let attempt = driver::load(path, bytes, &Disk, options).map_err(|problem| {
        Failure::Usage(format!("Cannot load {}: {problem} [{}]", path.display(), problem.code.id()))
    })?;
    reporter.show(&attempt.origins.files, &attempt.diagnostics)?;
    attempt.loaded().ok_or(Failure::Reported)
}

pub fn generate(loaded: Loaded, finish: Finish, reporter: Reporter) -> Result<(Program, Origins), Failure> {
    loaded.into_program(finish).map_err(|problem| reporter.refuse_program(problem))
}

/// What `--only` chooses.
pub fn select(name: Option<&str>, text: &Text, program: &Program) -> Result<Selection, Failure> {
    name.map_or(Ok(Selection::default()), |name| {
        Selection::named(name, text, program).map_err(Failure::Usage)
    })
}

pub fn unreadable(path: &Path, error: &io::Error) -> Failure {
    Failure::Usage(match error.kind() {
        ErrorKind::NotFound => format!("File not found: {}", path.display()),
        _ => format!("Cannot read {}: {}", path.display(), output::cause(error)),
    })
}
