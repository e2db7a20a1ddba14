//! The process's own streams, which other processes share and may have made non-blocking.

use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::time::Duration;

/// A stream whose calls wait, where they would fail for now or be interrupted.
pub struct Patient<T>(pub T);

fn insisting<T>(mut call: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    const LONGEST_PAUSE: Duration = Duration::from_millis(20);
    let mut pause = Duration::from_micros(50);
    loop {
        match call() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                std::thread::sleep(pause);
                pause = LONGEST_PAUSE.min(pause * 2);
            }
            outcome => return outcome,
        }
    }
}

impl<T: Read> Read for Patient<T> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        insisting(|| self.0.read(bytes))
    }
}

impl<T: Write> Write for Patient<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        insisting(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        insisting(|| self.0.flush())
    }
}

/// What a path such as `/dev/stdout` names. To open it afresh would lose its place in a file behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standard {
    Out,
    Error,
    /// Another descriptor, which can only be appended to.
    Other,
}

impl Standard {
    pub fn named_by(path: &Path) -> Option<Self> {
        let own = format!("/proc/{}/fd", std::process::id());
        crate::replace::links(path).find_map(|path| {
            let (folder, name) = (path.parent()?.canonicalize().ok()?, path.file_name()?);
            let is_descriptor = folder == Path::new("/dev/fd") || folder == Path::new(&own);
            is_descriptor.then(|| {
                if name == "1" {
                    Self::Out
                } else if name == "2" {
                    Self::Error
                } else {
                    Self::Other
                }
            })
        })
    }
}
