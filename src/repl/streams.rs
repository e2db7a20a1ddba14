//! Standard input and output, as the prompt shares them with its entries' programs.
//!
//! Invariant: a program takes only the lines that it reads, and none after its run is over.

use std::collections::VecDeque;
use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use files::Patient;

use super::entries::{self, Lines};
use crate::{Failure, output};

/// The bytes that have arrived and that nobody has taken.
#[derive(Clone, Default)]
pub struct Input(Arc<Mutex<VecDeque<u8>>>);

/// A program's standard input.
pub struct Loan {
    input: Input,
    run: Weak<()>,
}

impl Input {
    /// The loan lasts as long as the second value.
    pub fn lend(&self) -> (Loan, Arc<()>) {
        let run = Arc::new(());
        (Loan { input: self.clone(), run: Arc::downgrade(&run) }, run)
    }

    fn unread(&self) -> MutexGuard<'_, VecDeque<u8>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for more bytes; whether any came.
    fn fill(&self) -> io::Result<bool> {
        let mut stdin = io::stdin().lock();
        // This reads past the standard library's buffer, so `is_ready` sees all that is left.
        let mut block = [0; 1 << 16];
        let count = Patient(&mut stdin).read(&mut block)?;
        self.unread().extend(&block[..count]);
        Ok(count > 0)
    }
}

impl Lines for Input {
    fn next(&mut self) -> Result<Option<String>, Failure> {
        let unreadable =
            |error| Failure::Error(format!("Cannot read standard input: {}", files::cause(&error)));
        let mut line = Vec::new();
        loop {
            self.unread().read_until(b'\n', &mut line).map_err(unreadable)?;
            if line.len() > entries::MAX_BYTES {
                return Err(entries::too_long());
            }
            if line.ends_with(b"\n") || !self.fill().map_err(unreadable)? {
                break;
            }
        }
        if !line.ends_with(b"\n") && line.contains(&b'\r') {
            // The input is over, and its lines have ended in `\r`.
            self.unread().extend(line.iter().map(|&byte| if byte == b'\r' { b'\n' } else { byte }));
            return self.next();
        }
        let refusal = |_| Failure::Error("Cannot read standard input: it is not UTF-8".into());
        Ok(String::from_utf8(line).map_err(refusal)?.lines().next().map(String::from))
    }

    fn peek(&mut self) -> Option<String> {
        const ENOUGH: usize = 256;
        if self.unread().len() < ENOUGH && is_ready(Duration::ZERO) == Some(true) {
            self.fill().ok()?;
        }
        let start: Vec<u8> =
            self.unread().iter().copied().take(ENOUGH).take_while(|&byte| byte != b'\n').collect();
        Some(String::from_utf8_lossy(&start).into_owned())
    }
}

impl Read for Loan {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while self.input.unread().is_empty() {
            let has_input = is_ready(Duration::from_millis(50)) != Some(false);
            if self.run.strong_count() == 0 || (has_input && !self.input.fill()?) {
                return Ok(0);
            }
        }
        let mut unread = self.input.unread();
        let line = unread.iter().position(|&byte| byte == b'\n').map_or(unread.len(), |end| end + 1);
        let room = bytes.len().min(line);
        unread.read(&mut bytes[..room])
    }
}

/// Whether a read of standard input would return within `patience`; none where the system cannot tell.
fn is_ready(patience: Duration) -> Option<bool> {
    #[cfg(unix)]
    {
        use rustix::event::{PollFd, PollFlags, poll};
        let stdin = io::stdin();
        let ready = poll(&mut [PollFd::new(&stdin, PollFlags::IN)], Some(&patience.try_into().ok()?));
        Some(ready.is_ok_and(|count| count > 0))
    }
    #[cfg(not(unix))]
    None
}

#[derive(Clone, Default)]
pub struct Output(Arc<Written>);

#[derive(Default)]
struct Written {
    is_inside_line: AtomicBool,
    is_closed: AtomicBool,
}

impl Output {
    /// Writes a line of the prompt's own.
    pub fn line(&self, text: &str) -> Result<(), Failure> {
        self.end_line(false);
        match writeln!(self.clone(), "{text}") {
            Err(error) if !self.is_closed() => {
                Err(Failure::Error(format!("Cannot write to standard output: {}", output::cause(&error))))
            }
            _ => Ok(()),
        }
    }

    /// Ends the line that a program has begun, or that something else `is_begun` with.
    pub fn end_line(&self, is_begun: bool) {
        if is_begun || self.0.is_inside_line.load(Relaxed) {
            _ = writeln!(self.clone());
        }
    }

    /// Whether the reader has gone away.
    pub fn is_closed(&self) -> bool {
        self.0.is_closed.load(Relaxed)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut stdout = Patient(io::stdout().lock());
        let written = stdout.write_all(bytes).and_then(|()| stdout.flush());
        self.0
            .is_closed
            .fetch_or(written.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe), Relaxed);
        bytes.last().inspect(|&&last| self.0.is_inside_line.store(last != b'\n', Relaxed));
        written.map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
