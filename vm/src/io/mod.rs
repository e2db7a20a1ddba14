//! The opcodes that reach outside the program's own values, and may make their run wait.
//!
//! Invariant: each gives a value of the type in its row of the opcode table, made afresh.

pub mod datastore;
mod process;

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::LocalBoxFuture;
use graphcode::Kind;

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
    Sleep(Duration),
    /// Polled inside the async runtime, and for the first time at once.
    Pending(Pending),
}

/// One strand's access to the outside.
pub struct Session {
    store: datastore::Client,
}

impl Session {
    pub fn new(runtime: Arc<Runtime>) -> Self {
        Self { store: datastore::Client::new(runtime.store.clone()) }
    }

    /// Operands that the opcode does not take are zero.
    pub fn perform(&mut self, request: Request, [a, b, c]: [Value; 3]) -> Result<Reply, Trap> {
        let key = || Ok::<_, Trap>((a.as_str()?, b.as_str()?));
        Ok(Reply::Ready(match request {
            Request::Opcode(Kind::Wait) => match u64::try_from(a.as_word()?) {
                Ok(milliseconds @ 1..) => return Ok(Reply::Sleep(Duration::from_millis(milliseconds))),
                _ => Value::ZERO,
            },
            Request::Opcode(Kind::Exec) => {
                return Ok(Reply::Pending(Box::pin(process::exec(a.as_str()?.to_owned()))));
            }

            Request::Opcode(Kind::StoreSet) => self.store.set(key()?, &c).map(|()| Value::ZERO)?,
            Request::Opcode(Kind::StoreGet) => self.store.get(key()?)?,
            Request::Opcode(Kind::StoreHas) => self.store.has(key()?).into(),
            Request::Opcode(Kind::StoreDelete) => self.store.delete(key()?).into(),
            Request::BeginUpdate => self.store.begin_update(key()?)?,
            Request::EndUpdate => self.store.end_update(key()?, &c).map(|()| Value::ZERO)?,

            Request::Opcode(kind) => {
                return Err(Trap::fault(format!("the opcode `{}` is not available", kind.row().names[0])));
            }
        }))
    }

    /// The current run has ended, or is about to wait.
    pub fn pause(&mut self) {
        self.store.release();
    }
}
