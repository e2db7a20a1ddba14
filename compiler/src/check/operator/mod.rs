//! Checks a *chain*: a flat list of operands and symbols, whose grouping depends on the operands' types.
//!
//! The operands are checked first. A [`Planner`] then groups them, by the precedence [`table`] or else
//! [`as_in_c`], and only the grouping that is chosen is applied.
//!
//! Invariant: planning looks at types alone, so a failed attempt leaves no steps or diagnostics behind.

mod as_in_c;
mod plan;
mod resolve;
mod table;
mod traps;

use smallvec::SmallVec;

pub use self::plan::{Failure, Piece, Planner, Shape, Stuck, operations};
use self::plan::{Node, NodeId};
pub use self::resolve::Resolution;
use super::call::Site;
use super::data::needs_signature;
use super::matching::{Match, Round};
use super::narrow::{Fit, Side, is_symbol};

use super::{Checker, Value};
use crate::flow::{Chain, Part, Role};
use crate::modules::ModuleId;
use crate::syntax::ast::{ExprKind, Fixity, Name, Term};
use crate::typed::{Operand, Usage};
use crate::types::TypeId;
use crate::{Code, Diagnostic, Span, limits};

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
        let (mut pieces, mut values, mut parts) = (Vec::new(), Vec::new(), Vec::new());
        // Each `:` belongs to the nearest `?` before it that has none yet.
        let (mut colons, mut questions) = (vec![None; terms.len()], Vec::new());
        let (mut is_tried, failures) = (false, self.cursor.failures.len());
        let has_tests = terms
            .iter()
            .any(|term| matches!(term, Term::Operand(operand) if !self.facts(*operand).is_empty()));
        for (index, term) in terms.iter().enumerate() {
            match term {
                Term::Operand(_) => {
                    let (before, inner_arms) = (self.cursor.steps.len(), questions.len().saturating_sub(1));
                    let facts = if has_tests { self.facts_after(&terms[..index]) } else { Vec::new() };
                    self.cursor.inner_arms += inner_arms;
                    let value = self.assuming(&facts, |checker| checker.operand(terms, index, &mut is_tried));
                    self.cursor.inner_arms -= inner_arms;
                    let steps = self.cursor.steps.len() - before;
                    parts.push(Part {
                        role: Role::Operand,
                        inputs: SmallVec::new(),
                        steps,
                        span: value.span,
                    });
                    pieces.push(Piece::Value(values.len()));
                    values.push(value);
                }
                Term::Symbol(symbol) => {
                    match (pieces.last(), symbol.as_str()) {
                        (Some(Piece::Value(_)), "?") => questions.push(index),
                        (Some(Piece::Value(_)), ":") => {
                            questions.pop().into_iter().for_each(|question| colons[question] = Some(index))
                        }
                        _ => {}
                    }
                    if self.cursor.inner_arms + questions.len() > limits::INNER_ARMS + 1 {
                        let message = format!(
                            "this `? :` is inside the first arms of more than {} others",
                            limits::INNER_ARMS
                        );
                        return self
                            .fail(Diagnostic::new(Code::Limit, symbol.span, message).help("use `if`"));
                    }
                    pieces.push(Piece::Symbol(symbol));
                }
            }
        }
        if colons.iter().any(Option::is_some)
            && !self.allows_tries(self.cursor.failures.len() - failures, span)
        {
            return Value::unknown(span);
        }
        let value =
            self.group(&pieces, &colons, values, parts, span, if is_tried { Usage::Needed } else { usage });
        if is_tried { self.try_value(Value { span, ..value }, span) } else { value }
    }

    /// The operand at `index`. A `try` before a first operand that cannot fail is for the whole chain.
    fn operand(&mut self, terms: &'a [Term], index: usize, is_tried: &mut bool) -> Value {
        let Term::Operand(operand) = terms[index] else { unreachable!("the caller has looked") };
        let expr = self.syntax(operand);
        if let (0, &ExprKind::Try(inner)) = (index, &expr.kind) {
            let value = self.expression(inner);
            if self.types.wrapped(value.ty).is_some() {
                return self.try_value(value, expr.span);
            }
            *is_tried = true;
            return value;
        }
        let value = self.argument(operand, None);
        // `condition ? f : g` chooses at run time.
        let is_beside_colon = || {
            [index.wrapping_sub(1), index + 1]
                .iter()
                .any(|&at| terms.get(at).is_some_and(|term| is_symbol(term, ":")))
        };
        if self.types.is_function(value.ty)
            && is_beside_colon()
            && self
                .mappings(":", Fixity::Infix, self.cursor.setting.context)
                .iter()
                .all(|&id| self.definitions[id].0 == ModuleId::ROOT)
            && let Some(signature) = self.own_signature(value.ty)
        {
            return self.store_function(value, signature);
        }
        value
    }

    pub(super) fn term_span(&self, term: &Term) -> Span {
        match term {
            Term::Operand(operand) => self.syntax(*operand).span,
            Term::Symbol(symbol) => symbol.span,
        }
    }

    /// Groups the operands and applies the operators. Only if no grouping works may tested operands be unwrapped,
    /// and `==` go by content.
    fn group(
        &mut self,
        pieces: &[Piece<'a>],
        colons: &[Option<usize>],
        mut values: Vec<Value>,
        mut parts: Vec<Part>,
        span: Span,
        usage: Usage,
    ) -> Value {
        let types = self.types_of(&values);
        let mut planner = Planner::new(self, pieces, colons, &values, &types);
        let mut failure = match planner.plan() {
            Ok(root) => {
                planner.note_grouping(root);
                planner.warn_of_traps(root);
                let nodes = planner.nodes;
                return self.apply_plan(&nodes, root, values, parts, usage);
            }
            Err(failure) => failure,
        };
        let mut failed_nodes = planner.nodes;
        for (unwrapped, types) in self.unwrappings(&values) {
            let mut planner =
                Planner { compares_content: true, ..Planner::new(self, pieces, colons, &values, &types) };
            let root = match planner.plan() {
                Ok(root) => root,
                Err(later) => {
                    if unwrapped.is_empty() {
                        (failure, failed_nodes) = (later, planner.nodes);
                    }
                    continue;
                }
            };
            planner.warn_of_traps(root);
            planner.note_grouping(root);
            let nodes = planner.nodes;
            // Unwrapping is a step of its operand, so that it is skipped along with that.
            for index in unwrapped {
                let end =
                    self.cursor.steps.len() - parts[index + 1..].iter().map(|part| part.steps).sum::<usize>();
                let (steps, content) = self.steps_of(|checker| checker.untested(values[index]));
                (values[index], parts[index].steps) = (content, parts[index].steps + steps.len());
                self.cursor.steps.splice(end..end, steps);
            }
            return self.apply_plan(&nodes, root, values, parts, usage);
        }
        match failure {
            // Applying it reports what is wrong.
            Failure::Flawed(node) => _ = self.apply_plan(&failed_nodes, node, values, parts, Usage::Needed),
            Failure::Stuck(stuck) => {
                let planner = Planner::new(self, pieces, colons, &values, &types);
                Planner { nodes: failed_nodes, compares_content: true, ..planner }.explain(&stuck, span);
            }
        }
        Value::unknown(span)
    }

    /// `left operator right`, for the compound assignment `symbol`. A right side that has failed is a fault.
    pub(super) fn combine(
        &mut self,
        operator: &'a str,
        symbol: &Name,
        mut sides: [Value; 2],
        span: Span,
    ) -> Value {
        let resolves =
            |checker: &mut Self, types: &[TypeId]| checker.resolve_symbol(operator, Some(types[0]), types[1]);
        if self.types.content(sides[1].ty).is_some() {
            sides[1].tested = Some(Side::Main);
        }
        self.unwrap_to_fit(&mut sides, |checker, types| {
            resolves(checker, types).map_or(Fit::None, |_| Fit::Sound)
        });
        let types = self.types_of(&sides);
        match resolves(self, &types) {
            Some(resolution) => {
                let site = self.operator_site(span, Usage::Needed);
                let result = self.apply_symbol(&resolution, sides.into(), site);
                self.note_call(symbol, &resolution.matched, result)
            }
            None if types.contains(&TypeId::UNKNOWN) => Value::unknown(span),
            None => {
                let error = self.inapplicable(operator, symbol, &sides);
                self.fail(error)
            }
        }
    }

    /// Adds the steps of the operations under `root`, after those of the operands.
    fn apply_plan(
        &mut self,
        nodes: &[Node<'a>],
        root: NodeId,
        mut values: Vec<Value>,
        mut parts: Vec<Part>,
        usage: Usage,
    ) -> Value {
        // For each node that has been applied, its position in `values` and `parts`.
        let mut positions: Vec<usize> = (0..nodes.len()).collect();
        for id in operations(nodes, root) {
            let Node { shape, inputs, span, .. } = &nodes[id];
            let inputs: SmallVec<[usize; 3]> = inputs.iter().map(|&input| positions[input]).collect();
            let arguments: Vec<Value> = inputs.iter().map(|&input| values[input]).collect();
            if arguments.iter().any(Value::is_unknown) {
                return Value::unknown(*span);
            }
            let before = self.cursor.steps.len();
            let site = self.operator_site(*span, if id == root { usage } else { Usage::Needed });
            let (value, role) = match shape {
                Shape::Applied(symbol, planned) => {
                    // The operations before this one may have filled holes in its operands.
                    let (right, left) = arguments.split_last().expect("an operation has inputs");
                    let resolution =
                        self.resolve_symbol(symbol.as_str(), left.first().map(|left| left.ty), right.ty);
                    let resolution = resolution.as_ref().unwrap_or(planned);
                    let right = &parts[inputs[inputs.len() - 1]];
                    let can_skip = right.steps > 0 || resolution.round == Round::Unwrapping;
                    let guard = can_skip.then(|| self.guard(symbol, resolution, &arguments)).flatten();
                    (self.apply_symbol(resolution, arguments, site), guard.unwrap_or(Role::Strict))
                }
                Shape::Conditional => (self.choose(arguments, site), Role::Conditional),
                Shape::Operand => unreachable!("an operand is no operation"),
            };
            positions[id] = values.len();
            values.push(value);
            parts.push(Part { role, inputs, steps: self.cursor.steps.len() - before, span: *span });
        }
        let value = values[positions[root]];
        if let Operand::Variable(result) = value.operand
            && parts.iter().any(|part| part.role.symbol().is_some())
        {
            self.outline.chains.insert(result, Chain(parts));
        }
        value
    }

    fn operator_site(&self, span: Span, usage: Usage) -> Site {
        Site { span, usage, caller: self.cursor.setting.context, closure: Operand::Nothing }
    }

    fn apply_symbol(&mut self, resolution: &Resolution, values: Vec<Value>, site: Site) -> Value {
        let is_pair = self.root_function(resolution) == "pair";
        let misfit = is_pair.then(|| self.misfit("the two sides of `:`", values[0], values[1])).flatten();
        match misfit {
            Some(error) => self.fail(error),
            None => self.apply(&resolution.matched, values, site),
        }
    }

    /// `condition ? a : b`, without the array that `a : b` would make.
    fn choose(&mut self, values: Vec<Value>, site: Site) -> Value {
        if let Some(error) = self.misfit("the two sides of `:`", values[1], values[2]) {
            return self.fail(error);
        }
        let types = self.types_of(&values);
        let matched = self.select_in_root("choose", &types);
        self.apply(&matched.expect("root's `choose` takes any arms"), values, site)
    }

    /// Why two values cannot stand for each other.
    fn misfit(&mut self, what: &str, a: Value, b: Value) -> Option<Diagnostic> {
        let span = a.span.to(b.span);
        if self.types.is_function(a.ty) || self.types.is_function(b.ty) {
            return Some(needs_signature(span, "be chosen at run time", "fn (n: int64) = …"));
        }
        self.types.join(a.ty, b.ty).is_none().then(|| self.no_common_type(span, what, a.ty, b.ty))
    }

    /// If the operator can do without its right side, adds the steps that ask the left side whether it must.
    fn guard(&mut self, symbol: &Name, resolution: &Resolution, values: &[Value]) -> Option<Role> {
        let &[left, right] = values else { return None };
        let [left_type, right_type] = [left, right].map(|side| self.types.outline(side.ty));
        let (span, is_bool) = (symbol.span, right_type == TypeId::BOOL);
        // Logic on integers needs both sides, and so does passing on a failure from the right.
        let (symbol, test) = match (symbol.as_str(), self.root_function(resolution)) {
            ("&&", "and") if is_bool => ("&&", "holdsTrue"),
            ("||", "boolor") if is_bool => ("||", "holdsFalse"),
            ("||", "getOr") => ("||", "holdsNothing"),
            _ => return None,
        };
        let matched = self.select_in_root(test, &[left_type]).filter(|_| left_type != TypeId::HOLE)?;
        let before = self.cursor.steps.len();
        let test = self.apply(&matched, vec![left], self.operator_site(span, Usage::Needed)).operand;
        Some(Role::Guarded { symbol, test, steps: self.cursor.steps.len() - before })
    }

    pub(super) fn select_in_root(&mut self, name: &'a str, arguments: &[TypeId]) -> Option<Match> {
        let root = self.selections.context(&[ModuleId::ROOT]);
        self.select((name, root, None), arguments)
    }
}
