//! The datastore on Redis or Valkey. Calls block, since a datastore opcode keeps its run's turn.
//!
//! An update's function may have effects, so it cannot be tried again. It runs under a lock on its
//! entry instead, which lapses in case its process dies.
//!
//! Invariant: no write lands between an update's read and its write. An update that cannot be sure of
//! that is a fault, and changes nothing.

use std::str::FromStr;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use redis::{Cmd, Connection, FromRedisValue, RedisResult};
use value::ops::shapes::Spelled;
use value::{Trap, lock};

use super::{Entry, Key, fault, format};
use crate::system;

const PATIENCE: Duration = Duration::from_secs(5);
const LEASE: Duration = Duration::from_secs(10);
/// Several leases, so that only a stream of other updates can use it up.
const LOCK_PATIENCE: Duration = Duration::from_secs(60);

/// Each script gets the entry and its lock as keys, and the client's token as its first argument. This
/// begins them all: it gives nil if another client holds the lock.
const GUARD: &str = "local holder = redis.call('GET', KEYS[2]) \
    if holder and holder ~= ARGV[1] then return false end ";
const SET: &str = "redis.call('SET', KEYS[1], ARGV[2]) return 1";
const DELETE: &str = "return redis.call('DEL', KEYS[1])";
const BEGIN: &str = "local value = redis.call('GET', KEYS[1]) if not value then return {} end \
    redis.call('SET', KEYS[2], ARGV[1], 'PX', ARGV[2]) return {value}";
/// If the lock has lapsed, the update still counts unless the entry has changed.
const END: &str = "if not holder and redis.call('GET', KEYS[1]) ~= ARGV[3] then return false end \
    redis.call('SET', KEYS[1], ARGV[2]) redis.call('DEL', KEYS[2]) return 1";
const RELEASE: &str = "return redis.call('DEL', KEYS[2])";

/// Where a datastore is, as in `redis://host:6379/0`.
#[derive(Clone)]
pub struct RedisUrl(redis::Client);

impl FromStr for RedisUrl {
    type Err = String;

    fn from_str(url: &str) -> Result<Self, String> {
        let expected =
            "expected redis://[[USER]:PASSWORD@]HOST[:PORT][/DB] or redis+unix:///PATH; TLS is not supported";
        redis::Client::open(url).map(Self).map_err(|_| expected.into())
    }
}

pub struct Store {
    url: RedisUrl,
    idle: Mutex<Vec<Connection>>,
}

impl Store {
    pub fn new(url: RedisUrl) -> Self {
        Self { url, idle: Mutex::default() }
    }

    fn connect(&self) -> RedisResult<Connection> {
        let connection = self.url.0.get_connection_with_timeout(PATIENCE)?;
        connection.set_read_timeout(Some(PATIENCE))?;
        connection.set_write_timeout(Some(PATIENCE))?;
        Ok(connection)
    }

    /// A connection that the server has dropped while it was idle is replaced without a word.
    fn query<T: FromRedisValue>(&self, command: &Cmd) -> Result<T, Trap> {
        let ask = |mut connection: Connection| {
            command.query(&mut connection).inspect(|_| lock(&self.idle).push(connection))
        };
        let idle = lock(&self.idle).pop();
        let answer = match idle.map(ask) {
            Some(Err(error)) if error.is_connection_dropped() => self.connect().and_then(ask),
            Some(answer) => answer,
            None => self.connect().and_then(ask),
        };
        answer.map_err(|error| {
            let place = self.url.0.get_connection_info().addr();
            Trap::fault(match error {
                _ if error.is_timeout() => format!("the datastore at {place} does not answer"),
                _ if error.is_io_error() => format!("cannot reach the datastore at {place}: {error}"),
                _ => format!("the datastore at {place} refuses: {error}"),
            })
        })
    }
}

pub struct Client {
    store: Arc<Store>,
    token: i64,
    /// The open updates, innermost last: each entry's name, and what it held.
    updates: Vec<(String, Vec<u8>)>,
}

/// The length keeps `a:b`, `c` apart from `a`, `b:c`.
fn name((namespace, key): Key<'_>) -> String {
    format!("{}:{namespace}:{key}", namespace.len())
}

fn entry(name: &str) -> String {
    format!("alan:entry:{name}")
}

fn decode(key: Key<'_>, bytes: &[u8]) -> Result<Entry, Trap> {
    format::decode(bytes).map_err(|why| fault(key, &why))
}

impl Client {
    pub fn new(store: Arc<Store>) -> Self {
        Self { store, token: system::entropy(), updates: Vec::new() }
    }

    /// `None` if another client holds the entry's lock.
    fn script<T: FromRedisValue>(
        &self,
        script: &str,
        name: &str,
        arguments: &[&[u8]],
    ) -> Result<Option<T>, Trap> {
        let mut command = redis::cmd("EVAL");
        command.arg([GUARD, script].concat()).arg(2).arg(entry(name)).arg(format!("alan:lock:{name}"));
        self.store.query(command.arg(self.token).arg(arguments))
    }

    fn script_when_free<T: FromRedisValue>(
        &self,
        script: &str,
        name: &str,
        argument: &[u8],
    ) -> Result<T, Trap> {
        let start = Instant::now();
        while start.elapsed() < LOCK_PATIENCE {
            if let Some(answer) = self.script(script, name, &[argument])? {
                return Ok(answer);
            }
            std::thread::sleep((start.elapsed() / 4).min(Duration::from_millis(5)));
        }
        Err(Trap::fault(format!("other updates have kept a datastore entry locked for {LOCK_PATIENCE:?}")))
    }
}

impl super::Client for Client {
    fn holds_bytes(&self) -> bool {
        true
    }

    fn set(&mut self, key: Key<'_>, entry: Entry) -> Result<(), Trap> {
        self.script_when_free::<i64>(SET, &name(key), &format::encode(&entry)?).map(drop)
    }

    fn get(&mut self, key: Key<'_>) -> Result<Option<Entry>, Trap> {
        let bytes: Option<Vec<u8>> = self.store.query(redis::cmd("GET").arg(entry(&name(key))))?;
        bytes.map(|bytes| decode(key, &bytes)).transpose()
    }

    fn has(&mut self, key: Key<'_>) -> Result<bool, Trap> {
        self.store.query(redis::cmd("EXISTS").arg(entry(&name(key))))
    }

    fn delete(&mut self, key: Key<'_>) -> Result<bool, Trap> {
        self.script_when_free(DELETE, &name(key), b"")
    }

    fn begin_update(&mut self, key: Key<'_>, _ty: Option<&Spelled>) -> Result<Option<Entry>, Trap> {
        let (name, lease) = (name(key), LEASE.as_millis().to_string());
        let bytes = self.script_when_free::<Vec<Vec<u8>>>(BEGIN, &name, lease.as_bytes())?.pop();
        let entry = bytes.as_ref().map(|bytes| decode(key, bytes));
        self.updates.extend(bytes.map(|bytes| (name, bytes)));
        entry.transpose()
    }

    fn end_update(&mut self, key: Key<'_>, entry: Entry) -> Result<(), Trap> {
        let (name, bytes) = (name(key), format::encode(&entry)?);
        let update = self.updates.pop_if(|(open, _)| *open == name);
        // Either the run has waited and so let go of the lock, or an outer update still needs it.
        let Some((_, old)) = update.filter(|_| self.updates.iter().all(|(open, _)| *open != name)) else {
            return self.set(key, entry);
        };
        self.script::<i64>(END, &name, &[&bytes, &old])?.map(drop).ok_or_else(|| {
            let (namespace, key) = key;
            Trap::fault(format!(
                "the update of '{key}' in '{namespace}' lost its lock, which lasts {LEASE:?}, to another"
            ))
        })
    }

    fn is_updating(&self) -> bool {
        !self.updates.is_empty()
    }

    fn release(&mut self) {
        for (name, _) in std::mem::take(&mut self.updates) {
            // A lock that cannot be released lapses.
            _ = self.script::<i64>(RELEASE, &name, &[]);
        }
    }
}
