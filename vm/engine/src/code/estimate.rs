//! Learns, for each place in the program, how much work it takes to be worth a job.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::time::Duration;

/// Work that takes less than this is not worth a second thread; inside a worker, ten times this.
pub const WORTH_SHARING: Duration = Duration::from_micros(100);

/// What past jobs at one place in the program say about the next.
#[derive(Debug)]
pub struct Estimate {
    /// Fewer items than this are not worth a job.
    pub min_size: AtomicUsize,
    /// How many jobs in a row were too short.
    cheap_runs: AtomicU32,
}

impl Estimate {
    /// A job that runs alone costs about a microsecond, so this many can be spent on finding out.
    const PATIENCE: u32 = 256;

    pub fn new(min_size: usize) -> Self {
        Self { min_size: min_size.into(), cheap_runs: 0.into() }
    }

    pub fn admits(&self, size: usize) -> bool {
        size >= self.min_size.load(Relaxed)
    }

    /// Whether the last job was worth its threads, so that the next may ask for help at once.
    pub fn is_promising(&self) -> bool {
        self.cheap_runs.load(Relaxed) == 0
    }

    /// Notes a job that would have been sooner done in order, however long its pieces took.
    pub fn record_loss(&self, size: usize) {
        self.count_against(size, Self::PATIENCE / 8);
    }

    pub fn record(&self, size: usize, pieces: u32, useful: Duration, wanted: Duration) {
        // Each piece has its own overhead, too.
        if useful >= wanted.max(WORTH_SHARING / 20 * pieces) {
            self.cheap_runs.store(0, Relaxed);
        } else {
            self.count_against(size, 1 + pieces / 8);
        }
    }

    fn count_against(&self, size: usize, runs: u32) {
        if self.cheap_runs.fetch_add(runs, Relaxed) >= Self::PATIENCE {
            self.min_size.store(size.saturating_mul(2), Relaxed);
        }
    }
}
