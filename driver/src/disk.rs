//! Programs and modules that are files on disk: all the IO that the driver does.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use compiler::Sources;
use graphcode::agz;

use crate::decode::decode;

/// The most that one file may hold.
const MAX_BYTES: u64 = agz::MAX_BYTES;

pub struct Disk;

impl Sources for Disk {
    fn locate(&self, path: &Path) -> Option<PathBuf> {
        path.is_file().then(|| path.canonicalize().ok())?
    }

    fn read(&self, path: &Path) -> Result<String, String> {
        let bytes = read(path).map_err(|error| files::cause(&error))?;
        decode(bytes).map_err(|refusal| refusal.to_string())
    }

    fn name(&self, path: &Path) -> String {
        let here = std::env::current_dir().unwrap_or_default();
        path.strip_prefix(here).unwrap_or(path).display().to_string()
    }
}

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20));
    let file = fs::File::open(path)?;
    let size = file.metadata()?.len();
    if size > MAX_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize)?;
    // A pipe or a device has no size to go by.
    if file.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}
