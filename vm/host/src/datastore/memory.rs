//! The datastore in this process.
//!
//! A function that runs on a large entry gets a [`loan`] of the entry itself, and on a small one a copy.
//!
//! Invariant: while one strand is updating an entry or has one on loan, no other uses the store.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use value::ops::shapes::Spelled;
use value::{Parcel, Trap, loan, lock};

use super::{Entry, Key};

/// Below this [size](Parcel::size), copying costs no more than keeping a journal.
const MIN_LENT: usize = 64;

#[derive(Default)]
pub struct Store {
    state: Mutex<State>,
    released: Condvar,
}

impl Store {
    fn wake_waiters(&self, state: &State) {
        if state.waiters > 0 && !state.is_held && state.loans == 0 {
            self.released.notify_all();
        }
    }

    fn take_back(&self, key: Key<'_>, parcel: Option<Parcel>) {
        let mut state = lock(&self.state);
        match (state.entry(key), parcel) {
            (Some(packed), parcel @ Some(_)) => packed.parcel = parcel,
            _ => drop(state.remove(key)),
        }
        state.loans -= 1;
        self.wake_waiters(&state);
    }
}

#[derive(Default)]
struct State {
    namespaces: HashMap<String, HashMap<String, Packed>>,
    /// The deadline, namespace and key of each entry that has a deadline.
    deadlines: BTreeSet<(Instant, String, String)>,
    /// Whether an update is open.
    is_held: bool,
    loans: usize,
    waiters: usize,
}

struct Packed {
    /// None while it is lent.
    parcel: Option<Parcel>,
    ty: Option<Arc<Spelled>>,
    deadline: Option<Instant>,
}

impl Packed {
    fn copy(&self) -> Result<Entry, Trap> {
        let parcel = self.parcel.as_ref().expect("a loan is closed before its entry is used again");
        Ok(Entry { value: parcel.open()?, ty: self.ty.clone() })
    }
}

impl State {
    fn entry(&mut self, (namespace, key): Key<'_>) -> Option<&mut Packed> {
        self.namespaces.get_mut(namespace)?.get_mut(key)
    }

    /// Gives the deadline that the entry had, if there is such an entry.
    fn set_deadline(
        &mut self,
        (namespace, key): Key<'_>,
        deadline: Option<Instant>,
    ) -> Option<Option<Instant>> {
        let before = std::mem::replace(&mut self.entry((namespace, key))?.deadline, deadline);
        let listed = |deadline| (deadline, namespace.to_owned(), key.to_owned());
        before.map(|before| self.deadlines.remove(&listed(before)));
        self.deadlines.extend(deadline.map(listed));
        Some(before)
    }

    fn remove_expired(&mut self) {
        while let Some((_, namespace, key)) =
            self.deadlines.first().filter(|first| first.0 <= Instant::now()).cloned()
        {
            self.remove((&namespace, &key));
        }
    }

    fn remove(&mut self, (namespace, key): Key<'_>) -> Option<Packed> {
        self.set_deadline((namespace, key), None);
        let entries = self.namespaces.get_mut(namespace)?;
        let removed = entries.remove(key);
        if entries.is_empty() {
            self.namespaces.remove(namespace);
        }
        removed
    }
}

pub struct Client {
    store: Arc<Store>,
    /// The updates that this client has open, one inside another. While there are any, it holds the store.
    updates: usize,
    /// The keys of its loans, innermost last, and then those of any that have been closed since.
    lent: Vec<Arc<[String; 2]>>,
}

impl Client {
    pub fn new(store: Arc<Store>) -> Self {
        Self { store, updates: 0, lent: Vec::new() }
    }

    fn loans(&self) -> &[Arc<[String; 2]>] {
        &self.lent[..self.lent.len().min(loan::count())]
    }

    fn is_innermost_loan(&self, (namespace, key): Key<'_>) -> bool {
        self.loans().last().is_some_and(|name| **name == [namespace, key])
    }

    fn state(&self) -> MutexGuard<'_, State> {
        let mut state = lock(&self.store.state);
        if self.updates == 0 && self.loans().is_empty() {
            state.waiters += 1;
            let is_taken = |state: &mut State| state.is_held || state.loans > 0;
            state = self.store.released.wait_while(state, is_taken).unwrap_or_else(PoisonError::into_inner);
            state.waiters -= 1;
            // Not while a function runs on an entry, which must not lose it.
            state.remove_expired();
        }
        state
    }

    /// The state, with this entry in it as it was before any function that is now running on it.
    fn state_with(&self, (namespace, key): Key<'_>) -> MutexGuard<'_, State> {
        if self.loans().iter().any(|name| **name == [namespace, key]) {
            loan::close_all();
        }
        self.state()
    }

    fn begin(&mut self, key: Key<'_>, ty: Option<&Spelled>, is_update: bool) -> Result<Option<Entry>, Trap> {
        let mut state = self.state_with(key);
        let Some(packed) = state.entry(key) else { return Ok(None) };
        let is_as_stored =
            ty.is_none_or(|ty| packed.ty.as_ref().is_some_and(|stored| stored.text == ty.text));
        let (entry, name) = match packed.parcel.take_if(|parcel| is_as_stored && parcel.size() >= MIN_LENT) {
            None => (packed.copy()?, None),
            Some(parcel) => {
                let (store, name) = (self.store.clone(), Arc::new([key.0, key.1].map(str::to_owned)));
                let lent = name.clone();
                let give_back = Box::new(move |parcel| store.take_back((&lent[0], &lent[1]), parcel));
                (Entry { value: loan::open(parcel, give_back), ty: packed.ty.clone() }, Some(name))
            }
        };
        state.is_held |= is_update;
        state.loans += usize::from(name.is_some());
        drop(state);
        self.updates += usize::from(is_update);
        if let Some(name) = name {
            self.lent.truncate(loan::count() - 1);
            self.lent.push(name);
        }
        Ok(Some(entry))
    }

    fn store(&mut self, key: Key<'_>, entry: Entry, keeps_deadline: bool) -> Result<(), Trap> {
        let packed = Packed { parcel: Some(Parcel::new(&entry.value)?), ty: entry.ty, deadline: None };
        let mut state = self.state_with(key);
        let deadline = state.set_deadline(key, None).flatten().filter(|_| keeps_deadline);
        state.namespaces.entry(key.0.to_owned()).or_default().insert(key.1.to_owned(), packed);
        if deadline.is_some() {
            state.set_deadline(key, deadline);
        }
        Ok(())
    }

    fn end_updates(&mut self) {
        let mut state = lock(&self.store.state);
        (state.is_held, self.updates) = (false, 0);
        self.store.wake_waiters(&state);
    }
}

impl super::Client for Client {
    fn set(&mut self, key: Key<'_>, entry: Entry) -> Result<(), Trap> {
        self.store(key, entry, false)
    }

    fn keys(&mut self, namespace: &str) -> Result<Vec<String>, Trap> {
        Ok(self.state().namespaces.get(namespace).into_iter().flat_map(HashMap::keys).cloned().collect())
    }

    fn expire(&mut self, key: Key<'_>, lifetime: Duration) -> Result<bool, Trap> {
        Ok(self.state().set_deadline(key, Some(Instant::now() + lifetime)).is_some())
    }

    fn get(&mut self, key: Key<'_>) -> Result<Option<Entry>, Trap> {
        self.state_with(key).entry(key).map(|packed| packed.copy()).transpose()
    }

    fn has(&mut self, key: Key<'_>) -> Result<bool, Trap> {
        Ok(self.state().entry(key).is_some())
    }

    fn delete(&mut self, key: Key<'_>) -> Result<bool, Trap> {
        Ok(self.state_with(key).remove(key).is_some())
    }

    fn begin_read(&mut self, key: Key<'_>, ty: Option<&Spelled>) -> Result<Option<Entry>, Trap> {
        self.begin(key, ty, false)
    }

    fn end_read(&mut self, key: Key<'_>) {
        if self.is_innermost_loan(key) {
            loan::close();
        }
    }

    fn begin_update(&mut self, key: Key<'_>, ty: Option<&Spelled>) -> Result<Option<Entry>, Trap> {
        self.begin(key, ty, true)
    }

    fn end_update(&mut self, key: Key<'_>, entry: Entry) -> Result<(), Trap> {
        if self.is_innermost_loan(key) {
            loan::commit(entry.value)?;
            self.state().entry(key).into_iter().for_each(|packed| packed.ty = entry.ty.clone());
        } else {
            self.store(key, entry, true)?;
        }
        match self.updates {
            0 => {}
            1 => self.end_updates(),
            _ => self.updates -= 1,
        }
        Ok(())
    }

    fn is_updating(&self) -> bool {
        self.updates > 0
    }

    fn release(&mut self) {
        if !self.loans().is_empty() {
            loan::close_all();
        }
        self.lent.clear();
        if self.is_updating() {
            self.end_updates();
        }
    }
}
