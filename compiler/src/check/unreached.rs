//! Checks the code that no handler reaches, as far as its types are known.
//!
//! Invariant: this adds only warnings, and changes nothing in the code that is reached.

use rustc_hash::FxHashSet;

use super::blame::excuse;
use super::matching::{Bound, Match};
use super::overload::Callee;
use super::{Checker, FunctionValue};
use crate::modules;
use crate::typed::FunctionId;
use crate::types::TypeId;

impl Checker<'_> {
    /// Checks the program's own functions that need no caller to know their types.
    pub(super) fn check_uncalled_functions(&mut self, seen: &mut FxHashSet<FunctionId>) {
        let definitions = self.definitions;
        for (index, definition) in definitions.functions.iter().enumerate() {
            if definitions.is_library(definition.module) || self.is_from_earlier_entry(definition) {
                continue;
            }
            let id = modules::FunctionId::new(index);
            let params = self.signature(id);
            if params.iter().all(|&ty| self.is_concrete(ty)) {
                self.check_unreached(
                    &Match {
                        callee: Callee::Function(id),
                        params,
                        bound: Bound::new(),
                        is_last_resort: false,
                    },
                    seen,
                );
            }
        }
    }

    /// Checks the function literals that are written in `seen` and never called. A parameter or an outer
    /// variable whose type a call would have settled is unknown, so that nothing is said about its uses.
    pub(super) fn check_uncalled_literals(&mut self, seen: &mut FxHashSet<FunctionId>) {
        let mut originals = None;
        for index in 0.. {
            let (params, bound) = match self.function_values.get(index) {
                None => break,
                Some(FunctionValue::Literal { syntax, params, scope })
                    if seen.contains(&scope.function)
                        && !self.files.is_library(syntax.head)
                        && !self.called_literals.contains(&syntax.head) =>
                {
                    (params.iter(), scope.setting.bound.clone())
                }
                Some(_) => continue,
            };
            let params = params.map(|&ty| if self.is_concrete(ty) { ty } else { TypeId::UNKNOWN }).collect();
            originals.get_or_insert_with(|| self.hide_open_variables());
            self.check_unreached(
                &Match { callee: Callee::Literal(index as u32), params, bound, is_last_resort: false },
                seen,
            );
        }
        for (variable, original) in self.variables.values_mut().zip(originals.into_iter().flatten()) {
            (variable.ty, variable.is_assigned) = original;
        }
    }

    /// Makes each variable with a hole unknown. Gives all that checking a literal may change about them.
    fn hide_open_variables(&mut self) -> Vec<(TypeId, bool)> {
        let originals = self.variables.values().map(|variable| (variable.ty, variable.is_assigned)).collect();
        for variable in self.variables.values_mut() {
            let known = self.types.outline(variable.ty);
            variable.ty = if self.types.has_holes(known) { TypeId::UNKNOWN } else { known };
        }
        originals
    }

    pub(super) fn is_concrete(&self, pattern: TypeId) -> bool {
        !self.types.has_variables(pattern) && pattern != TypeId::ANY_FUNCTION
    }

    fn check_unreached(&mut self, matched: &Match, seen: &mut FxHashSet<FunctionId>) {
        let (caller, errors) = (self.cursor.setting.context, self.diagnostics.len());
        let function =
            self.callee_syntax(matched.callee).and_then(|syntax| self.instance(matched, caller, syntax.head));
        let mut found = self.diagnostics.split_off(errors);
        found.extend(self.collect(function.into_iter().collect(), seen));
        self.diagnostics.extend(found.into_iter().map(excuse));
    }
}
