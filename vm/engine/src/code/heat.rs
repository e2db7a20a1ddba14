//! How much a span has been interpreted, which decides when it is compiled.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

/// A span is hot once the interpreter has looked up this often and found itself there, which is about
/// when interpreting has cost as much as compiling will.
const HOT: u32 = 24;

#[derive(Default)]
pub struct Heat {
    samples: AtomicU32,
    wants_entry: AtomicBool,
}

impl Heat {
    #[inline]
    pub fn is_hot(&self) -> bool {
        self.samples.load(Relaxed) >= HOT
    }

    /// Notes that the interpreter has found itself in the span.
    #[inline]
    pub fn sample(&self) {
        self.samples.fetch_add(1, Relaxed);
    }

    /// Whether the interpreter should ask for native code each time that it comes to the span.
    #[inline]
    pub fn wants_entry(&self) -> bool {
        self.wants_entry.load(Relaxed)
    }

    /// Makes the span hot, and says whether it has native code or may get some.
    pub fn settle(&self, wants_entry: bool) {
        self.samples.store(HOT, Relaxed);
        self.wants_entry.store(wants_entry, Relaxed);
    }
}
