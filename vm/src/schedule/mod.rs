//! Decides what runs when, and on which thread.
//!
//! Invariant: effects happen in the order that one thread would give them. Work done early, on another
//! thread or during another's IO, holds its effects back in an outbox until its turn.

mod context;
mod estimate;
mod fork;
mod job;
mod launch;
mod life;
mod network;
mod outbox;
mod output;
mod overlap;
mod pool;
mod strand;
mod token;

pub use context::Context;
pub use estimate::Estimate;
pub use fork::{Combine, Fork, Gather, Sharing, Work};
pub use launch::launch;
pub use life::{Life, Phase, Tally, Ticket};
pub use network::{Responder, detach, hand_over};
pub use outbox::Effect;
pub use output::{Output, Stream};
pub use pool::{Pool, STACK_SIZE};
use strand::Strand;
