//! `alan lsp`.

use std::io::ErrorKind;
use std::process::Command;

use crate::{Failure, Outcome};

/// Serves an editor, by the Language Server Protocol on standard input and output
#[derive(clap::Args)]
#[command(
    after_help = "Example: have the editor run `alan lsp`. In Neovim:\n  vim.lsp.start({ name = 'alan', cmd = { 'alan', 'lsp' } })"
)]
pub struct Lsp {
    /// Some editors pass this, and there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,

    /// Be the process that does the work, for the one that the editor started
    #[arg(long, hide = true)]
    worker: bool,
}

impl Lsp {
    pub fn execute(self) -> Outcome {
        let ended = match self.worker {
            true => lsp::serve().map(|()| true),
            false => std::env::current_exe().map(Command::new).and_then(|mut worker| {
                worker.args(["lsp", "--worker"]);
                lsp::supervise(worker)
            }),
        };
        match ended {
            Ok(was_shut_down) => Ok(u8::from(!was_shut_down)),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(1),
            Err(error) => {
                Err(Failure::Error(format!("The language server cannot go on: {}", files::cause(&error))))
            }
        }
    }
}
