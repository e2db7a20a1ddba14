//! TCP channels, by the handles that programs know them by.

mod channel;
mod pump;

use std::sync::{Arc, Mutex};

use graphcode::Builtin;
use rustc_hash::FxHashMap;
use tokio::net::TcpStream;
use value::lock;

pub use self::channel::Channel;
pub use self::pump::start;
use crate::events::{Cause, Events};

#[derive(Default)]
pub struct Channels(Mutex<(FxHashMap<i64, Arc<Channel>>, i64)>);

impl Channels {
    fn add(&self) -> Arc<Channel> {
        let (channels, last_id) = &mut *lock(&self.0);
        *last_id += 1;
        channels.entry(*last_id).or_insert(Arc::new(Channel::new(*last_id))).clone()
    }

    pub fn get(&self, id: i64) -> Option<Arc<Channel>> {
        lock(&self.0).0.get(&id).cloned()
    }

    fn remove(&self, id: i64) {
        lock(&self.0).0.remove(&id);
    }
}

pub fn accept(events: &Events, channels: &Arc<Channels>, stream: TcpStream) {
    let id = start(events, channels, stream).id;
    events.detach(Builtin::TcpConnection, Cause::Connection(id), Ok(id.into()));
}
