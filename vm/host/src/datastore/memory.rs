//! The datastore in this process.
//!
//! Invariant: while one strand is updating an entry, no other uses the store.

use std::collections::HashMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use value::ops::shapes::Spelled;
use value::{Parcel, Trap, lock};

use super::{Entry, Key};

#[derive(Default)]
pub struct Store {
    state: Mutex<State>,
    released: Condvar,
}

#[derive(Default)]
struct State {
    namespaces: HashMap<String, HashMap<String, Packed>>,
    is_held: bool,
}

struct Packed(Parcel, Option<Arc<Spelled>>);

impl Packed {
    fn open(&self) -> Result<Entry, Trap> {
        Ok(Entry { value: self.0.open()?, ty: self.1.clone() })
    }
}

impl State {
    fn entry(&self, (namespace, key): Key<'_>) -> Option<&Packed> {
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
    fn set(&mut self, (namespace, key): Key<'_>, entry: Entry) -> Result<(), Trap> {
        let packed = Packed(Parcel::new(&entry.value)?, entry.ty);
        self.state().namespaces.entry(namespace.to_owned()).or_default().insert(key.to_owned(), packed);
        Ok(())
    }

    fn get(&mut self, key: Key<'_>) -> Result<Option<Entry>, Trap> {
        self.state().entry(key).map(Packed::open).transpose()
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

    fn begin_update(&mut self, key: Key<'_>) -> Result<Option<Entry>, Trap> {
        let mut state = self.state();
        let entry = state.entry(key).map(Packed::open).transpose()?;
        state.is_held |= entry.is_some();
        drop(state);
        self.updates += usize::from(entry.is_some());
        Ok(entry)
    }

    fn end_update(&mut self, key: Key<'_>, entry: Entry) -> Result<(), Trap> {
        self.set(key, entry)?;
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
