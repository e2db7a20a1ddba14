//! The datastore on Redis or Valkey. Calls block, since a datastore opcode keeps its run's turn.
//!
//! An update's function may have effects, so it cannot be tried again. It runs under a lock on its
//! entry instead, which lapses in case its process dies.
//!
//! Invariant: no write lands between an update's read and its write. An update that cannot be sure of
//! that is a fault, and changes nothing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use redis::{Cmd, FromRedisValue};
use value::Trap;
use value::ops::shapes::Spelled;

use super::server::Server;
use super::{Entry, Key, fault, format};
use crate::system;

const LEASE: Duration = Duration::from_secs(10);
/// Several leases, so that only a stream of other updates can use it up.
const LOCK_PATIENCE: Duration = Duration::from_secs(60);

/// Each script gets the entry and its lock as keys, and the client's token as its first argument. This
/// begins them all: it gives nil if another client holds the lock.
const GUARD: &str = "local holder = redis.call('GET', KEYS[2]) \
    if holder and holder ~= ARGV[1] then return false end ";
const BEGIN: &str = "local value = redis.call('GET', KEYS[1]) if not value then return {} end \
                     redis.call('SET', KEYS[2], ARGV[1], 'PX', ARGV[2]) \
                     return {value, tostring(redis.call('PTTL', KEYS[1]) >= 0)}";
const RELEASE: &str = "return redis.call('DEL', KEYS[2])";

/// A script that changes an entry also gets a receipt's key, and last its number. It stands between these two, and sets
/// `reply` to a digit. A receipt outlasts every attempt at its command.
const CHECK_RECEIPT: &str = "local number, reply = ARGV[#ARGV], 1 local receipt = redis.call('GET', KEYS[3]) \
                             if receipt and tonumber(receipt:sub(2)) >= tonumber(number) then \
                             return tonumber(receipt:sub(1, 1)) end ";
const KEEP_RECEIPT: &str = " redis.call('SET', KEYS[3], reply .. number, 'EX', 120) return reply";
const SET: &str = "redis.call('SET', KEYS[1], ARGV[2])";
const DELETE: &str = "reply = redis.call('DEL', KEYS[1])";
const EXPIRE: &str = "reply = redis.call('PEXPIRE', KEYS[1], ARGV[2])";
/// As `SET`, but the entry keeps its deadline.
const UPDATE: &str = "local left = redis.call('PTTL', KEYS[1]) redis.call('SET', KEYS[1], ARGV[2]) \
                      if left >= 0 then redis.call('PEXPIRE', KEYS[1], left) end";
/// These stand around `UPDATE`. If the lock has lapsed, the update still counts unless the entry has changed, and an entry
/// that has expired meanwhile stays gone.
const END: [&str; 2] = [
    "if ARGV[4] ~= 'true' or redis.call('EXISTS', KEYS[1]) == 1 then \
     if not holder and redis.call('GET', KEYS[1]) ~= ARGV[3] then return false end ",
    " end redis.call('DEL', KEYS[2])",
];

pub struct Client {
    store: Arc<Server>,
    token: i64,
    /// The open updates, innermost last: each entry's name, what it held, and whether it had a deadline.
    updates: Vec<(String, [Vec<u8>; 2])>,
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
    pub fn new(store: Arc<Server>) -> Self {
        Self { store, token: system::entropy(), updates: Vec::new() }
    }

    fn command(&self, script: &[&str], name: &str, receipt: Option<&str>, arguments: &[&[u8]]) -> Cmd {
        let mut command = redis::cmd("EVAL");
        command
            .arg(script.concat())
            .arg(2 + usize::from(receipt.is_some()))
            .arg(entry(name))
            .arg(format!("alan:lock:{name}"));
        command.arg(receipt).arg(self.token).arg(arguments);
        command
    }

    /// Runs a script that may run twice. `None` if another client holds the entry's lock.
    fn script<T: FromRedisValue>(
        &self,
        script: &str,
        name: &str,
        arguments: &[&[u8]],
    ) -> Result<Option<T>, Trap> {
        self.store.ask(&self.command(&[GUARD, script], name, None, arguments))
    }

    /// As [`Self::script`], for one that must run only once.
    fn change(&self, script: &str, name: &str, arguments: &[&[u8]]) -> Result<Option<bool>, Trap> {
        self.store.change(|receipt| {
            let mut command = self.command(
                &[CHECK_RECEIPT, GUARD, script, KEEP_RECEIPT],
                name,
                Some(&receipt.key),
                arguments,
            );
            command.arg(receipt.number);
            command
        })
    }

    fn change_when_free(&self, script: &str, key: Key<'_>, argument: &[u8]) -> Result<bool, Trap> {
        when_free(|| self.change(script, &name(key), &[argument]))
    }
}

fn when_free<T>(attempt: impl Fn() -> Result<Option<T>, Trap>) -> Result<T, Trap> {
    let start = Instant::now();
    while start.elapsed() < LOCK_PATIENCE {
        if let Some(answer) = attempt()? {
            return Ok(answer);
        }
        std::thread::sleep((start.elapsed() / 4).min(Duration::from_millis(5)));
    }
    Err(Trap::fault(format!("other updates have kept a datastore entry locked for {LOCK_PATIENCE:?}")))
}

impl super::Client for Client {
    fn holds_bytes(&self) -> bool {
        true
    }

    fn set(&mut self, key: Key<'_>, entry: Entry) -> Result<(), Trap> {
        self.change_when_free(SET, key, &format::encode(&entry)?).map(drop)
    }

    fn keys(&mut self, namespace: &str) -> Result<Vec<String>, Trap> {
        let prefix = entry(&name((namespace, "")));
        let pattern: String = prefix
            .chars()
            .flat_map(|c| r"*?[]\".contains(c).then_some('\\').into_iter().chain([c]))
            .collect();
        let (mut cursor, mut keys) = (0_u64, Vec::new());
        loop {
            let found: Vec<String>;
            (cursor, found) = self.store.ask(
                redis::cmd("SCAN").arg(cursor).arg("MATCH").arg(pattern.clone() + "*").arg("COUNT").arg(1000),
            )?;
            keys.extend(found.iter().filter_map(|key| key.strip_prefix(&prefix)).map(String::from));
            if cursor == 0 {
                return Ok(keys);
            }
        }
    }

    fn expire(&mut self, key: Key<'_>, lifetime: Duration) -> Result<bool, Trap> {
        self.change_when_free(EXPIRE, key, lifetime.as_millis().to_string().as_bytes())
    }

    fn get(&mut self, key: Key<'_>) -> Result<Option<Entry>, Trap> {
        let bytes: Option<Vec<u8>> = self.store.ask(redis::cmd("GET").arg(entry(&name(key))))?;
        bytes.map(|bytes| decode(key, &bytes)).transpose()
    }

    fn has(&mut self, key: Key<'_>) -> Result<bool, Trap> {
        self.store.ask(redis::cmd("EXISTS").arg(entry(&name(key))))
    }

    fn delete(&mut self, key: Key<'_>) -> Result<bool, Trap> {
        self.change_when_free(DELETE, key, b"")
    }

    fn begin_update(&mut self, key: Key<'_>, _ty: Option<&Spelled>) -> Result<Option<Entry>, Trap> {
        let (name, lease) = (name(key), LEASE.as_millis().to_string());
        let found = when_free(|| self.script::<Vec<Vec<u8>>>(BEGIN, &name, &[lease.as_bytes()]))?;
        let Ok(found) = <[_; 2]>::try_from(found) else { return Ok(None) };
        let entry = decode(key, &found[0]);
        self.updates.push((name, found));
        entry.map(Some)
    }

    fn end_update(&mut self, key: Key<'_>, entry: Entry) -> Result<(), Trap> {
        let (name, bytes) = (name(key), format::encode(&entry)?);
        let update = self.updates.pop_if(|(open, _)| *open == name);
        // Either the run has waited and so let go of the lock, or an outer update still needs it.
        let Some((_, [old, expires])) = update.filter(|_| self.updates.iter().all(|(open, _)| *open != name))
        else {
            return self.change_when_free(UPDATE, key, &bytes).map(drop);
        };
        self.change(&END.join(UPDATE), &name, &[&bytes, &old, &expires])?.map(drop).ok_or_else(|| {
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
