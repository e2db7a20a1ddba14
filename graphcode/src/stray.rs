//! Names the characters that word processors and web pages put into a program, for all the text formats.
//!
//! Source gets a whole sentence. AMM and AGA get a phrase to follow "found", and advice that suits them.

#[derive(Clone, Copy)]
enum Stray {
    SmartQuote,
    /// Only source has words for this and for a figure space.
    OtherQuote,
    Dash,
    NoBreakSpace,
    FigureSpace,
    Invisible,
}

fn classify(c: char) -> Option<Stray> {
    Some(match c {
        '‘' | '’' | '“' | '”' | '„' => Stray::SmartQuote,
        '‚' | '«' | '»' | '´' => Stray::OtherQuote,
        '–' | '—' | '−' => Stray::Dash,
        '\u{a0}' | '\u{202f}' => Stray::NoBreakSpace,
        '\u{2007}' => Stray::FigureSpace,
        '\u{200b}'..='\u{206f}' | '\u{feff}' | '\u{ad}' => Stray::Invisible,
        _ if c.is_whitespace() || c.is_control() => Stray::Invisible,
        _ => return None,
    })
}

/// Such as `U+00A0`.
pub fn code_point(c: char) -> String {
    format!("U+{:04X}", c as u32)
}

/// The message and the help for Alan source, if `c` looks like another character or like none.
pub fn sentence(c: char) -> Option<(String, &'static str)> {
    let code = code_point(c);
    Some(match classify(c)? {
        Stray::SmartQuote | Stray::OtherQuote => (
            format!("`{c}` is a smart quote ({code})"),
            "replace it with a straight quote, `'` or `\"`; word processors put these in",
        ),
        Stray::Dash => (format!("`{c}` is a dash ({code}), not a minus sign"), "replace it with `-`"),
        Stray::NoBreakSpace | Stray::FigureSpace => (
            format!("this is a no-break space ({code})"),
            "replace it with an ordinary space; it often comes with text copied from a web page",
        ),
        Stray::Invisible => (format!("this is an invisible character ({code})"), "delete it"),
    })
}

/// What was found, and the help, for AMM and AGA.
pub(crate) fn phrase(c: char) -> (String, &'static str) {
    let code = code_point(c);
    match classify(c) {
        Some(Stray::SmartQuote) => (format!("the smart quote {c}"), "replace it with a plain `\"`"),
        Some(Stray::Dash) => (format!("the typographic dash {c}"), "replace it with a plain `-`"),
        Some(Stray::NoBreakSpace) => (format!("a no-break space ({code})"), "replace it with a plain space"),
        _ => (format!("the character {code}"), "remove it, or replace it with a plain space"),
    }
}
