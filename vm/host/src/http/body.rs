//! Reads a body whole, within limits of size and time.

use std::time::Duration;

use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};
use tokio::time::{Instant, timeout_at};

/// A sender that is slower than this on average runs out of time, however steady it is.
const LEAST_BYTES_PER_SECOND: usize = 1024;

pub enum Unread {
    TooLarge,
    TooSlow,
    Broken(hyper::Error),
}

/// `patience` is the longest pause.
pub async fn read(mut body: Incoming, most_bytes: usize, patience: Duration) -> Result<Vec<u8>, Unread> {
    if body.size_hint().lower() > most_bytes as u64 {
        return Err(Unread::TooLarge);
    }
    let mut bytes = Vec::new();
    if body.is_end_stream() {
        return Ok(bytes);
    }
    let start = Instant::now();
    loop {
        let earned = start + Duration::from_secs((bytes.len() / LEAST_BYTES_PER_SECOND) as u64);
        let frame = timeout_at(earned.min(Instant::now()) + patience, body.frame()).await;
        let Some(frame) = frame.map_err(|_| Unread::TooSlow)? else { return Ok(bytes) };
        let data = frame.map_err(Unread::Broken)?.into_data().unwrap_or_default();
        if bytes.len() + data.len() > most_bytes {
            return Err(Unread::TooLarge);
        }
        bytes.extend_from_slice(&data);
    }
}
