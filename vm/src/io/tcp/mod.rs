//! TCP channels, by the handles that programs know them by.
//!
//! Invariant: a handle that names no channel acts as one that is closed.

mod channel;
mod pump;

use std::net::Ipv4Addr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use graphcode::Builtin;
use rustc_hash::FxHashMap;
use tokio::net::TcpStream;

pub use self::channel::Channel;
use super::{Cause, Reply, Session, lock};
use crate::ops::chunks;
use crate::runtime::Runtime;
use crate::schedule::{Phase, detach, hand_over};
use crate::trap::Trap;
use crate::value::{Parcel, Value};

pub const CONNECT_PATIENCE: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Channels(Mutex<(FxHashMap<i64, Arc<Channel>>, i64)>);

impl Channels {
    fn add(&self) -> Arc<Channel> {
        let (channels, last_id) = &mut *lock(&self.0);
        *last_id += 1;
        channels.entry(*last_id).or_insert(Arc::new(Channel::new(*last_id))).clone()
    }

    fn get(&self, handle: &Value) -> Result<Option<Arc<Channel>>, Trap> {
        Ok(lock(&self.0).0.get(&handle.as_word()?).cloned())
    }

    fn remove(&self, id: i64) {
        lock(&self.0).0.remove(&id);
    }
}

/// A negative `int16` is read as unsigned.
pub fn port(word: i64) -> Option<u16> {
    u16::try_from(word).ok().or(i16::try_from(word).ok().map(i16::cast_unsigned))
}

pub fn accept(runtime: Arc<Runtime>, stream: TcpStream) {
    let channel = pump::start(&runtime, stream);
    let id = channel.id;
    detach(runtime, Builtin::TcpConnection, Cause::Connection(channel), move || Ok(id.into()));
}

async fn dial(address: impl tokio::net::ToSocketAddrs) -> Option<TcpStream> {
    let stream = tokio::time::timeout(CONNECT_PATIENCE, TcpStream::connect(address)).await.ok()?.ok()?;
    _ = stream.set_nodelay(true);
    Some(stream)
}

impl Session {
    fn channel(&self, handle: &Value) -> Result<Option<Arc<Channel>>, Trap> {
        self.runtime.world.channels.get(handle)
    }

    pub(super) fn connect(&self, host: &str, number: i64) -> Reply {
        let (runtime, host) = (self.runtime.clone(), host.to_owned());
        Reply::Pending(Box::pin(async move {
            let stream = async { dial((host, port(number)?)).await }.await;
            Ok(stream.map_or(0, |stream| pump::start(&runtime, stream).id).into())
        }))
    }

    pub(super) fn add_context(&mut self, handle: &Value, context: &Value) -> Result<(), Trap> {
        let Some(channel) = self.channel(handle)? else { return Ok(()) };
        *lock(&channel.context) = Some(Parcel::new(context)?);
        self.note_shared(context)
    }

    /// Its events wait for the handler that asks, as those that it emits do.
    pub(super) fn ready(&mut self, handle: &Value) -> Result<(), Trap> {
        if let Some(channel) =
            self.channel(handle)?.filter(|channel| channel.make_ready(&self.runtime.life.work))
        {
            self.deferred.push(Box::new(move || channel.unpause()));
        }
        Ok(())
    }

    pub(super) fn read(&self, handle: &Value) -> Result<Value, Trap> {
        chunks::pack(&self.channel(handle)?.and_then(|channel| channel.take_unread()).unwrap_or_default())
    }

    /// The bytes are queued at once, so writes keep their order. The run waits if too many are queued.
    pub(super) fn write(&self, handle: Value, chunk: &Value) -> Result<Reply, Trap> {
        let Some(channel) = self.channel(&handle)? else { return Ok(Reply::Ready(handle)) };
        let has_room = channel.queue_outgoing(chunks::unpack(chunk)?, &self.runtime.life.work);
        hand_over();
        if has_room {
            return Ok(Reply::Ready(handle));
        }
        let held_up = if let Cause::Chunk(writes) = &self.cause { Some(writes.ticket()) } else { None };
        Ok(Reply::Pending(Box::pin(async move {
            channel.until_writable().await;
            drop(held_up);
            Ok(handle)
        })))
    }

    pub(super) fn close(&self, handle: &Value) -> Result<(), Trap> {
        self.channel(handle)?.iter().for_each(|channel| channel.close());
        Ok(())
    }

    pub(super) fn is_open(&self, handle: &Value) -> Result<bool, Trap> {
        Ok(self.channel(handle)?.is_some_and(|channel| channel.is_open()))
    }

    pub(super) fn tunnel(&mut self, number: i64) -> Result<bool, Trap> {
        let address = self.runtime.world.address;
        let is_loop = |port| {
            port == address.port() && (address.ip() == Ipv4Addr::LOCALHOST || address.ip().is_unspecified())
        };
        let Some(port) = port(number).filter(|&port| !is_loop(port)) else { return Ok(false) };
        let relay = move |runtime: Arc<Runtime>, mut near: TcpStream| {
            let alive = runtime.life.work.ticket();
            tokio::spawn(async move {
                let Some(mut far) = dial((Ipv4Addr::LOCALHOST, port)).await else { return };
                tokio::select! {
                    _ = tokio::io::copy_bidirectional(&mut near, &mut far) => {}
                    () = runtime.life.reached(Phase::Ended) => {}
                }
                drop(alive);
            });
        };
        Ok(self.listen(address, relay)?.is_ok())
    }
}
