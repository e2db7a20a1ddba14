//! Denies modules to dependencies, by overriding them with empty ones.
//!
//! Invariant: nothing is written or removed through a link, which a dependency could point anywhere.

use std::path::{Path, PathBuf};
use std::{fs, io};

use value::{Trap, Value};

use super::is_segment;

const MOCK: &str = "export const mock = true;\n";
const OVERRIDES: &str = "modules";

pub struct Block {
    module: String,
    /// Whether it also replaces the overrides that are there.
    is_full: bool,
}

impl Block {
    /// From `[module, is full]`.
    pub fn new(value: Value) -> Result<Self, Trap> {
        Ok(Self { module: value.field(0)?.as_str()?.to_owned(), is_full: value.field(1)?.as_word()? != 0 })
    }

    pub fn plain(module: String) -> Self {
        Self { module, is_full: false }
    }

    pub fn apply(&self, directory: &Path) -> Result<(), String> {
        let segments: Vec<&str> = self.module.strip_prefix('@').unwrap_or(&self.module).split('/').collect();
        let applied = if !segments.iter().all(|segment| is_segment(segment)) {
            Err(io::Error::other("it is not a module's name"))
        } else if self.is_full {
            mock_all(directory, &segments)
        } else if is_overridden(directory, &segments) {
            Ok(())
        } else {
            mock(directory, &segments)
        };
        applied.map_err(|error| format!("cannot block {}: {}", self.module, files::cause(&error)))
    }
}

/// The directory and the file that can each override the module.
fn overrides(directory: &Path, segments: &[&str]) -> [PathBuf; 2] {
    let name = segments.join("/");
    [name.clone(), name + ".ln"].map(|name| directory.join(OVERRIDES).join(name))
}

fn is_overridden(directory: &Path, segments: &[&str]) -> bool {
    let [folder, file] = overrides(directory, segments);
    folder.join("index.ln").exists() || file.exists()
}

fn mock(directory: &Path, segments: &[&str]) -> io::Result<()> {
    let mut path = directory.to_owned();
    for segment in [OVERRIDES].iter().chain(&segments[..segments.len() - 1]) {
        path.push(segment);
        if path.is_symlink() {
            return Err(io::Error::other(format!("a dependency's `{segment}` directory is a link")));
        }
    }
    let [folder, file] = overrides(directory, segments);
    for old in [&folder, &file] {
        match fs::symlink_metadata(old) {
            Ok(found) if found.is_dir() => fs::remove_dir_all(old)?,
            Ok(_) => fs::remove_file(old)?,
            Err(_) => {}
        }
    }
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("index.ln"), MOCK)
}

fn mock_all(top: &Path, segments: &[&str]) -> io::Result<()> {
    let mut directories = vec![top.to_owned()];
    while let Some(directory) = directories.pop() {
        if directory == top || is_overridden(&directory, segments) {
            mock(&directory, segments)?;
        }
        for entry in fs::read_dir(&directory)? {
            let entry = entry?;
            directories.extend(entry.file_type()?.is_dir().then(|| entry.path()));
        }
    }
    Ok(())
}
