//! The datastore in this process.
//!
//! Invariant: while one strand is updating an entry, no other uses the store.

use std::collections::HashMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::{Key, found};
use crate::io::lock;
use crate::trap::Trap;
use crate::value::{Parcel, Value};

#[derive(Default)]
pub struct Store {
    state: Mutex<State>,
    released: Condvar,
}

#[derive(Default)]
struct State {
    namespaces: HashMap<String, HashMap<String, Parcel>>,
    is_held: bool,
}

impl State {
    fn entry(&self, (namespace, key): Key<'_>) -> Option<&Parcel> {
        self.namespaces.get(namespace)?.get(key)
    }
}

pub struct Client {
    store: Arc<Store>,
    /// The updates that this client has open, one inside another. While there are any, it holds the store.
    updates: usize,
}

impl Client {
    pub fn new(store: Arc<Store>) -> Self {
        Self { store, updates: 0 }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.store
            .released
            .wait_while(lock(&self.store.state), |state| state.is_held && self.updates == 0)
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl super::Client for Client {
    fn set(&mut self, (namespace, key): Key<'_>, value: &Value) -> Result<(), Trap> {
        let parcel = Parcel::new(value)?;
        self.state().namespaces.entry(namespace.to_owned()).or_default().insert(key.to_owned(), parcel);
        Ok(())
    }

    fn get(&mut self, key: Key<'_>) -> Result<Value, Trap> {
        found(self.state().entry(key).map(Parcel::open))
    }

    fn has(&mut self, key: Key<'_>) -> Result<bool, Trap> {
        Ok(self.state().entry(key).is_some())
    }

    fn delete(&mut self, (namespace, key): Key<'_>) -> Result<bool, Trap> {
        let mut state = self.state();
        let was_there = state.namespaces.get_mut(namespace).and_then(|entries| entries.remove(key)).is_some();
        if state.namespaces.get(namespace).is_some_and(HashMap::is_empty) {
            state.namespaces.remove(namespace);
        }
        Ok(was_there)
    }

    fn begin_update(&mut self, key: Key<'_>) -> Result<Value, Trap> {
        let mut state = self.state();
        let (value, is_there) = (found(state.entry(key).map(Parcel::open))?, state.entry(key).is_some());
        state.is_held |= is_there;
        drop(state);
        self.updates += usize::from(is_there);
        Ok(value)
    }

    fn end_update(&mut self, key: Key<'_>, value: &Value) -> Result<(), Trap> {
        self.set(key, value)?;
        if self.updates > 1 {
            self.updates -= 1
        } else {
            self.release()
        }
        Ok(())
    }

    fn is_updating(&self) -> bool {
        self.updates > 0
    }

    fn release(&mut self) {
        if self.is_updating() {
            self.state().is_held = false;
            self.updates = 0;
            self.store.released.notify_all();
        }
    }
}
