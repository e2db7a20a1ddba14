//! Installs a package's dependencies from git.
//!
//! Invariant: all is done in a scratch directory, and `./dependencies` is replaced only if all went well.

mod git;
mod mocks;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::{env, fs, io};

use value::{Stream, Trap, Value};

use self::git::Remote;
use self::mocks::Block;
use crate::output::Output;

const DIRECTORY: &str = "dependencies";
/// The built-in modules that dependencies get only if the package lists them.
const GUARDED: [&str; 13] = [
    "app",
    "avmdaemon",
    "cmd",
    "datastore",
    "fs",
    "http",
    "httpcommon",
    "httpserver",
    "json",
    "seq",
    "tcp",
    "tcpserver",
    "trig",
];
/// The variable that tells an inner install which remotes the outer ones are installing, one to a line.
const CHAIN: &str = "ALAN_INSTALLING";

pub struct Installer {
    /// The `alan` that installs a dependency's own dependencies.
    toolchain: PathBuf,
    /// Whether an install has begun, and nothing has been committed.
    is_open: AtomicBool,
}

impl Installer {
    pub fn new(toolchain: Option<PathBuf>) -> Self {
        Self { toolchain: toolchain.unwrap_or_else(|| "alan".into()), is_open: false.into() }
    }

    pub fn begin(&self) {
        self.is_open.store(true, Relaxed);
    }

    /// A program that ends well and has committed nothing has no dependencies.
    pub fn finish(&self) -> Result<(), Trap> {
        if !self.is_open.load(Relaxed) {
            return Ok(());
        }
        replace_with(|_| true).map(drop).map_err(|error| Trap::fault(cannot_replace(&error)))
    }

    /// `package` is `[std modules, [[url, blocks], …], blocks]`. Says whether all went well.
    pub fn commit(&self, package: &Value, output: &Output) -> Result<bool, Trap> {
        let text = |value: Value| value.as_str().map(str::to_owned);
        let allowed = list(&package.field(0)?, text)?;
        let dependencies =
            list(&package.field(1)?, |one| Ok((text(one.field(0)?)?, list(&one.field(1)?, Block::new)?)))?;
        let blocks = list(&package.field(2)?, Block::new)?;
        self.is_open.store(false, Relaxed);

        let succeeds =
            |step: Result<(), String>| step.map_err(|why| output.write(Stream::Error, &(why + "\n"))).is_ok();
        let replaced = replace_with(|scratch| {
            let root = scratch.join(DIRECTORY);
            let guarded =
                GUARDED.map(|name| format!("@std/{name}")).into_iter().filter(|name| !allowed.contains(name));
            let mut is_good = succeeds(guarded.map(Block::plain).try_for_each(|block| block.apply(&root)));
            for (url, blocks) in &dependencies {
                let installed = self.install(url, scratch, output);
                is_good &= succeeds(
                    installed.and_then(|place| blocks.iter().try_for_each(|block| block.apply(&place))),
                );
            }
            is_good & succeeds(blocks.iter().try_for_each(|block| block.apply(&root)))
        });
        Ok(replaced.unwrap_or_else(|error| succeeds(Err(cannot_replace(&error)))))
    }

    /// Gives the dependency's directory.
    fn install(&self, url: &str, scratch: &Path, output: &Output) -> Result<PathBuf, String> {
        let install = || {
            let (remote, chain) = (Remote::parse(url)?, env::var(CHAIN).unwrap_or_default());
            if chain.lines().any(|outer| outer == remote.identity()) {
                return Err("it depends on itself".to_owned());
            }
            let place = remote.fetch(scratch, output)?;
            if place.join(".dependencies.ln").exists() {
                let mut inner = Command::new(&self.toolchain);
                inner
                    .arg("install")
                    .current_dir(&place)
                    .env(CHAIN, format!("{chain}{}\n", remote.identity()));
                let status =
                    inner.status().map_err(|error| format!("cannot start alan: {}", files::cause(&error)))?;
                if !status.success() {
                    return Err("its own dependencies could not be installed".to_owned());
                }
            }
            Ok(place)
        };
        install().map_err(|why| format!("cannot install {url}: {why}"))
    }
}

fn list<T>(array: &Value, read: impl FnMut(Value) -> Result<T, Trap>) -> Result<Vec<T>, Trap> {
    array.elements()?.map(read).collect()
}

fn cannot_replace(error: &io::Error) -> String {
    format!("cannot replace ./{DIRECTORY}: {}", files::cause(error))
}

/// Has `fill` make the directory inside a scratch one, and moves it into place if that succeeds.
fn replace_with(fill: impl FnOnce(&Path) -> bool) -> io::Result<bool> {
    let mut scratch = tempfile::Builder::new().prefix(".dependencies-").tempdir_in(env::current_dir()?)?;
    let (new, old) = (scratch.path().join(DIRECTORY), scratch.path().join("old"));
    fs::create_dir(&new)?;
    if !fill(scratch.path()) {
        return Ok(false);
    }
    let has_old = fs::symlink_metadata(DIRECTORY).is_ok();
    if has_old {
        fs::rename(DIRECTORY, &old)?;
    }
    let moved = fs::rename(&new, DIRECTORY);
    if moved.is_err() && has_old {
        scratch.disable_cleanup(fs::rename(&old, DIRECTORY).is_err());
    }
    moved.map(|()| true)
}

/// Whether a name stays inside the directory that it is joined to.
fn is_segment(name: &str) -> bool {
    !matches!(name, "" | "." | "..") && !name.contains(['/', '\\', '\0'])
}
