//! The task that moves a channel's bytes and fires its events.
//!
//! Invariant: a channel's next event waits for the handlers of the last, so chunks are handled in order
//! and no faster than they can be passed on.

use std::io::IoSlice;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::join_all;
use graphcode::Builtin;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};
use value::{Parcel, Value, lock};

use super::{Channel, Channels};
use crate::events::{Cause, Events};
use crate::life::{Phase, Tally};
use crate::patience::patiently;
use crate::socket;

const MOST_CHUNK_BYTES: usize = 64 << 10;
const MOST_CHUNKS_PER_WRITE: usize = 256;
/// Handlers that go on for longer than this, as a ticker does, no longer hold up the next event.
const HANDLER_PATIENCE: Duration = Duration::from_secs(1);
/// How long a closed channel waits for its peer to take more bytes, or for the program to take its own.
const CLOSED_PATIENCE: Duration = Duration::from_secs(30);

/// Gives a paused channel.
pub fn start(events: &Events, channels: &Arc<Channels>, mut stream: TcpStream) -> Arc<Channel> {
    let (events, channels, delivery) = (events.clone(), channels.clone(), events.life.deliveries.ticket());
    let started = channels.add();
    let channel = started.clone();
    tokio::spawn(async move {
        let (reader, writer) = stream.split();
        let sending = async {
            send(&channel, writer).await;
            drop(delivery);
        };
        let stopping = async {
            tokio::select! {
                () = events.life.reached(Phase::Draining) => {
                    // Handlers that are running may have more to write.
                    while !events.life.handlers.is_empty() {
                        sleep(Duration::from_millis(1)).await;
                    }
                    channel.close();
                }
                () = channel.until_closed() => {}
            }
        };
        let (has_unread, (), ()) = tokio::join!(receive(&events, &channel, reader), sending, stopping);
        socket::hang_up(stream).await;
        if has_unread {
            _ = timeout(CLOSED_PATIENCE, events.life.reached(Phase::Ended)).await;
        }
        channels.remove(channel.id);
    });
    started
}

async fn send(channel: &Channel, mut writer: WriteHalf<'_>) {
    let has_failed = loop {
        let chunks = channel.outgoing(MOST_CHUNKS_PER_WRITE).await;
        let parts: Vec<IoSlice<'_>> = chunks.iter().map(|chunk| IoSlice::new(chunk)).collect();
        let given_up = async {
            channel.until_closed().await;
            sleep(CLOSED_PATIENCE).await;
        };
        tokio::select! {
            biased;
            written = writer.write_vectored(&parts), if !parts.is_empty() => match written {
                Ok(count @ 1..) => channel.discard_outgoing(count),
                _ => break true,
            },
            () = given_up, if !parts.is_empty() => break true,
            else => break false,
        }
    };
    if has_failed {
        channel.close();
    }
    _ = writer.shutdown().await;
    channel.discard_outgoing(usize::MAX);
}

/// Says whether chunks are left unread.
async fn receive(events: &Events, channel: &Arc<Channel>, reader: ReadHalf<'_>) -> bool {
    if channel.until_unpaused().await {
        // The strands that have outlasted their turn.
        let mut running = Vec::new();
        loop {
            let chunk = tokio::select! {
                biased;
                () = channel.until_closed() => None,
                chunk = next_chunk(channel, &reader) => chunk,
            };
            let Some(chunk) = chunk else { break };
            channel.queue_unread(chunk);
            running.retain(|strand: &JoinHandle<()>| !strand.is_finished());
            running.extend(fire(events, channel, Builtin::TcpChunk).await);
        }
        running.extend(fire(events, channel, Builtin::TcpClose).await);
        // A peer that has only stopped writing may be waiting for what they have to say.
        let answered = async {
            match channel.stays_open() {
                true => std::future::pending().await,
                false => _ = patiently(CLOSED_PATIENCE, join_all(running)).await,
            }
        };
        tokio::select! {
            () = answered => {}
            () = channel.until_written() => {}
        }
    }
    channel.finish()
}

/// An idle channel holds no buffer.
async fn next_chunk(channel: &Channel, reader: &ReadHalf<'_>) -> Option<Bytes> {
    channel.until_readable().await;
    loop {
        reader.readable().await.ok()?;
        let mut buffer = Vec::with_capacity(MOST_CHUNK_BYTES);
        match reader.try_read_buf(&mut buffer) {
            Ok(1..) => return Some(buffer.into_boxed_slice().into()),
            Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => {}
            Ok(0) => return None,
            Err(_) => {
                channel.close();
                return None;
            }
        }
    }
}

/// Gives the strand, if it goes on after its turn.
async fn fire(events: &Events, channel: &Arc<Channel>, event: Builtin) -> Option<JoinHandle<()>> {
    let writes = Arc::new(Tally::default());
    let payload = || {
        let context = lock(&channel.context).as_ref().map_or(Ok(Value::ZERO), Parcel::open)?;
        Value::record([channel.id.into(), context])
    };
    let mut strand = events.detach(event, Cause::Chunk(writes.clone()), payload())?;
    while timeout(HANDLER_PATIENCE, &mut strand).await.is_err() {
        if writes.is_empty() {
            return Some(strand);
        }
    }
    None
}
