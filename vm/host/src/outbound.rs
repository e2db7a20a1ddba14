//! Where commands and the HTTP client's requests run: on a thread that no handler uses, so that computing cannot stall
//! them, and no more at once than the limit on open files has room for.

use std::sync::{Arc, OnceLock};

use tokio::sync::Semaphore;
use value::{Trap, Value};

use crate::reply::Reply;
use crate::workers::Workers;

const STACK_SIZE: usize = 2 << 20;
/// A command has two pipes and a handle, and a request may leave an idle connection behind.
const FILES_PER_CALL: u64 = 4;
const MOST_CALLS: u64 = 1 << 16;

pub struct Outbound {
    thread: Workers,
    places: OnceLock<Arc<Semaphore>>,
}

impl Outbound {
    pub fn new() -> Self {
        Self { thread: Workers::new(1, STACK_SIZE), places: OnceLock::new() }
    }

    /// Starts `call` once it has a place. Calls get theirs in order. `finish` runs in the caller's strand.
    pub fn start<T: Send + 'static>(
        &self,
        call: impl Future<Output = T> + Send + 'static,
        finish: impl FnOnce(T) -> Result<Value, Trap> + 'static,
    ) -> Result<Reply, Trap> {
        // A quarter of the files are left for all else.
        let count = || (file_limit() / 4 * 3 / FILES_PER_CALL).saturating_sub(4).clamp(1, MOST_CALLS);
        let places = self.places.get_or_init(|| Arc::new(Semaphore::new(count() as usize))).clone();
        let started = self.thread.get()?.spawn(async move {
            let _place = places.acquire().await;
            call.await
        });
        Ok(Reply::Pending(Box::pin(async move {
            finish(
                started.await.map_err(|_| Trap::fault("the thread for commands and requests has stopped"))?,
            )
        })))
    }
}

fn file_limit() -> u64 {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::Nofile).current.unwrap_or(u64::MAX);
    #[cfg(not(unix))]
    u64::MAX
}
