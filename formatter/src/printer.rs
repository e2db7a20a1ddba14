//! Hands out a file's tokens in order, and sees that each comment goes somewhere.
//!
//! A `/* comment */` in the middle of a line stays beside its token. Any other ends a line, and [rows](crate::rows) take
//! those wherever a line may end. One in another place is a *stray*, which moves up to before its row.
//!
//! Commas and semicolons are not among the tokens: the layout writes its own.

use std::borrow::Cow;

use compiler::Span;
use compiler::syntax::ast::Ast;
use compiler::syntax::{Lexeme, Syntax, Token};

use crate::doc::{Arena, Doc};

pub struct Printer<'a> {
    arena: &'a Arena<'a>,
    pub source: &'a str,
    pub ast: &'a Ast,
    /// Those that are still to be printed.
    tokens: &'a [Lexeme],
    comments: &'a [Span],
    /// Where the last of them that was printed ends.
    position: usize,
    pub strays: Vec<Comment<'a>>,
    /// How deep the printer's own recursion is.
    pub depth: usize,
}

/// A comment after which the line must end.
#[derive(Clone, Copy)]
pub struct Comment<'a> {
    pub doc: Doc<'a>,
    pub gap: Gap,
}

/// What the source has before something.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Gap {
    Space,
    Break,
    BlankLine,
}

impl<'a> Printer<'a> {
    pub fn new(arena: &'a Arena<'a>, source: &'a str, Syntax { ast, tokens }: &'a Syntax) -> Self {
        let (comments, position) = (&ast.comments, files::code_start(source));
        Self { arena, source, ast, tokens, comments, position, strays: Vec::new(), depth: 0 }
    }

    pub fn text(&self, text: &'a str) -> Doc<'a> {
        Doc::text(self.arena, text)
    }

    /// A space, or a line break if the group is broken.
    pub fn line(&self) -> Doc<'a> {
        Doc::line(self.arena, " ")
    }

    /// Nothing, or a line break if the group is broken.
    pub fn soft_line(&self) -> Doc<'a> {
        Doc::line(self.arena, "")
    }

    pub fn hard_line(&self) -> Doc<'a> {
        Doc::hard_line(self.arena)
    }

    /// The white space for a gap that cannot be flattened.
    pub fn spacing(&self, gap: Gap) -> Doc<'a> {
        match gap {
            Gap::Space => Doc::counting_as(self.arena, 0, " ".into()),
            Gap::Break => self.hard_line(),
            Gap::BlankLine => Doc::unindented_line(self.arena, "") + self.hard_line(),
        }
    }

    pub fn peek(&self) -> Option<Token> {
        self.tokens.first().map(|next| next.token)
    }

    /// The tokens that are still to be printed.
    pub fn ahead(&self) -> &'a [Lexeme] {
        self.tokens
    }

    fn next_start(&self) -> usize {
        self.tokens.first().map_or(self.source.len(), |next| next.start as usize)
    }

    /// What lies before the next comment or token.
    pub fn gap(&self) -> Gap {
        let end = self.comments.first().map_or(usize::MAX, |next| next.start as usize).min(self.next_start());
        let mut lines = self.source[self.position..end].split('\n');
        lines.next();
        match lines.next_back() {
            None => Gap::Space,
            Some(_) if lines.any(|line| line.trim().is_empty()) => Gap::BlankLine,
            Some(_) => Gap::Break,
        }
    }

    /// The next token.
    pub fn token(&mut self) -> Doc<'a> {
        self.through(self.tokens[0].end)
    }

    /// The next token, and a space.
    pub fn word(&mut self) -> Doc<'a> {
        self.token() + " "
    }

    /// The tokens up to `end`, exactly as they are written, with any comments among them.
    pub fn through(&mut self, end: u32) -> Doc<'a> {
        self.spelled(end, |text| text.into())
    }

    /// As [`Self::through`], with another spelling.
    pub fn spelled(&mut self, end: u32, spell: impl FnOnce(&'a str) -> Cow<'a, str>) -> Doc<'a> {
        let (start, strays) = (self.next_start(), self.line_comments());
        self.strays.extend(strays);
        let mut before = None;
        for comment in self.take_comments(self.comments_before(start)) {
            let comment = self.text(&self.source[comment.range()]) + " ";
            before = Some(before.map_or(comment, |earlier| earlier + comment));
        }
        let token = self.tokens[0].token;
        self.tokens = &self.tokens[self.tokens.iter().take_while(|token| token.start < end).count()..];
        self.take_comments(self.comments_before(end as usize));
        self.position = end as usize;
        let text = self.verbatim(spell(&self.source[start..end as usize]));
        self.with_clinging(before.map_or(text, |before| before + text), token)
    }

    /// Adds the comments that belong with a token because only punctuation follows them.
    fn with_clinging(&mut self, mut doc: Doc<'a>, token: Token) -> Doc<'a> {
        let run = self.comments.iter().take_while(|comment| (comment.start as usize) < self.next_start());
        let mut end = self.position;
        let is_adjacent = |comment: &&Span| {
            let between =
                &self.source[std::mem::replace(&mut end, comment.end as usize)..comment.start as usize];
            between.trim_matches([' ', '\t']).is_empty() && self.is_short(**comment)
        };
        let run: Vec<&Span> = run.take_while(is_adjacent).collect();
        let after = |last: &&Span| self.source[last.end as usize..].trim_start_matches([' ', '\t']);
        if run.last().is_some_and(|last| after(last).starts_with([',', ')', ']', '}', '.'])) {
            for (index, comment) in self.take_comments(run.len()).iter().enumerate() {
                let is_tight = index == 0 && matches!(token, Token::OpenParen | Token::OpenBracket);
                doc = doc + if is_tight { "" } else { " " } + &self.source[comment.range()];
            }
        }
        doc
    }

    /// Takes the comments before the next token, but for those that share its line.
    pub fn line_comments(&mut self) -> Vec<Comment<'a>> {
        let mut comments = Vec::new();
        for _ in 0..self.count_line_comments() {
            let (gap, span) = (self.gap(), self.take_comments(1)[0]);
            comments.push(Comment { doc: self.comment(span), gap });
        }
        comments
    }

    pub fn count_line_comments(&self) -> usize {
        let mut next = self.next_start();
        let ends_line = |comment: &Span| {
            let between =
                &self.source[comment.end as usize..std::mem::replace(&mut next, comment.start as usize)];
            between.contains('\n') || !self.is_short(*comment) || self.tokens.is_empty()
        };
        self.comments[..self.comments_before(self.next_start())]
            .iter()
            .rposition(ends_line)
            .map_or(0, |last| last + 1)
    }

    fn comments_before(&self, end: usize) -> usize {
        self.comments.iter().take_while(|comment| (comment.start as usize) < end).count()
    }

    fn take_comments(&mut self, count: usize) -> &'a [Span] {
        let taken;
        (taken, self.comments) = self.comments.split_at(count);
        self.position = taken.last().map_or(self.position, |last| last.end as usize);
        taken
    }

    /// Whether code can follow the comment on the line where it starts.
    fn is_short(&self, comment: Span) -> bool {
        let text = &self.source[comment.range()];
        text.starts_with("/*") && !text.contains('\n')
    }

    /// A comment takes no room, so that a long one breaks no code. Its further lines move with it if they are lined
    /// up under it or start with `*`, and otherwise stay where they are.
    fn comment(&self, span: Span) -> Doc<'a> {
        let mut lines = self.source[span.range()].lines().map(str::trim_end);
        let first = Doc::counting_as(self.arena, 0, lines.next().unwrap_or_default().into());
        let before = self.source[..span.start as usize].trim_end_matches([' ', '\t']);
        let margin = &self.source[before.len()..span.start as usize];
        let has_stars = lines.clone().all(|line| line.trim_start().starts_with('*'));
        let is_lined_up =
            before.ends_with('\n') && lines.clone().all(|line| line.is_empty() || line.starts_with(margin));
        lines.fold(first, |doc, line| match line {
            _ if has_stars => doc + self.hard_line() + " " + line.trim_start(),
            _ if is_lined_up && !line.is_empty() => doc + self.hard_line() + &line[margin.len()..],
            _ => doc + Doc::unindented_line(self.arena, line),
        })
    }

    fn verbatim(&self, text: Cow<'a, str>) -> Doc<'a> {
        let Some((first, rest)) = text.split_once('\n') else { return Doc::text(self.arena, text) };
        let line = |doc, line: &str| doc + Doc::unindented_line(self.arena, line.to_string());
        rest.split('\n').fold(Doc::text(self.arena, first.to_string()), line)
    }

    /// Runs one level of a recursion that the source can make as deep as it likes.
    pub fn nested<T>(&mut self, print: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let result = compiler::limits::with_stack(self.depth, || print(self));
        self.depth -= 1;
        result
    }
}
