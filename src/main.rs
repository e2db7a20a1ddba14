//! The `alan` command: options, messages and output files around the driver and the VM.

mod bundle;
mod commands;
mod failure;
mod load;
mod output;
mod positions;
mod reference;
mod report;

use std::io::Write;
use std::process::ExitCode;

use self::failure::{Failure, Outcome};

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
