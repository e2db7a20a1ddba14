//! The groupings that are tried for one chain, as trees of types.
//!
//! Invariant: the operands are the first nodes, and every other node comes after its inputs.

use smallvec::SmallVec;

use super::Resolution;
use crate::Span;
use crate::check::matching::Match;
use crate::check::{Checker, Value};
use crate::syntax::ast::Name;
use crate::typed::Operand;
use crate::types::TypeId;

pub type NodeId = usize;
pub type Planned<'a> = Result<NodeId, Failure<'a>>;

#[derive(Clone, Copy)]
pub enum Piece<'a> {
    Value(NodeId),
    Symbol(&'a Name),
}

pub struct Node<'a> {
    pub shape: Shape<'a>,
    pub inputs: SmallVec<[NodeId; 3]>,
    pub ty: TypeId,
    pub span: Span,
}

pub enum Shape<'a> {
    Operand,
    /// A prefix symbol with its input, or an infix one with its two.
    Applied(&'a Name, Resolution),
    /// Its inputs are a condition and two arms.
    Conditional,
}

pub enum Failure<'a> {
    Stuck(Stuck<'a>),
    /// A function takes this node's inputs, but has an error when it is given them.
    Flawed(NodeId),
}

/// Pieces with symbols among them, none of which applies.
pub struct Stuck<'a>(pub Vec<Piece<'a>>);

pub struct Planner<'c, 'a> {
    pub(in crate::check) checker: &'c mut Checker<'a>,
    pub pieces: &'c [Piece<'a>],
    pub(super) operands: &'c [Value],
    /// For each piece that is a `?`, the position of its `:`.
    pub(super) colons: &'c [Option<usize>],
    /// Whether `==` and `!=` may go by content.
    pub(super) compares_content: bool,
    /// Those of all attempts.
    pub nodes: Vec<Node<'a>>,
}

impl<'a> Piece<'a> {
    pub fn value(&self) -> Option<NodeId> {
        if let Self::Value(id) = *self { Some(id) } else { None }
    }

    pub fn symbol(&self) -> Option<&'a Name> {
        if let Self::Symbol(symbol) = *self { Some(symbol) } else { None }
    }
}

impl<'c, 'a> Planner<'c, 'a> {
    pub(super) fn new(
        checker: &'c mut Checker<'a>,
        pieces: &'c [Piece<'a>],
        colons: &'c [Option<usize>],
        operands: &'c [Value],
        types: &[TypeId],
    ) -> Self {
        let node = |(value, &ty): (&Value, _)| Node {
            shape: Shape::Operand,
            inputs: SmallVec::new(),
            ty,
            span: value.span,
        };
        Self {
            checker,
            pieces,
            operands,
            colons,
            compares_content: false,
            nodes: operands.iter().zip(types).map(node).collect(),
        }
    }

    /// The table's grouping, unless it fails or cuts short the arms of a `? :`.
    pub(super) fn plan(&mut self) -> Planned<'a> {
        let all = 0..self.pieces.len();
        let table = self.by_table(self.pieces);
        match table {
            Ok(root) if self.leaves_arms_whole(root) => Ok(root),
            Ok(_) => self.as_in_c(all, true),
            // An error inside the program's own operator is no matter of grouping.
            Err(Failure::Flawed(id)) if self.is_own(id) => self.as_in_c(all, false).or(table),
            Err(_) => self.as_in_c(all, false),
        }
    }

    /// Whether a grouping does right by the chain's `? :` pairs. A program's own `?` or `:` is no such pair.
    fn leaves_arms_whole(&self, root: NodeId) -> bool {
        let pairs = self.colons.iter().flatten().count();
        let is_own_half = |id: NodeId| self.is_own(id) && matches!(self.symbol(id), "?" | ":");
        pairs == 0
            || (pairs == 1 && matches!(self.nodes[root].shape, Shape::Conditional))
            || operations(&self.nodes, root).into_iter().any(is_own_half)
    }

    /// Whether the node applies a mapping that is not root's.
    pub(super) fn is_own(&self, id: NodeId) -> bool {
        matches!(&self.nodes[id].shape, Shape::Applied(_, resolution) if !resolution.is_builtin)
    }

    /// The symbol that the node applies, or nothing.
    pub(super) fn symbol(&self, id: NodeId) -> &'a str {
        if let Shape::Applied(symbol, _) = self.nodes[id].shape { symbol.as_str() } else { "" }
    }

    /// The function of root's that the node calls, or nothing.
    pub(super) fn function(&self, id: NodeId) -> &'a str {
        let Shape::Applied(_, resolution) = &self.nodes[id].shape else { return "" };
        self.checker.root_function(resolution)
    }

    pub(super) fn operand(&self, id: NodeId) -> Option<Operand> {
        self.operands.get(id).map(|value| value.operand)
    }

    pub fn spans_under(&self, root: NodeId) -> Vec<Span> {
        operations(&self.nodes, root).into_iter().map(|id| self.nodes[id].span).collect()
    }

    pub(super) fn resolve(
        &mut self,
        symbol: &'a Name,
        left: Option<NodeId>,
        right: NodeId,
    ) -> Option<Resolution> {
        let left = left.map(|left| self.nodes[left].ty);
        let (symbol, right) = (symbol.as_str(), self.nodes[right].ty);
        let resolution = self.checker.resolve_symbol(symbol, left, right);
        resolution.or_else(|| {
            self.checker.resolve_by_content(symbol, [left.filter(|_| self.compares_content)?, right])
        })
    }

    /// As [`Self::join`], but a run of `&&` or of `||` on bools leans left, whichever the table took first. The
    /// value is the same, and in `n > 0 && test(n) && effect()` the test is then a side that can be skipped.
    pub(super) fn join_leftwards(
        &mut self,
        mut left: Option<NodeId>,
        mut symbol: &'a Name,
        mut right: NodeId,
    ) -> Planned<'a> {
        let is_bool = |id: NodeId| self.nodes[id].ty == TypeId::BOOL;
        let mut later = Vec::new();
        // Being applied to the same types, `symbol` is root's if the inner one is.
        while left.is_some_and(is_bool)
            && let (&Shape::Applied(inner, _), &[first, second]) =
                (&self.nodes[right].shape, &self.nodes[right].inputs[..])
            && inner.text == symbol.text
            && matches!(self.function(right), "and" | "boolor")
            && !self.is_own(right)
            && is_bool(first)
            && is_bool(second)
        {
            later.push((inner, second));
            right = first;
        }
        while let Some(next) = later.pop() {
            left = Some(self.join(left, symbol, right)?);
            (symbol, right) = next;
        }
        self.join(left, symbol, right)
    }

    /// The node for `left symbol right`.
    pub(super) fn join(&mut self, left: Option<NodeId>, symbol: &'a Name, right: NodeId) -> Planned<'a> {
        let Some(resolution) = self.resolve(symbol, left, right) else {
            return Err(stuck(left, symbol, right));
        };
        if let Some(left) = left {
            let is_pair = self.function(right) == "pair";
            match (self.checker.root_function(&resolution), &self.nodes[right]) {
                ("cond", Node { inputs, .. }) if is_pair => {
                    return self.conditional([left, inputs[0], inputs[1]]);
                }
                // The table does not chain conditionals, since their grouping would depend on the types.
                ("pair", Node { shape: Shape::Conditional, .. }) => {
                    return Err(stuck(Some(left), symbol, right));
                }
                _ => {}
            }
        }
        let span = left.map_or(symbol.span, |left| self.nodes[left].span).to(self.nodes[right].span);
        let ty = self.result_type(&resolution.matched, span);
        self.add(Shape::Applied(symbol, resolution), left.into_iter().chain([right]).collect(), ty, span)
    }

    /// The node for `condition ? a : b`, whose condition is known to fit.
    pub(super) fn conditional(&mut self, inputs: [NodeId; 3]) -> Planned<'a> {
        let span = self.nodes[inputs[0]].span.to(self.nodes[inputs[2]].span);
        let matched = self.checker.select_in_root("choose", &inputs.map(|input| self.nodes[input].ty));
        let ty = matched.and_then(|matched| self.result_type(&matched, span));
        self.add(Shape::Conditional, inputs.into(), ty, span)
    }

    fn add(
        &mut self,
        shape: Shape<'a>,
        inputs: SmallVec<[NodeId; 3]>,
        ty: Option<TypeId>,
        span: Span,
    ) -> Planned<'a> {
        let id = self.nodes.len();
        self.nodes.push(Node { shape, inputs, ty: ty.unwrap_or(TypeId::UNKNOWN), span });
        ty.map(|_| id).ok_or(Failure::Flawed(id))
    }

    /// What a call would give, if it has no error.
    fn result_type(&mut self, matched: &Match, span: Span) -> Option<TypeId> {
        let checker = &mut *self.checker;
        let was_muted = std::mem::replace(&mut checker.cursor.is_muted, true);
        let inference = std::mem::take(&mut checker.cursor.inference);
        let instance = checker.instance(matched, checker.cursor.setting.context, span);
        (checker.cursor.is_muted, checker.cursor.inference) = (was_muted, inference);
        let instance = instance.filter(|&instance| !checker.findings[instance].has_errors)?;
        Some(checker.types.outline(checker.functions[instance].result))
            .filter(|&result| result != TypeId::UNKNOWN)
    }
}

pub fn stuck<'a>(left: Option<NodeId>, symbol: &'a Name, right: NodeId) -> Failure<'a> {
    let pieces = left.map(Piece::Value).into_iter().chain([Piece::Symbol(symbol), Piece::Value(right)]);
    Failure::Stuck(Stuck(pieces.collect()))
}

/// The nodes of a tree that are not operands, in the order they were planned.
pub fn operations(nodes: &[Node], root: NodeId) -> Vec<NodeId> {
    let (mut found, mut pending) = (Vec::new(), vec![root]);
    while let Some(id) = pending.pop() {
        found.extend((!nodes[id].inputs.is_empty()).then_some(id));
        pending.extend(&nodes[id].inputs);
    }
    found.sort_unstable();
    found
}
