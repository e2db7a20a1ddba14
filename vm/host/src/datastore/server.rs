//! Connections to a Redis server, and what to do when one fails.
//!
//! A command whose reply is lost may have run. So each that changes something leaves a *receipt* on the server, with its
//! number and its reply, and to send it again only fetches that.
//!
//! Invariant: a receipt's key is used by one command at a time, with rising numbers.

use std::io::ErrorKind;
use std::str::FromStr;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use redis::{Cmd, Connection, FromRedisValue, RedisError, RedisResult};
use value::{Trap, lock};

use crate::system;

const PATIENCE: Duration = Duration::from_secs(5);

/// Where a datastore is, as in `redis://host:6379/0`.
#[derive(Clone)]
pub struct RedisUrl(redis::Client);

impl FromStr for RedisUrl {
    type Err = String;

    fn from_str(url: &str) -> Result<Self, String> {
        let expected =
            "expected redis://[[USER]:PASSWORD@]HOST[:PORT][/DB], rediss://… for TLS, or redis+unix:///PATH";
        redis::Client::open(url).map(Self).map_err(|_| expected.into())
    }
}

pub struct Server {
    url: RedisUrl,
    idle: Mutex<Vec<Connection>>,
    spare_receipts: Mutex<Vec<Receipt>>,
}

pub struct Receipt {
    pub key: String,
    pub number: u64,
}

impl Server {
    pub fn new(url: RedisUrl) -> Self {
        Self { url, idle: Mutex::default(), spare_receipts: Mutex::default() }
    }

    /// Runs a command that keeps a receipt.
    pub fn change<T: FromRedisValue>(&self, command: impl FnOnce(&Receipt) -> Cmd) -> Result<T, Trap> {
        let new = || Receipt { key: format!("alan:receipt:{:x}", system::entropy()), number: 0 };
        let mut receipt = lock(&self.spare_receipts).pop().unwrap_or_else(new);
        receipt.number += 1;
        let mut was_sent = false;
        let answer = self.insist(&command(&receipt), &mut was_sent);
        lock(&self.spare_receipts).push(receipt);
        answer.map_err(|error| self.fault(&error, was_sent))
    }

    /// Runs a command that may run twice.
    pub fn ask<T: FromRedisValue>(&self, command: &Cmd) -> Result<T, Trap> {
        self.insist(command, &mut false).map_err(|error| self.fault(&error, false))
    }

    /// A connection that fails is replaced without a word: once, or for as long as only signals interrupt it.
    fn insist<T: FromRedisValue>(&self, command: &Cmd, was_sent: &mut bool) -> RedisResult<T> {
        let (began, mut idle, mut has_failed) = (Instant::now(), lock(&self.idle).pop(), false);
        loop {
            let is_new = idle.is_none();
            let answer = idle.take().map_or_else(|| self.connect(), Ok).and_then(|mut connection| {
                *was_sent = true;
                command.query(&mut connection).inspect(|_| lock(&self.idle).push(connection))
            });
            let Some(error) = answer.as_ref().err().filter(|error| error.is_io_error()) else {
                return answer;
            };
            // What has broken one connection has probably broken those that waited beside it.
            lock(&self.idle).clear();
            let goes_on = if is_interrupted(error) {
                began.elapsed() < 6 * PATIENCE
            } else {
                !std::mem::replace(&mut has_failed, true) && *was_sent && !(is_new && error.is_timeout())
            };
            if !goes_on {
                return answer;
            }
        }
    }

    fn connect(&self) -> RedisResult<Connection> {
        let connection = self.url.0.get_connection_with_timeout(PATIENCE)?;
        connection.set_read_timeout(Some(PATIENCE))?;
        connection.set_write_timeout(Some(PATIENCE))?;
        Ok(connection)
    }

    fn fault(&self, error: &RedisError, may_have_changed: bool) -> Trap {
        let place = self.url.0.get_connection_info().addr();
        let doubt = if may_have_changed { "; the change may or may not have been made" } else { "" };
        Trap::fault(match error {
            _ if error.is_timeout() => format!("the datastore at {place} does not answer{doubt}"),
            _ if error.is_io_error() => format!("cannot reach the datastore at {place}: {error}{doubt}"),
            _ => format!("the datastore at {place} refuses: {error}"),
        })
    }
}

/// The client library shows the IO error that it wraps only as text.
fn is_interrupted(error: &RedisError) -> bool {
    let number = error
        .to_string()
        .rsplit_once("(os error ")
        .and_then(|(_, rest)| rest.trim_end_matches(')').parse().ok());
    number.is_some_and(|number| std::io::Error::from_raw_os_error(number).kind() == ErrorKind::Interrupted)
}
