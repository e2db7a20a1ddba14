//! Fetches one dependency.
//!
//! Invariant: nothing from a url reaches a shell, or is read as an option of git.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use value::Stream;

use super::{DIRECTORY, is_segment};
use crate::output::Output;

/// A git hook sets these, and they would turn our commands on the user's own repository.
const REPOSITORY_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR"];

/// These outrank the user's own, so that everyone gets the same files and a url cannot name a command.
const SETTINGS: [&str; 4] = [
    "protocol.ext.allow=never",
    "core.sparseCheckout=false",
    "core.autocrlf=false",
    "submodule.recurse=false",
];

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
            git(scratch, &["clone", "--origin", "origin", "--template=", "--", &self.address, &self.place])?;
        // An output that has failed fails again when the program ends.
        _ = output.write(Stream::Out, &(said + "\n")).and_then(|()| output.flush());
        let place = scratch.join(&self.place);
        if let Some(revision) =
            self.revision.clone().map_or_else(|| missing_head(&place), |revision| Ok(Some(revision)))?
        {
            let reset = |revision: &str| git(&place, &["reset", "--hard", revision, "--"]);
            reset(&revision)
                .or_else(|_| reset(&format!("origin/{revision}")))
                .map_err(|_| format!("it has no branch, tag or commit `{revision}`"))?;
        }
        if place.join(".gitmodules").exists() {
            let update =
                git(&place, &["submodule", "update", "--init", "--recursive", "--checkout", "--", "."]);
            update.map_err(|why| format!("a submodule cannot be fetched: {why}"))?;
        }
        check_complete(&place)?;
        remove_history(&place).map_err(|error| files::cause(&error))?;
        Ok(place)
    }
}

/// The branch to use if the remote's HEAD names none: its only one, or else `main` or `master`.
fn missing_head(place: &Path) -> Result<Option<String>, String> {
    if list(place, &["rev-parse", "--verify", "--quiet", "HEAD"]).is_ok() {
        return Ok(None);
    }
    let branches = list(place, &["for-each-ref", "--format=%(refname:lstrip=3)", "refs/remotes/origin"])?;
    let branches: Vec<&str> = branches.lines().collect();
    let usual = ["main", "master"].into_iter().find(|name| branches.contains(name));
    match (usual, &branches[..]) {
        (Some(name), _) | (None, &[name]) => Ok(Some(format!("origin/{name}"))),
        (None, []) => Err("it has no commits".into()),
        _ => Err(format!("it has no default branch, so name one after a `#`: {}", branches.join(", "))),
    }
}

/// Checks that each file of the revision is there, and that no submodule is left as an empty directory.
fn check_complete(place: &Path) -> Result<(), String> {
    const SUBMODULE: &str = "160000";
    for line in list(place, &["ls-files", "-z", "--stage", "--recurse-submodules"])?.split_terminator('\0') {
        let (details, name) = line.split_once('\t').unwrap_or_default();
        // A name that is not UTF-8 cannot be looked for.
        if details.starts_with(SUBMODULE)
            || place.join(name).symlink_metadata().is_err() && !name.contains('\u{fffd}')
        {
            return Err(format!("git did not check out {name}"));
        }
    }
    Ok(())
}

fn remove_history(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        match (entry.file_name() == ".git", entry.file_type()?.is_dir()) {
            (true, true) => fs::remove_dir_all(entry.path())?,
            (true, false) => fs::remove_file(entry.path())?,
            (false, true) => remove_history(&entry.path())?,
            (false, false) => {}
        }
    }
    Ok(())
}

/// Gives what git wrote to its standard error, whether or not it succeeds.
fn git(directory: &Path, arguments: &[&str]) -> Result<String, String> {
    run(directory, arguments).map(|[_, said]| said)
}

/// Gives its standard output.
fn list(directory: &Path, arguments: &[&str]) -> Result<String, String> {
    run(directory, arguments).map(|[listed, _]| listed)
}

fn run(directory: &Path, arguments: &[&str]) -> Result<[String; 2], String> {
    let mut command = Command::new("git");
    for name in REPOSITORY_VARIABLES {
        command.env_remove(name);
    }
    command.args(SETTINGS.iter().flat_map(|setting| ["-c", setting]));
    let done = command.args(arguments).current_dir(directory).output();
    let done = done.map_err(|error| format!("cannot start git: {}", files::cause(&error)))?;
    let [listed, said] =
        [&done.stdout, &done.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    if done.status.success() { Ok([listed, said]) } else { Err(said.trim_end().to_owned()) }
}
