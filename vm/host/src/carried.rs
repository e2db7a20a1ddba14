//! What outlasts a run that is one of a series, as the prompt's entries are: the datastore, and kept values.
//!
//! Such a run keeps a value with `dssetv` and recalls one with `dsgetv`. The library uses neither, since they know no
//! types, so a program's own entries never meet the kept values.

use std::sync::{Mutex, OnceLock};

use rustc_hash::FxHashMap;
use value::{Snapshot, Trap, Value, lock};

use crate::datastore::{RedisUrl, Store};

#[derive(Default)]
pub struct Carried {
    store: OnceLock<Store>,
    values: Mutex<FxHashMap<String, Snapshot>>,
}

impl Carried {
    /// The first run chooses where it is.
    pub(crate) fn store(&self, url: Option<RedisUrl>) -> Store {
        self.store.get_or_init(|| Store::new(url)).clone()
    }

    pub(crate) fn keep(&self, key: &str, value: &Value) -> Result<Value, Trap> {
        lock(&self.values).insert(key.into(), Snapshot::new(value)?);
        Ok(Value::ZERO)
    }

    /// A copy, so that a run that fails has changed nothing.
    pub fn recall(&self, key: &str) -> Result<Value, Trap> {
        lock(&self.values).get(key).ok_or_else(|| Trap::fault(format!("nothing is kept as `{key}`")))?.open()
    }

    pub fn holds(&self, key: &str) -> bool {
        lock(&self.values).contains_key(key)
    }

    pub fn retain(&self, is_needed: impl Fn(&str) -> bool) {
        lock(&self.values).retain(|key, _| is_needed(key));
    }
}
