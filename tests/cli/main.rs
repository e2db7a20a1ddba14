//! The `alan` command as its users meet it: files in a directory, a command line, and what comes out.

mod datastore;
mod examples;
mod exchanges;
mod fmt;
mod formats;
mod graph;
mod hardships;
mod http;
mod inspect;
mod install;
mod javascript;
mod limits;
mod lsp;
mod output;
mod problems;
mod profile;
mod projects;
mod redis;
mod repl;
mod served;
mod source;
mod stops;
mod system;
mod tcp;
mod verdicts;

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

const ALAN: &str = env!("CARGO_BIN_EXE_alan");

/// What the tests start as `alan`. Those of JavaScript have the others run again with a stand-in.
fn alan() -> OsString {
    std::env::var_os("ALAN_STAND_IN").unwrap_or(ALAN.into())
}

const HELLO: &str = "from @std/app import start, print\n\non start {\n  print('Hello, ' + 'wörld')\n}\n";

/// A scratch directory in which commands run.
struct Project(tempfile::TempDir);

#[derive(Debug, PartialEq)]
struct Done {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Project {
    fn new() -> Self {
        Self(tempfile::Builder::new().prefix("alan tëst ").tempdir().unwrap())
    }

    fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let project = Self::new();
        project.write(name, contents);
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Runs a shell command, in which `alan` is the binary under test.
    fn shell(&self, command: &str) -> Done {
        let script = format!("alan() {{ \"$0\" \"$@\"; }}; {command}");
        let output = Command::new("bash")
            .args(["-o", "pipefail", "-c", &script])
            .arg(alan())
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Done {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// The output of a command that must succeed and have nothing to complain of.
    fn stdout(&self, command: &str) -> String {
        let done = self.shell(command);
        assert_eq!((done.status, &*done.stderr), (0, ""), "{command}\n{}", done.stdout);
        done.stdout
    }

    /// The complaint of a command that must fail with `status`.
    fn stderr(&self, command: &str, status: i32) -> String {
        let done = self.shell(command);
        assert_eq!(done.status, status, "{command}\n{done:?}");
        done.stderr
    }
}
