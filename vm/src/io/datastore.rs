//! The in-process datastore: values by namespace and key, copied in and out.
//!
//! Invariant: while one strand is updating an entry, no other uses the store.

use std::collections::HashMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use crate::ops::wrappers::failure;
use crate::trap::Trap;
use crate::value::{Literal, Parcel, Value};

pub static NOT_FOUND: Literal = Literal::new("namespace-key pair not found");

type Key<'a> = (&'a str, &'a str);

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
        let state = self.store.state.lock().unwrap_or_else(PoisonError::into_inner);
        self.store
            .released
            .wait_while(state, |state| state.is_held && self.updates == 0)
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set(&self, (namespace, key): Key<'_>, value: &Value) -> Result<(), Trap> {
        let parcel = Parcel::new(value)?;
        self.state().namespaces.entry(namespace.to_owned()).or_default().insert(key.to_owned(), parcel);
        Ok(())
    }

    pub fn get(&self, key: Key<'_>) -> Result<Value, Trap> {
        found(self.state().entry(key))
    }

    pub fn has(&self, key: Key<'_>) -> bool {
        self.state().entry(key).is_some()
    }

    pub fn delete(&self, (namespace, key): Key<'_>) -> bool {
        let mut state = self.state();
        let was_there = state.namespaces.get_mut(namespace).and_then(|entries| entries.remove(key)).is_some();
        if state.namespaces.get(namespace).is_some_and(HashMap::is_empty) {
            state.namespaces.remove(namespace);
        }
        was_there
    }

    pub fn begin_update(&mut self, key: Key<'_>) -> Result<Value, Trap> {
        let mut state = self.state();
        let (value, is_there) = (found(state.entry(key))?, state.entry(key).is_some());
        state.is_held |= is_there;
        drop(state);
        self.updates += usize::from(is_there);
        Ok(value)
    }

    pub fn end_update(&mut self, key: Key<'_>, value: &Value) -> Result<(), Trap> {
        self.set(key, value)?;
        if self.updates > 1 {
            self.updates -= 1
        } else {
            self.release()
        }
        Ok(())
    }

    /// Lets other strands in, whatever updates are open.
    pub fn release(&mut self) {
        if self.updates > 0 {
            self.state().is_held = false;
            self.updates = 0;
            self.store.released.notify_all();
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.release();
    }
}

fn found(entry: Option<&Parcel>) -> Result<Value, Trap> {
    entry.map_or_else(|| failure(&NOT_FOUND), |parcel| parcel.open()?.ok())
}
