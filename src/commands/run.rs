//! `alan run`.

use std::ffi::OsString;
use std::net::{SocketAddr, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::{ContextKind, ContextValue};
use clap::{CommandFactory, FromArgMatches, Parser};
use codespan_reporting::diagnostic::Label;
use driver::{Diagnostic, Finish, Origins};
use graphcode::Program;
use vm::{Access, Fault, Native, Profiler};

use crate::load::{generate, load};
use crate::positions::Positions;
use crate::report::Reporter;
use crate::{Failure, Outcome, output, profile};

/// Runs a program
#[derive(clap::Args)]
#[command(override_usage = "alan run [OPTIONS] <FILE> [ARG]...")]
#[command(after_help = "Example:\n  alan run --threads 4 main.ln input.txt")]
pub struct Run {
    #[command(flatten)]
    options: Options,

    /// End with the lines that took most time; with a name, also write a page that shows them
    #[arg(long, value_name = "PAGE.html", num_args = 0..=1, require_equals = true)]
    profile: Option<Option<PathBuf>>,

    /// A .ln, .amm, .aga, .agc or .agz file, then the program's own arguments
    #[arg(value_name = "FILE", required = true, trailing_var_arg = true)]
    words: Vec<OsString>,
}

/// How the VM runs a program. An executable from `alan build` reads these from the environment only.
#[derive(Parser)]
#[command(about = None, long_about = None)]
pub struct Options {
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

    /// Where a server listens; port 0 picks a free one [default: 127.0.0.1:8000]
    #[arg(long, value_name = "ADDR:PORT", env = "ALAN_LISTEN", value_parser = address)]
    listen: Option<SocketAddr>,

    /// Keep the datastore on Redis or Valkey, as in redis://127.0.0.1:6379, and not in this process
    #[arg(long, value_name = "URL", env = "ALAN_DATASTORE", hide_env_values = true)]
    datastore: Option<String>,
}

/// A program, with all that can lead from a fault in it back to its text.
pub struct Runnable {
    pub program: Program,
    pub origins: Origins,
    /// What an executable has in place of origins.
    pub positions: Positions,
}

/// A name stands for its first IPv4 address, if it has one.
fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let addresses = text.to_socket_addrs().into_iter().flatten();
    addresses
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or("it must be an address and a port, as in 0.0.0.0:80 or [::1]:8000")
}

fn access() -> impl TypedValueParser<Value = Access> {
    PossibleValuesParser::new(Access::ALL.map(Access::name))
        .try_map(|name| Access::ALL.into_iter().find(|access| access.name() == name).ok_or("unknown"))
}

impl Run {
    pub fn execute(mut self) -> Outcome {
        let file = PathBuf::from(self.words.remove(0));
        let Some(page) = self.profile else { return self.options.run_file(&file, self.words) };
        profile::run(&file, page.as_deref(), |program, origins, profiler| {
            let runnable = Runnable { program, origins, positions: Positions::default() };
            self.options.run(runnable, self.words, std::env::current_exe().ok(), Some(profiler))
        })
    }

    /// Whether the command line said `--profile PAGE.html`, so that the page was taken for the program.
    pub fn has_taken_page_for_file(&self) -> bool {
        self.profile == Some(None) && output::is_page(self.words[0].as_ref())
    }
}

/// Runs a program with no arguments, and with the options that the environment gives.
pub fn file(path: &Path) -> Outcome {
    Options::from_environment().run_file(path, Vec::new())
}

/// Runs the program of an executable from `alan build`, which gets all of the `command_line`.
pub fn bundled(program: Program, positions: Positions, command_line: Vec<OsString>) -> Outcome {
    let arguments = command_line.into_iter().skip(1).collect();
    Options::from_environment().run(
        Runnable { program, origins: Origins::default(), positions },
        arguments,
        None,
        None,
    )
}

impl Options {
    /// No flag can have been given, so an error names the variable.
    fn from_environment() -> Self {
        let mut command = Self::command().disable_help_flag(true);
        let matches = command.try_get_matches_from_mut(["alan"]);
        matches.and_then(|matches| Self::from_arg_matches(&matches)).unwrap_or_else(|mut error| {
            let flag = error.get(ContextKind::InvalidArg).map(ToString::to_string);
            let option = command.get_arguments().find(|option| flag == Some(option.to_string()));
            if let Some(variable) = option.and_then(|option| option.get_env()) {
                error.insert(ContextKind::InvalidArg, ContextValue::String(variable.display().to_string()));
            }
            error.exit()
        })
    }

    fn run_file(self, path: &Path, arguments: Vec<OsString>) -> Outcome {
        let reporter = Reporter::for_run();
        let (program, origins) = generate(load(path, reporter)?, Finish::Bare, reporter)?;
        let runnable = Runnable { program, origins, positions: Positions::default() };
        self.run(runnable, arguments, std::env::current_exe().ok(), None)
    }

    pub fn for_vm(&self) -> Result<vm::Options, Failure> {
        let mut options = vm::Options::default();
        options.threads = self.threads.map(NonZeroUsize::get);
        options.native = match (self.no_jit, self.force_jit) {
            (true, _) => Native::Off,
            (_, true) => Native::Always,
            _ => Native::Hot,
        };
        (options.deny, options.listen) = (self.deny.clone(), self.listen);
        // Unlike clap's, this message leaves out the URL, which may hold a password.
        let url = self.datastore.as_ref().filter(|url| !url.is_empty()).map(|url| url.parse()).transpose();
        options.datastore = url.map_err(|why| Failure::Usage(format!("Invalid --datastore: {why}")))?;
        Ok(options)
    }

    fn run(
        self,
        runnable: Runnable,
        arguments: Vec<OsString>,
        toolchain: Option<PathBuf>,
        profiler: Option<Arc<Profiler>>,
    ) -> Outcome {
        let mut options = self.for_vm()?;
        options.arguments = arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect();
        (options.toolchain, options.profiler) = (toolchain, profiler);
        let runnable = Arc::new(runnable);
        let served = runnable.clone();
        options.on_fault = Some(Box::new(move |fault| drop(report_fault(&served, fault))));
        vm::run(&runnable.program, options).map_err(|fault| report_fault(&runnable, fault))
    }
}

fn thread_count(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "it must be a whole number, 1 or more")
}

/// Shows the line of text at fault if there is one, and else names its position, or the line of graphcode.
pub fn report_fault(
    Runnable { program, origins, positions }: &Runnable,
    Fault { message, location, is_refusal, .. }: Fault,
) -> Failure {
    // The message of a spent `Seq` brings its own label.
    let mut diagnostic =
        Diagnostic::error().with_message(message.strip_prefix("error: ").unwrap_or(&message));
    if let Some((file, span)) = location.and_then(|location| origins.span(location.origin?)) {
        diagnostic.labels.push(Label::primary(file, span).with_message(if is_refusal {
            "it is used here"
        } else {
            "the program stopped here"
        }));
    }
    if let Some(position) = location.and_then(|location| positions.find(location)) {
        diagnostic.notes.push(format!("note: the program stopped at {position}"));
    } else if let Some(location) = location.filter(|_| diagnostic.labels.is_empty() || !origins.is_source) {
        let title = program.block_title(&program.blocks[location.block]);
        diagnostic.notes.push(format!("note: in the {title}, at line #{}", location.line));
    }
    Reporter::errors_only().fail(&origins.files, &[diagnostic])
}
