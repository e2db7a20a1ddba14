//! The threads that help with jobs. They start on first need, and no more of them work at once than
//! `--threads` allows, the thread that asked for help included.

use std::sync::OnceLock;
use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon_core::{ThreadPool, ThreadPoolBuilder};

/// Room for native recursion, and for compiling at its deepest point.
pub const STACK_SIZE: usize = 8 << 20;

pub struct Pool {
    pub threads: usize,
    /// How many more threads may work.
    seats: AtomicIsize,
    /// `None` if the system would not start them; all work then stays on the thread that has it.
    helpers: OnceLock<Option<ThreadPool>>,
}

impl Pool {
    pub fn new(threads: usize) -> Self {
        Self { threads, seats: AtomicIsize::new(threads as isize - 1), helpers: OnceLock::new() }
    }

    /// Has another thread do `work`, if a seat is free. The work must call [`Self::leave_seat`].
    pub fn invite(&self, work: impl FnOnce() + Send + 'static) -> bool {
        if self.seats.load(Relaxed) <= 0 {
            return false;
        }
        let start = || ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK_SIZE).build().ok();
        let Some(helpers) = self.helpers.get_or_init(start) else { return false };
        let is_seated =
            self.seats.fetch_update(Relaxed, Relaxed, |seats| (seats > 0).then(|| seats - 1)).is_ok();
        if is_seated {
            helpers.spawn(work);
        }
        is_seated
    }

    pub fn leave_seat(&self) {
        self.seats.fetch_add(1, Relaxed);
    }

    /// Lets another thread work while this one is blocked in `wait`.
    pub fn lending_seat<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.leave_seat();
        let result = wait();
        self.seats.fetch_sub(1, Relaxed);
        result
    }
}
