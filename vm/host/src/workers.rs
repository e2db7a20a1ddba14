//! The async runtime, which starts on first need. Its threads do the waiting, and run network events' handlers.

use std::io;
use std::sync::OnceLock;

use tokio::runtime::{Builder, Runtime};
use value::Trap;

pub struct Workers {
    threads: usize,
    stack_size: usize,
    runtime: OnceLock<io::Result<Runtime>>,
}

impl Workers {
    pub fn new(threads: usize, stack_size: usize) -> Self {
        Self { threads, stack_size, runtime: OnceLock::new() }
    }

    pub fn have_started(&self) -> bool {
        self.runtime.get().is_some()
    }

    pub fn get(&self) -> Result<&Runtime, Trap> {
        let start = || {
            let mut builder = Builder::new_multi_thread();
            builder.worker_threads(self.threads).thread_stack_size(self.stack_size).enable_all().build()
        };
        let started = self.runtime.get_or_init(start).as_ref();
        started.map_err(|error| Trap::fault(format!("cannot start the threads for IO: {error}")))
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        // The last reference may go on one of its own threads, and nothing there is worth waiting for.
        if let Some(Ok(runtime)) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

/// Tokio keeps the task that was woken last for this thread alone, where it would wait for the handler
/// to end. An empty task takes its place, so that another thread can send the bytes.
pub fn hand_over() {
    if let Ok(workers) = tokio::runtime::Handle::try_current() {
        workers.spawn(async {});
    }
}
