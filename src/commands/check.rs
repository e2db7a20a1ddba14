//! `alan check`.

use std::path::PathBuf;

use driver::Finish;

use crate::Outcome;
use crate::load::{generate, load};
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
        generate(load(&self.file, self.reporter)?, Finish::Bare, self.reporter).map(|_| 0)
    }
}
