//! The thread that watches over servers. No handler runs on it, so it answers signals however busy
//! the others are.

use std::io;
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Handle};
use value::Trap;

use crate::events::Events;
use crate::life::Phase;

/// How long a server that is told to stop goes on with the requests that it has.
const DRAIN: Duration = Duration::from_secs(5);
const TICK: Duration = Duration::from_millis(20);

/// Signals are caught from when this returns. `workers` run the handlers.
pub fn start(events: Events, workers: Handle) -> io::Result<()> {
    let own = Builder::new_current_thread().enable_all().build()?;
    let signals = {
        let _inside = own.enter();
        Signals::new()
    };
    let watcher = move || own.block_on(watch(&events, &workers, signals.ok()));
    std::thread::Builder::new().spawn(watcher).map(drop)
}

async fn watch(events: &Events, workers: &Handle, mut signals: Option<Signals>) {
    let (life, mut deadline) = (&events.life, None);
    while life.verdict().is_none() {
        tokio::select! {
            Some(()) = async { signals.as_mut()?.next().await } => {
                life.enter(Phase::Draining);
                // A second signal means now.
                deadline = Some(Instant::now() + deadline.map_or(DRAIN, |_| Duration::ZERO));
            }
            () = tokio::time::sleep(TICK) => {}
        }
        if !life.handlers.is_empty() {
            // A long handler may hold the one worker that was looking at the sockets. This wakes another.
            workers.spawn(async {});
        }
        let is_drained = life.work.is_empty() && life.deliveries.is_empty();
        if deadline.is_some_and(|deadline| is_drained || Instant::now() >= deadline) {
            life.end(Trap::Exit(0));
            events.handlers.upgrade().inspect(|handlers| handlers.halt());
        }
    }
}

#[cfg(unix)]
struct Signals([tokio::signal::unix::Signal; 2]);

#[cfg(unix)]
impl Signals {
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self([signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?]))
    }

    async fn next(&mut self) -> Option<()> {
        let [interrupt, terminate] = &mut self.0;
        tokio::select! {
            caught = interrupt.recv() => caught,
            caught = terminate.recv() => caught,
        }
    }
}

#[cfg(not(unix))]
struct Signals;

#[cfg(not(unix))]
impl Signals {
    fn new() -> io::Result<Self> {
        Ok(Self)
    }

    async fn next(&mut self) -> Option<()> {
        tokio::signal::ctrl_c().await.ok()
    }
}
