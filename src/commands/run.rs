//! `alan run`.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::Path;

use backend::Finish;
use clap::Parser;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use codespan_reporting::diagnostic::Label;
use graphcode::Program;
use vm::{Access, Fault, Native};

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
    #[arg(long, value_name = "N", env = "ALAN_THREADS", value_parser = thread_count)]
    threads: Option<NonZeroUsize>,

    /// Interpret only, with no native code
    #[arg(long)]
    no_jit: bool,

    /// Compile to native code before the first run, however short it is
    #[arg(long, conflicts_with = "no_jit")]
    force_jit: bool,

    /// Refuse a program that could start processes, use the network, use files or read the environment
    #[arg(long, value_name = "LIST", env = "ALAN_DENY", value_delimiter = ',', value_parser = access())]
    deny: Vec<Access>,
}

fn access() -> impl TypedValueParser<Value = Access> {
    PossibleValuesParser::new(Access::ALL.map(Access::name))
        .try_map(|name| Access::ALL.into_iter().find(|access| access.name() == name).ok_or("unknown"))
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
    fn run(self, program: &Program, origins: &Origins, arguments: Vec<OsString>) -> Outcome {
        let mut options = vm::Options::default();
        options.threads = self.threads.map(NonZeroUsize::get);
        options.native = match (self.no_jit, self.force_jit) {
            (true, _) => Native::Off,
            (_, true) => Native::Always,
            _ => Native::Hot,
        };
        options.arguments = arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        options.deny = self.deny;
        vm::run(program, options).map_err(|fault| report_fault(program, origins, fault))
    }
}

fn thread_count(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "it must be a whole number, 1 or more")
}

/// Shows the line of text at fault if there is one, and else names the line of graphcode.
fn report_fault(
    program: &Program,
    origins: &Origins,
    Fault { message, location, is_refusal, .. }: Fault,
) -> Failure {
    let mut diagnostic = Diagnostic::error().with_message(message);
    if let Some((file, span)) = location.and_then(|location| origins.span(location.origin?)) {
        diagnostic.labels.push(Label::primary(file, span).with_message(if is_refusal {
            "it is used here"
        } else {
            "the program stopped here"
        }));
    }
    if let Some(location) = location.filter(|_| diagnostic.labels.is_empty() || !origins.is_source) {
        let title = program.block_title(&program.blocks[location.block]);
        diagnostic.notes.push(format!("note: in the {title}, at line #{}", location.line));
    }
    Reporter::errors_only().show(&origins.files, &[diagnostic]).err().unwrap_or(Failure::Reported)
}
