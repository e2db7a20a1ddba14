//! `alan check`.

use std::path::PathBuf;

use backend::Finish;

use crate::Outcome;
use crate::load::load;
use crate::report::Reporter;

/// Shows a program's errors and warnings, and nothing else
#[derive(clap::Args)]
#[command(after_help = "Example:\n  alan check --deny-warnings main.ln")]
pub struct Check {
    /// A .ln, .amm, .aga, .agc or .agz file
    file: PathBuf,

    #[command(flatten)]
    reporter: Reporter,
}

impl Check {
    pub fn execute(self) -> Outcome {
        load(&self.file, self.reporter)?.into_program(Finish::Bare, self.reporter).map(|_| 0)
    }
}
