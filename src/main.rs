//! The `alan` command: options, messages and output files around the driver and the VM.

mod bundle;
mod commands;
mod elf;
mod failure;
mod load;
mod output;
mod positions;
mod profile;
mod reference;
mod repl;
mod report;
mod script;

use std::process::ExitCode;

use self::failure::{Failure, Outcome};

fn main() -> ExitCode {
    with_enough_stack(commands::dispatch).unwrap_or_else(Failure::report).into()
}

/// The limits on nesting are set for the stack that Linux usually gives.
fn with_enough_stack<T>(work: impl FnOnce() -> T) -> T {
    const STACK: usize = 8 << 20;
    #[cfg(unix)]
    if rustix::process::getrlimit(rustix::process::Resource::Stack)
        .current
        .is_none_or(|limit| limit >= STACK as u64)
    {
        return work();
    }
    stacker::grow(STACK, work)
}
