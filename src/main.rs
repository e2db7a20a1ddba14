//! The `alan` command: the only part of the toolchain that reads and writes the user's files.

mod bundle;
mod commands;
mod decode;
mod format;
mod load;
mod origins;
mod output;
mod positions;
mod reference;
mod report;
mod sources;

use std::io::Write;
use std::process::ExitCode;

/// Why a command did not do its work.
#[derive(Debug)]
pub enum Failure {
    /// Status 1, after diagnostics that are already shown.
    Reported,
    /// Status 1.
    Error(String),
    /// Status 2: bad usage, or a file that cannot be loaded.
    Usage(String),
}

/// A command's exit status.
pub type Outcome = Result<u8, Failure>;

fn main() -> ExitCode {
    let (status, message) = match commands::dispatch() {
        Ok(status) => return status.into(),
        Err(Failure::Reported) => return ExitCode::FAILURE,
        Err(Failure::Error(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    // If stderr is gone too, the status is all that is left to tell.
    let _ = writeln!(std::io::stderr(), "{message}");
    status.into()
}
