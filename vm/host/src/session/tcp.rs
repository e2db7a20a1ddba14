//! The opcodes of TCP channels.
//!
//! Invariant: a handle that names no channel acts as one that is closed.

use std::net::Ipv4Addr;
use std::sync::Arc;

use tokio::net::TcpStream;
use value::ops::chunks;
use value::{Parcel, Trap, Value, lock};

use super::Session;
use crate::events::Cause;
use crate::host::Host;
use crate::life::Phase;
use crate::reply::Reply;
use crate::socket::{dial, port};
use crate::tcp::{self, Channel};
use crate::workers::hand_over;

impl Session {
    fn channel(&self, handle: &Value) -> Result<Option<Arc<Channel>>, Trap> {
        Ok(self.host.channels.get(handle.as_word()?))
    }

    pub(super) fn connect(&self, name: &str, number: i64) -> Reply {
        let (host, name) = (self.host.clone(), name.to_owned());
        Reply::Pending(Box::pin(async move {
            let stream = async { dial((name, port(number)?)).await }.await;
            Ok(stream.map_or(0, |stream| tcp::start(&host.events, &host.channels, stream).id).into())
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
            self.channel(handle)?.filter(|channel| channel.make_ready(&self.host.life().work))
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
        let has_room = channel.queue_outgoing(chunks::unpack(chunk)?, &self.host.life().work);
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

    /// Changes a channel's state, and gives its handle.
    pub(super) fn change(&self, handle: Value, change: fn(&Channel)) -> Result<Value, Trap> {
        self.channel(&handle)?.iter().for_each(|channel| change(channel));
        Ok(handle)
    }

    pub(super) fn is_open(&self, handle: &Value) -> Result<bool, Trap> {
        Ok(self.channel(handle)?.is_some_and(|channel| channel.is_open()))
    }

    pub(super) fn tunnel(&mut self, number: i64) -> Result<bool, Trap> {
        let address = self.host.address;
        let is_loop = |port| {
            port == address.port() && (address.ip() == Ipv4Addr::LOCALHOST || address.ip().is_unspecified())
        };
        let Some(port) = port(number).filter(|&port| !is_loop(port)) else { return Ok(false) };
        let relay = move |host: &Host, mut near: TcpStream| {
            let (life, alive) = (host.events.life.clone(), host.life().work.ticket());
            tokio::spawn(async move {
                let Some(mut far) = dial((Ipv4Addr::LOCALHOST, port)).await else { return };
                tokio::select! {
                    _ = tokio::io::copy_bidirectional(&mut near, &mut far) => {}
                    () = life.reached(Phase::Ended) => {}
                }
                drop(alive);
            });
        };
        Ok(self.listen(address, relay)?.is_ok())
    }
}
