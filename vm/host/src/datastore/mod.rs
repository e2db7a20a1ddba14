//! The datastore: values by namespace and key, copied in and out, in this process or on Redis.

mod convert;
mod entries;
mod format;
mod memory;
mod redis;
mod server;
mod widen;

use std::sync::Arc;
use std::time::Duration;

use value::ops::shapes::Spelled;
use value::{Trap, Value};

pub use self::entries::Entries;
pub use self::server::RedisUrl;

type Key<'a> = (&'a str, &'a str);

/// A value with its type. Format 1, and opcodes that name no shape, store none.
pub struct Entry {
    value: Value,
    ty: Option<Arc<Spelled>>,
}

/// One strand's use of the store.
pub trait Client {
    /// Whether entries come back with their maps and JSON as plain arrays.
    fn holds_bytes(&self) -> bool {
        false
    }
    fn set(&mut self, key: Key<'_>, entry: Entry) -> Result<(), Trap>;
    fn get(&mut self, key: Key<'_>) -> Result<Option<Entry>, Trap>;
    fn has(&mut self, key: Key<'_>) -> Result<bool, Trap>;
    fn delete(&mut self, key: Key<'_>) -> Result<bool, Trap>;
    /// In any order, and perhaps some twice.
    fn keys(&mut self, namespace: &str) -> Result<Vec<String>, Trap>;
    /// Has an entry removed after so long, unless `set` replaces it first. Says whether it is there.
    fn expire(&mut self, key: Key<'_>, lifetime: Duration) -> Result<bool, Trap>;
    /// As `get`, for a function that takes the type `ty`. Reads and updates nest.
    fn begin_read(&mut self, key: Key<'_>, _ty: Option<&Spelled>) -> Result<Option<Entry>, Trap> {
        self.get(key)
    }
    fn end_read(&mut self, _key: Key<'_>) {}
    /// As `begin_read`. If the entry is there, no other client changes it until the update ends.
    fn begin_update(&mut self, key: Key<'_>, ty: Option<&Spelled>) -> Result<Option<Entry>, Trap>;
    fn end_update(&mut self, key: Key<'_>, entry: Entry) -> Result<(), Trap>;
    /// Whether an update is open, so that other clients may be waiting.
    fn is_updating(&self) -> bool;
    /// Lets other clients in, whatever reads and updates are open.
    fn release(&mut self);
}

#[derive(Clone)]
pub enum Store {
    Memory(Arc<memory::Store>),
    Redis(Arc<server::Server>),
}

impl Store {
    pub fn new(url: Option<RedisUrl>) -> Self {
        url.map_or_else(
            || Self::Memory(Arc::default()),
            |url| Self::Redis(Arc::new(server::Server::new(url))),
        )
    }

    pub fn entries(&self) -> Entries {
        let client: Box<dyn Client> = match self {
            Self::Memory(store) => Box::new(memory::Client::new(store.clone())),
            Self::Redis(store) => Box::new(redis::Client::new(store.clone())),
        };
        Entries { client }
    }
}

/// Milliseconds, from none to a century.
pub fn lifetime(milliseconds: i64) -> Duration {
    Duration::from_millis(milliseconds.clamp(0, 100 * 366 * 24 * 3_600_000) as u64)
}

/// `why` completes the sentence "the entry …".
fn fault((namespace, key): Key<'_>, why: &str) -> Trap {
    Trap::fault(format!("the datastore's entry '{key}' in '{namespace}' {why}"))
}
