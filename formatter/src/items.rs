//! Imports, declarations and types.

use compiler::syntax::Token;
use compiler::syntax::ast::{
    Import, ImportKind, InterfaceBody, Item, ItemKind, Member, Name, Path, Type, TypeBody, Typed,
};

use crate::doc::Doc;
use crate::printer::{Gap, Printer};
use crate::rows::{List, Rows, Style};

impl<'a> Printer<'a> {
    /// `is_continued` if there is a line before it.
    pub fn module(&mut self, is_continued: bool) -> Doc<'a> {
        let mut rows: Vec<_> =
            self.ast.imports.iter().map(|import| self.row(|printer| printer.import(import))).collect();
        let Rows { rows: mut items, comments } = self.rows(&self.ast.items, Self::item);
        // A blank line follows the imports.
        if let Some(first) = items.first_mut().filter(|_| !rows.is_empty()) {
            let comment = first.comments.iter_mut().find(|comment| comment.gap > Gap::Space);
            *comment.map_or(&mut first.gap, |comment| &mut comment.gap) = Gap::BlankLine;
        }
        rows.append(&mut items);
        let lines = rows.iter().flat_map(|row| {
            let gap = if row.gap == Gap::Space { Gap::Break } else { row.gap };
            row.comments.iter().map(|comment| (comment.gap, comment.doc)).chain([(gap, row.doc)])
        });
        let mut lines = lines.chain(comments.iter().map(|comment| (comment.gap, comment.doc)));
        let first = if is_continued { None } else { lines.next().map(|(_, doc)| doc) };
        lines.fold(first.unwrap_or(self.text("")), |doc, (gap, line)| doc + self.spacing(gap) + line)
    }

    fn import(&mut self, import: &'a Import) -> Doc<'a> {
        let start = self.word() + self.token();
        let picks = match &import.kind {
            ImportKind::Module(name) if name.span.start < import.path.span.end => return start,
            ImportKind::Module(_) => return start + " " + self.word() + self.token(),
            ImportKind::Picks(picks) => picks,
        };
        let start = start + " " + self.token();
        let mut names = self.text("");
        for (index, pick) in picks.iter().enumerate() {
            let (comments, mut name) = (self.break_for_comments(), self.name(&pick.name));
            if let Some(alias) = &pick.alias {
                name = name + " " + self.word() + self.name(alias);
            }
            name = name + if index + 1 < picks.len() { "," } else { "" };
            names = names + comments.map_or_else(|| (self.line() + name).group(), |comments| comments + name);
        }
        start + names.indent()
    }

    fn item(&mut self, item: &'a Item) -> Doc<'a> {
        let export = if item.is_exported { self.word() } else { self.text("") };
        export
            + match &item.kind {
                &ItemKind::Function(function) => self.function(function, true).doc,
                ItemKind::Constant(binding) => self.binding(binding),
                ItemKind::Event(_, ty) => self.word() + self.token() + self.word() + self.ty(ty),
                ItemKind::Type(declaration) => {
                    let name = self.word() + self.token();
                    let name = name + self.angled(&declaration.params, Self::name) + " ";
                    name + match &declaration.body {
                        TypeBody::Alias(ty) => self.token() + (self.line() + self.ty(ty)).indent().group(),
                        TypeBody::Record(fields) => self.fields(fields, Self::typed),
                    }
                }
                ItemKind::Interface(interface) => {
                    self.word()
                        + self.word()
                        + match &interface.body {
                            InterfaceBody::Alias(_) => self.word() + self.token(),
                            InterfaceBody::Members(members) => self.fields(members, Self::member),
                        }
                }
                ItemKind::Operator(operator) => {
                    let fixity = self.word();
                    let is_precedence_first = self.ahead()[0].start < operator.function.span.start;
                    let first = if is_precedence_first { self.precedence() + " " } else { self.text("") };
                    let mapping = fixity + first + self.word() + self.word() + self.name(&operator.symbol);
                    if is_precedence_first { mapping } else { mapping + " " + self.precedence() }
                }
                ItemKind::Export(_) => self.token(),
                &ItemKind::Handler(ref event, handler) => {
                    self.word() + self.path(event) + " " + self.handler(handler)
                }
            }
    }

    fn precedence(&mut self) -> Doc<'a> {
        let word = self.word();
        if self.peek() == Some(Token::Minus) {
            word + self.token() + self.token()
        } else {
            word + self.token()
        }
    }

    /// Rows in braces, which stay on lines of their own if the author gave the first one that.
    pub fn fields<T>(&mut self, parts: &'a [T], print: impl FnMut(&mut Self, &'a T) -> Doc<'a>) -> Doc<'a> {
        let list = self.list(parts, print);
        self.bracketed(&list, Style::FIELDS.broken_if(list.rows.starts_below())).group()
    }

    fn typed(&mut self, Typed { name, ty }: &'a Typed) -> Doc<'a> {
        self.name(name) + self.word() + self.ty(ty)
    }

    fn member(&mut self, member: &'a Member) -> Doc<'a> {
        match member {
            Member::Field(field) => self.typed(field),
            Member::Function { params, result, .. } => {
                self.token() + self.parameters(params, Self::ty) + self.annotation(Some(result))
            }
            Member::Operator { symbol, operands, result } => {
                let left = if operands.len() == 2 { self.ty(&operands[0]) + " " } else { self.text("") };
                left + self.name(symbol)
                    + " "
                    + self.ty(&operands[operands.len() - 1])
                    + self.annotation(result.as_ref())
            }
        }
    }

    pub fn parameters<T>(
        &mut self,
        params: &'a [T],
        print: impl FnMut(&mut Self, &'a T) -> Doc<'a>,
    ) -> Doc<'a> {
        let list: List = self.list(params, print);
        self.bracketed(&list, Style::LIST).group().rigid()
    }

    /// `: Type`, if there is one.
    pub fn annotation(&mut self, ty: Option<&'a Type>) -> Doc<'a> {
        ty.map_or(self.text(""), |ty| self.word() + self.ty(ty))
    }

    pub fn ty(&mut self, ty: &'a Type) -> Doc<'a> {
        self.nested(|printer| match ty.is_signature() {
            true => {
                let params = printer.word()
                    + printer.token()
                    + printer.commas(&ty.arguments, Self::ty)
                    + printer.token();
                params + printer.annotation(ty.result.as_deref())
            }
            false => printer.path(&ty.path) + printer.angled(&ty.arguments, Self::ty),
        })
    }

    fn angled<T>(&mut self, parts: &'a [T], print: fn(&mut Self, &'a T) -> Doc<'a>) -> Doc<'a> {
        if parts.is_empty() { self.text("") } else { self.token() + self.commas(parts, print) + self.token() }
    }

    /// Parts that never break.
    fn commas<T>(&mut self, parts: &'a [T], print: fn(&mut Self, &'a T) -> Doc<'a>) -> Doc<'a> {
        let empty = self.text("");
        parts.iter().map(|part| print(self, part)).reduce(|all, part| all + ", " + part).unwrap_or(empty)
    }

    pub fn path(&mut self, Path(names): &Path) -> Doc<'a> {
        names[1..].iter().fold(self.token(), |path, _| path + self.token() + self.token())
    }

    /// A name, or a symbol, which has a token for each character.
    pub fn name(&mut self, name: &Name) -> Doc<'a> {
        self.through(name.span.end)
    }
}
