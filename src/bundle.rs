//! An executable with a program in it: `alan` itself, then AGC, the length of that, and a mark.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};

use graphcode::{Program, agc};

use crate::{Failure, output};

const MARK: [u8; 8] = *b"alan app";
const TRAILER: i64 = 16;

/// The bytes of an executable that runs `program`.
pub fn make(program: &Program) -> Result<Vec<u8>, Failure> {
    let mut bytes = (std::env::current_exe().and_then(fs::read)).map_err(|error| {
        Failure::Error(format!("Cannot read the alan executable: {}", output::cause(&error)))
    })?;
    let code = agc::write(program);
    bytes.extend([&code[..], &(code.len() as u64).to_le_bytes(), &MARK].concat());
    Ok(bytes)
}

/// The program in the running executable, if it has one.
pub fn own_program() -> Result<Option<Program>, Failure> {
    let Ok(Some((file, length))) = find_trailer() else { return Ok(None) };
    let damaged =
        |cause: String| Failure::Usage(format!("Cannot load the program in this executable: {cause}"));
    let code = read_before_trailer(file, length).map_err(|error| damaged(output::cause(&error)))?;
    agc::read(&code).map(Some).map_err(|problem| damaged(problem.message))
}

fn find_trailer() -> io::Result<Option<(File, u64)>> {
    let mut file = File::open(std::env::current_exe()?)?;
    let mut trailer = [[0; 8]; 2];
    file.seek(SeekFrom::End(-TRAILER))?;
    file.read_exact(trailer.as_flattened_mut())?;
    Ok((trailer[1] == MARK).then_some((file, u64::from_le_bytes(trailer[0]))))
}

fn read_before_trailer(mut file: File, length: u64) -> io::Result<Vec<u8>> {
    file.seek(SeekFrom::End((-TRAILER).saturating_sub_unsigned(length)))?;
    let mut bytes = Vec::new();
    file.take(length).read_to_end(&mut bytes).map(|_| bytes)
}
