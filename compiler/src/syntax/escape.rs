//! The escapes in string literals.

/// The string that the text between two quotes stands for, or the offset of an unpaired surrogate.
pub fn unescape(source: &str, doubles_braces: bool) -> Result<String, usize> {
    let mut text = String::with_capacity(source.len());
    let mut rest = source;
    while let Some(special) =
        rest.find(|next| matches!(next, '\\' | '\r') || (doubles_braces && matches!(next, '{' | '}')))
    {
        text.push_str(&rest[..special]);
        rest = &rest[special..];
        let (character, length) = match rest.as_bytes() {
            [brace @ (b'{' | b'}'), ..] => (char::from(*brace), 2),
            [b'\r', b'\n', ..] => ('\n', 2),
            [b'\r', ..] => ('\r', 1),
            [_, b'n', ..] => ('\n', 2),
            [_, b'r', ..] => ('\r', 2),
            [_, b't', ..] => ('\t', 2),
            [_, b'b', ..] => ('\u{8}', 2),
            [_, b'f', ..] => ('\u{c}', 2),
            [_, same @ (b'\\' | b'/' | b'\'' | b'"'), ..] => (char::from(*same), 2),
            _ => match code_unit(rest) {
                Some(first) => {
                    let units = [first].into_iter().chain(code_unit(&rest[6..]));
                    let decoded = char::decode_utf16(units).next().and_then(Result::ok);
                    let character = decoded.ok_or(source.len() - rest.len())?;
                    (character, 6 * character.len_utf16())
                }
                // Any other backslash stays, so that `'\d'` is a regular expression.
                None => ('\\', 1),
            },
        };
        text.push(character);
        rest = &rest[length..];
    }
    text.push_str(rest);
    Ok(text)
}

/// The value of the `\uXXXX` that `text` starts with.
fn code_unit(text: &str) -> Option<u16> {
    let digits = text.strip_prefix("\\u")?.get(..4).filter(|digits| !digits.starts_with('+'))?;
    u16::from_str_radix(digits, 16).ok()
}

#[cfg(test)]
mod tests {
    use super::unescape;

    #[test]
    fn known_escapes_are_replaced_and_others_kept() {
        assert_eq!(unescape(r"a\tb\\n\d\u00e9\u12\é", false).unwrap(), "a\tb\\n\\dé\\u12\\é");
    }

    #[test]
    fn surrogates_come_in_pairs() {
        assert_eq!(unescape(r"\ud83d\ude00\u0041", false).unwrap(), "😀A");
        assert_eq!(unescape(r"ab\ud83d\u0041", false), Err(2));
        assert_eq!(unescape(r"\ude00", false), Err(0));
    }
}
