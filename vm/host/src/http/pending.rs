//! The requests that wait for an answer.
//!
//! Invariant: a request is answered once. If nothing can answer it any more it is forgotten, and the
//! server makes that a 500.

use std::sync::{Arc, Mutex};

use bytes::Bytes;
use http_body_util::Full;
use hyper::header::{CONTENT_LENGTH, HeaderValue};
use hyper::{Response, StatusCode};
use rustc_hash::FxHashMap;
use tokio::sync::oneshot;
use value::ops::chunks;
use value::{Trap, Value, lock};

use super::headers;
use super::socket::Peer;
use crate::events::Claim;
use crate::system;

/// Requests whose clients have left are kept, so that `send` can say so, until there are this many.
const MOST_KEPT: usize = 1 << 16;

pub type Answer = Response<Full<Bytes>>;

#[derive(Default)]
pub struct Requests(Mutex<Waiting>);

#[derive(Default)]
struct Waiting {
    entries: FxHashMap<i64, Entry>,
    last_id: i64,
    sweep_at: usize,
}

struct Entry {
    sender: oneshot::Sender<Answer>,
    peer: Arc<Peer>,
    is_head: bool,
    body: Bytes,
}

impl Requests {
    pub(super) fn add(
        &self,
        peer: Arc<Peer>,
        is_head: bool,
        body: Bytes,
    ) -> (Claim, oneshot::Receiver<Answer>) {
        let (sender, receiver) = oneshot::channel();
        let mut waiting = lock(&self.0);
        if waiting.last_id == 0 {
            // Ids are like no other number in the datastore, and no other server's, yet fit a float64.
            waiting.last_id = 1 << 51 | system::entropy() & ((1 << 51) - 1);
        }
        if waiting.entries.len() >= waiting.sweep_at {
            waiting.entries.retain(|_, entry| !entry.sender.is_closed());
            waiting.sweep_at = MOST_KEPT.max(waiting.entries.len() * 2);
        }
        waiting.last_id += 1;
        let id = waiting.last_id;
        waiting.entries.insert(id, Entry { sender, peer, is_head, body });
        (Claim { id, is_shared: false }, receiver)
    }

    pub fn forget(&self, id: i64) {
        lock(&self.0).entries.remove(&id);
    }

    pub fn forget_all(&self) {
        lock(&self.0).entries.clear();
    }

    /// A Result of the request's body as a chunk.
    pub fn body(&self, id: i64) -> Result<Value, Trap> {
        let body = lock(&self.0).entries.get(&id).map(|entry| entry.body.clone());
        body.map_or_else(
            || Value::err("the request has been answered, and its bytes are gone"),
            |body| chunks::pack(&body)?.ok(),
        )
    }

    /// `response` is `[status, headers, body, id]`, and `bytes` take the place of its body.
    pub fn send(&self, id: i64, response: &Value, bytes: Option<Vec<u8>>) -> Result<Value, Trap> {
        let body = match bytes {
            Some(bytes) => bytes.into(),
            None => Bytes::copy_from_slice(response.field(2)?.as_str()?.as_bytes()),
        };
        let (is_empty, mut answer) = (body.is_empty(), answer(response, body)?);
        let Some(Entry { sender, peer, is_head, .. }) = lock(&self.0).entries.remove(&id) else {
            return Value::err("cannot call send twice for the same connection");
        };
        // An answer to HEAD may give the length of a body that it does not have.
        let is_number =
            |length: &HeaderValue| length.to_str().is_ok_and(|length| length.parse::<u64>().is_ok());
        if !(is_head && is_empty && answer.headers().get(CONTENT_LENGTH).is_some_and(is_number)) {
            answer.headers_mut().remove(CONTENT_LENGTH);
        }
        let has_left = peer.has_left();
        if sender.send(answer).is_err() || has_left {
            return Value::err("could not send response to server");
        }
        Value::text("ok")?.ok()
    }
}

fn answer(response: &Value, body: Bytes) -> Result<Answer, Trap> {
    let status =
        u16::try_from(response.field(0)?.as_word()?).ok().and_then(|code| StatusCode::from_u16(code).ok());
    // A status below 200 is no answer: it promises another.
    let status = status.filter(|status| !status.is_informational());
    let (Some(status), Ok(headers)) = (status, headers::from_value(&response.field(1)?)?) else {
        return Ok(refusal(StatusCode::INTERNAL_SERVER_ERROR));
    };
    let mut answer = Response::new(body.into());
    (*answer.status_mut(), *answer.headers_mut()) = (status, headers);
    Ok(answer)
}

pub fn refusal(status: StatusCode) -> Answer {
    let mut answer = Response::new(status.canonical_reason().unwrap_or_default().into());
    *answer.status_mut() = status;
    answer
}
