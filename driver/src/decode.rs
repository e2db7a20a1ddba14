//! Turns a text file as people save it into the text that the parsers read.
//!
//! Invariant: every source, AMM and AGA file passes through here, and keeps its line numbers.

use files::Undecodable;
use graphcode::{Code, Problem};

/// UTF-8 or UTF-16, without its byte-order mark or `#!` line, and with `\n` ending each line.
pub fn decode(bytes: Vec<u8>) -> Result<String, Undecodable> {
    let mut text = files::with_plain_line_ends(files::decode(bytes)?);
    text.drain(..files::code_start(&text));
    Ok(text)
}

/// As much as can be read of any file.
pub fn decode_lossy(bytes: Vec<u8>) -> String {
    decode(bytes).unwrap_or_else(|refusal| show(refusal).0)
}

/// As much as can be read of a file that is not text, and what is wrong in that.
pub fn show(Undecodable { before, after, cause }: Undecodable) -> (String, Problem) {
    let place = before.len()..before.len() + char::REPLACEMENT_CHARACTER.len_utf8();
    let problem = Problem::new(Code::Encoding, cause).at(place).help("save it as UTF-8");
    (format!("{before}{}{after}", char::REPLACEMENT_CHARACTER), problem)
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
            let (_, problem) = show(decode(bytes.to_vec()).unwrap_err());
            assert!(problem.message.contains(cause), "{problem}");
            assert_eq!(problem.span.unwrap().start, start);
        }
    }
}
