//! Finds the delimiter of a CSV text, and cuts the text into rows.

use std::io::Read;

use csv::{ReaderBuilder, StringRecord};

pub const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

/// The reader takes an unclosed quote to run to the end. If it does, this last row is swallowed too.
const LAST_ROW: &str = "\0";

pub struct Source<'a> {
    body: &'a str,
    /// Excel may name the delimiter on a line of its own.
    declared: Option<u8>,
}

pub struct Row {
    pub fields: StringRecord,
    /// The line that it starts on, from 1.
    pub line: usize,
}

impl<'a> Source<'a> {
    pub fn new(text: &'a str) -> Self {
        let text = text.trim_start_matches('\u{feff}');
        match text.as_bytes() {
            [b's', b'e', b'p', b'=', declared @ ..0x80, b'\r' | b'\n', ..] => {
                Self { body: &text[5..], declared: Some(*declared) }
            }
            _ => Self { body: text, declared: None },
        }
    }

    pub fn delimiter(&self) -> u8 {
        self.declared.unwrap_or_else(|| detect(&self.body[..self.body.floor_char_boundary(1 << 16)]))
    }

    /// The rows, but for blank ones. Quotes mark a field as meant, so a row such as `""` is kept.
    pub fn rows(&self, delimiter: u8) -> impl Iterator<Item = Result<Row, String>> + use<'a> {
        let text = self.body.as_bytes();
        let input = text.chain(&b"\n"[..]).chain(LAST_ROW.as_bytes());
        let reader =
            ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(input);
        // Nothing fails when text in memory is cut at ASCII characters.
        let mut records = reader.into_records().map_while(Result::ok).peekable();
        let start_of = move |record: &StringRecord| {
            let start = record.position().map_or(0, |position| position.byte() as usize).min(text.len());
            start + text[start..].iter().take_while(|byte| b"\r\n".contains(byte)).count()
        };
        let (mut line, mut counted) = (1, 0);
        std::iter::from_fn(move || {
            loop {
                let fields = records.next()?;
                let start = start_of(&fields);
                line += line_ends(&text[std::mem::replace(&mut counted, start)..start]);
                let Some(end) = records.peek().map(start_of) else {
                    let why = || format!("invalid CSV: a quote in the row on line {line} is never closed");
                    return (fields != [LAST_ROW][..]).then(|| Err(why()));
                };
                if !fields.iter().all(is_blank) || text[start..end].contains(&b'"') {
                    return Some(Ok(Row { fields, line }));
                }
            }
        })
    }
}

pub fn is_blank(field: &str) -> bool {
    field.trim().is_empty()
}

fn line_ends(text: &[u8]) -> usize {
    memchr::memchr2_iter(b'\n', b'\r', text).filter(|&offset| !text[offset..].starts_with(b"\r\n")).count()
}

/// The delimiter that cuts the first rows most evenly. A comma is the likeliest to be there by chance,
/// as in `1,5;2,5`, so it loses a tie.
fn detect(sample: &str) -> u8 {
    let score = |delimiter: &u8| {
        let rows = Source { body: sample, declared: None }.rows(*delimiter).map_while(Result::ok);
        let widths: Vec<usize> = rows.take(20).map(|row| row.fields.len()).collect();
        let rows_of = |width: &usize| widths.iter().filter(|&other| other == width).count();
        // A title may stand above the table, but one delimiter further down is no sign of a table.
        let is_table = |width: &&usize| **width > 1 && (widths[0] > 1 || rows_of(width) > 1);
        let even_rows = widths.iter().filter(is_table).map(rows_of).max().unwrap_or(0);
        (even_rows, (even_rows > 0) != (*delimiter == b','))
    };
    let candidates = DELIMITERS.into_iter().filter(|&byte| byte == b',' || occurs_unquoted(sample, byte));
    candidates.max_by_key(score).unwrap_or(b',')
}

/// Whether `wanted` is outside the quoted fields, whichever delimiter comes before those: in `a,"b;c"`, `;` is not.
fn occurs_unquoted(text: &str, wanted: u8) -> bool {
    let (mut is_quoted, mut may_open) = (false, true);
    text.bytes().any(|byte| {
        if byte == b'"' && (is_quoted || may_open) {
            // A doubled quote closes the field and opens it again.
            (is_quoted, may_open) = (!is_quoted, true);
        } else {
            may_open = DELIMITERS.contains(&byte) || b"\r\n".contains(&byte);
        }
        byte == wanted && !is_quoted
    })
}
