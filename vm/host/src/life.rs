//! How a program with several strands ends: when nothing is left to do, when any strand exits, or
//! when a server is told to stop.
//!
//! Invariant: the first verdict counts, and no wait for the end is without a limit.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use tokio::sync::{Notify, watch};
use value::Trap;

/// After the end, how long running handlers and unsent bytes are waited for.
pub const GRACE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Phase {
    #[default]
    Running,
    /// Servers take no more connections, and finish with those that they have.
    Draining,
    Ended,
}

#[derive(Default)]
pub struct Life {
    phase: watch::Sender<Phase>,
    verdict: OnceLock<Trap>,
    /// What keeps the program alive besides its first strand: listeners, channels and other strands.
    pub work: Arc<Tally>,
    /// The other strands that are running a handler just now.
    pub handlers: Arc<Tally>,
    /// The connections that may have bytes to send.
    pub deliveries: Arc<Tally>,
}

impl Life {
    pub fn verdict(&self) -> Option<Trap> {
        self.verdict.get().cloned()
    }

    pub fn enter(&self, phase: Phase) {
        self.phase.send_if_modified(|current| (*current < phase).then(|| *current = phase).is_some());
    }

    pub async fn reached(&self, phase: Phase) {
        _ = self.phase.subscribe().wait_for(|current| *current >= phase).await;
    }

    /// Ends the program, and gives the verdict that counts.
    pub fn end(&self, verdict: Trap) -> Trap {
        let verdict = self.verdict.get_or_init(|| verdict).clone();
        self.enter(Phase::Ended);
        verdict
    }
}

/// Counts the tickets that are held.
#[derive(Default)]
pub struct Tally {
    count: AtomicUsize,
    emptied: Notify,
}

pub struct Ticket(Arc<Tally>);

impl Tally {
    pub fn ticket(self: &Arc<Self>) -> Ticket {
        self.count.fetch_add(1, SeqCst);
        Ticket(self.clone())
    }

    pub fn is_empty(&self) -> bool {
        self.count.load(SeqCst) == 0
    }

    /// Waits until no ticket is held, for [`GRACE`] at most. It polls, since every thread of the async runtime
    /// may be held by a handler.
    pub(crate) fn settle(&self) {
        let deadline = Instant::now() + GRACE;
        while !self.is_empty() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    /// Only one task may wait for this.
    pub async fn emptied(&self) {
        while !self.is_empty() {
            self.emptied.notified().await;
        }
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        if self.0.count.fetch_sub(1, SeqCst) == 1 {
            self.0.emptied.notify_one();
        }
    }
}
