//! Files. Each operation is done at once, so its run keeps its turn, and each failure is a Result
//! that names the path and the cause.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use value::{Trap, Value};

fn outcome<T>(
    action: &str,
    path: &str,
    result: io::Result<T>,
    make: impl FnOnce(T) -> Result<Value, Trap>,
) -> Result<Value, Trap> {
    match result {
        Ok(found) => make(found)?.ok(),
        Err(error) => Value::err(&format!("cannot {action} {path}: {}", files::cause(&error))),
    }
}

pub fn read(path: &str) -> Result<Value, Trap> {
    let decode = |bytes| files::decode(bytes).map_err(|refusal| io::Error::other(refusal.to_string()));
    outcome("read", path, fs::read(path).and_then(decode), |text| Value::text(&text))
}

pub fn write(path: &str, text: &str) -> Result<Value, Trap> {
    let written = match OpenOptions::new().write(true).open(path) {
        // Replacing needs only the right to change the directory, so the file's own is asked for first.
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
        Ok(_) if is_stream(path) => return append(path, text),
        Ok(mut pipe) if !Path::new(path).is_file() => pipe.write_all(text.as_bytes()),
        Ok(_) => match files::replace(Path::new(path), text.as_bytes(), files::Kind::Data) {
            Err(error) if matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ResourceBusy) => {
                fs::write(path, text)
            }
            replaced => replaced,
        },
        Err(_) => fs::write(path, text),
    };
    outcome("write", path, written, |()| Ok(text.len().into()))
}

/// Whether the path names one of the process's own streams, which a file may stand behind.
fn is_stream(path: &str) -> bool {
    matches!(path, "/dev/stdout" | "/dev/stderr") || path.starts_with("/dev/fd/")
}

pub fn append(path: &str, text: &str) -> Result<Value, Trap> {
    let file = OpenOptions::new().create(true).append(true).open(path);
    outcome("append to", path, file.and_then(|mut file| file.write_all(text.as_bytes())), |()| {
        Ok(text.len().into())
    })
}

pub fn list(path: &str) -> Result<Value, Trap> {
    let name = |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().to_string_lossy().into_owned());
    let names = fs::read_dir(path).and_then(|entries| entries.map(name).collect());
    outcome("list", path, names, |mut names: Vec<String>| {
        names.sort_unstable();
        Value::collect(names.iter().map(|name| Value::text(name)))
    })
}

pub fn remove(path: &str) -> Result<Value, Trap> {
    let is_directory = fs::symlink_metadata(path).is_ok_and(|found| found.is_dir());
    let removed = if is_directory { fs::remove_dir(path) } else { fs::remove_file(path) };
    outcome("remove", path, removed, |()| Value::text(path))
}
