//! Puts a syntax error into words, and says how Alan writes what the author probably meant.

use graphcode::stray;

use super::mend;
use super::recover::{Unit, starts_line};
use super::token::{Lexeme, Token};
use crate::diagnostic::wording::excerpt;
use crate::habits;
use crate::{Code, Diagnostic, FileId, Fix, Help, Span};

/// Where the parser stopped.
pub struct Failure<'a> {
    pub file: FileId,
    pub text: &'a str,
    pub lexemes: &'a [Lexeme],
    /// The index of the unexpected token; the number of tokens at the end of the file.
    pub position: usize,
    pub unit: &'a Unit,
    /// The terminals that could have come next, as the grammar names them.
    pub expected: Vec<String>,
}

impl Failure<'_> {
    pub fn explain(&self) -> Diagnostic {
        self.invalid_token()
            .or_else(|| self.lost_quote())
            .or_else(|| self.format_specifier())
            .or_else(|| self.foreign_statement())
            .or_else(|| self.foreign_token())
            .or_else(|| self.unclosed_bracket())
            .unwrap_or_else(|| self.unexpected_token())
    }

    fn span(&self, lexeme: Lexeme) -> Span {
        Span::new(self.file, lexeme.range())
    }

    fn token(&self, index: usize) -> Option<Token> {
        self.lexemes.get(index).map(|lexeme| lexeme.token)
    }

    fn source(&self, index: usize) -> &str {
        self.lexemes.get(index).map_or("", |lexeme| &self.text[lexeme.range()])
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|expected| expected.trim_matches('"') == terminal)
    }

    fn invalid_token(&self) -> Option<Diagnostic> {
        let lexeme = *self.lexemes.get(self.position).filter(|lexeme| lexeme.token == Token::Invalid)?;
        let character = self.text[lexeme.start as usize..].chars().next()?;
        let span = Span { end: lexeme.start + character.len_utf8() as u32, ..self.span(lexeme) };
        let error = |message: String| Diagnostic::new(Code::BadCharacter, span, message);
        if let Some((message, help)) = stray::sentence(character) {
            return Some(error(message).help(help));
        }
        let code = stray::code_point(character);
        Some(match character {
            '\'' | '"' => self.lost_quote().unwrap_or_else(|| {
                error("this string never ends".into())
                    .help(format!("close it with `{character}`"))
                    .fix(self.closing(lexeme))
            }),
            '{' => error("this `{` in an interpolated string is not closed on its line".into())
                .help(habits::BRACE_IN_TEXT),
            '}' => {
                error("this `}` in an interpolated string closes nothing".into()).help(habits::BRACE_IN_TEXT)
            }
            '/' => error("this comment never ends".into()).help("close it with `*/`"),
            _ if character.is_alphabetic() => error(format!("`{character}` cannot be part of a name"))
                .note("names are made of ASCII letters, digits and `_`"),
            _ => error(format!("`{character}` ({code}) can only be used in a string or a comment")),
        })
    }

    /// A missing quote shows up later, once the string has swallowed the text up to the next one.
    fn lost_quote(&self) -> Option<Diagnostic> {
        let before = &self.lexemes[self.unit.range.start..self.position];
        let index = before
            .iter()
            .rposition(|lexeme| lexeme.token == Token::String && self.text[lexeme.range()].contains('\n'))
            .filter(|index| index + 1 == before.len() || self.token(self.position) == Some(Token::Invalid))?;
        let quote = Span { end: before[index].start + 1, ..self.span(before[index]) };
        let error = Diagnostic::new(Code::BadCharacter, quote, "this string does not end on its line")
            .help(format!("close it with `{}`", &self.text[quote.range()]))
            .fix(self.closing(before[index]));
        Some(error)
    }

    /// `{price:.2f}`, as other languages write it.
    fn format_specifier(&self) -> Option<Diagnostic> {
        let before = &self.lexemes[self.unit.range.start..self.position];
        let hole = before.iter().rposition(|lexeme| matches!(lexeme.token, Token::Hole | Token::HoleEnd));
        let inside = &before[hole.filter(|&hole| before[hole].token == Token::Hole)?..];
        let colon = *inside.iter().find(|lexeme| lexeme.token == Token::Colon)?;
        let error = Diagnostic::new(Code::Syntax, self.span(colon), "an interpolated value takes no format");
        Some(error.help("call a function, as in `{price.toFixed(2)}` or `{name.padEnd(10)}`"))
    }

    /// A statement or an item that starts as it would in another language.
    fn foreign_statement(&self) -> Option<Diagnostic> {
        let mut start = self.unit.range.start;
        if !self.unit.is_statement && self.token(start) == Some(Token::Export) {
            start += 1;
        }
        let first = *self.lexemes.get(start).filter(|_| start <= self.position)?;
        let word = self.source(start);
        let error = |code, message: String| Diagnostic::new(code, self.span(first), message);
        if matches!(word, "for" | "while" | "do" | "loop" | "foreach")
            && self.token(start + 1) != Some(Token::Dot)
        {
            return Some(
                error(Code::Loop, format!("Alan has no `{word}` loop")).help(habits::loop_instead(word)),
            );
        }

        if word == "try" {
            return (self.token(start + 1) == Some(Token::OpenBrace))
                .then(|| error(Code::Syntax, "`try` takes a value, not a block".into()).help(habits::TRY));
        }
        if let Some(help) = habits::keyword(word) {
            return Some(
                error(Code::Syntax, format!("Alan has no `{word}`")).help(Help::for_habit(help, false)),
            );
        }
        if self.unit.is_statement
            || word == "#"
            || start < self.position
            || first.token.starts_item()
            || first.token.is_closer()
        {
            return None;
        }
        Some(match first.token {
            Token::Let => {
                error(Code::Syntax, "a `let` variable cannot be declared outside a function".into()).help(
                    "use `const`, or move it into a handler; `@std/datastore` keeps state between handlers",
                )
            }
            _ => error(Code::Syntax, "a statement cannot stand outside a function".into())
                .help("put it in a handler: `on start { … }`, after `from @std/app import start`"),
        })
    }

    /// A word or symbol from another language that the grammar read as something else, some way back.
    fn foreign_token(&self) -> Option<Diagnostic> {
        let start = self.unit.range.start;
        let is_if = self.token(start) == Some(Token::If);
        (start..self.lexemes.len().min(self.position + 1)).find_map(|index| {
            let (lexeme, word) = (self.lexemes[index], self.source(index));
            let after = &self.text[lexeme.end as usize..];
            let previous = index.checked_sub(1).and_then(|index| self.token(index));
            let is_apart =
                after.starts_with(' ') && self.token(index + 1).is_some_and(|next| !next.is_operator());
            let (message, help) = match word {
                "#" if is_apart || index == start => {
                    ("`#` does not start a comment".into(), "comments start with `//`")
                }
                ":" if is_if && after.trim_start_matches([' ', '\r']).starts_with('\n') => {
                    ("a block does not start with `:`".into(), habits::BRACES)
                }
                _ if previous == Some(Token::CloseBrace) => {
                    (format!("Alan has no `{word}`"), habits::keyword(word)?)
                }
                _ if is_apart
                    && previous != Some(Token::Dot)
                    && self.source(index.saturating_sub(2)) != "for" =>
                {
                    (format!("`{word}` is not an operator"), habits::word_operator(word)?)
                }
                _ => return None,
            };
            Some(Diagnostic::new(Code::Syntax, self.span(lexeme), message).help(Help::for_habit(help, false)))
        })
    }

    fn unclosed_bracket(&self) -> Option<Diagnostic> {
        let mut open: Vec<(usize, Lexeme)> = Vec::new();
        // A `{` whose `}` is indented less than its line has probably taken that of an outer one.
        let mut suspect = None;
        for (index, &lexeme) in self.lexemes.iter().enumerate() {
            if lexeme.token.closer().is_some() {
                open.push((index, lexeme));
            } else if lexeme.token.is_closer() {
                match open.pop() {
                    Some((_, opener)) if opener.token.closer() == Some(lexeme.token) => {
                        let is_outdented =
                            || starts_line(self.text, lexeme) && self.indent(lexeme) < self.indent(opener);
                        suspect = suspect.or_else(|| is_outdented().then_some(opener));
                    }
                    Some((opened, opener)) if opened < self.position && opener.token != Token::OpenBrace => {
                        return (opened >= self.unit.range.start).then(|| self.never_closed(opener));
                    }
                    _ if index == self.position => {
                        let message = format!("this `{}` closes nothing", self.source(index));
                        let error = Diagnostic::new(Code::Syntax, self.span(lexeme), message);
                        return Some(
                            error
                                .help("remove it, or add the bracket that it should close")
                                .fix(Fix::Write(String::new())),
                        );
                    }
                    _ => return None,
                }
            }
        }
        let (_, opener) = open.pop().filter(|(opened, _)| *opened < self.position)?;
        Some(self.never_closed(suspect.filter(|_| opener.token == Token::OpenBrace).unwrap_or(opener)))
    }

    fn indent(&self, lexeme: Lexeme) -> usize {
        let line = self.text[..lexeme.start as usize].rsplit('\n').next().unwrap_or_default();
        line.len() - line.trim_start().len()
    }

    fn never_closed(&self, opener: Lexeme) -> Diagnostic {
        let (open, close) = match opener.token {
            Token::OpenParen => ('(', ')'),
            Token::OpenBracket => ('[', ']'),
            _ => ('{', '}'),
        };
        Diagnostic::new(Code::Syntax, self.span(opener), format!("this `{open}` is never closed"))
            .help(format!("add the missing `{close}`"))
            .fix(self.closing(opener))
    }

    /// Closes what `opener` opens, and with it all else that is to be closed at that place.
    fn closing(&self, opener: Lexeme) -> Option<Fix> {
        let closers = mend::closers(self.text);
        let at = closers.iter().find(|closer| closer.opened == opener.start)?.at;
        let text = closers.iter().filter(|closer| closer.at == at).map(|closer| closer.text).collect();
        Some(Fix::Replace(Span { file: self.file, start: at, end: at }, text))
    }

    fn unexpected_token(&self) -> Diagnostic {
        let end = self.lexemes.last().map_or(0, |last| last.end as usize);
        let (span, found) = match self.lexemes.get(self.position) {
            None => (Span::new(self.file, end..end), "the end of the file".into()),
            Some(&lexeme) if lexeme.token == Token::Newline => {
                (self.span(lexeme), "the end of the line".into())
            }
            Some(&lexeme) if lexeme.token == Token::String => (self.span(lexeme), "a string".into()),
            Some(&lexeme) => (self.span(lexeme), format!("`{}`", excerpt(self.source(self.position)))),
        };
        Diagnostic::new(Code::Syntax, span, format!("expected {}, but found {found}", self.expectation()))
            .help_if(self.advice())
    }

    fn expectation(&self) -> String {
        if self.expects("broken") {
            return "a statement".into();
        }
        if self.expects("string") && !self.expects("newline") {
            return "a value".into();
        }
        if self.expects("path") {
            return "a module path".into();
        }
        let follows_operand = self.expects("[") && self.expects("operator");
        let mut options: Vec<&str> = [
            (",", "`,`"),
            (")", "`)`"),
            ("]", "`]`"),
            (":", "`:`"),
            ("=", "`=`"),
            (">", "`>`"),
            ("{", "`{`"),
            ("hole end", "`}`"),
            (";", "the end of the statement"),
        ]
        .into_iter()
        .filter(|(terminal, _)| {
            self.expects(terminal) && !(self.expects("operator") && ":=>".contains(terminal))
        })
        .map(|(_, words)| words)
        .collect();
        match &self.expected[..] {
            [only] if only != "\"name\"" && options.is_empty() && !self.expects("integer") => {
                return format!("`{}`", only.trim_matches('"'));
            }
            _ if options.is_empty() && self.expects("operator") => options.push("an operator"),
            _ if self.expects("name") && !follows_operand => {
                let is_type = self.position > 0 && self.token(self.position - 1) == Some(Token::Colon);
                options.insert(0, if is_type { "a type" } else { "a name" });
            }
            _ if self.expects("integer") && options.is_empty() => options.push("a whole number"),
            _ => {}
        }
        match options.split_last() {
            Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
            Some((only, _)) => only.to_string(),
            None => "a declaration".into(),
        }
    }

    /// The Alan way to write the commonest near misses.
    fn advice(&self) -> Option<String> {
        use Token::*;
        let back = |steps: usize| self.position.checked_sub(steps);
        let before = |steps| back(steps).and_then(|index| self.token(index));
        let found = self.token(self.position);
        let word = self.source(self.position);
        let line: Vec<&str> = (self.unit.range.start..self.unit.range.end.max(self.position))
            .take(200)
            .map(|index| self.source(index))
            .collect();
        let has = |pair: [&str; 2]| line.windows(2).any(|window| window == pair);
        let touches = back(1)
            .zip(self.lexemes.get(self.position))
            .is_some_and(|(index, lexeme)| self.lexemes[index].end == lexeme.start);
        let previous = back(1).map_or("", |index| self.source(index));
        let advice = match (self.token(self.unit.range.start), before(1), found) {
            (Some(Import | From), ..) => habits::IMPORTS,
            _ if has(["=", ">"])
                || line.contains(&"lambda")
                || line.contains(&"function") && has(["function", "("]) =>
            {
                habits::FUNCTION_LITERALS
            }
            _ if has(["+", "+"]) || has(["-", "-"]) => habits::INCREMENT,
            _ if line.contains(&"`") => habits::INTERPOLATION,
            (_, Some(Hole), Some(HoleEnd)) => habits::BRACE_IN_TEXT,
            (_, Some(Integer | Float), Some(Identifier | Integer)) if touches => habits::NUMBERS,
            (_, _, Some(Dot)) if self.token(self.position + 1) == Some(Integer) => habits::NUMBERS,
            (_, Some(Dot), _) if before(2) == Some(Integer) => habits::NUMBERS,
            (_, _, Some(Identifier)) if word == "for" => {
                "build the array with `xs.map(fn (x) = …)` and `filter`"
            }
            (_, _, Some(Less)) if before(2) == Some(Fn) => habits::type_name("T")?,
            (_, _, Some(Minus)) if has([")", "-"]) => {
                "the result type follows a colon: `fn f(n: int64): int64`"
            }

            (Some(Let | Const), Some(Let | Const), Some(OpenBracket | OpenBrace | OpenParen)) => {
                "there is no destructuring: declare each variable on its own"
            }
            (Some(Let | Const), _, Some(Newline | Semicolon | CloseBrace)) if self.expects("=") => {
                "a variable needs a value from the start, as in `let count = 0`"
            }
            (Some(If), ..) if line.contains(&":") && !line.contains(&"{") => habits::BRACES,
            (Some(If), _, Some(Return | Emit | Let | Const)) => habits::BRACES,
            (Some(If), Some(Else), _) => habits::BRACES,
            (_, _, Some(Else)) => "`else` comes right after the `}` of an `if`, with no `;` between",
            (_, _, Some(If)) if self.expects("operator") => {
                "`if` is a statement; to choose a value, write `condition ? a : b`"
            }
            (_, _, Some(OpenBrace)) if self.expects("string") => habits::RECORDS,
            (_, Some(Identifier), Some(OpenBrace)) if previous.starts_with(char::is_uppercase) => {
                habits::RECORDS
            }
            (_, _, Some(OpenParen)) if before(2) == Some(New) => habits::RECORDS,
            (_, Some(Identifier), Some(OpenBracket)) if !self.expects("[") => {
                "an array type is written `Array<int64>`"
            }
            (_, Some(OpenBrace), Some(CloseBrace)) => "a record needs at least one field",
            (_, _, Some(reserved))
                if reserved.is_reserved() && self.expects("name") && !self.expects("string") =>
            {
                return Some(format!("`{word}` is a reserved word; choose another name"));
            }
            _ => return None,
        };
        Some(advice.into())
    }
}
