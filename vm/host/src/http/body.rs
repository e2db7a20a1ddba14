//! Reads a body whole, within limits of size and time.

use std::time::Duration;

use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};

use crate::patience::patiently;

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
    let mut waited = Duration::ZERO;
    loop {
        let earned = Duration::from_secs((bytes.len() / LEAST_BYTES_PER_SECOND) as u64);
        let left = patience.saturating_sub(waited.saturating_sub(earned));
        let (frame, pause) = patiently(left, body.frame()).await.ok_or(Unread::TooSlow)?;
        waited += pause;
        let Some(frame) = frame else { return Ok(bytes) };
        let data = frame.map_err(Unread::Broken)?.into_data().unwrap_or_default();
        if bytes.len() + data.len() > most_bytes {
            return Err(Unread::TooLarge);
        }
        bytes.extend_from_slice(&data);
    }
}
