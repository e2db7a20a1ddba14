//! Writes what the commands make.
//!
//! Invariant: a file is either wholly replaced or left as it was.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use crate::Failure;

#[derive(Clone, Copy)]
pub enum Kind {
    Data,
    Executable,
}

/// A reader that has seen enough, as `head` has, is no failure.
pub fn to_stdout(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Error(format!("Cannot write to standard output: {}", cause(&error))))
        }
        _ => Ok(()),
    }
}

pub fn to_file(path: &Path, bytes: &[u8], kind: Kind) -> Result<(), Failure> {
    replace(path, bytes, kind)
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

/// An error's words, without the number or the temporary path that follow them.
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or(&*text, |(words, _)| words).to_owned()
}

fn replace(path: &Path, bytes: &[u8], kind: Kind) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe can only be written in place.
        return fs::write(path, bytes);
    }
    // Going through a link replaces its target and keeps the link.
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(match kind {
        Kind::Data => 0o666,
        Kind::Executable => 0o777,
    }));
    let mut file = builder.prefix(".alan-").tempfile_in(path.parent().unwrap_or(&path))?;
    if let (Some(old), Kind::Data) = (old, kind) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(bytes)?;
    // Some file systems tell of a full disk only now.
    file.as_file().sync_data()?;
    file.persist(&path).map(drop).map_err(|error| error.error)
}
