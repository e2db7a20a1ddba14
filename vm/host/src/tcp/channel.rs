//! What handlers and a channel's pump share: a queue of bytes in each direction.
//!
//! Invariant: whoever fills a queue waits while it is over [`HIGH_WATER`], which is the back-pressure.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use bytes::{Buf, Bytes};
use tokio::sync::watch;
use value::Parcel;

use crate::life::{Tally, Ticket};

const HIGH_WATER: usize = 256 << 10;

pub struct Channel {
    pub id: i64,
    pub context: Mutex<Option<Parcel>>,
    state: watch::Sender<State>,
}

#[derive(Default)]
struct State {
    /// Keeps the program alive from `ready` until the channel's last event.
    listening: Option<Ticket>,
    is_unpaused: bool,
    is_closed: bool,
    /// Whether it can still be written to after its peer's last byte.
    stays_open: bool,
    /// Whether the program has written its last byte, though it still reads.
    has_sent_all: bool,
    unread: Queue,
    outgoing: Queue,
    /// Keeps the program alive while there is something to send.
    sending: Option<Ticket>,
}

#[derive(Default)]
struct Queue {
    chunks: VecDeque<Bytes>,
    bytes: usize,
}

impl Queue {
    fn push(&mut self, chunk: Bytes) {
        self.bytes += chunk.len();
        self.chunks.push_back(chunk);
    }

    fn has_room(&self) -> bool {
        self.bytes <= HIGH_WATER
    }
}

impl Channel {
    pub(super) fn new(id: i64) -> Self {
        Self { id, context: Mutex::new(None), state: watch::Sender::default() }
    }

    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut result = None;
        self.state.send_modify(|state| result = Some(change(state)));
        result.expect("the change has run")
    }

    async fn until(&self, holds: impl FnMut(&State) -> bool) {
        _ = self.state.subscribe().wait_for(holds).await;
    }

    pub fn is_open(&self) -> bool {
        let state = self.state.borrow();
        !state.is_closed && !state.has_sent_all
    }

    pub fn keep_open(&self) {
        self.change(|state| state.stays_open = true);
    }

    /// What is queued is still sent.
    pub fn end_writing(&self) {
        self.change(|state| state.has_sent_all = true);
    }

    pub(super) fn stays_open(&self) -> bool {
        self.state.borrow().stays_open
    }

    pub(super) async fn until_written(&self) {
        self.until(|state| state.is_closed || state.has_sent_all).await;
    }

    /// What is queued is still sent.
    pub fn close(&self) {
        self.change(|state| state.is_closed = true);
    }

    pub(super) async fn until_closed(&self) {
        self.until(|state| state.is_closed).await;
    }

    /// Promises the channel's events, unless it is closed.
    pub fn make_ready(&self, work: &Arc<Tally>) -> bool {
        self.change(|state| (!state.is_closed).then(|| state.listening = Some(work.ticket())).is_some())
    }

    pub fn unpause(&self) {
        self.change(|state| state.is_unpaused = true);
    }

    /// Waits until events may fire, and says so, or until it is certain that none will.
    pub(super) async fn until_unpaused(&self) -> bool {
        self.until(|state| state.is_unpaused || state.is_closed && state.listening.is_none()).await;
        self.state.borrow().is_unpaused
    }

    /// Notes that the last event is over, and says whether chunks are left unread.
    pub(super) fn finish(&self) -> bool {
        self.change(|state| {
            (state.is_closed, state.listening) = (true, None);
            state.unread.bytes > 0
        })
    }

    pub(super) fn queue_unread(&self, chunk: Bytes) {
        self.change(|state| state.unread.push(chunk));
    }

    pub fn take_unread(&self) -> Option<Bytes> {
        self.change(|state| {
            state.unread.chunks.pop_front().inspect(|chunk| state.unread.bytes -= chunk.len())
        })
    }

    pub(super) async fn until_readable(&self) {
        self.until(|state| state.unread.has_room()).await;
    }

    /// Says whether there is room for more.
    pub fn queue_outgoing(&self, bytes: Vec<u8>, work: &Arc<Tally>) -> bool {
        self.change(|state| {
            if !state.is_closed && !state.has_sent_all && !bytes.is_empty() {
                state.sending.get_or_insert_with(|| work.ticket());
                state.outgoing.push(bytes.into());
            }
            state.outgoing.has_room()
        })
    }

    pub async fn until_writable(&self) {
        self.until(|state| state.outgoing.has_room()).await;
    }

    /// The first chunks to send. There are none only if no more can be written.
    pub(super) async fn outgoing(&self, most: usize) -> Vec<Bytes> {
        self.until(|state| state.outgoing.bytes > 0 || state.is_closed || state.has_sent_all).await;
        self.state.borrow().outgoing.chunks.iter().take(most).cloned().collect()
    }

    /// Takes up to `count` bytes off the front of what is to be sent.
    pub(super) fn discard_outgoing(&self, mut count: usize) {
        self.change(|State { outgoing, sending, .. }| {
            outgoing.bytes = outgoing.bytes.saturating_sub(count);
            while let Some(sent) = outgoing.chunks.pop_front_if(|chunk| chunk.len() <= count) {
                count -= sent.len();
            }
            match outgoing.chunks.front_mut() {
                Some(partly_sent) => partly_sent.advance(count),
                None => *sending = None,
            }
        });
    }
}
