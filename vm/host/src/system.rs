//! The environment, the clocks and chance.

use std::hash::{BuildHasher, RandomState};
use std::time::{Instant, SystemTime};

use graphcode::Prim;
use value::ops::scalar::from_float;
use value::{Trap, Value};

pub fn variable(name: &str) -> Result<Value, Trap> {
    match std::env::var_os(name).as_deref().map(|value| value.to_str()) {
        Some(Some(value)) => Value::text(value)?.ok(),
        Some(None) => Value::err(&format!("the environment variable {name} is not UTF-8")),
        None => Value::err(&format!("the environment variable {name} is not set")),
    }
}

pub fn wall_clock() -> Value {
    Value::word(match SystemTime::UNIX_EPOCH.elapsed() {
        Ok(after) => after.as_millis() as i64,
        Err(before) => -(before.duration().as_millis() as i64),
    })
}

pub fn milliseconds_since(start: Instant) -> Value {
    from_float(Prim::F64, start.elapsed().as_secs_f64() * 1e3).into()
}

/// The standard library draws its hash keys from the system, and changes them for each use.
pub fn entropy() -> i64 {
    RandomState::new().hash_one(0) as i64
}

/// A chunk from the system's secure source.
pub fn random_bytes(count: i64) -> Result<Value, Trap> {
    const MOST: i64 = 1 << 20;
    if !(0..=MOST).contains(&count) {
        return Err(Trap::fault(format!(
            "cannot make {count} random bytes: the number must be from 0 to {MOST}"
        )));
    }
    let mut bytes = vec![0; count as usize];
    getrandom::fill(&mut bytes)
        .map_err(|error| Trap::fault(format!("the system gives no random bytes: {error}")))?;
    value::ops::chunks::pack(&bytes)
}
