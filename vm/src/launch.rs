//! Runs a program: its first strand, on the calling thread, and then the wait for all the others.

use std::sync::Arc;
use std::time::Instant;

use graphcode::Builtin;
use host::{Cause, Phase, Servers};
use value::{Trap, Trapped, Value};

use crate::runtime::Runtime;
use crate::strand::{Advanced, Strand};

/// Runs the program until it ends. An exit is a trap here too.
pub fn launch(runtime: &Arc<Runtime>, servers: Servers) -> Result<(), Trapped> {
    let life = runtime.host.life();
    let end = first_strand(runtime, servers).err().unwrap_or_else(|| Trap::Exit(0).into());
    let verdict = life.end(end.trap.clone());
    runtime.host.wind_down();
    Err(if verdict == end.trap { end } else { verdict.into() })
}

fn first_strand(runtime: &Arc<Runtime>, servers: Servers) -> Result<(), Trapped> {
    let (mut strand, life) = (Strand::new(runtime.clone()), runtime.host.life());
    strand.session.start(servers)?;
    strand.begin(Builtin::Start, Cause::None, Ok(Value::ZERO))?;
    while life.verdict().is_none() {
        let is_waiting = strand.advance()? == Advanced::Waiting;
        if !is_waiting && life.work.is_empty() {
            break;
        }
        let can_be_ended = runtime.host.workers.have_started() || runtime.series.is_some();
        match strand.sleeps_until().filter(|_| !can_be_ended) {
            Some(deadline) => std::thread::sleep(deadline.saturating_duration_since(Instant::now())),
            None => runtime.host.workers.get()?.block_on(async {
                tokio::select! {
                    () = strand.wait(), if is_waiting => {}
                    () = life.work.emptied(), if !is_waiting => {}
                    () = life.reached(Phase::Ended) => {}
                }
            }),
        }
    }
    Ok(())
}
