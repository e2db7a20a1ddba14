//! Writes a file without leaving half of it, and without changing whose it is or what links to it.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::{Patient, Standard};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(Clone, Copy)]
pub enum Kind {
    Data,
    Executable,
}

/// A file is either wholly replaced or left as it was. A stream or a device is written through.
pub fn replace(path: &Path, bytes: &[u8], kind: Kind) -> io::Result<()> {
    let through = |stream: &mut dyn Write| stream.write_all(bytes).and_then(|()| stream.flush());
    match Standard::named_by(path) {
        Some(Standard::Out) => return through(&mut Patient(io::stdout())),
        Some(Standard::Error) => return through(&mut Patient(io::stderr())),
        Some(Standard::Other) => return through(&mut OpenOptions::new().append(true).open(path)?),
        None => {}
    }
    // Going through a link replaces its target and keeps the link.
    let target = std::path::absolute(links(path).last().unwrap_or_default())?;
    let old = match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return rename_over(&target, bytes, kind, None),
        old => old?,
    };
    if !old.is_file()
        || target.canonicalize().is_ok_and(|real| real.starts_with("/proc") || real.starts_with("/sys"))
    {
        return through(&mut OpenOptions::new().write(true).open(path)?);
    }
    // A program that is running cannot be opened for writing, and a new build should leave its other names alone.
    if let Kind::Executable = kind {
        return rename_over(&target, bytes, kind, None);
    }
    // Renaming needs only the right to change the directory, so the file's own is asked for first.
    let file = OpenOptions::new().write(true).open(path)?;
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::nlink(&old) > 1 {
        return overwrite(file, bytes, old.len());
    }
    match rename_over(&target, bytes, kind, Some(&old)) {
        Err(error) if is_refusal(&error) => overwrite(file, bytes, old.len()),
        renamed => renamed,
    }
}

/// A path, and then each that it leads to as a symbolic link.
pub(crate) fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(Path::new(".").join(path)), next).take(MAX_LINKS)
}

/// Whether a new file cannot take the old one's place: in its directory, as its owner's, or over a mount.
fn is_refusal(error: &io::Error) -> bool {
    use ErrorKind::{InvalidInput, PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
    matches!(error.kind(), PermissionDenied | ResourceBusy | ReadOnlyFilesystem | InvalidInput)
}

fn rename_over(path: &Path, bytes: &[u8], kind: Kind, old: Option<&Metadata>) -> io::Result<()> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(match kind {
        Kind::Data => 0o666,
        Kind::Executable => 0o777,
    }));
    let file = builder.prefix(".alan-").tempfile_in(path.parent().unwrap_or(path))?;
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let new = file.as_file().metadata()?;
            if (new.uid(), new.gid()) != (old.uid(), old.gid()) {
                fchown(file.as_file(), Some(old.uid()), Some(old.gid()))?;
            }
        }
        file.as_file().set_permissions(old.permissions())?;
    }
    file.as_file().write_all(bytes)?;
    // Some file systems tell of a full disk only now. A new file has no old contents to lose in a crash.
    if old.is_some() {
        file.as_file().sync_data()?;
    }
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// What needs new room goes first, so that a full disk shows while the old bytes are still there.
fn overwrite(mut file: File, bytes: &[u8], old_length: u64) -> io::Result<()> {
    let (head, tail) = bytes.split_at(bytes.len().min(old_length.try_into().unwrap_or(usize::MAX)));
    file.seek(SeekFrom::End(0))?;
    file.write_all(tail).and_then(|()| file.sync_data()).inspect_err(|_| _ = file.set_len(old_length))?;
    file.rewind()?;
    file.write_all(head)?;
    file.set_len(bytes.len() as u64)
}
