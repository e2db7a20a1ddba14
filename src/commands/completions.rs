//! `alan completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::{Outcome, output};

/// Prints a script that completes alan's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  alan completions bash > ~/.local/share/bash-completion/completions/alan")]
pub struct Completions {
    /// The shell that will read the script
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::Command::command(), "alan", &mut script);
        output::to_stdout(&script).map(|()| 0)
    }
}
