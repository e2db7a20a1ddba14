//! Warns of operators that resolve, but not as a reader would expect.
//!
//! Two operators are worth a warning if C would apply them in the other order, that order also has a
//! meaning, and the meaning may differ. Only root's mappings count: a program chose its own precedences.

use super::as_in_c::Level;
use super::plan::{NodeId, Piece, Planner, Shape, operations};
use crate::check::matching::Round;
use crate::diagnostic::wording::excerpt;
use crate::syntax::ast::Name;
use crate::typed::Operand;
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span};

/// A node that applies one of root's infix symbols that C has too.
#[derive(Clone, Copy)]
struct Infix<'a> {
    id: NodeId,
    left: NodeId,
    symbol: &'a Name,
    right: NodeId,
    level: Level,
}

/// Two readings of a node's text, each as the spans that it puts in parentheses.
struct Readings {
    actual: Vec<Span>,
    /// None if C's reading has no meaning.
    expected: Option<Vec<Span>>,
}

impl Readings {
    fn new(actual: Span, expected: Span) -> Self {
        Self { actual: vec![actual], expected: Some(vec![expected]) }
    }
}

impl<'a> Planner<'_, 'a> {
    pub(super) fn warn_of_traps(&mut self, root: NodeId) {
        if self.checker.is_in_library() {
            return;
        }
        // Each node, and whether C's grouping has been tried on one around it.
        let mut pending = vec![(root, false)];
        while let Some((id, was_tried)) = pending.pop() {
            let is_tried = !was_tried && self.equates_tests(id);
            if let Some(readings) = is_tried.then(|| self.logic_inside(id)).flatten() {
                self.checker.report(self.grouping_warning(id, readings));
                continue;
            }
            pending.extend(self.nodes[id].inputs.iter().map(|&input| (input, was_tried || is_tried)));
            let readings = self.short_arm(id).or_else(|| self.long_negation(id)).or_else(|| {
                let infix = self.as_infix(id)?;
                (self.loose_left(infix).or_else(|| self.loose_right(infix)))
                    .or_else(|| self.long_divisor(infix))
                    .or_else(|| self.long_default(infix))
            });
            let grouping = readings.map(|readings| self.grouping_warning(id, readings));
            for warning in grouping.into_iter().chain(self.or_on_result(id)) {
                self.checker.report(warning);
            }
        }
    }

    fn grouping_warning(&self, id: NodeId, Readings { actual, expected }: Readings) -> Diagnostic {
        let span = self.nodes[id].span;
        let Some(text) = self.checker.parenthesise(span, &actual) else {
            return Diagnostic::new(Code::Grouping, span, "this does not group as it seems to")
                .secondary(actual[0], "this is taken as if it were in parentheses")
                .help("write the parentheses that say what is meant");
        };
        let help = match expected.as_ref().and_then(|expected| self.checker.parenthesise(span, expected)) {
            Some(expected) => format!("write `{expected}` if that is what is meant, and otherwise `{text}`"),
            None => {
                format!("write `{text}` if that is what is meant, and otherwise the parentheses that say so")
            }
        };
        Diagnostic::new(Code::Grouping, span, format!("this groups as `{text}`"))
            .help(help)
            .fix(expected.map(|expected| self.checker.parentheses(span, &expected)))
            .fix(self.checker.parentheses(span, &actual))
    }

    /// Whether the node is `==` or `!=` between two operations that give bools.
    fn equates_tests(&self, id: NodeId) -> bool {
        let is_test =
            |&input: &NodeId| self.nodes[input].ty == TypeId::BOOL && self.as_infix(input).is_some();
        self.as_infix(id).is_some_and(|infix| infix.level == Level::Equality)
            && self.nodes[id].inputs.iter().all(is_test)
    }

    /// `(a == (1 && b)) == ((2 && c) == 3)`, where no two operators can change places, but all of them can.
    fn logic_inside(&mut self, id: NodeId) -> Option<Readings> {
        let Span { start, end, .. } = self.nodes[id].span;
        let span_of = |piece: &Piece| match *piece {
            Piece::Value(id) => self.nodes[id].span,
            Piece::Symbol(symbol) => symbol.span,
        };
        let [first, last] =
            [start, end].map(|at| self.pieces.partition_point(|piece| span_of(piece).start < at));
        let actual = self.nodes[id].inputs.iter().flat_map(|&input| self.spans_under(input)).collect();
        let in_c = self.as_in_c(first..last, false).ok();
        let is_logic = |id| self.as_infix(id).is_some_and(|infix| infix.level <= Level::And);
        let Some(in_c) = in_c.filter(|&root| is_logic(root)) else {
            // A default without its parentheses, as in `r || 0 == 3`, leaves C with no reading.
            let is_and = |id: NodeId| self.symbol(id) == "&&" && !self.is_own(id);
            let has_and = operations(&self.nodes, id).into_iter().any(is_and);
            return has_and.then_some(Readings { actual, expected: None });
        };
        let logic = operations(&self.nodes, in_c).into_iter().filter(|&id| is_logic(id));
        let sides = logic
            .flat_map(|id| &self.nodes[id].inputs)
            .filter(|&&side| !is_logic(side) && self.operand(side).is_none());
        let expected = Some(sides.map(|&side| self.nodes[side].span).collect());
        Some(Readings { actual, expected })
    }

    fn as_infix(&self, id: NodeId) -> Option<Infix<'a>> {
        let (&Shape::Applied(symbol, _), &[left, right]) =
            (&self.nodes[id].shape, &self.nodes[id].inputs[..])
        else {
            return None;
        };
        let level = Level::of(symbol.as_str()).filter(|_| !self.is_own(id))?;
        Some(Infix { id, left, symbol, right, level })
    }

    /// The node, its left input, that one's left input and so on, as far as they are infix.
    fn left_spine(&self, id: NodeId) -> impl Iterator<Item = Infix<'a>> {
        std::iter::successors(self.as_infix(id), |infix| self.as_infix(infix.left))
    }

    fn negated(&self, id: NodeId) -> Option<NodeId> {
        (matches!(self.function(id), "negate" | "snegate") && !self.is_own(id))
            .then(|| self.nodes[id].inputs[0])
    }

    fn between(&self, first: NodeId, last: NodeId) -> Span {
        self.nodes[first].span.to(self.nodes[last].span)
    }

    fn is_number(&self, id: NodeId, number: i8) -> bool {
        [Operand::Integer(number.into()), Operand::Float(number.into())].map(Some).contains(&self.operand(id))
    }

    /// `(c ? a : b) == x`, which stays since the arms as C has them do not resolve.
    fn short_arm(&self, id: NodeId) -> Option<Readings> {
        let (&Shape::Applied(..), &[left, right], false) =
            (&self.nodes[id].shape, &self.nodes[id].inputs[..], self.is_own(id))
        else {
            return None;
        };
        let is_conditional = |&side: &NodeId| matches!(self.nodes[side].shape, Shape::Conditional);
        let conditional = [left, right].into_iter().find(is_conditional)?;
        Some(Readings { actual: vec![self.nodes[conditional].span], expected: None })
    }

    /// `-(a + b)`. It makes no odds where the sign goes in a product, or around a default of zero.
    fn long_negation(&mut self, id: NodeId) -> Option<Readings> {
        let operand = self.negated(id)?;
        let is_harmless = |infix: &Infix| {
            infix.level >= Level::Product
                || (self.function(infix.id) == "getOr" && self.is_number(infix.right, 0))
        };
        let first = self.left_spine(operand).filter(|infix| !is_harmless(infix)).last()?.left;
        self.checker.resolve_symbol(self.symbol(id), None, self.nodes[first].ty)?;
        Some(Readings::new(self.nodes[operand].span, self.between(id, first)))
    }

    /// `x / -(a * b)`, where the sign takes a factor with it that C would leave outside.
    fn long_divisor(&self, outer: Infix<'a>) -> Option<Readings> {
        let operand = self.negated(outer.right).filter(|_| outer.level >= Level::Product)?;
        let is_harmless = |infix: &Infix| {
            infix.level != Level::Product
                || [outer.id, infix.id].iter().all(|&id| self.symbol(id).starts_with('*'))
                    && outer.level == Level::Product
        };
        let first = self.left_spine(operand).filter(|infix| !is_harmless(infix)).last()?.left;
        Some(Readings::new(self.nodes[operand].span, self.between(outer.right, first)))
    }

    /// `(r || 0) + 1`.
    fn loose_left(&mut self, outer: Infix<'a>) -> Option<Readings> {
        let inner = self.as_infix(outer.left).filter(|inner| inner.level < outer.level)?;
        let is_identity = matches!(
            (self.function(outer.id), self.operand(outer.right)),
            ("eq", Some(Operand::Bool(true))) | ("neq", Some(Operand::Bool(false)))
        );
        if is_identity || self.associate(inner, outer) {
            return None;
        }
        let regrouped = self.join(Some(inner.right), outer.symbol, outer.right).ok()?;
        self.resolve(inner.symbol, Some(inner.left), regrouped)?;
        Some(Readings::new(self.nodes[inner.id].span, self.nodes[regrouped].span))
    }

    /// `a == (b && c)`.
    fn loose_right(&mut self, outer: Infix<'a>) -> Option<Readings> {
        let inner = self.as_infix(outer.right).filter(|inner| inner.level <= outer.level)?;
        if self.associate(inner, outer) {
            return None;
        }
        let regrouped = self.join(Some(outer.left), outer.symbol, inner.left).ok()?;
        self.resolve(inner.symbol, Some(regrouped), inner.right)?;
        Some(Readings::new(self.nodes[inner.id].span, self.nodes[regrouped].span))
    }

    /// Whether the two give the same in either order, as `&&` and `&` do.
    fn associate(&self, a: Infix, b: Infix) -> bool {
        let functions = [a, b].map(|infix| self.function(infix.id));
        matches!(functions, ["and", "and"] | ["or" | "boolor", "or" | "boolor"])
    }

    /// `r || (0 * 10)`: nobody multiplies by 0 or 1 on purpose, nor means a default that can itself fail.
    fn long_default(&self, outer: Infix<'a>) -> Option<Readings> {
        let Shape::Applied(_, resolution) = &self.nodes[outer.id].shape else { return None };
        let first = self.left_spine(outer.right).last().filter(|_| self.function(outer.id) == "getOr")?;
        let is_literal = matches!(self.operand(first.left), Some(Operand::Integer(_) | Operand::Float(_)));
        let is_suspect = self.is_number(first.left, 0)
            || (self.is_number(first.left, 1) && !first.symbol.text.starts_with('/'))
            || (is_literal && resolution.round == Round::Unwrapping);
        let is_number = self.checker.types.wrapped(self.nodes[outer.left].ty).is_some_and(TypeId::is_number);
        (is_suspect && is_number)
            .then(|| Readings::new(self.nodes[outer.right].span, self.between(outer.left, first.left)))
    }

    fn or_on_result(&self, id: NodeId) -> Option<Diagnostic> {
        let infix = self.as_infix(id).filter(|_| self.function(id) == "boolor")?;
        // A chain of `||` gets one warning for each Result that it is given.
        let is_given =
            |&side: &NodeId| self.nodes[side].ty != TypeId::BOOL && self.function(side) != "boolor";
        let span = self.nodes[[infix.left, infix.right].into_iter().find(is_given)?].span;
        let result = excerpt(self.checker.files.text(span));
        let message =
            "`||` on a `Result<bool>` is the logical or, so it gives no default and passes a failure on";
        let warning = Diagnostic::new(Code::OrOnResult, infix.symbol.span, message)
            .secondary(span, "this is `Result<bool>`")
            .help(format!("for a default, write `{result}.getOr(false)`; to pass a failure on, write `|`"));
        Some(warning)
    }
}
