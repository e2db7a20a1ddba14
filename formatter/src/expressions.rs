//! Literals, and what the code around an expression needs to know of it.

use std::borrow::Cow;

use compiler::syntax::ast::{ExprId, ExprKind, Type};

use crate::doc::Doc;
use crate::printer::{Gap, Printer};
use crate::rows::{Breaks, Style};

/// The widest element of an array that has several to a line.
const SHORT_ELEMENT: usize = 24;

#[derive(Clone, Copy)]
pub struct Printed<'a> {
    pub doc: Doc<'a>,
    /// As an argument that starts on the line of its call.
    pub hugged: Doc<'a>,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// One with a block.
    Function,
    /// `fn … = value`.
    ShortFunction,
    /// An array, a record, a map, or a string of several lines.
    Literal,
    /// It ends in arguments, and can break only there.
    Call,
    /// Calls that can each have a line.
    Chain,
    Operators,
    Other,
}

impl<'a> Printed<'a> {
    pub fn new(doc: Doc<'a>, kind: Kind) -> Self {
        Self { doc, hugged: doc, kind }
    }
}

impl<'a> Printer<'a> {
    pub fn expression(&mut self, expr: ExprId) -> Printed<'a> {
        let expr = &self.ast.expressions[expr];
        let literal =
            |doc: Doc<'a>| Printed::new(doc, if doc.flat.is_none() { Kind::Literal } else { Kind::Other });
        self.nested(|printer| match &expr.kind {
            ExprKind::String(_) => literal(printer.spelled(expr.span.end, single_quoted)),
            ExprKind::Integer(..)
            | ExprKind::Float(..)
            | ExprKind::Bool(_)
            | ExprKind::Name(_)
            | ExprKind::Interpolation(_) => literal(printer.through(expr.span.end)),
            &ExprKind::Function(function) => printer.function(function, false),
            ExprKind::Array(ty, elements) => printer.array(ty.as_deref(), elements),
            ExprKind::Record(ty, entries) => {
                let doc = printer.word() + printer.ty(ty) + " " + printer.fields(entries, Self::entry);
                Printed::new(doc, if entries.is_empty() { Kind::Other } else { Kind::Literal })
            }
            &ExprKind::Try(operand) => {
                let (word, operand) = (printer.word(), printer.expression(operand));
                Printed::new(word + operand.doc, operand.kind)
            }
            &ExprKind::Group(inner) => Printed::new(printer.group(inner, false), Kind::Other),
            ExprKind::Postfix(base, suffixes) => printer.postfix(*base, suffixes),
            ExprKind::Chain(terms) => printer.operators(terms),
        })
    }

    /// Brackets around one expression. They get lines of their own around comments, and around operators that break
    /// if `is_in_chain`.
    pub fn group(&mut self, inner: ExprId, is_in_chain: bool) -> Doc<'a> {
        let list = self.list([inner], |printer, inner| printer.expression(inner).doc);
        let has_operators = matches!(self.ast.expressions[inner].kind, ExprKind::Chain(_));
        match list.rows.is_plain() && !(is_in_chain && has_operators) {
            true => list.open + list.rows.rows[0].doc + list.close,
            false => self.bracketed(&list, Style { separator: "", ..Style::LIST }).group(),
        }
    }

    /// An array of short constants is a table, whose lines the author may choose.
    fn array(&mut self, ty: Option<&'a Type>, elements: &'a [ExprId]) -> Printed<'a> {
        let start = ty.map_or(self.text(""), |ty| self.word() + self.ty(ty) + " ");
        let list = self.list(elements, |printer, &element| printer.expression(element).doc);
        let is_constant = |&element: &ExprId| {
            use ExprKind::{Bool, Float, Integer, String};
            matches!(self.ast.expressions[element].kind, Integer(..) | Float(..) | Bool(_) | String(_))
        };
        let is_table = elements.iter().all(is_constant)
            && list.rows.rows.iter().all(|row| row.doc.flat.is_some_and(|width| width <= SHORT_ELEMENT));
        let has_own_lines = elements.len() > 1 && list.rows.rows[1..].iter().all(|row| row.gap > Gap::Space);
        let breaks = match (is_table, has_own_lines || list.rows.starts_below() || !list.rows.is_plain()) {
            (true, true) => Breaks::AsWritten,
            (true, false) => Breaks::Fill,
            (false, true) => Breaks::Always,
            (false, false) => Breaks::IfNeeded,
        };
        let doc = start + self.bracketed(&list, Style { breaks, ..Style::LIST }).group();
        Printed::new(doc, if elements.is_empty() { Kind::Other } else { Kind::Literal })
    }

    fn entry(&mut self, &(key, value): &'a (ExprId, ExprId)) -> Doc<'a> {
        let key = self.expression(key).doc;
        let (colon, value) = (self.spelled(self.ahead()[0].end, |_| ":".into()), self.right_side(value));
        key + colon + self.after_sign(value, false, self.text(""))
    }
}

/// A string keeps double quotes only if it has a quote inside.
fn single_quoted(string: &str) -> Cow<'_, str> {
    match string.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inside) if !inside.contains(['\'', '"']) => format!("'{inside}'").into(),
        _ => string.into(),
    }
}
