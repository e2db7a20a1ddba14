//! Messages as bytes. One from the editor that is malformed or too large is refused, and the next is still read.

use std::io::{self, BufRead, Read};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

/// Room for the largest source file, escaped.
const MESSAGE_BYTES: u64 = 256 << 20;
const HEADER_BYTES: u64 = 4096;

/// A message, or the body of the response that refuses it.
pub type Frame = Result<Message, Value>;

/// None at the end of the input. It fails if there is no telling where the next message starts.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Frame>> {
    let Some(length) = content_length(input)? else { return Ok(None) };
    let mut content = input.take(length);
    if length > MESSAGE_BYTES {
        io::copy(&mut content, &mut io::sink())?;
        let message = format!("this message is larger than the limit of {} MiB", MESSAGE_BYTES >> 20);
        return Ok(Some(Err(refusal(&Value::Null, ErrorCode::InvalidRequest, &message))));
    }
    let mut bytes = Vec::new();
    let is_whole = content.read_to_end(&mut bytes)? as u64 == length;
    Ok(is_whole.then(|| parse(&String::from_utf8_lossy(&bytes))))
}

pub fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

fn content_length(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        if input.take(HEADER_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line);
        let malformed =
            || io::Error::other(format!("expected `Content-Length: N`, but found {:.60?}", line.trim()));
        match line.trim().split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("content-length") => {
                length = Some(value.trim().parse().map_err(|_| malformed())?)
            }
            Some((name, _)) if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-') => {}
            None if line.trim().is_empty() && length.is_some() => return Ok(length),
            None if line.trim().is_empty() => {}
            _ => return Err(malformed()),
        }
    }
}

fn parse(text: &str) -> Frame {
    let value: Value = serde_json::from_str(text)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(text)))
        .map_err(|error| {
            refusal(&Value::Null, ErrorCode::ParseError, &format!("this is not JSON: {error}"))
        })?;
    let id = value.get("id").cloned().unwrap_or_default();
    match serde_json::from_value(value) {
        // A request whose id cannot be read must not pass for a notification.
        Ok(message) if id.is_null() || !matches!(message, Message::Notification(_)) => Ok(message),
        _ => Err(refusal(&id, ErrorCode::InvalidRequest, "this is no request, response or notification")),
    }
}

/// An editor's UTF-16 buffer can hold half a character, which no Rust string can. U+FFFD is as wide.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut whole, mut rest) = (String::new(), json);
    while let Some(escape) = rest.find('\\') {
        whole.push_str(&rest[..escape]);
        rest = &rest[escape..];
        let (length, is_lone) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (12, false),
            (Some(0xd800..0xe000), _) => (6, true),
            _ => (rest.ceil_char_boundary(2), false),
        };
        whole.push_str(if is_lone { "\\ufffd" } else { &rest[..length] });
        rest = &rest[length..];
    }
    whole + rest
}

fn refusal(id: &Value, code: ErrorCode, message: &str) -> Value {
    json!({ "jsonrpc": "2.0", "id": id, "error": { "code": code as i32, "message": message } })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_half_a_character_is_replaced() {
        let json = r#""\ud83d\ude00 \ud83d \\ud83d \ude00 \é \"#;
        assert_eq!(without_lone_surrogates(json), r#""\ud83d\ude00 \ufffd \\ud83d \ufffd \é \"#);
    }

    #[test]
    fn a_message_past_the_limit_is_skipped() {
        let header = format!("Content-Length: {}\r\n\r\n", MESSAGE_BYTES + 1);
        let next = &b"Content-Length: 17\r\n\r\n{\"method\":\"exit\"}"[..];
        let mut input =
            io::BufReader::new(header.as_bytes().chain(io::repeat(0).take(MESSAGE_BYTES + 1)).chain(next));
        let refused = read(&mut input).unwrap().unwrap().unwrap_err();
        assert_eq!(refused["error"]["message"], "this message is larger than the limit of 256 MiB");
        assert!(matches!(read(&mut input), Ok(Some(Ok(Message::Notification(_))))));
    }
}
