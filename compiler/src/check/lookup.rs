//! What the library needs so that looking a value up agrees with `==`, and showing it with `toString`.

use super::Checker;
use super::matching::Match;
use super::overload::Callee;
use crate::modules::ModuleId;
use crate::syntax::ast::{Fixity, Name};

impl<'a> Checker<'a> {
    /// Whether a function of the library only looks for its argument in a container. It then gets the
    /// argument unconverted, since 300 is not among `int8`s even if 44 is.
    pub(super) fn is_lookup(&self, callee: Callee) -> bool {
        matches!(self.library_name(callee), Some("has" | "index" | "get" | "remove"))
    }

    /// Whether a call of the library comes from the very `toString` or `==` that it would call back, as in
    /// `fn eq(a: P, b: P) = [a].has(b)`. It then does not see its caller's functions.
    pub(super) fn would_call_back(&mut self, matched: &Match) -> bool {
        let replaced = match self.library_name(matched.callee) {
            Some("toString" | "getOr") => vec!["toString"],
            Some("has" | "index" | "assertEq" | "assertNe") => {
                self.equalities(self.module()).into_iter().map(|(_, name)| name).collect()
            }
            _ => return false,
        };
        self.stack.iter().map(|&function| &self.functions[function]).any(|function| {
            let subject = function.params.first().map(|&param| self.variables[param].ty);
            !function.is_library
                && replaced.contains(&function.name.as_str())
                && matched.bound.iter().any(|&(_, ty)| Some(ty) == subject)
        })
    }

    /// The functions that a module's `==` stands for besides root's, each with the module that says so.
    pub(super) fn equalities(&mut self, module: ModuleId) -> Vec<(ModuleId, &'a str)> {
        let (definitions, context) = (self.definitions, self.selections.context(&[module]));
        let mappings = self.mappings("==", Fixity::Infix, context).into_iter().map(|id| definitions[id]);
        let own = mappings.filter(|(module, _)| !definitions.is_library(*module));
        own.map(|(module, operator)| (module, operator.function.as_str())).collect()
    }

    pub(super) fn library_name(&self, callee: Callee) -> Option<&'a str> {
        let Callee::Function(id) = callee else { return None };
        let is_library = self.definitions.is_library(self.definitions[id].module);
        is_library.then(|| self.callee_syntax(callee)?.name.as_ref().map(Name::as_str))?
    }
}
