//! Groups a flat list of operands and symbols, which depends on the operands' types.
//!
//! Each symbol with a value on its right has at most one candidate mapping. The best candidate is
//! applied, and only its two neighbours need looking at again, so a long chain takes `n log n`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::call::Site;
use super::convert::function_as_data;
use super::matching::{Match, Round};
use super::overload::{Callee, Context};
use super::{Checker, Value};
use crate::modules::{FunctionId, MappingId, ModuleId};
use crate::syntax::ast::{Fixity, Name, Term};
use crate::typed::{Operand, StatementKind, Usage};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span};

/// The mapping that a symbol would apply to its neighbours.
#[derive(Clone)]
pub struct Resolution {
    round: Round,
    precedence: i8,
    matched: Match,
}

#[derive(Clone, Copy)]
pub enum Piece<'a> {
    Value(Value),
    Symbol(&'a Name),
}

/// Where grouping got stuck.
pub struct Stuck<'a> {
    /// What is left, still with a symbol in it.
    pub pieces: Vec<Piece<'a>>,
    /// The spans of the operations that were applied.
    pub groups: Vec<Span>,
}

/// A piece in a linked list.
struct Node<'a> {
    piece: Piece<'a>,
    previous: Option<usize>,
    next: Option<usize>,
    candidate: Option<Resolution>,
    /// The operands of root's `pair`, if that made the value.
    pair: Option<[Value; 2]>,
    is_conditional: bool,
}

/// The greatest comes first: the earliest round, then the highest precedence, then the leftmost.
type Priority = (Reverse<Round>, i8, Reverse<usize>);

impl<'a> Checker<'a> {
    pub(super) fn chain(&mut self, terms: &'a [Term], span: Span, usage: Usage) -> Value {
        // In `x => x * 2`, the unknown names are not the mistake.
        for term in terms {
            if let Term::Symbol(arrow) = term
                && arrow.text == "=>"
                && self.mappings("=>", Fixity::Infix, self.cursor.setting.context).is_empty()
            {
                return self.fail(self.unknown_symbol(arrow, Fixity::Infix));
            }
        }
        let piece = |term: &'a Term| match term {
            Term::Operand(operand) => Piece::Value(self.expression(*operand)),
            Term::Symbol(symbol) => Piece::Symbol(symbol),
        };
        let pieces: Vec<Piece> = terms.iter().map(piece).collect();
        match self.group(&pieces, usage) {
            Ok(value) => value,
            Err(stuck) => {
                self.explain_chain(&pieces, &stuck, span);
                Value::unknown(span)
            }
        }
    }

    pub(super) fn group(&mut self, pieces: &[Piece<'a>], usage: Usage) -> Result<Value, Stuck<'a>> {
        let node = |(index, &piece): (usize, _)| Node {
            piece,
            previous: index.checked_sub(1),
            next: Some(index + 1).filter(|&next| next < pieces.len()),
            candidate: None,
            pair: None,
            is_conditional: false,
        };
        let mut nodes: Vec<Node> = pieces.iter().enumerate().map(node).collect();
        let mut queue: BinaryHeap<Priority> =
            (0..nodes.len()).filter_map(|index| self.consider(&mut nodes, index)).collect();
        let (mut first, mut groups) = (0, Vec::new());
        while let Some((Reverse(round), precedence, Reverse(index))) = queue.pop() {
            let is_current =
                |candidate: &mut Resolution| (candidate.round, candidate.precedence) == (round, precedence);
            let Some(candidate) = nodes[index].candidate.take_if(is_current) else { continue };
            let value = self.reduce(&mut nodes, index, &candidate.matched, usage);
            if value.is_unknown() {
                return Ok(value);
            }
            groups.push(value.span);
            let Node { previous, next, .. } = nodes[index];
            first = if previous.is_none() { index } else { first };
            queue.extend(
                [previous, next].into_iter().flatten().filter_map(|index| self.consider(&mut nodes, index)),
            );
        }
        let left =
            std::iter::successors(Some(first), |&index| nodes[index].next).map(|index| nodes[index].piece);
        let pieces: Vec<Piece> = left.collect();
        match pieces[..] {
            [Piece::Value(value)] => Ok(value),
            _ => Err(Stuck { pieces, groups }),
        }
    }

    /// Finds the candidate of the node at `index`, if it is a symbol.
    fn consider(&mut self, nodes: &mut [Node<'a>], index: usize) -> Option<Priority> {
        let Piece::Symbol(symbol) = nodes[index].piece else { return None };
        let [left, right] = operands(nodes, index).map(|operand| operand.map(|(_, value)| value.ty));
        nodes[index].candidate = right.and_then(|right| self.resolve_symbol(symbol.as_str(), left, right));
        let candidate = nodes[index].candidate.as_ref()?;
        Some((Reverse(candidate.round), candidate.precedence, Reverse(index)))
    }

    /// Applies the symbol at `index`, and puts the result in place of it and its operands.
    fn reduce(&mut self, nodes: &mut [Node<'a>], index: usize, matched: &Match, usage: Usage) -> Value {
        let (Piece::Symbol(symbol), [left, Some((right, right_value))]) =
            (nodes[index].piece, operands(nodes, index))
        else {
            unreachable!("only a symbol with a value on its right has a candidate");
        };
        let span = left.map_or(symbol.span, |(_, value)| value.span).to(right_value.span);
        let previous = left.map_or(nodes[index].previous, |(left, _)| nodes[left].previous);
        let next = nodes[right].next;
        let usage = if previous.is_none() && next.is_none() { usage } else { Usage::Needed };
        let values: Vec<Value> = left.map(|(_, value)| value).into_iter().chain([right_value]).collect();
        let function = match matched.callee {
            Callee::Function(id) if self.definitions[id].module == ModuleId::ROOT => {
                self.definitions[id].name
            }
            _ => "",
        };
        let site = Site { span, usage, caller: self.cursor.setting.context, closure: Operand::Nothing };
        let value =
            match (function, nodes[right].pair) {
                ("pair", _) if nodes[right].is_conditional => {
                    let error = Diagnostic::new(
                        Code::NoOperator,
                        right_value.span,
                        "a `? :` inside another needs parentheses",
                    );
                    self.fail(error.help(
                        "write `c ? a : (d ? b : x)`; without them the grouping would depend on the types",
                    ))
                }
                ("pair", _) if values.iter().any(|value| self.types.is_function(value.ty)) => {
                    self.fail(function_as_data(span, "be chosen at run time"))
                }
                ("pair", _) if self.types.join(values[0].ty, values[1].ty).is_none() => {
                    let error = self.no_common_type(span, "the two sides of `:`", values[0].ty, values[1].ty);
                    self.fail(error)
                }
                ("cond", Some(arms)) => self.choose(values[0], arms, right_value, site),
                _ => self.apply(matched, values.clone(), site),
            };
        let pair = (function == "pair").then(|| [values[0], values[1]]);
        nodes[index] = Node {
            piece: Piece::Value(value),
            previous,
            next,
            candidate: None,
            pair,
            is_conditional: function == "cond",
        };
        if let Some(previous) = previous {
            nodes[previous].next = Some(index);
        }
        if let Some(next) = next {
            nodes[next].previous = Some(index);
        }
        value
    }

    /// `condition ? a : b`, without the array that `a : b` would make.
    fn choose(&mut self, condition: Value, [a, b]: [Value; 2], pair: Value, site: Site) -> Value {
        let makes_pair = |kind: &StatementKind| matches!(kind, StatementKind::Define(made, _) if Operand::Variable(*made) == pair.operand);
        if let Some(position) = self.cursor.steps.iter().rposition(|step| makes_pair(&step.kind)) {
            self.cursor.steps.remove(position);
        }
        let root = self.selections.context(&[ModuleId::ROOT]);
        let matched = self
            .select(("choose", root, None), &[condition.ty, a.ty, b.ty])
            .expect("root's `choose` takes any arms");
        self.apply(&matched, vec![condition, a, b], site)
    }

    fn resolve_symbol(&mut self, symbol: &'a str, left: Option<TypeId>, right: TypeId) -> Option<Resolution> {
        let context = self.cursor.setting.context;
        let (left, right) = (left.map(|left| self.types.outline(left)), self.types.outline(right));
        let key = (symbol, context, left, right);
        if let Some(known) = self.selections.operators.get(&key) {
            return known.clone();
        }
        let types: Vec<TypeId> = left.into_iter().chain([right]).collect();
        let mut mappings =
            self.mappings(symbol, if left.is_some() { Fixity::Infix } else { Fixity::Prefix }, context);
        mappings.retain(|_| !types.contains(&TypeId::UNKNOWN));
        mappings.sort_by_key(|&mapping| Reverse(self.definitions[mapping].1.precedence));
        let resolution = Round::ALL.into_iter().find_map(|round| {
            mappings.iter().find_map(|&mapping| {
                let mut callees = self.mapped_functions(mapping).into_iter().map(Callee::Function);
                let matched = callees.find_map(|callee| self.try_match(callee, &types, round, context))?;
                Some(Resolution { round, precedence: self.definitions[mapping].1.precedence, matched })
            })
        });
        self.selections.operators.insert(key, resolution.clone());
        resolution
    }

    /// Root's mappings of a symbol, then the module's, then its callers'. The library ignores its callers'.
    pub(super) fn mappings(&self, symbol: &str, fixity: Fixity, context: Context) -> Vec<MappingId> {
        let definitions = self.definitions;
        let modules = self.selections.modules(context);
        let modules = if definitions.is_library(modules[0]) { &modules[..1] } else { modules };
        let modules =
            [ModuleId::ROOT].iter().chain(modules.iter().filter(|&&module| module != ModuleId::ROOT));
        let mappings = modules
            .filter_map(|&module| definitions[module].scope.get(symbol))
            .flat_map(|entry| &entry.mappings);
        mappings.copied().filter(|&mapping| definitions[mapping].1.fixity == fixity).collect()
    }

    pub(super) fn mapped_functions(&self, mapping: MappingId) -> Vec<FunctionId> {
        let (module, operator) = self.definitions[mapping];
        self.definitions
            .meanings(module, operator.function.as_str())
            .flat_map(|entry| entry.functions.clone())
            .collect()
    }
}

/// The values on either side of the node at `index`, with their positions.
fn operands(nodes: &[Node], index: usize) -> [Option<(usize, Value)>; 2] {
    [nodes[index].previous, nodes[index].next].map(|neighbour| match nodes[neighbour?].piece {
        Piece::Value(value) => Some((neighbour?, value)),
        Piece::Symbol(_) => None,
    })
}
