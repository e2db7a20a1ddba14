//! The program's standard output and error.
//!
//! Standard output is buffered. It is flushed before anything goes to standard error, before the
//! program waits or starts a process, at its end, and at every write to a terminal.

use std::io::{self, BufWriter, Write};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use value::{Stream, Trap, lock};

pub struct Output {
    streams: Mutex<Streams>,
    is_interactive: bool,
    /// Changed under the lock, but read without it: every request of a server ends with a flush.
    is_unflushed: AtomicBool,
}

struct Streams {
    out: BufWriter<Box<dyn Write + Send>>,
    error: Box<dyn Write + Send>,
}

impl Output {
    pub fn new(out: Box<dyn Write + Send>, error: Box<dyn Write + Send>, is_interactive: bool) -> Self {
        Self {
            streams: Mutex::new(Streams { out: BufWriter::with_capacity(1 << 16, out), error }),
            is_interactive,
            is_unflushed: false.into(),
        }
    }

    pub fn write(&self, stream: Stream, text: &str) -> Result<(), Trap> {
        self.with(|streams| match stream {
            Stream::Out if self.is_interactive => {
                streams.out.write_all(text.as_bytes()).and_then(|()| streams.out.flush())
            }
            Stream::Out => {
                self.is_unflushed.store(true, Relaxed);
                streams.out.write_all(text.as_bytes())
            }
            Stream::Error => streams.out.flush().and_then(|()| streams.error.write_all(text.as_bytes())),
        })
    }

    pub fn flush(&self) -> Result<(), Trap> {
        if !self.is_unflushed.load(Relaxed) {
            return Ok(());
        }
        self.with(|streams| streams.out.flush().map(|()| self.is_unflushed.store(false, Relaxed)))
    }

    fn with(&self, work: impl FnOnce(&mut Streams) -> io::Result<()>) -> Result<(), Trap> {
        work(&mut lock(&self.streams)).map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Trap::ClosedPipe,
            _ => Trap::fault(format!("cannot write the program's output: {error}")),
        })
    }
}
