//! Just enough of 64-bit, little-endian ELF to keep bytes in a section of their own, which `strip` leaves alone.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

const MAGIC: &[u8] = b"\x7fELF\x02\x01";
const NAME: &[u8] = b".alan\0";
const PROGRAM_BITS: u64 = 1;
/// The size of the file's header, and of a section's.
const HEADER: usize = 64;

// Fields of the file's header.
const TABLE: Range<usize> = 40..48;
const COUNT: Range<usize> = 60..62;
const NAMES: Range<usize> = 62..64;

// Fields of a section's header.
const NAME_OFFSET: Range<usize> = 0..4;
const TYPE: Range<usize> = 4..8;
const OFFSET: Range<usize> = 24..32;
const SIZE: Range<usize> = 32..40;

fn get(header: &[u8], field: Range<usize>) -> u64 {
    header[field].iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn set(header: &mut [u8], field: Range<usize>, number: usize) {
    header[field.clone()].copy_from_slice(&(number as u64).to_le_bytes()[..field.len()]);
}

/// The headers of a file's sections, which of them has their names, and those names.
struct Sections {
    headers: Vec<[u8; HEADER]>,
    names_index: usize,
    names: Vec<u8>,
}

impl Sections {
    fn read(file: &mut (impl Read + Seek)) -> Option<Self> {
        let mut read = |offset, length: u64| {
            // Room for an honest table saves reading it in pieces.
            let mut bytes = Vec::with_capacity(length.min(1 << 16) as usize);
            file.seek(SeekFrom::Start(offset))
                .and_then(|_| file.take(length).read_to_end(&mut bytes))
                .ok()?;
            (bytes.len() as u64 == length).then_some(bytes)
        };
        let head = read(0, HEADER as u64).filter(|head| head.starts_with(MAGIC))?;
        let headers = read(get(&head, TABLE), get(&head, COUNT) * HEADER as u64)?.as_chunks().0.to_vec();
        let names_index = get(&head, NAMES) as usize;
        let names = read(get(headers.get(names_index)?, OFFSET), get(&headers[names_index], SIZE))?;
        Some(Self { headers, names_index, names })
    }
}

/// Puts `contents` at the end of an executable, and in a section if the executable has those.
pub fn append(file: &mut Vec<u8>, contents: &[u8]) {
    if let Some(Sections { mut headers, names_index, mut names }) =
        Sections::read(&mut io::Cursor::new(&*file))
    {
        let mut added = [0; HEADER];
        set(&mut added, NAME_OFFSET, names.len());
        names.extend(NAME);
        set(&mut headers[names_index], OFFSET, file.len());
        set(&mut headers[names_index], SIZE, names.len());
        file.extend(names);
        let table = file.len().next_multiple_of(8);
        set(&mut added, TYPE, PROGRAM_BITS as usize);
        set(&mut added, OFFSET, table + (headers.len() + 1) * HEADER);
        set(&mut added, SIZE, contents.len());
        headers.push(added);
        set(file, TABLE, table);
        set(file, COUNT, headers.len());
        file.resize(table, 0);
        file.extend(headers.as_flattened());
    }
    file.extend(contents);
}

/// Where the section that [`append`] made ends, if there is one.
pub fn end_of_section(file: &mut (impl Read + Seek)) -> Option<u64> {
    let Sections { headers, names, .. } = Sections::read(file)?;
    let is_ours = |header: &&[u8; HEADER]| {
        names.get(get(*header, NAME_OFFSET) as usize..).is_some_and(|name| name.starts_with(NAME))
    };
    headers.iter().rfind(is_ours).and_then(|header| get(header, OFFSET).checked_add(get(header, SIZE)))
}
