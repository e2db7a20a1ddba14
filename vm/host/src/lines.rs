//! Files that a strand reads a batch of lines at a time, in memory that does not grow with the file.

use std::fs::File;
use std::io::{self, Read};

use files::Encoding;
use rustc_hash::FxHashMap;
use value::ops::text;
use value::{Trap, Value};

use crate::fs::outcome;

const BLOCK: usize = 64 << 10;
const MOST_LINE_BYTES: usize = 64 << 20;

/// A file is closed at its end, at an error, or with its strand.
#[derive(Default)]
pub struct OpenFiles {
    readers: FxHashMap<i64, Reader>,
    last_handle: i64,
}

struct Reader {
    path: String,
    file: File,
    /// Known once the first block is read.
    encoding: Option<Encoding>,
    unread: Vec<u8>,
    lines_read: usize,
}

impl OpenFiles {
    /// A Result of a handle.
    pub fn open(&mut self, path: &str) -> Result<Value, Trap> {
        outcome("read", path, File::open(path), |file| {
            self.last_handle += 1;
            let reader =
                Reader { path: path.into(), file, encoding: None, unread: Vec::new(), lines_read: 0 };
            self.readers.insert(self.last_handle, reader);
            Ok(self.last_handle.into())
        })
    }

    /// A Result of the next lines, of which there are none only at the end.
    pub fn next(&mut self, handle: i64) -> Result<Value, Trap> {
        let Some(mut reader) = self.readers.remove(&handle) else { return Value::record([])?.ok() };
        let (batch, path) = (reader.batch(), reader.path.clone());
        outcome("read", &path, batch, |batch| {
            let lines = text::lines(&batch)?;
            reader.lines_read += lines.length()?;
            self.readers.extend((!batch.is_empty()).then_some((handle, reader)));
            Ok(lines)
        })
    }
}

impl Reader {
    fn batch(&mut self) -> io::Result<String> {
        let is_first = self.encoding.is_none();
        let (encoding, length) = loop {
            let start = self.unread.len();
            // Looking at a long line again and again would be quadratic, were the blocks not to grow with it.
            let wanted = BLOCK.max(start);
            let has_ended = (&mut self.file).take(wanted as u64).read_to_end(&mut self.unread)? < wanted;
            let encoding = *self.encoding.get_or_insert_with(|| Encoding::of(&self.unread));
            match encoding.whole_lines(&self.unread) {
                _ if has_ended => break (encoding, self.unread.len()),
                0 if self.unread.len() < MOST_LINE_BYTES => {}
                0 => {
                    let (line, limit) = (self.lines_read + 1, MOST_LINE_BYTES >> 20);
                    return Err(io::Error::other(format!("line {line} is longer than {limit} MiB")));
                }
                length => break (encoding, length),
            }
        };
        let text = encoding.decode(self.unread.drain(..length).collect());
        let text = text.map_err(|refusal| io::Error::other(refusal.describe(self.lines_read)))?;
        Ok(if is_first { text.trim_start_matches('\u{feff}').into() } else { text })
    }
}
