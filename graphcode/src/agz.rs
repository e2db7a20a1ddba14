//! AGZ: an AGC file in one gzip member.

use std::io::{self, Read, Write};

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;

use crate::{Code, Problem, Program, agc};

pub const MAGIC: &[u8; 2] = b"\x1f\x8b";

/// The most that a file may inflate to.
pub const MAX_BYTES: u64 = 256 << 20;

pub fn write(program: &Program) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(&agc::write(program)).and_then(|()| encoder.finish()).expect("memory takes any write")
}

pub fn read(bytes: &[u8]) -> Result<Program, Problem> {
    let damaged =
        |error| Problem::new(Code::Damaged, format!("the AGZ file is cut short or damaged: {error}"));
    // Measuring first costs a second pass, and lets a file that inflates without end take no memory.
    let size = io::copy(&mut GzDecoder::new(bytes).take(MAX_BYTES + 1), &mut io::sink()).map_err(damaged)?;
    let mut inflated = Vec::new();
    if size > MAX_BYTES {
        let message = format!("the AGZ file inflates to more than the limit of {} MiB", MAX_BYTES >> 20);
        return Err(Problem::new(Code::Limit, message));
    } else if inflated.try_reserve_exact(size as usize).is_err() {
        return Err(Problem::new(
            Code::Limit,
            format!("there is no memory to inflate the AGZ file to {size} bytes"),
        ));
    }
    GzDecoder::new(bytes).read_to_end(&mut inflated).map_err(damaged)?;
    agc::read(&inflated)
}
