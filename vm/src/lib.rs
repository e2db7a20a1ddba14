//! The Alan VM. This crate is its top floor, the scheduler: it has a program planned, runs it on the engine,
//! and takes its requests to the host. It knows only graphcode, and trusts no program: [`run`] verifies it first.
//!
//! Invariant: effects happen in the order that one thread would give them. Work done early, on another
//! thread or during another's IO, holds its effects back in an outbox until its turn. With two threads:
//!
//! ```text
//! on start { emit job 1; emit job 2; print('queued') }
//! on job fn (n: int64) { print(slowly(n)) }
//!
//! thread 1   start prints ─┬─ job 1, into outbox A ─────┬─ commits A, then B
//! thread 2                 └─ job 2, into outbox B ──┘
//! ```
//!
//! Job 2 ends first, but is printed second. Had job 1 faulted, outbox B would have been dropped unseen.

mod access;
mod fault;
mod fork;
mod job;
mod launch;
mod network;
mod options;
mod pool;
mod progress;
mod runtime;
mod series;
mod strand;

use std::sync::Arc;

use engine::code::Module;
use graphcode::{Listing, Program};
use host::Servers;
use plan::Target;
use value::{Place, Trap, Trapped};

pub use engine::Native;
#[doc(hidden)]
pub use engine::Profiler;
pub use host::RedisUrl;

pub use self::access::Access;
use self::fault::Locations;
pub use self::fault::{Fault, FaultHandler, Location};
pub use self::options::Options;
use self::runtime::Runtime;
pub use self::series::Series;

/// Runs a program to its end, and gives its exit status. All its output is flushed by then.
pub fn run(program: &Program, options: Options) -> Result<u8, Fault> {
    verify(program)?;
    conclude(program, access::check(program, &options.deny))
        .map_err(|fault| Fault { is_refusal: true, ..fault })?;
    let threads = runtime::thread_count(program, options.threads);
    let module = load(program, Target { has_threads: threads > 1, is_plain: options.is_plain })?;
    let runtime = Arc::<Runtime>::new_cyclic(|this| {
        Runtime::new(module, Locations::of(program), threads, options, this.clone())
    });
    runtime.join_series();
    let end = launch::launch(&runtime, Servers::of(program));
    value::pool::trim();
    let flushed = runtime.host.output.flush().map_err(Trapped::from);
    let status = conclude(program, end)?;
    if status == 0 {
        conclude(program, runtime.host.succeed().map_err(Trapped::from))?;
    }
    conclude(program, flushed).map(|_| status)
}

/// The register code that the VM makes of a program. The text is for people, and may change.
#[doc(hidden)]
pub fn listing(program: &Program, has_threads: bool) -> Result<Listing<Place>, Fault> {
    verify(program)?;
    Ok(load(program, Target { has_threads, is_plain: false })?.listing())
}

fn load(program: &Program, target: Target) -> Result<Module, Fault> {
    let (plan, types) = plan::plan(program, target).map_err(|message| refusal(message.into()))?;
    Ok(Module::new(plan, &types))
}

fn refusal(message: String) -> Fault {
    Fault { message, location: None, is_refusal: true }
}

fn verify(program: &Program) -> Result<(), Fault> {
    graphcode::verify(program).map_err(|problem| refusal(problem.message))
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
