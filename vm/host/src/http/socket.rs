//! A server's side of a connection, with two rules that hyper lacks: a client that stops reading is
//! dropped, and one that has only stopped writing, as `nc` does, still gets a prompt answer.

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
/// How long the end of a client's input is kept from hyper, which would drop its request.
const END_DELAY: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Peer {
    is_waiting: AtomicBool,
    has_left: AtomicBool,
}

impl Peer {
    pub fn set_waiting(&self, is_waiting: bool) {
        self.is_waiting.store(is_waiting, Relaxed);
    }

    /// Whether its input has ended. Nothing tells if it is still reading.
    pub fn has_left(&self) -> bool {
        self.has_left.load(Relaxed)
    }
}

pub struct Socket<'a> {
    stream: &'a mut TcpStream,
    peer: &'a Peer,
    end: Option<Pin<Box<Sleep>>>,
    stall: Option<Pin<Box<Sleep>>>,
}

impl<'a> Socket<'a> {
    pub fn new(stream: &'a mut TcpStream, peer: &'a Peer) -> Self {
        Self { stream, peer, end: None, stall: None }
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
        ready!(Pin::new(&mut *self.stream).poll_read(context, buffer))?;
        if room > 0 && buffer.remaining() == room && self.peer.is_waiting.load(Relaxed) {
            self.peer.has_left.store(true, Relaxed);
            ready!(poll_timer(&mut self.end, END_DELAY, context));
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
        Pin::new(&mut *self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.stream).poll_shutdown(context)
    }
}
