//! The datastore: values by namespace and key, copied in and out, in this process or on Redis.

mod format;
mod memory;
mod redis;

use std::sync::Arc;

pub use self::redis::RedisUrl;
use crate::ops::wrappers::failure;
use crate::trap::Trap;
use crate::value::{Literal, Value};

pub static NOT_FOUND: Literal = Literal::new("namespace-key pair not found");

type Key<'a> = (&'a str, &'a str);

/// One strand's use of the store.
pub trait Client {
    fn set(&mut self, key: Key<'_>, value: &Value) -> Result<(), Trap>;
    /// Gives a Result.
    fn get(&mut self, key: Key<'_>) -> Result<Value, Trap>;
    fn has(&mut self, key: Key<'_>) -> Result<bool, Trap>;
    fn delete(&mut self, key: Key<'_>) -> Result<bool, Trap>;
    /// As `get`. If the entry is there, no other client changes it until the update ends. Updates nest.
    fn begin_update(&mut self, key: Key<'_>) -> Result<Value, Trap>;
    fn end_update(&mut self, key: Key<'_>, value: &Value) -> Result<(), Trap>;
    /// Whether an update is open, so that other clients may be waiting.
    fn is_updating(&self) -> bool;
    /// Lets other clients in, whatever updates are open.
    fn release(&mut self);
}

pub enum Store {
    Memory(Arc<memory::Store>),
    Redis(Arc<redis::Store>),
}

impl Store {
    pub fn new(url: Option<RedisUrl>) -> Self {
        url.map_or_else(|| Self::Memory(Arc::default()), |url| Self::Redis(Arc::new(redis::Store::new(url))))
    }

    pub fn client(&self) -> Box<dyn Client> {
        match self {
            Self::Memory(store) => Box::new(memory::Client::new(store.clone())),
            Self::Redis(store) => Box::new(redis::Client::new(store.clone())),
        }
    }
}

fn found(entry: Option<Result<Value, Trap>>) -> Result<Value, Trap> {
    entry.map_or_else(|| failure(&NOT_FOUND), |value| value?.ok())
}
