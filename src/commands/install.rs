//! `alan install`.

use std::path::Path;

use super::run;
use crate::{Outcome, output};

const MANIFEST: &str = ".dependencies.ln";

/// Installs the dependencies that ./.dependencies.ln describes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  alan install")]
pub struct Install {}

impl Install {
    pub fn execute(self) -> Outcome {
        if Path::new(MANIFEST).exists() {
            return run::file(Path::new(MANIFEST));
        }
        let message =
            format!("{MANIFEST} does not exist. Dependencies can only be installed for {MANIFEST}\n");
        output::to_stdout(message.as_bytes()).map(|()| 1)
    }
}
