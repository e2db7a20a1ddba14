//! `alan run`.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::Path;

use backend::Finish;
use clap::Parser;
use codespan_reporting::diagnostic::Label;
use graphcode::{Origin, Program};

use crate::load::{Origins, load};
use crate::report::{Diagnostic, Reporter};
use crate::{Failure, Outcome};

/// Runs a program
#[derive(clap::Args)]
#[command(override_usage = "alan run [OPTIONS] <FILE> [ARG]...")]
#[command(after_help = "Example:\n  alan run --threads 4 main.ln input.txt")]
pub struct Run {
    #[command(flatten)]
    options: Options,

    /// A .ln, .amm, .aga, .agc or .agz file, then the program's own arguments
    #[arg(value_name = "FILE", required = true, trailing_var_arg = true)]
    words: Vec<OsString>,
}

/// How the VM runs a program. An executable from `alan build` reads these from the environment only.
#[derive(Parser)]
#[command(about = None, long_about = None)]
struct Options {
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N", env = "ALAN_THREADS")]
    threads: Option<NonZeroUsize>,

    /// Interpret only, with no native code
    #[arg(long)]
    no_jit: bool,
}

impl Run {
    pub fn execute(mut self) -> Outcome {
        let (file, reporter) = (self.words.remove(0), Reporter::errors_only());
        let (program, origins) = load(Path::new(&file), reporter)?.into_program(Finish::Bare, reporter)?;
        self.options.run(&program, &origins, self.words)
    }
}

/// Runs the program of an executable from `alan build`, which gets all of the `command_line`.
pub fn bundled(program: &Program, command_line: Vec<OsString>) -> Outcome {
    let mut words = command_line.into_iter();
    Options::parse_from(words.next()).run(program, &Origins::default(), words.collect())
}

impl Options {
    fn run(self, program: &Program, origins: &Origins, _arguments: Vec<OsString>) -> Outcome {
        Err(report_fault(program, origins, "this build has no VM", 0, 0, None))
    }
}

/// Shows the line of text at fault if there is one, and else names the line of graphcode.
fn report_fault(
    program: &Program,
    origins: &Origins,
    message: &str,
    block: usize,
    line: u64,
    origin: Option<Origin>,
) -> Failure {
    let mut diagnostic = Diagnostic::error().with_message(message);
    if let Some((file, span)) = origin.and_then(|origin| origins.span(origin)) {
        diagnostic.labels.push(Label::primary(file, span).with_message("the program stopped here"));
    }
    if let Some(block) =
        program.blocks.get(block).filter(|_| diagnostic.labels.is_empty() || !origins.is_source)
    {
        diagnostic.notes.push(format!("note: in the {}, at line #{line}", program.block_title(block)));
    }
    Reporter::errors_only().show(&origins.files, &[diagnostic]).err().unwrap_or(Failure::Reported)
}
