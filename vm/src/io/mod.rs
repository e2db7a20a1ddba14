//! The opcodes that reach outside the program's own values, and may make their run wait.
//!
//! Invariant: each gives a value of the type in its row of the opcode table, made afresh.

pub mod datastore;
mod fs;
mod process;
mod stdin;
mod system;

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::future::LocalBoxFuture;
use graphcode::Kind;
use graphcode::opcode::Flag;

use crate::Options;
use crate::runtime::Runtime;
use crate::trap::Trap;
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Opcode(Kind),
    /// As `dsgetv`. If the entry is there, no other strand sees it until the update ends or the run waits.
    BeginUpdate,
    /// As `dssetv`.
    EndUpdate,
}

pub type Pending = LocalBoxFuture<'static, Result<Value, Trap>>;

pub enum Reply {
    /// The run goes on at once, and keeps its turn.
    Ready(Value),
    /// The answer is there, but the run gives up its turn, as it would have if it had had to wait.
    Yield(Value),
    Sleep(Duration),
    /// Polled inside the async runtime, and for the first time at once.
    Pending(Pending),
}

/// The outside, as all strands share it.
pub struct World {
    arguments: Vec<String>,
    launch: Instant,
    stdin: Arc<stdin::Input>,
    store: Arc<datastore::Store>,
}

impl World {
    pub fn new(options: &mut Options) -> Self {
        Self {
            arguments: std::mem::take(&mut options.arguments),
            launch: Instant::now(),
            stdin: Arc::new(stdin::Input::new(options.stdin.take())),
            store: Arc::default(),
        }
    }
}

/// One strand's access to the outside.
pub struct Session {
    runtime: Arc<Runtime>,
    store: datastore::Client,
}

impl Session {
    pub fn new(runtime: Arc<Runtime>) -> Self {
        Self { store: datastore::Client::new(runtime.world.store.clone()), runtime }
    }

    /// Operands that the opcode does not take are zero.
    pub fn perform(&mut self, request: Request, [a, b, c]: [Value; 3]) -> Result<Reply, Trap> {
        let key = || Ok::<_, Trap>((a.as_str()?, b.as_str()?));
        let world = &self.runtime.world;
        let kind = match request {
            Request::Opcode(kind) => kind,
            Request::BeginUpdate => return self.store.begin_update(key()?).map(Reply::Ready),
            Request::EndUpdate => {
                return self.store.end_update(key()?, &c).map(|()| Reply::Ready(Value::ZERO));
            }
        };
        if kind.row().flags.contains(&Flag::Fs) {
            // The file may be where the output goes, or a pipe that blocks.
            self.runtime.output.flush()?;
        }
        Ok(Reply::Ready(match kind {
            Kind::Wait => match u64::try_from(a.as_word()?) {
                Ok(milliseconds @ 1..) => return Ok(Reply::Sleep(Duration::from_millis(milliseconds))),
                _ => Value::ZERO,
            },
            Kind::Exec => return Ok(Reply::Pending(Box::pin(process::exec(a.as_str()?.to_owned())))),

            Kind::Arguments => Value::collect(world.arguments.iter().map(|word| Value::text(word)))?,
            Kind::Variable => system::variable(a.as_str()?)?,
            Kind::ReadLine => return world.stdin.read(stdin::Extent::Line),
            Kind::ReadInput => return world.stdin.read(stdin::Extent::All),
            Kind::WallClock => system::wall_clock(),
            Kind::MonotonicClock => system::milliseconds_since(world.launch),
            Kind::Entropy => system::entropy().into(),

            Kind::FileRead => fs::read(a.as_str()?)?,
            Kind::FileWrite => fs::write(a.as_str()?, b.as_str()?)?,
            Kind::FileAppend => fs::append(a.as_str()?, b.as_str()?)?,
            Kind::FileList => fs::list(a.as_str()?)?,
            Kind::FileExists => Path::new(a.as_str()?).exists().into(),
            Kind::FileRemove => fs::remove(a.as_str()?)?,

            Kind::StoreSet => self.store.set(key()?, &c).map(|()| Value::ZERO)?,
            Kind::StoreGet => self.store.get(key()?)?,
            Kind::StoreHas => self.store.has(key()?).into(),
            Kind::StoreDelete => self.store.delete(key()?).into(),

            _ => return Err(Trap::fault(format!("the opcode `{}` is not available", kind.row().names[0]))),
        }))
    }

    /// The current run has ended, or is about to wait.
    pub fn pause(&mut self) {
        self.store.release();
    }
}
