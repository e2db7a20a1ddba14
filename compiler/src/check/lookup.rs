//! What the library needs so that looking a value up agrees with `==`, and showing it with `toString`.

use super::matching::{Match, Round};
use super::overload::Callee;
use super::{Checker, FunctionValue, Value};
use crate::Span;
use crate::modules::ModuleId;
use crate::syntax::ast::{Fixity, Name};
use crate::typed::Operand;
use crate::types::TypeId;

impl<'a> Checker<'a> {
    /// Whether a function of the library only looks for its argument in a container. It then gets the
    /// argument unconverted, since 300 is not among `int8`s even if 44 is.
    pub(super) fn is_lookup(&self, callee: Callee) -> bool {
        matches!(self.library_name(callee), Some("has" | "index" | "get" | "remove"))
    }

    /// `vm.ownEquality(value)`: the function that the program's `==` calls for two such values, or else `false`.
    pub(super) fn own_equality(&mut self, ty: TypeId, span: Span) -> Value {
        let ty = self.as_known(ty);
        let is_roots = self.types.content(ty).unwrap_or(ty).prim().is_some() || ty == TypeId::HOLE;
        let modules = self.selections.modules(self.cursor.setting.context).to_vec();
        for module in modules.into_iter().filter(|_| !is_roots) {
            for (module, name) in self.equalities(module) {
                let context = self.selections.context(&[module]);
                let callees = self.candidates(name, context, None).into_iter().map(Callee::Function);
                if callees.into_iter().any(|callee| {
                    self.library_name(callee).is_none()
                        && self.try_match(callee, &[ty, ty], Round::Strict, context).is_some()
                }) {
                    let function = self.function_type(FunctionValue::Named { name, context, module: None });
                    return Value::new(Operand::Nothing, function, span);
                }
            }
        }
        Value::new(Operand::Bool(false), TypeId::BOOL, span)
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
    fn equalities(&mut self, module: ModuleId) -> Vec<(ModuleId, &'a str)> {
        let (definitions, context) = (self.definitions, self.selections.context(&[module]));
        let mappings = self.mappings("==", Fixity::Infix, context).into_iter().map(|id| definitions[id]);
        let own = mappings.filter(|(module, _)| !definitions.is_library(*module));
        own.map(|(module, operator)| (module, operator.function.as_str())).collect()
    }

    pub(super) fn library_name(&self, callee: Callee) -> Option<&'a str> {
        let Callee::Function(id) = callee else { return None };
        let is_library = self.definitions.is_library(self.definitions[id].module);
        is_library.then(|| self.callee_syntax(callee).name.as_ref().map(Name::as_str))?
    }
}
