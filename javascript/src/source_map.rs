//! Source maps, as ECMA-426 defines them, with one mapping for each line of a script.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::json;

/// All three count from 0, and the column in units of UTF-16.
#[derive(Clone, Copy)]
pub struct Position {
    pub file: usize,
    pub line: usize,
    pub column: usize,
}

/// The last line of a script, which holds its map. That has only the files that some line comes from.
pub fn comment(lines: &[Option<(usize, Position)>], files: &[(String, &str)]) -> String {
    let (mut mappings, mut used, mut last) = (String::new(), Vec::new(), [0; 3]);
    for line in lines {
        match *line {
            Some((indentation, Position { file, line, column })) => {
                let source = used.iter().position(|&other| other == file).unwrap_or_else(|| {
                    used.push(file);
                    used.len() - 1
                });
                let next = [source, line, column].map(|number| number as i64);
                push_number(&mut mappings, indentation as i64);
                next.iter().zip(last).for_each(|(next, last)| push_number(&mut mappings, next - last));
                last = next;
            }
            // Without a segment of its own, a line would count as part of the last that has one.
            None => push_number(&mut mappings, 0),
        }
        mappings.push(';');
    }
    let (urls, texts): (Vec<_>, Vec<_>) = used.iter().map(|&file| (&files[file].0, files[file].1)).unzip();
    let map =
        json!({ "version": 3, "sources": urls, "sourcesContent": texts, "names": [], "mappings": mappings });
    let encoded = BASE64_STANDARD.encode(map.to_string());
    format!("//# sourceMappingURL=data:application/json;charset=utf-8;base64,{encoded}\n")
}

/// Base64 VLQ: the sign is the lowest bit, and each digit has five bits and one that says whether more follow.
fn push_number(mappings: &mut String, number: i64) {
    let digits = base64::alphabet::STANDARD.as_str().as_bytes();
    let mut bits = number.unsigned_abs() << 1 | u64::from(number < 0);
    while bits >= 32 {
        mappings.push(digits[32 + bits as usize % 32].into());
        bits /= 32;
    }
    mappings.push(digits[bits as usize].into());
}
