//! How the host answers a request: at once, or after a wait.

use std::time::Duration;

use futures_util::future::LocalBoxFuture;
use value::{Trap, Value};

pub type Pending = LocalBoxFuture<'static, Result<Value, Trap>>;

pub enum Reply {
    /// The run goes on at once, and keeps its turn.
    Ready(Value),
    /// The answer is there, but the run gives up its turn, as it would have if it had had to wait.
    Yield(Value),
    Sleep(Duration),
    /// Polled inside the async runtime, and for the first time at once. It may move between threads with
    /// its strand, so it holds nothing that is tied to one.
    Pending(Pending),
}
