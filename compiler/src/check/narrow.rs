//! Lets a Result, Maybe or Either that has been tested be used as the value that it holds.
//!
//! A tested value keeps its type. It is unwrapped only where it would otherwise be an error, so
//! `word.toUpperCase() + word.getOrExit()` works, and a program without errors keeps its meaning.
//!
//! Invariant: unwrapping is checked at run time, so a test that is out of date gives a fault, never a wrong type.

use graphcode::Kind;
use rustc_hash::FxHashMap;

use super::locals::Key;
use super::matching::TypeList;
use super::{Checker, Value};
use crate::Span;
use crate::syntax::ast::{ExprId, ExprKind, Name, Suffix, Term};
use crate::typed::VariableId;
use crate::types::TypeId;

/// With more tested values than this in one call or expression, all are unwrapped or none.
const COMBINED: usize = 4;
/// How many tests of one operator expression count for its later operands.
const TESTS_PER_CHAIN: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// What a Result or Maybe holds, or an Either's main value.
    Main,
    Alt,
}

/// What a condition shows. Each fact is a [`Key::Tested`].
#[derive(Clone, Default)]
pub struct Facts {
    pub if_true: Vec<(Key, Span)>,
    pub if_false: Vec<(Key, Span)>,
}

impl Facts {
    pub fn is_empty(&self) -> bool {
        self.if_true.is_empty() && self.if_false.is_empty()
    }
}

/// Numbers the values that a variable has in turn, so that a test counts only until the next assignment.
#[derive(Default)]
pub struct Versions {
    /// How often each has been assigned, and whether ever by another function than its own.
    assignments: FxHashMap<VariableId, (u32, bool)>,
    /// The calls so far that may assign to variables outside themselves.
    calls: u32,
}

impl Versions {
    pub fn assign(&mut self, variable: VariableId, is_from_outside: bool) {
        let (count, is_shared) = self.assignments.entry(variable).or_default();
        (*count, *is_shared) = (*count + 1, *is_shared || is_from_outside);
    }

    pub fn call(&mut self) {
        self.calls += 1;
    }

    fn of(&self, variable: VariableId) -> u32 {
        self.assignments
            .get(&variable)
            .map_or(0, |&(count, is_shared)| count + if is_shared { self.calls } else { 0 })
    }
}

/// How well a list of types does as the arguments of a call.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    None,
    /// A function takes them, but has an error when it is given them.
    Flawed,
    Sound,
}

impl<'a> Checker<'a> {
    /// What a condition that has just been checked shows.
    pub(super) fn facts(&self, condition: ExprId) -> Facts {
        match &self.syntax(condition).kind {
            &ExprKind::Group(inner) => self.facts(inner),
            ExprKind::Chain(terms) => self.facts_of_chain(terms),
            ExprKind::Postfix(base, suffixes) => {
                let ast = self.cursor.setting.ast;
                let (test, subject) = match &suffixes[..] {
                    [Suffix::Field(test), Suffix::Call(arguments, _)] if arguments.is_empty() => {
                        (Some(test), ast.name(*base))
                    }
                    [Suffix::Call(arguments, _)] if arguments.len() == 1 => {
                        (ast.name(*base), ast.name(arguments[0]))
                    }
                    _ => (None, None),
                };
                test.zip(subject)
                    .and_then(|(test, subject)| self.facts_of_test(test, subject))
                    .unwrap_or_default()
            }
            _ => Facts::default(),
        }
    }

    fn facts_of_test(&self, test: &Name, subject: &Name) -> Option<Facts> {
        let sides = match test.as_str() {
            "isOk" | "isSome" => [Some(Side::Main), None],
            "isErr" | "isNone" => [None, Some(Side::Main)],
            "isMain" => [Some(Side::Main), Some(Side::Alt)],
            "isAlt" => [Some(Side::Alt), Some(Side::Main)],
            _ => return None,
        };
        let constant = || {
            self.binding(&Key::Constant(self.find(self.module(), subject.as_str(), |entry| entry.constant)?))
        };
        let variable = self.local(subject).or_else(constant)?.variable;
        let fact = |side| (Key::Tested(variable, self.versions.of(variable), side), subject.span);
        let [if_true, if_false] = sides.map(|side| Vec::from_iter(side.map(fact)));
        Some(Facts { if_true, if_false })
    }

    fn facts_of_chain(&self, terms: &[Term]) -> Facts {
        let has = |symbol| terms.iter().any(|term| is_symbol(term, symbol));
        let parts =
            |symbol| terms.split(move |term| is_symbol(term, symbol)).map(|part| self.facts_of_chain(part));
        match terms {
            &[Term::Operand(operand)] => self.facts(operand),
            [not, Term::Operand(operand)] if is_symbol(not, "!") => {
                let Facts { if_true, if_false } = self.facts(*operand);
                Facts { if_true: if_false, if_false: if_true }
            }
            // How a mixture groups depends on its types.
            _ if has("?") || has("|") || has("&&") == has("||") => Facts::default(),
            _ if has("&&") => {
                Facts { if_true: parts("&&").flat_map(|facts| facts.if_true).collect(), ..Facts::default() }
            }
            _ => {
                Facts { if_false: parts("||").flat_map(|facts| facts.if_false).collect(), ..Facts::default() }
            }
        }
    }

    /// What holds for the operand that follows `before` in an operator expression, whenever its value is needed.
    pub(super) fn facts_after(&self, before: &[Term]) -> Vec<(Key, Span)> {
        let mut facts = Vec::new();
        // The symbols that part the expression, from the nearest back.
        let is_divider = |term: &Term| ["&&", "||", "?", ":"].iter().any(|symbol| is_symbol(term, symbol));
        let mut rest = &before[before.len().saturating_sub(4 * TESTS_PER_CHAIN)..];
        let is_cut_short = rest.len() < before.len();
        let condition_in = |terms: &[Term]| {
            let start = terms.iter().rposition(|term| is_symbol(term, "?") || is_symbol(term, ":"));
            let is_whole = start.is_some() || !is_cut_short;
            if is_whole {
                self.facts_of_chain(&terms[start.map_or(0, |start| start + 1)..])
            } else {
                Facts::default()
            }
        };
        if let Some(last) = rest.iter().rposition(is_divider) {
            match &rest[last] {
                term if is_symbol(term, "&&") => facts.extend(condition_in(&rest[..last]).if_true),
                term if is_symbol(term, "||") => facts.extend(condition_in(&rest[..last]).if_false),
                _ => {}
            }
        }
        let mut colons = 0;
        while let Some((term, earlier)) = rest.split_last() {
            rest = earlier;
            colons += usize::from(is_symbol(term, ":"));
            if is_symbol(term, "?") {
                let Facts { if_true, if_false } = condition_in(rest);
                // A conditional that stands whole in the first arm of another has ended.
                facts.extend(match colons {
                    0 => if_true,
                    1 => if_false,
                    _ => Vec::new(),
                });
                colons = colons.saturating_sub(1);
            }
        }
        facts
    }

    /// Takes the facts to hold to the end of the block.
    pub(super) fn assume(&mut self, facts: &[(Key, Span)]) {
        for (key, span) in facts {
            let &Key::Tested(variable, ..) = key else { continue };
            self.locals[self.cursor.function].bind(key.clone(), variable, *span);
        }
    }

    pub(super) fn assuming<T>(&mut self, facts: &[(Key, Span)], check: impl FnOnce(&mut Self) -> T) -> T {
        if facts.is_empty() {
            return check(self);
        }
        self.scoped(|checker| {
            checker.assume(facts);
            check(checker)
        })
    }

    pub(super) fn mark_tested(&mut self, variable: VariableId, side: Side, span: Span) {
        self.assume(&[(Key::Tested(variable, self.versions.of(variable), side), span)]);
    }

    pub(super) fn tested_side(&self, variable: VariableId, ty: TypeId) -> Option<Side> {
        if !self.types.is_wrapper(ty) || self.is_in_library() {
            return None;
        }
        let version = self.versions.of(variable);
        [Side::Main, Side::Alt]
            .into_iter()
            .find(|&side| self.binding(&Key::Tested(variable, version, side)).is_some())
    }

    /// Whether a Result that is made of these values, and fails only if one of them has, is as good as tested.
    pub(super) fn joined_side(&self, values: &[Value], result: TypeId) -> Option<Side> {
        let mut results = values.iter().filter(|value| self.types.content(value.ty).is_some()).peekable();
        let is_tested = results.peek().is_some() && results.all(|value| value.tested.is_some());
        (is_tested && self.types.content(result).is_some()).then_some(Side::Main)
    }

    /// The opcode that takes one side out of a wrapper, and that side's type.
    fn opener(&self, ty: TypeId, side: Side) -> Option<(Kind, TypeId)> {
        match (self.types.arguments(ty, self.types.known.either), side) {
            (Some(sides), Side::Main) => Some((Kind::GetMain, sides[0])),
            (Some(sides), Side::Alt) => Some((Kind::GetAlt, sides[1])),
            (None, _) => self
                .types
                .content(ty)
                .map(|ty| (Kind::GetOk, ty))
                .or(self.types.maybe_content(ty).map(|ty| (Kind::GetSome, ty))),
        }
    }

    /// What a wrapper holds, with a fault if it holds nothing. Any other value stays as it is.
    pub(super) fn unwrap(&mut self, value: Value, side: Side) -> Value {
        self.opener(value.ty, side)
            .map_or(value, |(kind, ty)| self.run(kind, &[value.operand], ty, value.span))
    }

    /// What a value holds if it has been tested, and otherwise the value.
    pub(super) fn untested(&mut self, value: Value) -> Value {
        value.tested.map_or(value, |side| self.unwrap(value, side))
    }

    pub(super) fn untested_type(&self, value: Value) -> TypeId {
        value.tested.and_then(|side| self.opener(value.ty, side)).map_or(value.ty, |(_, ty)| ty)
    }

    /// The type that the values join to once the tested ones are unwrapped, if there are any.
    pub(super) fn join_contents(&mut self, values: &[Value]) -> Option<TypeId> {
        let types = Vec::from_iter(values.iter().map(|&value| self.untested_type(value)));
        self.join_all(types.into_iter()).ok()
    }

    /// Each choice of tested values to unwrap, from none to all, with the outlines that the values then have.
    pub(super) fn unwrappings(&mut self, values: &[Value]) -> Vec<(Vec<usize>, TypeList)> {
        let tested = Vec::from_iter((0..values.len()).filter(|&index| values[index].tested.is_some()));
        let mut choices = match tested.len() {
            count @ ..=COMBINED => Vec::from_iter((0..1 << count).map(|mask: usize| {
                Vec::from_iter((0..count).filter(|bit| mask >> bit & 1 == 1).map(|bit| tested[bit]))
            })),
            _ => vec![Vec::new(), tested],
        };
        choices.sort_by_key(Vec::len);
        let with_types = |chosen: Vec<usize>| {
            let mut types = self.types_of(values);
            chosen
                .iter()
                .for_each(|&index| types[index] = self.types.outline(self.untested_type(values[index])));
            (chosen, types)
        };
        choices.into_iter().map(with_types).collect()
    }

    /// Unwraps as few of the tested arguments as make the call work.
    pub(super) fn unwrap_to_fit(
        &mut self,
        arguments: &mut [Value],
        fit: impl Fn(&mut Self, &[TypeId]) -> Fit,
    ) {
        if arguments.iter().all(|value| value.tested.is_none()) || arguments.iter().any(Value::is_unknown) {
            return;
        }
        let mut best = (Fit::None, Vec::new());
        for (chosen, types) in self.unwrappings(arguments) {
            if best.0 < Fit::Sound
                && let found = fit(self, &types)
                && found > best.0
            {
                best = (found, chosen);
            }
        }
        best.1.into_iter().for_each(|index| arguments[index] = self.untested(arguments[index]));
    }
}

pub fn is_symbol(term: &Term, text: &str) -> bool {
    matches!(term, Term::Symbol(symbol) if symbol.text == text)
}
