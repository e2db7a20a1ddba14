//! A server's side of a connection, with two rules that hyper lacks: a client that stops reading is
//! dropped, and one that has only stopped writing, as `nc` does, still gets its answer.
//!
//! Only writing tells such a client from one that has gone, which then resets the connection. So at the end of its input
//! it is sent the first byte of its answer, which is the same for every answer.

use std::io::{self, ErrorKind, IoSlice};
use std::pin::Pin;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep};

/// How long a client may take none of its response.
const WRITE_PATIENCE: Duration = Duration::from_secs(30);
/// How often, and how many times, to look whether such a client has gone, before hyper is told of the end of its input.
const LOOK_INTERVAL: Duration = Duration::from_millis(100);
const MOST_LOOKS: u32 = 3000;
const FIRST_BYTE: &[u8] = b"H";

#[derive(Default)]
pub struct Peer {
    is_waiting: AtomicBool,
    has_left: AtomicBool,
}

impl Peer {
    pub fn set_waiting(&self, is_waiting: bool) {
        self.is_waiting.store(is_waiting, Relaxed);
    }

    /// Whether it is known to read no more.
    pub fn has_left(&self) -> bool {
        self.has_left.load(Relaxed)
    }
}

pub struct Socket<'a> {
    stream: &'a mut TcpStream,
    peer: &'a Peer,
    end: Option<Pin<Box<Sleep>>>,
    looks: u32,
    stall: Option<Pin<Box<Sleep>>>,
    /// Whether hyper has nothing left of an earlier answer.
    is_flushed: bool,
    /// Whether the first byte of the next answer has been sent.
    is_ahead: bool,
}

impl<'a> Socket<'a> {
    pub fn new(stream: &'a mut TcpStream, peer: &'a Peer) -> Self {
        Self { stream, peer, end: None, looks: 0, stall: None, is_flushed: true, is_ahead: false }
    }

    /// Ready once a client whose input has ended has gone, or has been waited for long enough.
    fn poll_departure(&mut self, context: &mut Context<'_>) -> Poll<()> {
        while self.looks < MOST_LOOKS {
            // The wait comes first, so that the request of a client that has left at once still reaches its handler.
            ready!(poll_timer(&mut self.end, LOOK_INTERVAL, context));
            (self.end, self.looks) = (None, self.looks + 1);
            if self.is_flushed && !self.is_ahead {
                self.is_ahead = self.stream.try_write(FIRST_BYTE).is_ok_and(|count| count > 0);
            }
            if !matches!(self.stream.take_error(), Ok(None)) {
                break;
            }
        }
        self.peer.has_left.store(true, Relaxed);
        Poll::Ready(())
    }
}

fn poll_timer(timer: &mut Option<Pin<Box<Sleep>>>, length: Duration, context: &mut Context<'_>) -> Poll<()> {
    timer.get_or_insert_with(|| Box::pin(sleep(length))).as_mut().poll(context)
}

impl AsyncRead for Socket<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let room = buffer.remaining();
        ready!(Pin::new(&mut *self.stream).poll_read(context, buffer))
            .inspect_err(|_| self.peer.has_left.store(true, Relaxed))?;
        if room > 0 && buffer.remaining() == room && self.peer.is_waiting.load(Relaxed) {
            ready!(self.poll_departure(context));
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket<'_> {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        parts: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.is_flushed = false;
        if parts.iter().any(|part| !part.is_empty()) && std::mem::take(&mut self.is_ahead) {
            return Poll::Ready(Ok(FIRST_BYTE.len()));
        }
        let stream = Pin::new(&mut *self.stream);
        let written = match parts {
            [part] => stream.poll_write(context, part),
            _ => stream.poll_write_vectored(context, parts),
        };
        if written.is_ready() {
            self.stall = None;
            return written;
        }
        poll_timer(&mut self.stall, WRITE_PATIENCE, context).map(|()| Err(ErrorKind::TimedOut.into()))
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.is_flushed = true;
        Pin::new(&mut *self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.stream).poll_shutdown(context)
    }
}
