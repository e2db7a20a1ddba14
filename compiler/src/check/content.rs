//! The last resort for `==`, `!=` and `toString`: going by a value's content. Root has the functions that do it,
//! and asks here what only the types can tell.
//!
//! Invariant: it satisfies no interface, and is tried only where all else has failed, so it changes no choice of overload.

use rustc_hash::FxHashSet;

use super::matching::{Match, Round};
use super::overload::{Callee, Context};
use super::{Checker, FunctionValue, Value};
use crate::Span;
use crate::modules::ModuleId;
use crate::typed::{Operand, Usage};
use crate::types::{Type, TypeId};

impl<'a> Checker<'a> {
    /// Root's function for a call of `name`, if that can go by the content of these arguments.
    pub(super) fn by_content(&mut self, name: &str, arguments: &[TypeId], context: Context) -> Option<Match> {
        let (function, ty) = match (name, arguments) {
            ("toString", &[ty]) => ("shown", ty),
            ("eq" | "neq", &[a, b]) => {
                let [a, b] = [a, b].map(|ty| self.types.content(ty).unwrap_or(ty));
                (if name == "eq" { "isEqualByContent" } else { "differsByContent" }, self.types.merge(a, b)?)
            }
            _ => return None,
        };
        let has_parts =
            !self.fields(ty).is_empty() || self.types.element(ty).is_some() || self.types.is_wrapper(ty);
        let root = self.selections.context(&[ModuleId::ROOT]);
        let callees = Vec::from_iter(self.candidates(function, root, None).into_iter().map(Callee::Function));
        self.select_among(&callees, arguments, context).filter(|_| has_parts)
    }

    /// The library's `vm.name(…)` calls that ask about a type's parts; none for any other.
    pub(super) fn content_opcode(&mut self, name: &str, arguments: &[Value], span: Span) -> Option<Value> {
        let ty = arguments.first()?.ty;
        let function_or_false = |function: Option<TypeId>| match function {
            Some(function) => Value::new(Operand::Nothing, function, span),
            None => Value::new(Operand::Bool(false), TypeId::BOOL, span),
        };
        Some(match (name, arguments) {
            ("ownEquality", _) => function_or_false(self.mapped_equality(ty)),
            ("ownEq", _) => function_or_false(self.own_equality(ty)),
            ("ifRecord", &[_, yes, no]) => {
                if self.fields(ty).is_empty() || self.may_be_json(ty) {
                    no
                } else {
                    yes
                }
            }
            ("zipFields", &[a, b, visit]) => {
                for field in self.fields(ty) {
                    let pair = [a, b].map(|record| self.read_field(record, &field.name, span));
                    self.call_value(visit, pair.into(), span, Usage::Dropped);
                }
                Value::void(span)
            }
            // How to hash a value so that equal ones have one hash.
            ("hasher", &[_, whole, by_parts, unhashable]) => match self.as_known(ty) {
                ty if self.own_function("toHash", self.cursor.setting.context, &[ty]).is_some() => whole,
                ty if self.own_equality(ty).is_some() => unhashable,
                ty if self.has_loose_parts(ty, &mut FxHashSet::default()) => by_parts,
                _ => whole,
            },
            _ => return None,
        })
    }

    /// Whether two values of this type can be equal although their bits differ.
    fn has_loose_parts(&mut self, ty: TypeId, seen: &mut FxHashSet<TypeId>) -> bool {
        if !matches!(self.types.get(ty), Type::Named(..)) || self.is_json(ty) || !seen.insert(ty) {
            return false;
        }
        self.types.is_hash_map(ty)
            || self.own_equality(ty).is_some()
            || self
                .parts_of(ty)
                .into_iter()
                .any(|part| self.nested(|checker| checker.has_loose_parts(part, seen)))
    }

    /// The types of a record's fields, or of what any other type holds.
    pub(super) fn parts_of(&mut self, ty: TypeId) -> Vec<TypeId> {
        match (self.fields(ty).len(), self.types.get(ty)) {
            (0, Type::Named(_, arguments)) => arguments.to_vec(),
            (count, _) => (0..count).map(|index| self.field_type(ty, index)).collect(),
        }
    }

    /// The function that the program maps `==` to for this type, or else its `eq`.
    fn own_equality(&mut self, ty: TypeId) -> Option<TypeId> {
        let known = self.as_known(ty);
        self.mapped_equality(ty).or_else(|| self.own_function("eq", self.cursor.setting.context, &[known; 2]))
    }

    fn mapped_equality(&mut self, ty: TypeId) -> Option<TypeId> {
        let ty = self.as_known(ty);
        let modules = self.selections.modules(self.cursor.setting.context).to_vec();
        let mappings = Vec::from_iter(modules.into_iter().flat_map(|module| self.equalities(module)));
        mappings.into_iter().find_map(|(module, name)| {
            let context = self.selections.context(&[module]);
            self.own_function(name, context, &[ty; 2])
        })
    }

    /// The functions of a name as a value, if one of the program's takes these arguments and root's do not.
    fn own_function(&mut self, name: &'a str, context: Context, arguments: &[TypeId]) -> Option<TypeId> {
        let ty = arguments[0];
        if self.types.content(ty).unwrap_or(ty).prim().is_some() || ty == TypeId::HOLE {
            return None;
        }
        let is_own = self.candidates(name, context, None).into_iter().map(Callee::Function).any(|callee| {
            self.library_name(callee).is_none()
                && self.try_match(callee, arguments, Round::Strict, context).is_some()
        });
        is_own.then(|| self.function_type(FunctionValue::Named { name, context, module: None }))
    }
}
