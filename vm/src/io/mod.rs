//! The opcodes that reach outside the program's own values, and may make their run wait.
//!
//! Invariant: each gives a value of the type in its row of the opcode table, made afresh.

pub mod datastore;
mod deps;
mod fs;
mod http;
mod listen;
mod process;
mod session;
mod stdin;
mod system;
mod tcp;
mod watcher;

use std::net::SocketAddr;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use futures_util::future::LocalBoxFuture;
use graphcode::Kind;

pub use self::listen::Servers;
pub use self::session::{Cause, Session};
use crate::Options;
use crate::runtime::lock;
use crate::trap::Trap;
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Opcode(Kind),
    /// Takes an entry's name, `[namespace, key]` or `[namespace, key, shape]`, and gives a Result of its value.
    Read,
    /// As `Read`, but gives `[value, unseen]`. If the entry is there, no other strand sees it until the
    /// update ends or the run waits.
    BeginUpdate,
    /// Takes the name, the `unseen` of the update's beginning, and the new value.
    EndUpdate,
}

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

/// The outside, as all strands share it. Each part starts on first need.
pub struct World {
    arguments: Vec<String>,
    launch: Instant,
    stdin: stdin::Input,
    store: datastore::Store,
    pub installer: deps::Installer,
    /// Where servers listen.
    address: SocketAddr,
    watcher: OnceLock<std::io::Result<()>>,
    clients: http::Clients,
    requests: http::Requests,
    channels: tcp::Channels,
}

impl World {
    pub fn new(options: &mut Options) -> Self {
        Self {
            arguments: std::mem::take(&mut options.arguments),
            launch: Instant::now(),
            stdin: stdin::Input::new(options.stdin.take()),
            store: datastore::Store::new(options.datastore.take()),
            installer: deps::Installer::new(options.toolchain.take()),
            address: options.listen.unwrap_or(listen::DEFAULT_ADDRESS),
            watcher: OnceLock::new(),
            clients: http::Clients::default(),
            requests: http::Requests::default(),
            channels: tcp::Channels::default(),
        }
    }

    /// No handler will run again, so no request is left to wait for one.
    pub fn hang_up(&self) {
        self.requests.forget_all();
    }
}
