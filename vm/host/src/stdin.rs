//! Standard input, as text or bytes.
//!
//! Invariant: a read gives up its run's turn whether or not it has to wait, so how the input arrives
//! does not decide the order of handlers. Readers are served in the order that they ask.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::sync::Arc;

use tokio::sync::Mutex;
use value::ops::chunks;
use value::{Trap, Value};

use super::Reply;

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Line,
    All,
    /// All the rest, as a chunk.
    Bytes,
}

pub struct Input(Arc<Mutex<Buffer>>);

struct Buffer {
    /// `None` once it has ended.
    source: Option<Box<dyn Read + Send>>,
    /// In UTF-8, if the input is valid.
    unread: VecDeque<u8>,
    has_started: bool,
    lines_read: usize,
}

impl Input {
    pub fn new(source: Option<Box<dyn Read + Send>>) -> Self {
        let source = source.or_else(|| Some(Box::new(Lazy)));
        Self(Arc::new(Mutex::new(Buffer {
            source,
            unread: VecDeque::new(),
            has_started: false,
            lines_read: 0,
        })))
    }

    pub fn read(&self, extent: Extent) -> Result<Reply, Trap> {
        if let Ok(mut buffer) = self.0.try_lock()
            && buffer.holds(extent)
        {
            return buffer.take(extent).map(Reply::Yield);
        }
        let shared = self.0.clone();
        Ok(Reply::Pending(Box::pin(async move {
            let mut buffer = shared.lock_owned().await;
            let filled = tokio::task::spawn_blocking(move || buffer.fill(extent).map(|()| buffer)).await;
            match filled.unwrap_or_else(|error| Err(error.into())) {
                Ok(mut buffer) => buffer.take(extent),
                Err(error) => unreadable(&files::cause(&error)),
            }
        })))
    }
}

/// The process's standard input, which allocates its buffer when it is first named.
struct Lazy;

impl Read for Lazy {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        files::Patient(io::stdin()).read(bytes)
    }
}

fn unreadable(cause: &str) -> Result<Value, Trap> {
    Value::err(&format!("cannot read standard input: {cause}"))
}

impl Buffer {
    fn line_length(&self) -> Option<usize> {
        self.unread.iter().position(|&byte| byte == b'\n').map(|end| end + 1)
    }

    fn holds(&self, extent: Extent) -> bool {
        self.source.is_none() || extent == Extent::Line && self.line_length().is_some()
    }

    /// Blocks until the buffer holds the extent.
    fn fill(&mut self, extent: Extent) -> io::Result<()> {
        let (mut block, mut is_enough) = (vec![0; 1 << 16], self.holds(extent));
        while let Some(source) = self.source.as_mut().filter(|_| !is_enough) {
            match source.read(&mut block) {
                Ok(0) => self.source = None,
                Ok(count) => {
                    self.unread.try_reserve(count)?;
                    self.unread.extend(&block[..count]);
                    is_enough = extent == Extent::Line && block[..count].contains(&b'\n');
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        if std::mem::replace(&mut self.has_started, true) || extent == Extent::Bytes {
            Ok(())
        } else {
            self.settle_encoding()
        }
    }

    /// Nobody types UTF-16, so such input is read to its end and converted at once.
    fn settle_encoding(&mut self) -> io::Result<()> {
        let start = self.unread.make_contiguous();
        if files::Encoding::of(start) != files::Encoding::Utf8 {
            self.fill(Extent::All)?;
            let text = files::decode(std::mem::take(&mut self.unread).into());
            self.unread = text.map_err(|refusal| io::Error::other(refusal.to_string()))?.into_bytes().into();
        } else if start.starts_with("\u{feff}".as_bytes()) {
            self.unread.drain(..'\u{feff}'.len_utf8());
        }
        Ok(())
    }

    fn take(&mut self, extent: Extent) -> Result<Value, Trap> {
        if extent == Extent::Line && self.unread.is_empty() {
            return Value::err("end of input");
        }
        let line_length = if extent == Extent::Line { self.line_length() } else { None };
        let bytes: Vec<u8> = self.unread.drain(..line_length.unwrap_or(self.unread.len())).collect();
        self.lines_read += 1;
        match (std::str::from_utf8(&bytes), extent) {
            (_, Extent::Bytes) => chunks::pack(&bytes)?.ok(),
            (Ok(text), Extent::Line) => Value::text(text.lines().next().unwrap_or_default())?.ok(),
            (Ok(text), Extent::All) => Value::text(text)?.ok(),
            (Err(error), _) => {
                let (valid, rest) = bytes.split_at(error.valid_up_to());
                let line = self.lines_read + memchr::memchr_iter(b'\n', valid).count();
                unreadable(&format!("on line {line}, the byte 0x{:02X} is not UTF-8", rest[0]))
            }
        }
    }
}
