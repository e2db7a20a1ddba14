//! The world outside a program: files, processes, the network, the datastore and packages.
//!
//! A *strand* is one line of work with an event queue of its own: the program's start, or all that stems from
//! one network event. Each has a [`Session`], which answers its requests. The host raises network events
//! through [`Handlers`], and knows nothing of how they are run.
//!
//! Invariant: each opcode gives a value of the type in its row of the opcode table, made afresh.
//!
//! It serves only the crates beside it, and promises nothing: any item may change in any release.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod carried;
mod datastore;
mod deps;
mod events;
mod fs;
mod host;
mod http;
mod life;
mod lines;
mod outbound;
mod output;
mod patience;
mod process;
mod reply;
mod session;
#[cfg(unix)]
mod signals;
mod socket;
mod stdin;
mod system;
mod tcp;
mod watcher;
mod workers;

pub use self::carried::Carried;
pub use self::datastore::RedisUrl;
pub use self::events::{Cause, Handlers, Responder};
pub use self::host::{Host, Settings};
pub use self::life::{GRACE, Life, Phase, Ticket};
pub use self::reply::{Pending, Reply};
pub use self::session::{Servers, Session};
pub use self::workers::hand_over;
