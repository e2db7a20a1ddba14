//! The program's standard output and error.
//!
//! Standard output is buffered. It is flushed before anything goes to standard error, before the program waits or
//! starts a process, at its end, at every write to a terminal, and else within a moment.

use std::io::{self, BufWriter, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, Weak};
use std::thread::{self, Thread};
use std::time::Duration;

use value::{Stream, Trap, lock};

/// So many writes go straight out, which spares a program that says little the threads that buffering needs.
const UNBUFFERED: u32 = 8;
const MOMENT: Duration = Duration::from_millis(20);

pub struct Output(Arc<Shared>);

struct Shared {
    streams: Mutex<Streams>,
    /// Changed under the lock, but read without it: every request of a server ends with a flush.
    is_unflushed: AtomicBool,
    /// Whether something else ends the program in good order at a signal, or it is not ours to end.
    leaves_signals: AtomicBool,
}

struct Streams {
    out: BufWriter<Box<dyn Write + Send>>,
    error: Box<dyn Write + Send>,
    /// Until buffering begins. `None` for never.
    writes_left: Option<u32>,
    flusher: Option<Thread>,
}

/// Where standard output goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Sink {
    Terminal,
    PipeOrFile,
    /// A writer of the program that embeds the VM.
    Embedder,
}

impl Output {
    pub fn new(out: Box<dyn Write + Send>, error: Box<dyn Write + Send>, sink: Sink) -> Self {
        let writes_left = (sink != Sink::Terminal).then_some(UNBUFFERED);
        let streams =
            Streams { out: BufWriter::with_capacity(1 << 16, out), error, writes_left, flusher: None };
        let leaves_signals = (sink == Sink::Embedder).into();
        Self(Arc::new(Shared { streams: Mutex::new(streams), is_unflushed: false.into(), leaves_signals }))
    }

    pub fn write(&self, stream: Stream, bytes: impl AsRef<[u8]>) -> Result<(), Trap> {
        self.0.with(|streams| {
            if stream == Stream::Error {
                return streams.out.flush().and_then(|()| streams.error.write_all(bytes.as_ref()));
            }
            streams.out.write_all(bytes.as_ref())?;
            if streams.writes_left == Some(0) {
                streams.flusher = self.start_flusher().ok();
            }
            streams.writes_left = streams.writes_left.and_then(|left| left.checked_sub(1));
            let Some(flusher) = &streams.flusher else { return streams.out.flush() };
            if !self.0.is_unflushed.load(Relaxed) {
                self.0.is_unflushed.store(true, Relaxed);
                flusher.unpark();
            }
            Ok(())
        })
    }

    pub fn flush(&self) -> Result<(), Trap> {
        self.0.flush()
    }

    /// A server stops in its own way, and flushes at its end.
    pub(crate) fn leave_signals(&self) {
        self.0.leaves_signals.store(true, Relaxed);
    }

    fn start_flusher(&self) -> io::Result<Thread> {
        #[cfg(unix)]
        if !self.0.leaves_signals.load(Relaxed) {
            let shared = Arc::downgrade(&self.0);
            crate::signals::before_dying(move || {
                shared.upgrade().is_none_or(|shared| shared.await_last_flush())
            })?;
        }
        let shared: Weak<Shared> = Arc::downgrade(&self.0);
        let flush_lately = move || {
            // An output that has failed fails again at the program's own flush.
            while shared.upgrade().map(|shared| shared.flush()).is_some() {
                thread::park();
                thread::sleep(MOMENT);
            }
        };
        Ok(thread::Builder::new().spawn(flush_lately)?.thread().clone())
    }
}

impl Shared {
    fn flush(&self) -> Result<(), Trap> {
        if !self.is_unflushed.load(Relaxed) {
            return Ok(());
        }
        self.with(|streams| streams.out.flush().map(|()| self.is_unflushed.store(false, Relaxed)))
    }

    /// Says whether a signal should now end the process. A reader that takes nothing cannot hold that up for long.
    #[cfg(unix)]
    fn await_last_flush(self: Arc<Self>) -> bool {
        const PATIENCE: Duration = Duration::from_secs(1);
        if self.leaves_signals.load(Relaxed) {
            return false;
        }
        let (flushed, is_flushed) = std::sync::mpsc::channel();
        let flush_and_hold = move || {
            let mut streams = lock(&self.streams);
            _ = flushed.send(streams.out.flush());
            // No later write may start, to be cut short.
            thread::sleep(PATIENCE);
        };
        _ = thread::Builder::new().spawn(flush_and_hold).map(|_| is_flushed.recv_timeout(PATIENCE));
        true
    }

    fn with(&self, work: impl FnOnce(&mut Streams) -> io::Result<()>) -> Result<(), Trap> {
        work(&mut lock(&self.streams)).map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => Trap::ClosedPipe,
            _ => Trap::fault(format!("cannot write the program's output: {error}")),
        })
    }
}

impl Drop for Streams {
    fn drop(&mut self) {
        self.flusher.iter().for_each(Thread::unpark);
    }
}
