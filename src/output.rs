//! Writes what the commands make.
//!
//! Invariant: a file is either wholly replaced or left as it was.

use std::io::{self, ErrorKind, Write};
use std::path::Path;

pub use files::{Kind, cause};

use crate::Failure;

/// A reader that has seen enough, as `head` has, is no failure.
pub fn to_stdout(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = files::Patient(io::stdout().lock());
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Error(format!("Cannot write to standard output: {}", cause(&error))))
        }
        _ => Ok(()),
    }
}

/// For remarks, whose loss is no failure.
pub fn to_stderr(text: &str) {
    _ = files::Patient(io::stderr().lock()).write_all(text.as_bytes());
}

pub fn is_page(path: &Path) -> bool {
    path.extension()
        .is_some_and(|found| ["html", "htm"].iter().any(|known| found.eq_ignore_ascii_case(known)))
}

pub fn to_file(path: &Path, bytes: &[u8], kind: Kind) -> Result<(), Failure> {
    files::replace(path, bytes, kind)
        .map_err(|error| Failure::Error(format!("Cannot write {}: {}", path.display(), cause(&error))))
}

/// Refuses to put a command's output where its input is.
pub fn check_distinct(input: &Path, output: &Path) -> Result<(), Failure> {
    match (input.canonicalize(), output.canonicalize()) {
        (Ok(a), Ok(b)) if a == b => {
            Err(Failure::Usage(format!("Cannot write {}: it is the input", output.display())))
        }
        _ => Ok(()),
    }
}
