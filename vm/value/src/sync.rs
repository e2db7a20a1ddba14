//! Locking, as every floor does it.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Takes no notice of poisoning: a panic is a bug that ends the process anyway.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
