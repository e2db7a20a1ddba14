//! The prompt: reads entries from a terminal or a pipe, has the compiler make each a program, and runs those as a series.
//!
//! Invariant: the session moves on only once an entry's program has ended well.

mod commands;
mod completion;
mod entries;
mod streams;
mod terminal;

use std::io::{self, IsTerminal};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use compiler::prompt::{Compiled, Described, RESULT, Session};
use driver::{Compilation, Disk, Finish, Origins};
use graphcode::Program;
use vm::Series;

use self::streams::{Input, Output};
use crate::commands::run::{Options, Runnable, report_fault};
use crate::load::generate;
use crate::positions::Positions;
use crate::report::Reporter;
use crate::{Failure, Outcome};

struct Repl {
    options: Options,
    session: Session,
    series: Arc<Series>,
    input: Input,
    output: Output,
    /// Whether Ctrl-C should end the process, as it does while nothing runs and nobody types.
    is_waiting: Arc<AtomicBool>,
    /// Set by the signal itself, since a server may end at it before anything else has heard.
    is_interrupted: Arc<AtomicBool>,
    is_interactive: bool,
    entries: usize,
    has_failed: bool,
    has_quit: bool,
}

/// From a pipe, the status is 1 if any entry has failed.
pub fn run(options: Options, script: Option<&Path>) -> Outcome {
    options.for_vm()?;
    let mut repl = Repl {
        options,
        session: new_session()?,
        series: Arc::default(),
        input: Input::default(),
        output: Output::default(),
        is_waiting: Arc::default(),
        is_interrupted: Arc::default(),
        is_interactive: io::stdin().is_terminal(),
        entries: 0,
        has_failed: false,
        has_quit: false,
    };
    repl.catch_interrupts().map_err(|error| Failure::Error(format!("Cannot catch Ctrl-C: {error}")))?;
    if let Some(script) = script {
        match repl.load(script) {
            Err(Failure::Reported) => repl.has_failed = true,
            other => other?,
        }
    }
    if repl.is_interactive {
        return terminal::converse(&mut repl).map(|()| 0);
    }
    let mut lines = repl.input.clone();
    while !repl.has_quit {
        repl.is_waiting.store(true, Relaxed);
        let Some(entry) = entries::next(&mut lines)? else { break };
        repl.is_waiting.store(false, Relaxed);
        repl.take(&entry.text);
    }
    Ok(repl.has_failed.into())
}

fn new_session() -> Result<Session, Failure> {
    let unknown =
        |error| Failure::Usage(format!("Cannot find the current directory: {}", files::cause(&error)));
    std::env::current_dir().map(Session::new).map_err(unknown)
}

impl Repl {
    #[cfg(unix)]
    fn catch_interrupts(&self) -> io::Result<()> {
        use signal_hook::consts::SIGINT;
        signal_hook::flag::register_conditional_default(SIGINT, self.is_waiting.clone())?;
        signal_hook::flag::register(SIGINT, self.is_interrupted.clone())?;
        let mut signals = signal_hook::iterator::Signals::new([SIGINT])?;
        let (series, is_current) = (self.series.clone(), self.is_interrupted.clone());
        let watch =
            move || signals.forever().filter(|_| is_current.load(Relaxed)).for_each(|_| series.interrupt());
        std::thread::Builder::new().spawn(watch).map(drop)
    }

    #[cfg(not(unix))]
    fn catch_interrupts(&self) -> io::Result<()> {
        Ok(())
    }

    /// Does what an entry or a command asks, and reports its failure. Says whether it was interrupted.
    fn take(&mut self, text: &str) -> bool {
        if text.trim().is_empty() {
            return false;
        }
        self.is_interrupted.store(false, Relaxed);
        self.series.next_turn();
        self.entries += 1;
        let done = match commands::split(text) {
            Some((command, argument)) => self.command(command, argument),
            None => self.execute(self.session.enter(&self.entry_name(), text, &Disk)),
        };
        done.unwrap_or_else(|failure| self.report(failure));
        self.has_quit |= self.output.is_closed();
        self.is_interrupted.load(Relaxed)
    }

    fn report(&mut self, failure: Failure) {
        self.has_failed = true;
        failure.report();
    }

    fn entry_name(&self) -> String {
        format!("entry {}", self.entries)
    }

    fn execute(&mut self, Compiled { compilation, next, value }: Compiled) -> Result<(), Failure> {
        let (program, origins) = translate(compilation, Finish::Bare)?;
        let ended = self.run_program(Runnable { program, origins, positions: Positions::default() });
        let shown = value.filter(|_| ended.is_ok()).and_then(|value| self.show(&value));
        if let (Ok(()), Some(next)) = (&ended, next) {
            self.session = next;
        }
        let keys = self.session.keys();
        self.series.retain(|key| keys.contains(key));
        shown.map_or(ended, |text| self.output.line(&text))
    }

    fn run_program(&self, runnable: Runnable) -> Result<(), Failure> {
        let (runnable, has_stopped) = (Arc::new(runnable), Arc::new(AtomicBool::new(false)));
        let (reader, _until_here) = self.input.lend();
        let mut options = self.options.for_vm()?;
        options.stdin = Some(Box::new(reader));
        options.stdout = Some(Box::new(self.output.clone()));
        (options.series, options.toolchain) = (Some(self.series.clone()), std::env::current_exe().ok());
        let (served, stops) = (runnable.clone(), has_stopped.clone());
        options.on_fault = Some(Box::new(move |fault| {
            stops.store(true, Relaxed);
            report_fault(&served, fault);
        }));
        let ended = vm::run(&runnable.program, options);
        if self.is_interactive {
            // The terminal has echoed `^C`.
            self.output.end_line(self.is_interrupted.load(Relaxed));
        }
        match ended {
            _ if self.is_interrupted.load(Relaxed) => Err(Failure::Error("Interrupted".into())),
            Ok(0) if self.series.holds(RESULT) || self.output.is_closed() => Ok(()),
            Ok(1) if has_stopped.load(Relaxed) => Err(Failure::Reported),
            Ok(status) => Err(Failure::Error(format!("The entry exited with status {status}"))),
            Err(fault) => Err(report_fault(&runnable, fault)),
        }
    }

    /// None for `void`.
    fn show(&self, value: &Described) -> Option<String> {
        match &value.shape {
            _ if value.ty == "void" => None,
            _ if !value.signatures.is_empty() => Some(value.signatures.join("\n")),
            shape => {
                let text = shape.as_ref().and_then(|shape| self.series.show(RESULT, shape));
                Some(format!("{} : {}", text.as_deref().unwrap_or("…"), value.ty))
            }
        }
    }
}

/// Shows an entry's diagnostics, and gives its graphcode.
fn translate(compilation: Compilation, finish: Finish) -> Result<(Program, Origins), Failure> {
    let (attempt, reporter) = (driver::lower(compilation), Reporter::default());
    reporter.show(&attempt.origins.files, &attempt.diagnostics)?;
    generate(attempt.loaded().ok_or(Failure::Reported)?, finish, reporter)
}
