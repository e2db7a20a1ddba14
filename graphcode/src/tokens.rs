//! The tokens of the two line-based text formats, AGA and AMM, and a cursor over them.
//!
//! Invariant: a parser that meets a problem reports it and goes on with the next line.

use logos::Logos;

use crate::opcode::ROWS;
use crate::{Code, Opcode, Problem, Span, literal, stray};

/// After this many problems the file is most likely not in the format at all.
const MOST_PROBLEMS: usize = 50;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
pub enum Token {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    Name,
    /// With whatever suffix touches it.
    #[regex(r"-?[0-9][A-Za-z0-9_.]*")]
    Number,
    #[regex(r#""([^"\\\n]|\\[^\n])*""#)]
    String,
    #[regex(r"@-?[0-9]+|\$[0-9]+")]
    Address,
    #[regex("#[0-9]+")]
    LineId,
    #[regex(r"[(),:=\[\]{}<>]|<-")]
    Punctuation,
    #[token("\n")]
    Newline,
    /// A character that starts no token.
    Stray,
    End,
}

pub struct Cursor<'a> {
    lexer: logos::Lexer<'a, Token>,
    token: Token,
    previous_end: usize,
    problems: Vec<Problem>,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut cursor =
            Self { lexer: Token::lexer(text), token: Token::End, previous_end: 0, problems: Vec::new() };
        cursor.bump();
        cursor
    }

    pub fn token(&self) -> Token {
        self.token
    }

    pub fn text(&self) -> &'a str {
        self.lexer.source().get(self.lexer.span()).unwrap_or_default()
    }

    pub fn span(&self) -> Span {
        self.lexer.span()
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: usize) -> Span {
        start..self.previous_end.max(start)
    }

    /// The text of the token after this one.
    pub fn following(&self) -> &'a str {
        let mut lexer = self.lexer.clone();
        lexer.next();
        lexer.source().get(lexer.span()).unwrap_or_default()
    }

    pub fn bump(&mut self) -> (&'a str, Span) {
        let taken = (self.text(), self.span());
        self.previous_end = taken.1.end;
        self.token = self.lexer.next().map_or(Token::End, |token| token.unwrap_or(Token::Stray));
        taken
    }

    /// Takes this word or punctuation, if it comes next.
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.text() == text;
        if found {
            self.bump();
        }
        found
    }

    pub fn require(&mut self, text: &str) -> Result<(), Problem> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Takes a token of this kind, which the user knows as `what`.
    pub fn take(&mut self, token: Token, what: &str) -> Result<(&'a str, Span), Problem> {
        if self.token == token { Ok(self.bump()) } else { Err(self.expected(what)) }
    }

    /// Reads items separated by commas, up to and including `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, Problem>,
    ) -> Result<Vec<T>, Problem> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(",") {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn opcode(&mut self) -> Result<Opcode, Problem> {
        let (name, span) = self.take(Token::Name, "an opcode")?;
        Opcode::from_name(name).ok_or_else(|| {
            Problem::new(Code::UnknownOpcode, format!("there is no opcode `{name}`"))
                .at(span)
                .help("opcodes name their type, as in `addi64` and `eqstr`")
                .suggest(name, ROWS.iter().flat_map(|row| row.opcodes()).map(|opcode| opcode.to_string()))
        })
    }

    pub fn string(&mut self) -> Result<String, Problem> {
        let (text, span) = self.take(Token::String, "a string")?;
        literal::unquote(text).map_err(|escape| {
            Problem::new(Code::Literal, format!("`{}` starts no valid escape", &text[escape.clone()]))
                .at(span.start + escape.start..span.start + escape.end)
                .help(r"strings are JSON strings: write `\\` for a backslash and `\u00e9` for a code point")
        })
    }

    pub fn at_end_of_line(&self) -> bool {
        matches!(self.token, Token::Newline | Token::End)
    }

    pub fn end_of_line(&self) -> Result<(), Problem> {
        if self.at_end_of_line() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    /// Skips blank lines; whether a line follows that is worth reading.
    pub fn next_line(&mut self) -> bool {
        while self.token == Token::Newline {
            self.bump();
        }
        self.token != Token::End && !self.has_given_up()
    }

    pub fn has_given_up(&self) -> bool {
        self.problems.len() >= MOST_PROBLEMS
    }

    pub fn report(&mut self, problem: Problem) {
        if !self.has_given_up() {
            self.problems.push(problem);
        }
    }

    /// Reports a problem and skips the rest of its line; gives the last token skipped.
    pub fn recover(&mut self, problem: Problem) -> &'a str {
        self.report(problem);
        let mut last = "";
        while !self.at_end_of_line() {
            last = self.bump().0;
        }
        last
    }

    /// `value`, or the problems in file order.
    pub fn finish<T>(mut self, value: T) -> Result<T, Vec<Problem>> {
        self.problems.sort_by_key(|problem| problem.span.as_ref().map(|span| span.start));
        if self.problems.is_empty() { Ok(value) } else { Err(self.problems) }
    }

    /// The problem that the next token is not `what`.
    pub fn expected(&self, what: &str) -> Problem {
        let start = self.span().start;
        let first = self.lexer.source().get(start..).and_then(|rest| rest.chars().next()).unwrap_or_default();
        let (found, span) = match self.token {
            Token::Stray => return stray_character(first, what).at(start..start + first.len_utf8()),
            Token::Newline => ("the end of the line".into(), start..start),
            Token::End => ("the end of the file".into(), self.since(self.previous_end)),
            Token::String => ("a string".into(), self.span()),
            _ => (format!("`{:.40}`", self.text()), self.span()),
        };
        Problem::new(Code::Syntax, format!("expected {what}, found {found}")).at(span)
    }
}

fn stray_character(c: char, what: &str) -> Problem {
    let (found, help) = match c {
        '"' => ("a string that does not end on its line".into(), r#"end it with `"`; a line break is `\n`"#),
        '\'' => ("a single quote".into(), "strings take double quotes here"),
        ';' => ("`;`".into(), "a statement ends with its line"),
        '#' => ("`#`".into(), "`#` and a number label a line of AGA; a comment starts with `//`"),
        _ if c.is_ascii_graphic() || c.is_alphanumeric() => {
            return Problem::new(Code::Syntax, format!("expected {what}, found `{c}`"));
        }
        _ => stray::phrase(c),
    };
    Problem::new(Code::Syntax, format!("expected {what}, found {found}")).help(help)
}
