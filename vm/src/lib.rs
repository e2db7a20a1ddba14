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
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use graphcode::{Block, Origin, Program};

pub use self::access::Access;
pub use self::io::datastore::RedisUrl;
use self::runtime::Runtime;
use self::trap::{Place, Trap, Trapped};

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
    /// Where servers listen; by default, 127.0.0.1:8000.
    pub listen: Option<SocketAddr>,
    /// By default the datastore is in this process.
    pub datastore: Option<RedisUrl>,
    /// The `alan` that installs dependencies' own dependencies; by default, the one on the path.
    pub toolchain: Option<PathBuf>,
    /// Told of each fault in a run that stems from a network event, which ends only that run, and of each
    /// `stopop` that names its place. By default the message goes to standard error.
    pub on_fault: Option<FaultHandler>,
}

pub type FaultHandler = Box<dyn Fn(Fault) + Send + Sync>;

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
    let runtime = Arc::new(Runtime::new(program, options).map_err(unplanned)?);
    let end = schedule::launch(&runtime, io::Servers::of(program));
    let flushed = runtime.output.flush().map_err(Trapped::from);
    let status = conclude(program, end)?;
    if status == 0 {
        conclude(program, runtime.world.installer.finish().map_err(Trapped::from))?;
    }
    conclude(program, flushed).map(|_| status)
}

/// The register code that the VM makes of a program. The text is for people, and may change.
#[doc(hidden)]
pub fn listing(program: &Program, has_threads: bool) -> Result<String, Fault> {
    verify(program)?;
    Ok(runtime::load(program, has_threads, Native::Off).map_err(unplanned)?.to_string())
}

fn unplanned(message: &'static str) -> Fault {
    Fault { message: message.to_owned(), location: None, is_refusal: true }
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
        Trap::Stop(_) => unreachable!("a strand turns a stop into an exit, or goes on"),
        Trap::Abandoned => unreachable!("a run is abandoned only by its job, or once there is a verdict"),
    };
    Err(Locations::of(program).fault(message, place))
}

/// The label and origin of each line of each block: all that a fault needs of the program.
struct Locations(Vec<Vec<(u64, Option<Origin>)>>);

impl Locations {
    fn of(program: &Program) -> Self {
        let of_block = |block: &Block| block.lines.iter().map(|line| (line.id, line.origin)).collect();
        Self(program.blocks.iter().map(of_block).collect())
    }

    fn fault(&self, message: String, place: Place) -> Fault {
        let block = place.block as usize;
        let found = self.0.get(block).and_then(|lines| lines.get(place.line as usize));
        let location = found.map(|&(line, origin)| Location { block, line, origin });
        Fault { message, location, is_refusal: false }
    }
}
