//! An executable with a program in it: `alan` itself, then AGC, its source positions, the lengths of those
//! two, and a mark. Where it can, it keeps those in a section, since `strip` drops what is in none.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};

use graphcode::{Program, agc};

use crate::positions::Positions;
use crate::{Failure, elf, output};

const MARK: [u8; 8] = *b"alan app";
const TRAILER: i64 = 24;

/// The bytes of an executable that runs `program`.
pub fn make(program: &Program, positions: &Positions) -> Result<Vec<u8>, Failure> {
    let mut bytes = (std::env::current_exe().and_then(fs::read)).map_err(|error| {
        Failure::Error(format!("Cannot read the alan executable: {}", output::cause(&error)))
    })?;
    let code = agc::write(program);
    let lengths = [&code, &positions.0].map(|part| (part.len() as u64).to_le_bytes());
    elf::append(&mut bytes, &[&code[..], &positions.0, lengths.as_flattened(), &MARK].concat());
    Ok(bytes)
}

/// The program in the running executable, if it has one.
pub fn own_program() -> Result<Option<(Program, Positions)>, Failure> {
    let Ok(Some((file, [code, positions]))) = find_trailer() else { return Ok(None) };
    let damaged =
        |cause: String| Failure::Usage(format!("Cannot load the program in this executable: {cause}"));
    let mut bytes = read_before_trailer(file, code.saturating_add(positions))
        .map_err(|error| damaged(output::cause(&error)))?;
    let positions = Positions(bytes.split_off(bytes.len().min(code as usize)));
    agc::read(&bytes).map(|program| Some((program, positions))).map_err(|problem| damaged(problem.message))
}

fn find_trailer() -> io::Result<Option<(File, [u64; 2])>> {
    let mut file = File::open(std::env::current_exe()?)?;
    let mut trailer = [[0; 8]; 3];
    let end = elf::end_of_section(&mut file)
        .map_or(SeekFrom::End(-TRAILER), |end| SeekFrom::Start(end.saturating_sub(TRAILER as u64)));
    file.seek(end)?;
    file.read_exact(trailer.as_flattened_mut())?;
    let [code, positions, mark] = trailer;
    Ok((mark == MARK).then_some((file, [code, positions].map(u64::from_le_bytes))))
}

fn read_before_trailer(mut file: File, length: u64) -> io::Result<Vec<u8>> {
    file.seek(SeekFrom::Current((-TRAILER).saturating_sub_unsigned(length)))?;
    let mut bytes = Vec::new();
    file.take(length).read_to_end(&mut bytes).map(|_| bytes)
}
