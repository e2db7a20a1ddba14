//! Which function a symbol stands for, given the types of its operands.

use std::cmp::Reverse;

use crate::check::Checker;
use crate::check::matching::{Match, Round};
use crate::check::overload::{Callee, Context};
use crate::modules::{FunctionId, MappingId, ModuleId};
use crate::syntax::ast::Fixity;
use crate::types::TypeId;

/// The mapping that a symbol would apply to its neighbours.
#[derive(Clone)]
pub struct Resolution {
    pub round: Round,
    pub precedence: i8,
    /// Whether the mapping is root's.
    pub is_builtin: bool,
    pub matched: Match,
}

impl<'a> Checker<'a> {
    /// The name of the function that a symbol stands for if that is root's, and otherwise nothing.
    pub(super) fn root_function(&self, resolution: &Resolution) -> &'a str {
        match resolution.matched.callee {
            Callee::Function(id) if self.definitions[id].module == ModuleId::ROOT => {
                self.definitions[id].name
            }
            _ => "",
        }
    }

    pub(super) fn resolve_symbol(
        &mut self,
        symbol: &'a str,
        left: Option<TypeId>,
        right: TypeId,
    ) -> Option<Resolution> {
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
                let (module, operator) = self.definitions[mapping];
                let is_builtin = module == ModuleId::ROOT;
                Some(Resolution { round, precedence: operator.precedence, is_builtin, matched })
            })
        });
        self.selections.operators.insert(key, resolution.clone());
        resolution
    }

    /// `==` or `!=` by content.
    pub(super) fn resolve_by_content(&mut self, symbol: &str, operands: [TypeId; 2]) -> Option<Resolution> {
        let name = [("==", "eq"), ("!=", "neq")].into_iter().find(|&(mapped, _)| mapped == symbol)?.1;
        let matched = self.by_content(name, &operands, self.cursor.setting.context)?;
        Some(Resolution { round: Round::Strict, precedence: 1, is_builtin: true, matched })
    }

    /// Root's mappings of a symbol, then the module's, then its callers'. The library ignores its callers'.
    pub(in crate::check) fn mappings(
        &self,
        symbol: &str,
        fixity: Fixity,
        context: Context,
    ) -> Vec<MappingId> {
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

    pub(in crate::check) fn mapped_functions(&self, mapping: MappingId) -> Vec<FunctionId> {
        let (module, operator) = self.definitions[mapping];
        self.definitions
            .meanings(module, operator.function.as_str())
            .flat_map(|entry| entry.functions.clone())
            .collect()
    }
}
