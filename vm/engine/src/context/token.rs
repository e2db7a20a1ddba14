//! Cancelling: running code looks at its token between steps.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Weak};

use value::lock;

/// Cancels the workers of one job, and of the jobs that they have started.
#[derive(Default)]
pub struct Token {
    pub cancelled: AtomicBool,
    children: Mutex<Vec<Weak<Token>>>,
}

impl Token {
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    pub fn cancel(&self) {
        let children = lock(&self.children);
        self.cancelled.store(true, Relaxed);
        children.iter().filter_map(Weak::upgrade).for_each(|child| child.cancel());
    }

    pub fn child(&self) -> Arc<Self> {
        let mut children = lock(&self.children);
        let child = Arc::new(Self { cancelled: self.is_cancelled().into(), ..Self::default() });
        children.retain(|child| child.strong_count() > 0);
        children.push(Arc::downgrade(&child));
        child
    }
}
