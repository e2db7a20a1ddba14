//! Advice under a diagnostic, with the edits that would follow it, which editors offer as quick fixes.

use graphcode::spelling;

use crate::{FileId, Span};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Help {
    pub text: String,
    /// Alternatives, the likeliest first.
    pub fixes: Vec<Fix>,
}

/// An edit of the file that a diagnostic points into.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fix {
    /// Puts this in place of the text at the diagnostic's primary span.
    Write(String),
    Replace(Span, String),
    /// Imports `name`, or else the module itself. A relative `path` may be as another file sees it, so the
    /// module's `file` is given too.
    Import {
        path: String,
        file: Option<FileId>,
        name: Option<String>,
    },
    /// Passes the value at the span to a function of this name. The checker does not always know which text a
    /// value stands for, as with a callback's result, so the edit must be tried before it is offered.
    Convert(Span, String),
    /// Takes the name at the primary span out of its import.
    RemoveImport,
}

impl Help {
    pub(crate) fn new(text: impl Into<String>, fixes: impl IntoIterator<Item = Fix>) -> Self {
        Self { text: text.into(), fixes: fixes.into_iter().collect() }
    }

    /// Advice to write `code` in place of the primary span.
    pub(crate) fn write(code: String) -> Self {
        Self::new(format!("write `{code}`"), [Fix::Write(code)])
    }

    pub(crate) fn convert(text: impl Into<String>, value: Span, function: &str) -> Self {
        Self::new(text, [Fix::Convert(value, function.into())])
    }

    /// The candidate that the name at the primary span is most likely a misspelling of.
    pub(crate) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<Self> {
        let nearest = spelling::nearest(name, candidates)?;
        Some(Self::new(spelling::suggest(nearest), [Fix::Write(nearest.into())]))
    }

    /// Advice for a word or symbol of another language. If it opens with "write", the words or symbols that it
    /// quotes can take that one's place; and if that `is_called`, so can the function that it quotes a call of.
    pub(crate) fn for_habit(text: &str, is_called: bool) -> Self {
        let mut words = Vec::new();
        let first_clause = text.strip_prefix("write ").and_then(|rest| rest.split([',', ';']).next());
        for quoted in first_clause.unwrap_or_default().split('`').skip(1).step_by(2) {
            let word = match quoted.split_once('(') {
                Some((callee, _)) => callee.rsplit('.').next().filter(|_| is_called),
                None => Some(quoted).filter(|word| !word.contains('<')),
            };
            words.extend(word.filter(|word| !word.is_empty() && !words.contains(word)));
        }
        Self::new(text, words.into_iter().map(|word| Fix::Write(word.into())))
    }

    /// The same fixes, under other words.
    pub(crate) fn reword(self, reword: impl FnOnce(String) -> String) -> Self {
        Self { text: reword(self.text), ..self }
    }
}

impl<T: AsRef<str>> From<T> for Help {
    fn from(text: T) -> Self {
        Self::new(text.as_ref(), [])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_habit_is_fixed_only_by_what_can_take_its_place() {
        for (text, is_called, words) in [
            ("write `int64` or `float64`", false, &["int64", "float64"][..]),
            ("write `length(x)` or `x.length()`", true, &["length"]),
            ("write `print(value)`, after `from @std/app import print`", false, &[]),
            ("write `Array<T>`, as in `Array<int64>`", false, &[]),
            ("compare with `==`; test a `Maybe` with `isNone()`", false, &[]),
        ] {
            let fixes = Vec::from_iter(words.iter().map(|word| Fix::Write(word.to_string())));
            assert_eq!(Help::for_habit(text, is_called).fixes, fixes, "{text}");
        }
    }
}
