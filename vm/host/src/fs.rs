//! Files. Each operation is done at once, so its run keeps its turn, and each failure is a Result
//! that names the path and the cause.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use files::Standard;
use value::ops::chunks;
use value::{Stream, Trap, Value};

use crate::output::Output;

pub fn outcome<T>(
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

pub fn read_bytes(path: &str) -> Result<Value, Trap> {
    outcome("read", path, fs::read(path), |bytes| chunks::pack(&bytes))
}

/// Replaces a file or adds to it. Where the path names one of the program's own streams, that is what is written to.
pub fn write(path: &str, bytes: &[u8], appends: bool, output: &Output) -> Result<Value, Trap> {
    let written = match Standard::named_by(Path::new(path)) {
        Some(Standard::Out) => Ok(output.write(Stream::Out, bytes)?),
        Some(Standard::Error) => Ok(output.write(Stream::Error, bytes)?),
        _ if appends => {
            OpenOptions::new().create(true).append(true).open(path).and_then(|mut file| file.write_all(bytes))
        }
        _ => files::replace(Path::new(path), bytes, files::Kind::Data),
    };
    outcome(if appends { "append to" } else { "write" }, path, written, |()| Ok(bytes.len().into()))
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
