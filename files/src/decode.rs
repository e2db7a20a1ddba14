//! Reads text in the encodings that people save it in.

use std::fmt;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Bytes that are not text.
#[derive(Debug)]
pub struct Undecodable {
    /// The text up to the place at fault.
    pub before: String,
    /// What can be read of the rest of that line.
    pub after: String,
    pub cause: String,
}

impl fmt::Display for Undecodable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "on line {}, {}; save it as UTF-8", self.before.matches('\n').count() + 1, self.cause)
    }
}

/// UTF-8 or UTF-16, without its byte-order mark.
pub fn decode(bytes: Vec<u8>) -> Result<String, Undecodable> {
    let mut text = match (bytes.as_slice(), utf16_unit(&bytes)) {
        ([0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..], _) => {
            return Err(refuse("", "the file is in UTF-32"));
        }
        (_, Some(unit)) => utf16(&bytes, unit)?,
        _ => String::from_utf8(bytes)
            .map_err(|error| not_utf8(error.as_bytes(), error.utf8_error().valid_up_to()))?,
    };
    text.drain(..text.len() - text.trim_start_matches(BYTE_ORDER_MARK).len());
    Ok(text)
}

/// Where the code of a program starts: after a byte-order mark and a `#!` line, but before the end of that
/// line, so that lines keep their numbers.
pub fn code_start(text: &str) -> usize {
    let mut code = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
    if code.starts_with("#!") {
        code = code.trim_start_matches(|c| c != '\n');
    }
    text.len() - code.len()
}

/// Whether text that starts with these bytes is in UTF-16.
pub fn is_utf16(start: &[u8]) -> bool {
    utf16_unit(start).is_some()
}

/// With no mark, UTF-16 shows in the zero bytes of its first ASCII characters.
fn utf16_unit(start: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match start {
        [0xff, 0xfe, ..] | [1..0x80, 0, 1..0x80, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..0x80, 0, 1..0x80, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Undecodable> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for c in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(c.map_err(|_| refuse(&text, "the file is in UTF-16, but has half a character here"))?);
    }
    if odd_byte.is_empty() {
        Ok(text)
    } else {
        Err(refuse(&text, "the file is in UTF-16, but ends in half a character"))
    }
}

fn not_utf8(bytes: &[u8], offset: usize) -> Undecodable {
    if bytes.contains(&0) {
        return refuse("", "the file holds binary data, not text");
    }
    let byte = bytes[offset];
    let cause = format!(
        "the byte 0x{byte:02X} is not UTF-8: the file seems to be in a legacy code page, such as Windows-1252"
    );
    let rest_of_line = bytes[offset + 1..].split(|&byte| byte == b'\n').next().unwrap_or_default();
    let after = String::from_utf8_lossy(rest_of_line).into_owned();
    Undecodable { after, ..refuse(&String::from_utf8_lossy(&bytes[..offset]), &cause) }
}

fn refuse(before: &str, cause: &str) -> Undecodable {
    let before = before.trim_start_matches(BYTE_ORDER_MARK).to_owned();
    Undecodable { before, after: String::new(), cause: cause.to_owned() }
}
