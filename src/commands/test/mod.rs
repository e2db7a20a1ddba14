//! `alan test`: finds the tests, runs them side by side, and reports in the order of their names.

mod case;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Mutex, mpsc};
use std::thread;

use driver::Format;
use walkdir::{DirEntry, WalkDir};

use self::case::{Judge, Verdict};
use crate::{Failure, Outcome, output};

/// Runs each program under test/ and compares what it does with the snapshot beside it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  alan test\n  alan test --update test/parser.ln")]
pub struct Test {
    /// A .ln file, a directory of them, or a project that has a test/ directory
    #[arg(default_value = "test")]
    path: PathBuf,

    #[command(flatten)]
    judge: Judge,
}

impl Test {
    pub fn execute(self) -> Outcome {
        let tests = self.find()?;
        let (senders, receivers): (Vec<_>, Vec<_>) = tests.iter().map(|_| mpsc::channel()).unzip();
        let queue = Mutex::new(tests.iter().zip(senders));
        let next = || queue.lock().ok()?.next();
        let [mut passed, mut updated, mut failed] = [0; 3];
        thread::scope(|scope| {
            for _ in 0..thread::available_parallelism().map_or(1, NonZeroUsize::get).min(tests.len()) {
                scope.spawn(|| {
                    std::iter::from_fn(next)
                        .try_for_each(|(path, sender)| sender.send(self.judge.verdict(path)))
                });
            }
            for (path, verdict) in tests.iter().zip(receivers.into_iter().flatten()) {
                let (count, word, detail) = match verdict {
                    Verdict::Passed => (&mut passed, "ok", String::new()),
                    Verdict::Updated(diff) => (&mut updated, "updated", diff),
                    Verdict::Failed(why) => (&mut failed, "FAILED", why),
                };
                *count += 1;
                let detail: String = detail.lines().map(|line| format!("    {line}\n")).collect();
                output::to_stdout(format!("{word:7} {}\n{detail}", path.display()).as_bytes())?;
            }
            Ok(())
        })?;
        let updated = if updated > 0 { format!(", {updated} updated") } else { String::new() };
        output::to_stdout(format!("\n{passed} passed, {failed} failed{updated}\n").as_bytes())?;
        Ok(u8::from(failed > 0))
    }

    fn find(&self) -> Result<Vec<PathBuf>, Failure> {
        let root = Some(self.path.join("test")).filter(|test| test.is_dir()).unwrap_or(self.path.clone());
        let mut tests = Vec::new();
        for entry in WalkDir::new(&root).sort_by_file_name().into_iter().filter_entry(may_hold_tests) {
            let entry = entry.map_err(|error| {
                let path = error.path().unwrap_or(&root).to_owned();
                crate::load::unreadable(&path, &error.into())
            })?;
            if entry.path().is_file() && Format::of_path(entry.path()) == Some(Format::Source) {
                tests.push(entry.into_path());
            }
        }
        if tests.is_empty() {
            Err(Failure::Usage(format!("No .ln file in {}", root.display())))
        } else {
            Ok(tests)
        }
    }
}

/// Mocks and installed packages are no tests.
fn may_hold_tests(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    entry.depth() == 0 || !(name.starts_with('.') || name == "modules" || name == "dependencies")
}
