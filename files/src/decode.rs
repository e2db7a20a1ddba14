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

impl Undecodable {
    /// What is wrong and where, in a text that has so many lines before these bytes.
    pub fn describe(&self, earlier_lines: usize) -> String {
        format!(
            "on line {}, {}; save it as UTF-8",
            earlier_lines + self.before.matches('\n').count() + 1,
            self.cause
        )
    }
}

impl fmt::Display for Undecodable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(0))
    }
}

/// UTF-8 or UTF-16, without its byte-order mark.
pub fn decode(bytes: Vec<u8>) -> Result<String, Undecodable> {
    let mut text = Encoding::of(&bytes).decode(bytes)?;
    text.drain(..text.len() - text.trim_start_matches(BYTE_ORDER_MARK).len());
    Ok(text)
}

/// A program's text with `\n` in place of each `\r\n`, or of each `\r` if that is how all its lines end.
pub fn with_plain_line_ends(text: String) -> String {
    match text.contains('\r') {
        true => text.replace(if text.contains('\n') { "\r\n" } else { "\r" }, "\n"),
        false => text,
    }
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16 { is_little_endian: bool },
    Utf32,
}

impl Encoding {
    /// That of a text which starts with these bytes.
    pub fn of(start: &[u8]) -> Self {
        match start {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Self::Utf32,
            [0xff, 0xfe, ..] => Self::Utf16 { is_little_endian: true },
            [0xfe, 0xff, ..] => Self::Utf16 { is_little_endian: false },
            [1..0x80, 0, 1..0x80, 0, ..] => Self::unmarked(start, true),
            [0, 1..0x80, 0, 1..0x80, ..] => Self::unmarked(start, false),
            _ => Self::Utf8,
        }
    }

    /// With no mark, UTF-16 shows in the zero bytes of its first ASCII characters, but so may a list with NULs between
    /// its names. That is valid UTF-8, has no line end of UTF-16, and has letters where UTF-16 has its high bytes.
    fn unmarked(start: &[u8], is_little_endian: bool) -> Self {
        let is_utf8 = std::str::from_utf8(start).err().is_none_or(|error| error.error_len().is_none());
        let units = || start.as_chunks().0.iter().map(|&pair| unit(is_little_endian)(pair));
        let is_list = is_utf8
            && units().any(|unit| unit >= 0x2000 || unit == 0)
            && !units().any(|unit| unit == b'\n'.into());
        if is_list { Self::Utf8 } else { Self::Utf16 { is_little_endian } }
    }

    /// The length of the first bytes that end in a line end, or zero. A CR at the very end may have an LF to come.
    pub fn whole_lines(self, bytes: &[u8]) -> usize {
        let (width, low) = match self {
            Self::Utf16 { is_little_endian } => (2, usize::from(!is_little_endian)),
            _ => (1, 0),
        };
        let is = |unit: &[u8], byte| unit[low] == byte && (width == 1 || unit[1 - low] == 0);
        let mut units = bytes.chunks_exact(width).enumerate().rev();
        let last = units
            .find(|&(index, unit)| is(unit, b'\n') || is(unit, b'\r') && (index + 2) * width <= bytes.len());
        last.map_or(0, |(index, _)| (index + 1) * width)
    }

    /// A byte-order mark is kept.
    pub fn decode(self, bytes: Vec<u8>) -> Result<String, Undecodable> {
        match self {
            Self::Utf32 => Err(refuse("", "the file is in UTF-32")),
            Self::Utf16 { is_little_endian } => utf16(&bytes, unit(is_little_endian)),
            Self::Utf8 => String::from_utf8(bytes)
                .map_err(|error| not_utf8(error.as_bytes(), error.utf8_error().valid_up_to())),
        }
    }
}

fn unit(is_little_endian: bool) -> fn([u8; 2]) -> u16 {
    if is_little_endian { u16::from_le_bytes } else { u16::from_be_bytes }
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
