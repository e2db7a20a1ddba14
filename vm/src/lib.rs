//! The Alan VM. It turns graphcode into a [`plan`], lowers that to register [`bytecode`], runs it in the
//! [`interpret`]er and as [`native`] code, and [`schedule`]s handlers, tasks and [`io`].
//!
//! This crate knows only graphcode, and trusts no program: [`run`] verifies it first.

mod access;
mod bytecode;
mod events;
mod interpret;
mod io;
mod native;
mod ops;
mod plan;
mod runtime;
mod schedule;
mod trap;
mod value;

use std::io::{Read, Write};
use std::sync::Arc;

use graphcode::{Builtin, Origin, Program};

pub use self::access::Access;
use self::runtime::Runtime;
use self::schedule::Strand;
use self::trap::{Trap, Trapped};
use self::value::Value;

/// How to run a program. Threads and native code never change what it computes.
#[derive(Default)]
#[non_exhaustive]
pub struct Options {
    /// The most threads that work at once; by default, one per core.
    pub threads: Option<usize>,
    pub native: Native,
    /// Faults after about this many loop steps, calls and events.
    pub step_budget: Option<u64>,
    /// In place of the process's own.
    pub stdout: Option<Box<dyn Write + Send>>,
    pub stderr: Option<Box<dyn Write + Send>>,
    pub stdin: Option<Box<dyn Read + Send>>,
    /// What `args()` gives.
    pub arguments: Vec<String>,
    /// A program with an opcode that needs one of these is refused before it starts.
    pub deny: Vec<Access>,
}

/// When code that does no IO is compiled for the processor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Native {
    Off,
    /// Once it has run for long enough to repay compiling.
    #[default]
    Hot,
    /// Before it first runs.
    Always,
}

/// A run-time error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    pub message: String,
    /// The line that caused it, if one did.
    pub location: Option<Location>,
    /// Whether the program was not started at all.
    pub is_refusal: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// An index into the program's blocks.
    pub block: usize,
    /// The line's `#n` label.
    pub line: u64,
    pub origin: Option<Origin>,
}

/// Runs a program to its end, and gives its exit status. All its output is flushed by then.
pub fn run(program: &Program, options: Options) -> Result<u8, Fault> {
    verify(program)?;
    conclude(program, access::check(program, &options.deny))
        .map_err(|fault| Fault { is_refusal: true, ..fault })?;
    let runtime = Arc::new(Runtime::new(program, options));
    let mut strand = Strand::new(runtime.clone());
    let end = strand.fire(Builtin::Start.into(), &Value::ZERO).and_then(|()| strand.finish());
    let flushed = runtime.output.flush().map_err(Trapped::from);
    let status = conclude(program, end)?;
    conclude(program, flushed).map(|_| status)
}

/// The register code that the VM makes of a program. The text is for people, and may change.
#[doc(hidden)]
pub fn listing(program: &Program, has_threads: bool) -> Result<String, Fault> {
    verify(program).map(|()| runtime::load(program, has_threads, Native::Off).to_string())
}

fn verify(program: &Program) -> Result<(), Fault> {
    graphcode::verify(program).map_err(|problem| Fault {
        message: problem.message,
        location: None,
        is_refusal: true,
    })
}

fn conclude(program: &Program, end: Result<(), Trapped>) -> Result<u8, Fault> {
    let Err(Trapped { trap, place }) = end else { return Ok(0) };
    let message = match trap {
        Trap::Exit(status) => return Ok(status),
        Trap::ClosedPipe => return Ok(0),
        Trap::Fault(message) => message.into_owned(),
        Trap::Abandoned => unreachable!("only a worker is abandoned, and its job sees to that"),
    };
    let line =
        program.blocks.get(place.block as usize).and_then(|block| block.lines.get(place.line as usize));
    let location =
        line.map(|line| Location { block: place.block as usize, line: line.id, origin: line.origin });
    Err(Fault { message, location, is_refusal: false })
}
