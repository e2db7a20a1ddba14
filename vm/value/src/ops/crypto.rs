//! Hashes and comparisons that are fit for secrets.

use ring::{digest, hmac};
use subtle::ConstantTimeEq;

use super::chunks::{pack, unpack};
use crate::repr::Value;
use crate::trap::Trap;

pub fn sha256(message: &Value) -> Result<Value, Trap> {
    pack(digest::digest(&digest::SHA256, &unpack(message)?).as_ref())
}

pub fn hmac_sha256(key: &Value, message: &Value) -> Result<Value, Trap> {
    pack(hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &unpack(key)?), &unpack(message)?).as_ref())
}

pub fn secure_equals(a: &Value, b: &Value) -> Result<Value, Trap> {
    Ok(bool::from(unpack(a)?.ct_eq(&unpack(b)?)).into())
}
