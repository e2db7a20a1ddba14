//! Whether one function accepts a list of argument types, and what its interface names then stand for.

use smallvec::SmallVec;

use super::overload::{Callee, Context};
use super::{Checker, FunctionValue};
use crate::types::{Type, TypeId};

/// Selection tries every candidate in one round before it goes on to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Round {
    Strict,
    /// Requirements are ignored, holes fit anything, and an interface name may bind several types.
    Loose,
    /// As well, a `Result` of a number stands for the number.
    Unwrapping,
}

impl Round {
    pub const ALL: [Self; 3] = [Self::Strict, Self::Loose, Self::Unwrapping];
}

/// These lists are short and there is one for each call, so they are held in place.
pub type TypeList = SmallVec<[TypeId; 4]>;
/// Type variables, each with the type that it stands for.
pub type Bound = SmallVec<[(TypeId, TypeId); 2]>;

#[derive(Clone)]
pub struct Match {
    pub callee: Callee,
    /// The outlines of the parameters' types, which the arguments are stored as.
    pub params: TypeList,
    /// What each type variable stands for in the body.
    pub bound: Bound,
    /// Whether it was found only because no function takes the arguments as they are.
    pub is_last_resort: bool,
}

/// One attempt to match.
struct Attempt {
    round: Round,
    is_library: bool,
    /// Whether the function is one of the library's that put a value into something new.
    wraps: bool,
    bound: Bound,
    /// The variables that a library function's container has bound: its contents have one type.
    rigid: TypeList,
}

impl Attempt {
    fn get(&self, variable: TypeId) -> Option<TypeId> {
        self.bound.iter().rfind(|(name, _)| *name == variable).map(|(_, ty)| *ty)
    }
}

impl Checker<'_> {
    pub(super) fn patterns(&mut self, callee: Callee) -> TypeList {
        match callee {
            Callee::Function(id) => self.signature(id),
            Callee::Literal(index) => match &self.function_values[index as usize] {
                FunctionValue::Literal { params, .. } => params.clone(),
                _ => TypeList::new(),
            },
            Callee::Signature(function) => {
                let signature =
                    self.signature_of_value(function).and_then(|signature| self.types.signature(signature));
                signature.into_iter().flat_map(|(params, _)| params).collect()
            }
        }
    }

    /// Requirements are looked up from `context`, the place of the call.
    pub(super) fn try_match(
        &mut self,
        callee: Callee,
        arguments: &[TypeId],
        round: Round,
        context: Context,
    ) -> Option<Match> {
        let patterns = self.patterns(callee);
        if patterns.len() != arguments.len() {
            return None;
        }
        let mut attempt =
            Attempt { round, is_library: false, wraps: false, bound: Bound::new(), rigid: TypeList::new() };
        match callee {
            Callee::Function(id) => {
                attempt.is_library = self.definitions.is_library(self.definitions[id].module);
                attempt.wraps =
                    matches!(self.definitions[id].name, "some" | "ok" | "main" | "alt" | "newHashMap");
                // This stands for nothing, and only says that the function is generic.
                attempt
                    .bound
                    .extend(patterns.contains(&TypeId::UNTYPED).then_some((TypeId::UNTYPED, TypeId::HOLE)));
            }
            Callee::Signature(_) => {}
            Callee::Literal(index) => {
                if let FunctionValue::Literal { scope, .. } = &self.function_values[index as usize] {
                    attempt.bound.extend_from_slice(&scope.setting.bound);
                }
            }
        }
        let inherited = attempt.bound.len();
        let mut params = TypeList::new();
        for (&pattern, &argument) in patterns.iter().zip(arguments) {
            let argument = self.types.outline(argument);
            let param = self.fit_argument(&mut attempt, pattern, argument)?;
            let is_sought = param != argument && attempt.rigid.contains(&pattern) && self.is_lookup(callee);
            params.push(if is_sought { argument } else { param });
        }
        // The other arguments come first, since they tell what a function's parameters are.
        for (param, &pattern) in params.iter_mut().zip(&patterns) {
            if self.types.is_signature(pattern) && self.types.is_function(*param) {
                *param = self.fit_function(&mut attempt, pattern, *param)?;
            }
        }
        for index in inherited..attempt.bound.len() {
            let (variable, ty) = attempt.bound[index];
            let settled = match self.types.get(variable).clone() {
                Type::Family(family) if ty == TypeId::HOLE => TypeId::of(family.members()[0]),
                Type::Interface(interface) if !self.requirements(interface).is_empty() => {
                    let settled = self.types.settle(ty);
                    let is_final = attempt.bound[index + 1..].iter().all(|(later, _)| *later != variable);
                    if round == Round::Strict && is_final && !self.satisfies(settled, interface, context) {
                        return None;
                    }
                    settled
                }
                _ => ty,
            };
            attempt.bound[index].1 = settled;
        }
        for (param, &pattern) in params.iter_mut().zip(patterns.iter()) {
            if self.types.has_holes(*param) {
                let template = self.instantiate(pattern, &attempt.bound);
                *param = self.types.fill(*param, template);
            }
        }
        // Only the last binding of each variable counts.
        let mut bound = Bound::new();
        for binding in attempt.bound.into_iter().rev() {
            if bound.iter().all(|(name, _)| *name != binding.0) {
                bound.push(binding);
            }
        }
        Some(Match { callee, params, bound, is_last_resort: false })
    }

    /// The type that a function has as a parameter with a signature. After the strict round any function fits, so
    /// that passing it can say what is wrong.
    fn fit_function(&mut self, attempt: &mut Attempt, pattern: TypeId, function: TypeId) -> Option<TypeId> {
        let (patterns, result) = self.types.signature(pattern)?;
        let given: TypeList =
            patterns.iter().map(|&pattern| self.instantiate(pattern, &attempt.bound)).collect();
        let fits = self.select_value(function, &given).is_some_and(|selected| {
            let returned = self.try_call(function, &selected.params).and_then(|trial| trial.result);
            let parts = patterns.into_iter().zip(selected.params.into_iter().map(Some));
            parts.chain((result != TypeId::VOID).then_some((result, returned))).all(|(pattern, actual)| {
                let known = self.instantiate(pattern, &attempt.bound);
                actual.is_some_and(|actual| {
                    (self.types.is_signature(known) && self.types.is_function(actual))
                        || (self.types.merge(known, actual).is_some()
                            && self.fit(attempt, pattern, actual, false))
                })
            })
        });
        let signature = self.instantiate(pattern, &attempt.bound);
        (fits || attempt.round > Round::Strict).then(|| self.typed_function(function, signature))
    }

    /// The type that the parameter has, if the argument fits.
    fn fit_argument(
        &mut self,
        attempt: &mut Attempt,
        pattern: TypeId,
        mut argument: TypeId,
    ) -> Option<TypeId> {
        if self.types.is_function(argument) {
            if self.types.is_signature(pattern) {
                return Some(argument);
            }
            // What the library is to keep must be a value.
            let is_kept = attempt.rigid.contains(&pattern)
                || (attempt.wraps && matches!(self.types.get(pattern), Type::Interface(_)));
            if attempt.is_library && is_kept {
                let wanted = attempt.get(pattern).filter(|&ty| self.types.is_signature(ty));
                argument = wanted.or_else(|| self.own_signature(argument)).unwrap_or(argument);
            }
        }
        let mark = attempt.bound.len();
        if self.fit(attempt, pattern, argument, false) {
            return Some(argument);
        }
        attempt.bound.truncate(mark);
        let unwrapped = |checker: &Self, wanted| {
            checker.unwrapped_number(argument, wanted).filter(|_| attempt.round == Round::Unwrapping)
        };
        // What goes into one of the library's containers converts as it would into a field.
        if attempt.round > Round::Strict && attempt.rigid.contains(&pattern) {
            let target = attempt.get(pattern)?;
            let number = unwrapped(self, target).filter(|_| target.is_number());
            return self.stored_type(number.unwrap_or(argument), target);
        }
        let number = unwrapped(self, if pattern.is_number() { pattern } else { TypeId::INT64 })?;
        self.fit(attempt, pattern, number, false).then_some(number)
    }

    fn fit(&mut self, attempt: &mut Attempt, pattern: TypeId, actual: TypeId, is_nested: bool) -> bool {
        let is_strict = attempt.round == Round::Strict;
        match self.types.get(pattern).clone() {
            Type::Unknown | Type::Untyped | Type::Hole => true,
            Type::Interface(_) => {
                let merged =
                    attempt.get(pattern).map_or(Some(actual), |bound| self.types.merge(bound, actual));
                if merged.is_none() && (is_strict || attempt.rigid.contains(&pattern)) {
                    return false;
                }
                attempt.bound.push((pattern, merged.unwrap_or(actual)));
                attempt.rigid.extend((is_nested && attempt.is_library).then_some(pattern));
                true
            }
            Type::OrResult(inner) => {
                self.fit(attempt, inner, self.types.content(actual).unwrap_or(actual), is_nested)
            }
            _ if actual == TypeId::HOLE && is_strict => false,
            Type::Family(family) => {
                let is_member = actual == TypeId::HOLE
                    || actual.prim().is_some_and(|prim| family.members().contains(&prim));
                let merged =
                    attempt.get(pattern).map_or(Some(actual), |bound| self.types.merge(bound, actual));
                attempt.bound.extend(merged.map(|merged| (pattern, merged)));
                is_member && merged.is_some()
            }
            _ if actual == TypeId::HOLE => true,
            Type::AnyFunction => self.types.is_callable(actual),
            Type::Named(..) if pattern != actual => {
                self.types.zip(pattern, actual).is_some_and(|(_, pairs)| {
                    pairs.into_iter().all(|(pattern, actual)| self.fit(attempt, pattern, actual, true))
                })
            }
            _ => pattern == actual,
        }
    }
}
