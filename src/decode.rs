//! Turns a text file as people save it into the text that the parsers read.
//!
//! Invariant: every source, AMM and AGA file passes through here, and keeps its line numbers.

use graphcode::{Code, Problem};

/// A file that is not text: as much as can be read of it, and what is wrong in that.
#[derive(Debug)]
pub struct Undecodable {
    pub text: String,
    pub problem: Problem,
}

/// UTF-8 or UTF-16, without its byte-order mark or `#!` line, and with `\n` ending each line.
pub fn decode(bytes: Vec<u8>) -> Result<String, Undecodable> {
    let mut text = match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(refuse("", "the file is in UTF-32")),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        // With no mark, UTF-16 shows in the zero bytes of its first ASCII characters.
        [1..0x80, 0, 1..0x80, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0, 1..0x80, 0, 1..0x80, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes)
            .map_err(|error| not_utf8(error.as_bytes(), error.utf8_error().valid_up_to()))?,
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if text.contains('\r') {
        text = text.replace(if text.contains('\n') { "\r\n" } else { "\r" }, "\n");
    }
    if text.starts_with("#!") {
        text.drain(..text.find('\n').unwrap_or(text.len()));
    }
    Ok(text)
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
    let message = format!(
        "the byte 0x{byte:02X} is not UTF-8: the file seems to be in a legacy code page, such as Windows-1252"
    );
    let mut refusal = refuse(&String::from_utf8_lossy(&bytes[..offset]), &message);
    let rest_of_line = bytes[offset + 1..].split(|&byte| byte == b'\n').next().unwrap_or_default();
    refusal.text += &String::from_utf8_lossy(rest_of_line);
    refusal
}

/// Points at the character that follows the text `before`.
fn refuse(before: &str, message: &str) -> Undecodable {
    let text = format!("{before}{}", char::REPLACEMENT_CHARACTER);
    let problem = Problem::new(Code::Encoding, message).at(before.len()..text.len()).help("save it as UTF-8");
    Undecodable { text, problem }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "\non start {\n\tprint('é😀')\n}";

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let marked = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
        let utf16 =
            |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        for bytes in [
            marked.clone().into_bytes(),
            CLEAN.replace('\n', "\r").into_bytes(),
            format!("\u{feff}#!/usr/bin/env alan\r{CLEAN}").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(CLEAN, u16::to_le_bytes),
            utf16(CLEAN, u16::to_be_bytes),
        ] {
            assert_eq!(decode(bytes).unwrap(), CLEAN);
        }
    }

    #[test]
    fn a_refusal_names_the_cause_and_the_place() {
        for (bytes, cause, start) in [
            (&b"ok\ncaf\xe9!"[..], "Windows-1252", 6),
            (b"\xff\xfea\0\x3d\xd8b\0", "half a character here", 1),
            (b"\xff\xfea\0b", "ends in half", 1),
            (b"\xff\xfe\0\0a\0\0\0", "UTF-32", 0),
            (b"\x7fELF\0\xff", "binary", 0),
        ] {
            let problem = decode(bytes.to_vec()).unwrap_err().problem;
            assert!(problem.message.contains(cause), "{problem}");
            assert_eq!(problem.span.unwrap().start, start);
        }
    }
}
