//! The strands that network events begin, which run as tasks of the async runtime.
//!
//! Invariant: no value of a strand is known outside it, so a strand can move between threads as a whole.
#![allow(unsafe_code)]

use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};

use graphcode::Builtin;
use host::{Cause, GRACE, Handlers, Phase, Responder, Ticket};
use tokio::task::JoinHandle;
use value::{Trap, Trapped, Value};

use crate::runtime::Runtime;
use crate::strand::{Advanced, Strand};

impl Handlers for Runtime {
    fn detach(self: Arc<Self>, event: Builtin, cause: Cause, payload: Result<Value, Trap>) -> JoinHandle<()> {
        let (mut strand, alive) = (Box::new(Strand::new(self.clone())), self.host.life().work.ticket());
        let begun = strand.begin(event, cause, payload);
        spawn(self, strand, begun, alive)
    }

    fn responder(self: Arc<Self>) -> Responder {
        let mut connection = Connection { runtime: self, spare: None };
        Box::new(move |cause, request| connection.respond(cause, request))
    }

    fn halt(&self) {
        self.halt.cancel();
    }
}

/// Runs the strands of one HTTP connection. Each starts in the connection's own task, and most end there.
struct Connection {
    runtime: Arc<Runtime>,
    /// The last one, if it ended there.
    spare: Option<Box<Strand>>,
}

// SAFETY: a strand is not `Send` only because the counts of its values are not atomic, and they all move with it.
unsafe impl Send for Connection {}

impl Connection {
    fn respond(&mut self, cause: Cause, request: Result<Value, Trap>) {
        let (runtime, life) = (&self.runtime, self.runtime.host.life());
        let mut strand = self.spare.take().unwrap_or_else(|| Box::new(Strand::new(runtime.clone())));
        let (alive, _running) = (life.work.ticket(), life.handlers.ticket());
        let begun = strand.begin(Builtin::HttpConnection, cause, request);
        match begun.and_then(|()| if life.verdict().is_some() { Ok(false) } else { strand.run_to_answer() }) {
            Ok(true) => self.spare = Some(strand),
            so_far => drop(spawn(runtime.clone(), strand, so_far.map(drop), alive)),
        }
    }
}

/// Takes a strand to its end, given how it has gone so far.
fn spawn(
    runtime: Arc<Runtime>,
    mut strand: Box<Strand>,
    mut so_far: Result<(), Trapped>,
    alive: Ticket,
) -> JoinHandle<()> {
    tokio::spawn(OwnsStrand(Box::pin(async move {
        let (life, _alive) = (runtime.host.life(), alive);
        loop {
            match so_far {
                Err(Trapped { trap: Trap::Fault(message), place }) => {
                    runtime.report(message.into_owned(), place);
                    strand.session.fail();
                }
                Err(Trapped { trap: Trap::Stop(message), place }) => {
                    message.into_iter().for_each(|message| runtime.report(message.into(), place));
                    strand.session.fail();
                }
                Err(Trapped { trap, .. }) => {
                    life.end(trap);
                    drop(strand);
                    // The first strand winds the program down, and may be deep in a handler.
                    tokio::time::sleep(GRACE).await;
                    return runtime.halt.cancel();
                }
                Ok(()) => {}
            }
            let running = life.handlers.ticket();
            if life.verdict().is_some() {
                return;
            }
            let mut advanced = strand.advance();
            while advanced == Ok(Advanced::Busy) {
                tokio::task::yield_now().await;
                advanced = strand.advance();
            }
            drop(running);
            so_far = match advanced {
                Ok(Advanced::Waiting) => tokio::select! {
                    () = strand.wait() => Ok(()),
                    () = life.reached(Phase::Ended) => return,
                },
                Ok(_) => return,
                Err(trapped) => Err(trapped),
            };
        }
    })))
}

struct OwnsStrand<F>(Pin<Box<F>>);

// SAFETY: as for `Connection`; all else that the future holds is `Send`.
unsafe impl<F> Send for OwnsStrand<F> {}

impl<F: Future> Future for OwnsStrand<F> {
    type Output = F::Output;

    fn poll(mut self: Pin<&mut Self>, context: &mut task::Context<'_>) -> Poll<F::Output> {
        self.0.as_mut().poll(context)
    }
}
