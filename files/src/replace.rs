//! Writes a file without ever leaving half of it.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

#[derive(Clone, Copy)]
pub enum Kind {
    Data,
    Executable,
}

/// A file is either wholly replaced or left as it was.
pub fn replace(path: &Path, bytes: &[u8], kind: Kind) -> io::Result<()> {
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
