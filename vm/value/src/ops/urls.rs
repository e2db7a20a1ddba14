//! Percent-encoding, and the `name=value&…` format of queries and forms.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::text::refuse;
use crate::repr::Value;
use crate::trap::Trap;

/// All but the unreserved characters of RFC 3986.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

pub fn encode(text: &str) -> Result<Value, Trap> {
    utf8_percent_encode(text, ESCAPED).try_fold(Value::text("")?, Value::append)
}

pub fn decode(text: &str) -> Result<Value, Trap> {
    // The crate would let a broken escape through as it is.
    let is_escape = |offset: &usize| {
        text.as_bytes().get(offset + 1..offset + 3).is_some_and(|pair| pair.iter().all(u8::is_ascii_hexdigit))
    };
    if let Some(offset) = memchr::memchr_iter(b'%', text.as_bytes()).find(|offset| !is_escape(offset)) {
        return refuse(text, &format!("lacks two hexadecimal digits after the % at byte {offset}"));
    }
    match percent_decode_str(text).decode_utf8() {
        Ok(decoded) => Value::text(&decoded)?.ok(),
        Err(_) => refuse(text, "has escapes that are not UTF-8"),
    }
}

pub fn parse_form(text: &str) -> Result<Value, Trap> {
    let pairs = form_urlencoded::parse(text.as_bytes());
    Value::collect(pairs.map(|(name, value)| Value::collect([Value::text(&name), Value::text(&value)])))
}
