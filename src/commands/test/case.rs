//! Runs one test in a process of its own, and compares the outcome with its snapshot.
//!
//! Invariant: a test runs in its own directory, so its snapshot does not depend on where `alan test`
//! was started.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use similar::TextDiff;

use crate::{Failure, output};

const MOST_OUTPUT: u64 = 16 << 20;

#[derive(clap::Args)]
pub struct Judge {
    /// Accept what the programs do as their new snapshots
    #[arg(long)]
    update: bool,

    /// Snapshot each program's AGA too
    #[arg(long)]
    aga: bool,

    /// How long one program may run
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    timeout: u64,
}

pub enum Verdict {
    Passed,
    /// With the difference that was accepted.
    Updated(String),
    Failed(String),
}

struct Finished {
    status: ExitStatus,
    stdout: String,
    stderr: String,
}

impl Judge {
    pub fn verdict(&self, path: &Path) -> Verdict {
        match self.differences(path) {
            Ok(diff) if diff.is_empty() => Verdict::Passed,
            Ok(diff) if self.update => Verdict::Updated(diff),
            Ok(diff) => Verdict::Failed(diff + "help: if this is right, `alan test --update` accepts it"),
            Err(error) => Verdict::Failed(output::cause(&error)),
        }
    }

    fn differences(&self, path: &Path) -> io::Result<String> {
        let mut diff = self.compare(&path.with_extension("snap"), &self.alan(&["run"], path)?.snapshot())?;
        if self.aga {
            let compiled = self.alan(&["compile", "--emit", "aga", "--readable"], path)?;
            diff += &self.compare(&path.with_extension("aga.snap"), &compiled.stdout)?;
        }
        Ok(diff)
    }

    /// How `actual` differs from a snapshot; empty if it does not.
    fn compare(&self, snapshot: &Path, actual: &str) -> io::Result<String> {
        let name = snapshot.display().to_string();
        let expected = match fs::read(snapshot) {
            Ok(bytes) => Some(driver::decode_lossy(bytes)),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(io::Error::other(format!("cannot read {name}: {error}"))),
        };
        if expected.as_deref() == Some(actual) {
            return Ok(String::new());
        }
        if self.update
            && let Err(Failure::Error(why)) = output::to_file(snapshot, actual.as_bytes(), output::Kind::Data)
        {
            return Err(io::Error::other(why));
        }
        let title = if expected.is_some() {
            format!("differs from {name}:")
        } else {
            format!("there was no {name}:")
        };
        let diff = TextDiff::configure()
            .timeout(Duration::from_secs(1))
            .diff_lines(expected.as_deref().unwrap_or(""), actual);
        Ok(format!("{title}\n{}", diff.unified_diff()))
    }

    /// Runs a subcommand on a test, with the file `NAME.stdin` as its input if there is one.
    fn alan(&self, words: &[&str], path: &Path) -> io::Result<Finished> {
        let path = std::path::absolute(path)?;
        // Unlike pipes, files never make the test wait, nor us for the processes that it leaves behind.
        let mut outputs = [tempfile::tempfile()?, tempfile::tempfile()?];
        let mut child = Command::new(std::env::current_exe()?)
            .args(words)
            .args([OsStr::new("--"), path.file_name().unwrap_or_default()])
            .current_dir(path.parent().unwrap_or(&path))
            .stdin(File::open(path.with_extension("stdin")).map_or(Stdio::null(), Stdio::from))
            .stdout(outputs[0].try_clone()?)
            .stderr(outputs[1].try_clone()?)
            .spawn()?;
        let status =
            self.wait(&mut child, &outputs).inspect_err(|_| _ = child.kill().and_then(|()| child.wait()))?;
        let [stdout, stderr] =
            outputs.each_mut().map(|file| file.rewind().and_then(|()| io::read_to_string(file)));
        Ok(Finished { status, stdout: stdout?, stderr: stderr? })
    }

    fn wait(&self, child: &mut Child, outputs: &[File; 2]) -> io::Result<ExitStatus> {
        let start = Instant::now();
        loop {
            if let Some(status) = child.try_wait()? {
                return Ok(status);
            } else if start.elapsed().as_secs() >= self.timeout {
                return Err(io::Error::other(format!(
                    "stopped after {} s; --timeout allows more",
                    self.timeout
                )));
            } else if outputs[0].metadata()?.len() + outputs[1].metadata()?.len() > MOST_OUTPUT {
                return Err(io::Error::other(format!("stopped after {} MiB of output", MOST_OUTPUT >> 20)));
            }
            std::thread::sleep(
                (start.elapsed() / 8).clamp(Duration::from_micros(200), Duration::from_millis(20)),
            );
        }
    }
}

impl Finished {
    fn snapshot(&self) -> String {
        let mut text = self
            .status
            .code()
            .map_or_else(|| format!("{}\n", self.status), |code| format!("status: {code}\n"));
        for (name, stream) in [("stdout", &self.stdout), ("stderr", &self.stderr)] {
            if !stream.is_empty() {
                let ending = if stream.ends_with('\n') { "" } else { "\n--- (no final newline)\n" };
                // Editors and version control rewrite carriage returns, so a snapshot holds none.
                text += &format!("--- {name}\n{}{ending}", stream.replace('\r', "␍"));
            }
        }
        text
    }
}
