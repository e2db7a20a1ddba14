//! How a command ends.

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
