//! Fetches one dependency.
//!
//! Invariant: nothing from a url reaches a shell, or is read as an option of git.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use value::Stream;

use super::{DIRECTORY, is_segment};
use crate::output::Output;

/// A git hook sets these, and they would turn our commands on the user's own repository.
const REPOSITORY_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR"];

pub struct Remote {
    address: String,
    revision: Option<String>,
    /// As `./dependencies/GROUP/NAME`.
    place: String,
}

impl Remote {
    pub fn parse(url: &str) -> Result<Self, String> {
        let (address, revision) = url.split_once('#').unwrap_or((url, ""));
        let (before, last) = address.rsplit_once('/').unwrap_or(("", address));
        let name = last.split('.').next().unwrap_or_default();
        let group = before.rsplit(['/', ':']).next().unwrap_or_default();
        if !is_segment(group) || !is_segment(name) || group.eq_ignore_ascii_case("modules") {
            return Err("a url must end in GROUP/NAME, and GROUP cannot be `modules`".into());
        }
        if address.starts_with('-') || revision.starts_with('-') {
            return Err("neither a url nor a revision can start with `-`".into());
        }
        // Git runs in another directory, and tries a path with `.git` after it too.
        let is_local = [address, &format!("{address}.git")].iter().any(|path| Path::new(path).exists());
        let absolute = std::path::absolute(address).ok().filter(|_| is_local);
        Ok(Self {
            address: absolute.map_or(address.to_owned(), |path| path.display().to_string()),
            revision: (!revision.is_empty()).then(|| revision.to_owned()),
            place: format!("./{DIRECTORY}/{group}/{name}"),
        })
    }

    /// The same for the usual spellings of one remote.
    pub fn identity(&self) -> &str {
        self.address.trim_start_matches("file://").trim_end_matches(".git")
    }

    /// Leaves the files of the revision, without their history, and gives their directory.
    pub fn fetch(&self, scratch: &Path, output: &Output) -> Result<PathBuf, String> {
        let said =
            git(scratch, &["-c", "protocol.ext.allow=never", "clone", "--", &self.address, &self.place])?;
        // An output that has failed fails again when the program ends.
        _ = output.write(Stream::Out, &(said + "\n")).and_then(|()| output.flush());
        let place = scratch.join(&self.place);
        if let Some(revision) = &self.revision {
            let reset = |revision: &str| git(&place, &["reset", "--hard", revision, "--"]);
            reset(revision)
                .or_else(|_| reset(&format!("origin/{revision}")))
                .map_err(|_| format!("it has no branch, tag or commit `{revision}`"))?;
        }
        fs::remove_dir_all(place.join(".git")).map_err(|error| files::cause(&error))?;
        Ok(place)
    }
}

/// Gives what git wrote to its standard error, whether or not it succeeds.
fn git(directory: &Path, arguments: &[&str]) -> Result<String, String> {
    let mut command = Command::new("git");
    for name in REPOSITORY_VARIABLES {
        command.env_remove(name);
    }
    let done = command.args(arguments).current_dir(directory).output();
    let done = done.map_err(|error| format!("cannot start git: {}", files::cause(&error)))?;
    let said = String::from_utf8_lossy(&done.stderr);
    if done.status.success() { Ok(said.into_owned()) } else { Err(said.trim_end().to_owned()) }
}
