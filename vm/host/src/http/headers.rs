//! Headers as programs have them: an array of KeyVals, which the library makes a map of.
//!
//! A map has each key once. So a further line of one name has a key with a number after a space, as `set-cookie 2`,
//! which no header's own name can be.

use std::borrow::Cow;

use hyper::HeaderMap;
use hyper::header::{COOKIE, HeaderName, HeaderValue, SET_COOKIE, TRANSFER_ENCODING};
use value::{Trap, Value};

/// The values of a repeated name are joined, as RFC 9110 allows for all but `Set-Cookie`.
pub fn to_value(headers: &HeaderMap) -> Result<Value, Trap> {
    let pairs = Value::with_capacity(headers.keys_len())?;
    let add = |key: &str, value: &str| {
        pairs.as_array_mut()?.push(Value::record([Value::text(key)?, Value::text(value)?])?)
    };
    for name in headers.keys() {
        let mut values = headers.get_all(name).iter().map(|value| text(value.as_bytes()));
        let mut first = values.next().unwrap_or_default();
        if name == SET_COOKIE {
            add(name.as_str(), &first)?;
            (2..).zip(values).try_for_each(|(number, value)| add(&format!("{name} {number}"), &value))?;
        } else {
            values.for_each(|next| first.to_mut().extend([if name == COOKIE { "; " } else { ", " }, &next]));
            add(name.as_str(), &first)?;
        }
    }
    Ok(pairs)
}

/// What is not UTF-8 is Latin-1, as headers once were.
fn text(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Cow::Borrowed)
}

/// An error if HTTP cannot carry one of them: so no text can end its header and begin another. A later header replaces
/// one of the same name unless it has a number, and how the body is framed is not the program's to say.
pub fn from_value(pairs: &Value) -> Result<Result<HeaderMap, String>, Trap> {
    let mut headers = HeaderMap::new();
    for pair in pairs.elements()? {
        let (key, value) = (pair.field(0)?, pair.field(1)?);
        let key = key.as_str()?;
        let numbered = key.split_once(' ').filter(|(_, number)| number.parse::<u32>().is_ok());
        let Ok(name) = HeaderName::from_bytes(numbered.map_or(key, |(name, _)| name).as_bytes()) else {
            return Ok(Err(format!("{key:?} cannot be the name of a header")));
        };
        // The value may be a secret, and messages get logged.
        let Ok(value) = HeaderValue::from_bytes(value.as_str()?.as_bytes()) else {
            return Ok(Err(format!("the header {name} has a line break or another control character")));
        };
        let is_added = match numbered {
            _ if name == TRANSFER_ENCODING => true,
            Some(_) => headers.try_append(name, value).is_ok(),
            None => headers.try_insert(name, value).is_ok(),
        };
        if !is_added {
            return Ok(Err("there are too many headers".into()));
        }
    }
    Ok(Ok(headers))
}
