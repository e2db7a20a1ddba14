//! Opcodes that take text apart by a regular expression.

use regex_automata::Input;
use regex_automata::util::captures::Captures;
use regex_automata::util::interpolate;
use regex_automata::util::iter::Searcher;

use super::patterns::{self, Groups};
use crate::repr::Value;
use crate::trap::Trap;

pub fn find_all(text: &str, pattern: &str) -> Result<Value, Trap> {
    let found = Value::with_capacity(0)?;
    each_match(text, pattern, Groups::Ignored, usize::MAX, |captures| {
        found.as_array_mut()?.push(Value::text(group(text, captures, 0))?)
    })?;
    Ok(found)
}

pub fn captures(text: &str, pattern: &str, limit: usize) -> Result<Value, Trap> {
    let found = Value::with_capacity(0)?;
    each_match(text, pattern, Groups::Captured, limit, |captures| {
        let groups = (0..captures.group_len()).map(|index| Value::text(group(text, captures, index)));
        found.as_array_mut()?.push(Value::collect(groups)?)
    })?;
    Ok(found)
}

pub fn split(text: &str, pattern: &str) -> Result<Value, Trap> {
    let (pieces, mut done) = (Value::with_capacity(0)?, 0);
    each_match(text, pattern, Groups::Ignored, usize::MAX, |captures| {
        pieces.as_array_mut()?.push(Value::text(skip_match(text, captures, &mut done))?)
    })?;
    pieces.as_array_mut()?.push(Value::text(&text[done..])?)?;
    Ok(pieces)
}

pub fn replace(text: &str, pattern: &str, template: &str, limit: usize) -> Result<Value, Trap> {
    let groups = if template.contains('$') { Groups::Captured } else { Groups::Ignored };
    let (mut result, mut done) = (String::new(), 0);
    each_match(text, pattern, groups, limit, |captures| {
        let before = skip_match(text, captures, &mut done);
        result.try_reserve(before.len() + template.len())?;
        result.push_str(before);
        expand(template, text, captures, &mut result)
    })?;
    Value::text(&result)?.append(&text[done..])
}

/// Appends the template with its groups filled in. `result` must have room for the template itself.
fn expand(template: &str, text: &str, captures: &Captures, result: &mut String) -> Result<(), Trap> {
    // Left to itself, the crate puts nothing for a group that does not exist, which hides slips such as `$1st`.
    let unknown =
        |name: &str| Trap::fault(format!("the replacement has `${name}`, but the pattern has no such group"));
    let (mut by_number, mut by_name) = (Ok(()), Ok(()));
    let append = |index: usize, result: &mut String| {
        let part = group(text, captures, index);
        match result.try_reserve(part.len() + template.len()) {
            _ if index >= captures.group_len() => by_number = Err(unknown(&index.to_string())),
            Ok(()) => result.push_str(part),
            Err(error) => by_number = Err(error.into()),
        }
    };
    let index_of = |name: &str| {
        let index = captures.group_info().to_index(captures.pattern()?, name);
        if index.is_none() {
            by_name = Err(unknown(name));
        }
        index
    };
    interpolate::string(template, append, index_of, result);
    by_number.and(by_name)
}

fn each_match(
    text: &str,
    pattern: &str,
    groups: Groups,
    limit: usize,
    mut take: impl FnMut(&Captures) -> Result<(), Trap>,
) -> Result<(), Trap> {
    patterns::with(pattern, groups, |regex, scratch| {
        let (mut searcher, mut captures) = (Searcher::new(Input::new(text)), regex.create_captures());
        for _ in 0..limit {
            let found = searcher.advance(|input| {
                regex.search_captures_with(scratch, input, &mut captures);
                Ok(captures.get_match())
            });
            if found.is_none() {
                break;
            }
            take(&captures)?;
        }
        Ok(())
    })?
}

/// A group that took no part in the match is empty.
fn group<'a>(text: &'a str, captures: &Captures, index: usize) -> &'a str {
    let span = (index < captures.group_len()).then(|| captures.get_group(index)).flatten();
    span.and_then(|span| text.get(span.range())).unwrap_or_default()
}

/// Moves `done` past the match, and gives the text that came before the match.
fn skip_match<'a>(text: &'a str, captures: &Captures, done: &mut usize) -> &'a str {
    let span = captures.get_match().map_or(*done..*done, |found| found.range());
    &text[std::mem::replace(done, span.end)..span.start]
}
