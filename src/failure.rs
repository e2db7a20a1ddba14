//! How a command ends.

use std::io::Write;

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

impl Failure {
    /// Shows the message, and gives the status.
    pub fn report(self) -> u8 {
        let (status, message) = match self {
            Self::Reported => return 1,
            Self::Error(message) => (1, message),
            Self::Usage(message) => (2, message),
        };
        // If stderr is gone too, the status is all that is left to tell.
        let _ = writeln!(files::Patient(std::io::stderr()), "{message}");
        status
    }
}

/// A command's exit status.
pub type Outcome = Result<u8, Failure>;
