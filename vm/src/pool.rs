//! The threads that help with jobs. They start on first need, and no more of them work at once than
//! `--threads` allows, the thread that asked for help included.

use std::sync::OnceLock;
use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::Relaxed;

use engine::Position;
use rayon_core::{ThreadPool, ThreadPoolBuilder};
use value::ops::sort::{Half, Threads};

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
        self.take_seat().map(|helpers| helpers.spawn(work)).is_some()
    }

    fn take_seat(&self) -> Option<&ThreadPool> {
        if self.seats.load(Relaxed) <= 0 {
            return None;
        }
        let start = || ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK_SIZE).build().ok();
        let helpers = self.helpers.get_or_init(start).as_ref()?;
        self.seats
            .fetch_update(Relaxed, Relaxed, |seats| (seats > 0).then(|| seats - 1))
            .ok()
            .map(|_| helpers)
    }

    pub fn leave_seat(&self) {
        self.seats.fetch_add(1, Relaxed);
    }

    /// Lets another thread work while this one is blocked in `wait`.
    pub fn lending_seat<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.leave_seat();
        let _idle = Position::IDLE.visit();
        let result = wait();
        self.seats.fetch_sub(1, Relaxed);
        result
    }
}

impl Threads for Pool {
    fn count(&self) -> usize {
        self.threads
    }

    fn both(&self, first: Half<'_>, second: Half<'_>) {
        if self.take_seat().is_none() {
            first();
            return second();
        }
        // A helper that waited in its own pool would take up other jobs meanwhile, so this has a thread of its own.
        let position = Position::current();
        let is_started = std::thread::scope(|scope| {
            let work = || {
                let _visit = position.visit();
                second();
                self.leave_seat();
            };
            let helper = std::thread::Builder::new().spawn_scoped(scope, work);
            first();
            helper.map(|helper| self.lending_seat(|| helper.join())).is_ok()
        });
        if !is_started {
            self.leave_seat();
            second();
        }
    }
}
