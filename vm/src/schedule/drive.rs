//! Takes strands to their end: the first on the calling thread, and one for each network event as a
//! task of the async runtime.
#![allow(unsafe_code)]

use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};
use std::time::Instant;

use graphcode::Builtin;
use tokio::task::JoinHandle;

use super::life::GRACE;
use super::{Phase, Strand};
use crate::io::{Cause, Servers};
use crate::runtime::Runtime;
use crate::trap::{Trap, Trapped};
use crate::value::Value;

/// Runs the program until it ends. An exit is a trap here too.
pub fn launch(runtime: &Arc<Runtime>, servers: Servers) -> Result<(), Trapped> {
    let life = &runtime.life;
    let end = first_strand(runtime, servers).err().unwrap_or_else(|| Trap::Exit(0).into());
    let verdict = life.end(end.trap.clone());
    life.wind_down(|| runtime.world.hang_up());
    Err(if verdict == end.trap { end } else { verdict.into() })
}

fn first_strand(runtime: &Arc<Runtime>, servers: Servers) -> Result<(), Trapped> {
    let (mut strand, life) = (Strand::new(runtime.clone(), Cause::None), &runtime.life);
    strand.session.start(servers)?;
    strand.fire(Builtin::Start.into(), &Value::ZERO)?;
    while life.verdict().is_none() {
        let is_waiting = strand.advance()?;
        if !is_waiting && life.work.is_empty() {
            break;
        }
        match strand.sleeps_until().filter(|_| !runtime.has_tokio()) {
            Some(deadline) => std::thread::sleep(deadline.saturating_duration_since(Instant::now())),
            None => runtime.tokio()?.block_on(async {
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

/// Begins a strand with a network event. Call it inside the async runtime.
pub fn detach(
    runtime: Arc<Runtime>,
    event: Builtin,
    cause: Cause,
    payload: impl FnOnce() -> Result<Value, Trap> + Send + 'static,
) -> JoinHandle<()> {
    let alive = runtime.life.work.ticket();
    tokio::spawn(SharesNothing(Box::pin(async move {
        let (mut strand, life, _alive) = (Strand::new(runtime.clone(), cause), &runtime.life, alive);
        let mut end =
            payload().map_err(Trapped::from).and_then(|payload| strand.fire(event.into(), &payload));
        loop {
            match end {
                Err(Trapped { trap: Trap::Fault(message), place }) => {
                    runtime.report(message.into_owned(), place);
                    strand.session.fail();
                }
                Err(Trapped { trap, .. }) => {
                    life.end(trap);
                    drop(strand);
                    // The first strand winds the program down, and may be deep in a handler.
                    tokio::time::sleep(GRACE).await;
                    return life.halt.cancel();
                }
                Ok(()) => {}
            }
            let running = life.handlers.ticket();
            if life.verdict().is_some() {
                return;
            }
            let is_waiting = strand.advance();
            drop(running);
            end = match is_waiting {
                Ok(true) => tokio::select! {
                    () = strand.wait() => Ok(()),
                    () = life.reached(Phase::Ended) => return,
                },
                Ok(false) => return,
                Err(trapped) => Err(trapped),
            };
        }
    })))
}

/// A future that owns a strand.
struct SharesNothing<F>(Pin<Box<F>>);

// SAFETY: all that the future is given is `Send`. Of what it makes, only values are not, because their
// counts are not atomic; and no value of a strand is known outside it, so they all move together.
unsafe impl<F> Send for SharesNothing<F> {}

impl<F: Future> Future for SharesNothing<F> {
    type Output = F::Output;

    fn poll(mut self: Pin<&mut Self>, context: &mut task::Context<'_>) -> Poll<F::Output> {
        self.0.as_mut().poll(context)
    }
}
