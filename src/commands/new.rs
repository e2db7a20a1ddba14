//! `alan new`.

use std::fs;
use std::path::PathBuf;

use crate::{Failure, Outcome, output};

const FILES: [(&str, &str); 4] = [
    ("main.ln", include_str!("template/main.ln")),
    ("greeting.ln", include_str!("template/greeting.ln")),
    ("test/greeting.ln", include_str!("template/test/greeting.ln")),
    ("test/greeting.snap", include_str!("template/test/greeting.snap")),
];

/// Starts a project with a program, a module and a test
#[derive(clap::Args)]
#[command(after_help = "Example:\n  alan new hello && cd hello && alan main.ln && alan test")]
pub struct New {
    /// The directory to make or to add to; no file in it is replaced
    #[arg(value_name = "DIR")]
    directory: PathBuf,
}

impl New {
    pub fn execute(self) -> Outcome {
        let files = FILES.map(|(name, text)| (self.directory.join(name), text));
        if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
            return Err(Failure::Usage(format!("Cannot start a project: {} exists", path.display())));
        }
        let directory = self.directory.display();
        fs::create_dir_all(self.directory.join("test"))
            .map_err(|error| Failure::Error(format!("Cannot make {directory}: {}", output::cause(&error))))?;
        files
            .iter()
            .try_for_each(|(path, text)| output::to_file(path, text.as_bytes(), output::Kind::Data))?;
        let advice = format!(
            "Started a project in {directory}. There, `alan main.ln` runs it and `alan test` tests it.\n"
        );
        output::to_stdout(advice.as_bytes()).map(|()| 0)
    }
}
