//! How a network event gets from the host to the program's handlers.

use std::sync::{Arc, Weak};

use graphcode::Builtin;
use tokio::task::JoinHandle;
use value::{Trap, Value};

use crate::life::{Life, Tally};

/// All that the host asks of the floor above. It calls these inside the async runtime.
pub trait Handlers: Send + Sync {
    /// Begins a strand for an event, in a task of its own.
    fn detach(self: Arc<Self>, event: Builtin, cause: Cause, payload: Result<Value, Trap>) -> JoinHandle<()>;

    /// What begins a strand for each request of one HTTP connection.
    fn responder(self: Arc<Self>) -> Responder;

    /// Stops every handler, wherever it is.
    fn halt(&self);
}

pub type Responder = Box<dyn FnMut(Cause, Result<Value, Trap>) + Send>;

/// What a server needs of the program that it serves.
#[derive(Clone)]
pub struct Events {
    pub life: Arc<Life>,
    /// They own the host, and are gone once the program has ended.
    pub handlers: Weak<dyn Handlers>,
}

impl Events {
    pub fn detach(
        &self,
        event: Builtin,
        cause: Cause,
        payload: Result<Value, Trap>,
    ) -> Option<JoinHandle<()>> {
        Some(self.handlers.upgrade()?.detach(event, cause, payload))
    }
}

/// What began a strand, while that still matters.
pub enum Cause {
    None,
    /// An HTTP request that the strand has not answered.
    Request(Claim),
    /// A new TCP connection, by the id of its channel.
    Connection(i64),
    /// An event of a TCP channel, which counts the strand's writes that are held up.
    Chunk(Arc<Tally>),
}

/// The tie between a request and the strand that it began.
pub struct Claim {
    pub id: i64,
    /// Whether its id has been put where other strands can find it.
    pub is_shared: bool,
}
