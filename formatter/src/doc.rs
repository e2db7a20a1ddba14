//! The documents of the `pretty` crate, with two measurements by which a layout can be chosen ahead of time.
//!
//! `pretty` breaks a group if it does not fit on the line. That cannot say "keep `xs.each(fn (x) {` together if that
//! much fits", which takes [`Doc::choose`] and the width of a document's head.

use std::borrow::Cow;
use std::fmt;
use std::ops::Add;

use pretty::{DocAllocator, DocBuilder, RefDoc};
use unicode_width::UnicodeWidthStr;

pub const WIDTH: usize = 100;
pub const INDENT: usize = 2;

pub type Arena<'a> = pretty::Arena<'a, ()>;

#[derive(Clone, Copy)]
pub struct Doc<'a> {
    arena: &'a Arena<'a>,
    doc: RefDoc<'a, ()>,
    /// Its width on one line; none if it must have several.
    pub flat: Option<usize>,
    /// Its width up to where it may first break.
    pub head: usize,
    can_break: bool,
}

/// Where a document starts.
#[derive(Clone, Copy)]
pub struct Position {
    pub column: usize,
    pub indent: usize,
}

impl Position {
    pub fn has_room(self, width: impl Into<Option<usize>>) -> bool {
        width.into().is_some_and(|width| self.column + width <= WIDTH)
    }

    /// The start of a further line, indented once more.
    pub fn below(self) -> Self {
        Self { column: self.indent + INDENT, indent: self.indent + INDENT }
    }
}

impl<'a> Doc<'a> {
    /// Text without a line break.
    pub fn text(arena: &'a Arena<'a>, text: impl Into<Cow<'a, str>>) -> Self {
        let text = text.into();
        Self::counting_as(arena, text.width(), text)
    }

    /// Text that counts for `width` columns.
    pub fn counting_as(arena: &'a Arena<'a>, width: usize, text: Cow<'a, str>) -> Self {
        let is_exact = width == text.len();
        let text = arena.alloc(match text {
            Cow::Borrowed(text) => pretty::Doc::BorrowedText(text),
            Cow::Owned(text) => pretty::Doc::OwnedText(text.into()),
        });
        let doc = if is_exact { text } else { arena.alloc(pretty::Doc::RenderLen(width, text)) };
        Self { arena, doc, flat: Some(width), head: width, can_break: false }
    }

    /// A line break, or `flat` if the group around it fits on one line.
    pub fn line(arena: &'a Arena<'a>, flat: &'a str) -> Self {
        let doc = arena.hardline().flat_alt(Self::text(arena, flat).doc).into_doc();
        Self { arena, doc, flat: Some(flat.len()), head: 0, can_break: true }
    }

    pub fn hard_line(arena: &'a Arena<'a>) -> Self {
        Self { arena, doc: arena.hardline().into_doc(), flat: None, head: 0, can_break: true }
    }

    /// A line break, and text from the very start of the next line.
    pub fn unindented_line(arena: &'a Arena<'a>, text: impl Into<Cow<'a, str>>) -> Self {
        (Self::hard_line(arena) + Self::text(arena, text)).map(|doc| doc.nest(-isize::MAX))
    }

    /// Nothing, if the group around it fits on one line.
    pub fn if_broken(self) -> Self {
        Self { flat: Some(0), head: 0, ..self.map(|doc| doc.flat_alt(self.arena.nil())) }
    }

    pub fn group(self) -> Self {
        self.map(DocBuilder::group)
    }

    pub fn indent(self) -> Self {
        self.map(|doc| doc.nest(INDENT as isize))
    }

    /// Measured as if it would not break unless it must.
    pub fn rigid(self) -> Self {
        self.flat.map_or(self, |flat| Self { head: flat, can_break: false, ..self })
    }

    /// The layout that suits the position. On one line all are the same as this one, which gives the measurements.
    pub fn choose(self, choose: impl Fn(Position) -> Self + Copy + 'a) -> Self {
        let arena = self.arena;
        let at = move |indent| arena.column(move |column| choose(Position { column, indent }).doc).into_doc();
        Self { doc: arena.nesting(at).into_doc(), ..self }
    }

    /// None if the text would have more than `most` bytes.
    pub fn render(self, most: usize) -> Option<String> {
        let mut text = Bounded { text: String::new(), most };
        self.doc.render_fmt(WIDTH, &mut text).ok().map(|()| text.text)
    }

    fn map(self, change: impl FnOnce(DocBuilder<'a, Arena<'a>>) -> DocBuilder<'a, Arena<'a>>) -> Self {
        Self { doc: change(DocBuilder(self.arena, self.doc.into())).into_doc(), ..self }
    }
}

struct Bounded {
    text: String,
    most: usize,
}

impl fmt::Write for Bounded {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        self.text += more;
        if self.text.len() > self.most { Err(fmt::Error) } else { Ok(()) }
    }
}

impl Add for Doc<'_> {
    type Output = Self;

    fn add(self, next: Self) -> Self {
        Self {
            doc: self.arena.alloc(pretty::Doc::Append(self.doc, next.doc)),
            flat: self.flat.zip(next.flat).map(|(first, second)| first + second),
            head: if self.can_break { self.head } else { self.head + next.head },
            can_break: self.can_break || next.can_break,
            ..self
        }
    }
}

impl<'a> Add<&'a str> for Doc<'a> {
    type Output = Self;

    fn add(self, text: &'a str) -> Self {
        self + Self::text(self.arena, text)
    }
}
