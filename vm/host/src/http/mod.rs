//! HTTP/1.1 on hyper, and the values that requests and responses are to programs.

mod body;
mod client;
mod pending;
mod server;
mod socket;

use std::borrow::Cow;

use hyper::HeaderMap;
use hyper::header::{HeaderName, HeaderValue, TRANSFER_ENCODING};
use value::{Trap, Value};

pub use client::Clients;
pub use pending::Requests;
pub use server::{Shape, serve};

/// An array of KeyVals, with the values of a repeated name joined. Bytes that are not UTF-8 become U+FFFD.
fn headers_to_value(headers: &HeaderMap) -> Result<Value, Trap> {
    Value::collect(headers.keys().map(|name| {
        let values = headers.get_all(name).iter().map(|value| String::from_utf8_lossy(value.as_bytes()));
        let joined = values.reduce(|joined, next| Cow::Owned(format!("{joined}, {next}")));
        Value::record([Value::text(name.as_str())?, Value::text(&joined.unwrap_or_default())?])
    }))
}

/// `None` if HTTP cannot carry one of them: so no text can end its header and begin another. A later
/// header replaces one of the same name, and how the body is framed is not the program's to say.
fn headers_from_value(pairs: &Value) -> Result<Option<HeaderMap>, Trap> {
    let mut headers = HeaderMap::new();
    for pair in pairs.elements()? {
        let name = HeaderName::from_bytes(pair.field(0)?.as_str()?.as_bytes());
        let (Ok(name), Ok(value)) = (name, HeaderValue::from_bytes(pair.field(1)?.as_str()?.as_bytes()))
        else {
            return Ok(None);
        };
        if name != TRANSFER_ENCODING && headers.try_insert(name, value).is_err() {
            return Ok(None);
        }
    }
    Ok(Some(headers))
}
