//! Opcodes that cut and join chunks, and that spell them in hexadecimal and Base64.

use base64::engine::GeneralPurpose;
use base64::engine::general_purpose::{STANDARD_PAD_INDIFFERENT, URL_SAFE_NO_PAD_INDIFFERENT};
use base64::{DecodeError, Engine};

use super::chunks::{pack, unpack};
use crate::repr::Value;
use crate::trap::Trap;

/// Reads only the words that the part lies in.
pub fn slice(chunk: &Value, start: i64, end: i64) -> Result<Value, Trap> {
    let length = chunk.field(0)?.as_word()?.max(0);
    let place = |offset: i64| (if offset < 0 { offset + length } else { offset }).clamp(0, length) as usize;
    let (start, end) = (place(start), place(end).max(place(start)));
    let (words, mut bytes) = (start / 8..end.div_ceil(8), Vec::new());
    bytes.try_reserve_exact(words.len() * 8)?;
    for index in words {
        bytes.extend(chunk.field(index as i64 + 1)?.as_word()?.to_le_bytes());
    }
    pack(&bytes[start % 8..][..end - start])
}

pub fn join(chunks: &Value) -> Result<Value, Trap> {
    let mut bytes = Vec::new();
    for chunk in chunks.elements()? {
        let piece = unpack(&chunk)?;
        bytes.try_reserve(piece.len())?;
        bytes.extend(piece);
    }
    pack(&bytes)
}

pub fn to_hex(chunk: &Value) -> Result<Value, Trap> {
    let bytes = unpack(chunk)?;
    let mut digits = zeroed(bytes.len() * 2)?;
    hex::encode_to_slice(bytes, &mut digits).expect("there are two digits for each byte");
    Value::text(&String::from_utf8_lossy(&digits))
}

pub fn from_hex(text: &str) -> Result<Value, Trap> {
    let mut bytes = zeroed(text.len() / 2)?;
    if hex::decode_to_slice(text, &mut bytes).is_ok() {
        return pack(&bytes)?.ok();
    }
    let stray = text.find(|letter: char| !letter.is_ascii_hexdigit());
    let why = stray.map_or("the number of digits is odd".into(), |offset| unexpected(text, offset));
    Value::err(&format!("invalid hexadecimal: {why}"))
}

pub fn to_base64(chunk: &Value, is_for_urls: bool) -> Result<Value, Trap> {
    let bytes = unpack(chunk)?;
    let mut digits = zeroed(bytes.len().div_ceil(3) * 4)?;
    let length = base64(is_for_urls).encode_slice(bytes, &mut digits).expect("there is room for padding");
    Value::text(&String::from_utf8_lossy(&digits[..length]))
}

pub fn from_base64(text: &str, is_for_urls: bool) -> Result<Value, Trap> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(base64::decoded_len_estimate(text.len()))?;
    let why = match base64(is_for_urls).decode_vec(text, &mut bytes) {
        Ok(()) => return pack(&bytes)?.ok(),
        Err(DecodeError::InvalidByte(offset, _) | DecodeError::InvalidLastSymbol { offset, .. }) => {
            unexpected(text, offset)
        }
        Err(DecodeError::InvalidLength(_)) => "it ends in the middle of a byte".into(),
        Err(DecodeError::InvalidPadding) => "the padding is wrong".into(),
    };
    Value::err(&format!("invalid Base64: {why}"))
}

fn base64(is_for_urls: bool) -> &'static GeneralPurpose {
    if is_for_urls { &URL_SAFE_NO_PAD_INDIFFERENT } else { &STANDARD_PAD_INDIFFERENT }
}

fn zeroed(length: usize) -> Result<Vec<u8>, Trap> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length)?;
    bytes.resize(length, 0);
    Ok(bytes)
}

fn unexpected(text: &str, offset: usize) -> String {
    let offset = text.floor_char_boundary(offset);
    format!("unexpected {:?} at byte {offset}", text[offset..].chars().next().unwrap_or_default())
}
