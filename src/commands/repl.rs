//! `alan repl`.

use std::path::PathBuf;

use super::run::Options;
use crate::{Outcome, repl};

/// Runs what you type, an entry at a time
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  alan repl\n  alan repl shapes.ln\n  echo '[1, 2].map(toString)' | alan repl"
)]
pub struct Repl {
    #[command(flatten)]
    options: Options,

    /// A file to load first, as `:load` does
    file: Option<PathBuf>,
}

impl Repl {
    pub fn execute(self) -> Outcome {
        repl::run(self.options, self.file.as_deref())
    }
}
