//! What an interface requires, and whether a type meets that.

use std::rc::Rc;

use super::Checker;
use super::declarations::TypeScope;
use super::matching::Round;
use super::overload::{Callee, Context};
use crate::modules::{InterfaceId, ModuleId};
use crate::syntax::ast::{self, Fixity, InterfaceBody, Member, Name};
use crate::types::{Type, TypeId};
use crate::{Code, Diagnostic, limits};

/// Its types use the interface's own name for the type in question.
pub enum Requirement {
    Function(Name, Vec<TypeId>),
    Operator(Name, Fixity, Vec<TypeId>),
    Field(Name, TypeId),
}

impl Checker<'_> {
    pub(super) fn requirements(&mut self, id: InterfaceId) -> Rc<[Requirement]> {
        if let Some(requirements) = self.declarations.requirements.get(&id) {
            return requirements.clone();
        }
        let (module, interface) = self.definitions[id];
        let requirements = match (self.definitions.members(id), &interface.body) {
            (Some((original, _)), InterfaceBody::Alias(_)) => self.requirements(original),
            (None, InterfaceBody::Alias(name)) => {
                let message = format!("`{name}` does not lead to an interface with requirements of its own");
                let error =
                    self.unresolved(module, name, || Diagnostic::new(Code::UnknownType, name.span, message));
                self.diagnostics.extend(error);
                Rc::default()
            }
            (_, InterfaceBody::Members(members)) => {
                members.iter().map(|member| self.requirement(module, member)).collect()
            }
        };
        self.declarations.requirements.insert(id, requirements.clone());
        requirements
    }

    /// A requirement with an unknown type is never met, and is only worth a warning.
    fn requirement(&mut self, module: ModuleId, member: &Member) -> Requirement {
        let mut scope = TypeScope::new(module);
        let mut resolve =
            |types: &[ast::Type]| types.iter().map(|ty| self.resolve(&mut scope, ty)).collect::<Vec<_>>();
        let requirement = match member {
            Member::Function { name, params, .. } => Requirement::Function(name.clone(), resolve(params)),
            Member::Operator { symbol, operands, .. } => {
                let fixity = if operands.len() == 1 { Fixity::Prefix } else { Fixity::Infix };
                Requirement::Operator(symbol.clone(), fixity, resolve(operands))
            }
            Member::Field(field) => {
                Requirement::Field(field.name.clone(), resolve(std::slice::from_ref(&field.ty))[0])
            }
        };
        self.diagnostics.extend(scope.errors.into_iter().map(Diagnostic::into_warning));
        requirement
    }

    pub(super) fn satisfies(&mut self, ty: TypeId, interface: InterfaceId, context: Context) -> bool {
        let key = (ty, interface, context);
        if let Some(&known) = self.selections.satisfied.get(&key) {
            return known;
        }
        // A requirement that is met again while it is being checked counts as unmet.
        self.selections.satisfied.insert(key, false);
        let original = self.definitions.members(interface).map_or(interface, |(original, _)| original);
        let bound = [(self.types.intern(Type::Interface(original)), ty)];
        let is_met = self.types.size(ty) <= limits::TYPE_SIZE
            && self.selections.satisfied.len() < limits::PROGRAM_SIZE / 16
            && self.nested(|checker| {
                checker
                    .requirements(interface)
                    .iter()
                    .all(|requirement| checker.meets(ty, requirement, &bound, context))
            });
        self.selections.satisfied.insert(key, is_met);
        is_met
    }

    fn meets(
        &mut self,
        ty: TypeId,
        requirement: &Requirement,
        bound: &[(TypeId, TypeId)],
        context: Context,
    ) -> bool {
        let mut instantiate = |patterns: &[TypeId]| -> Vec<TypeId> {
            patterns.iter().map(|&pattern| self.instantiate(pattern, bound)).collect()
        };
        let (callees, arguments) = match requirement {
            Requirement::Field(name, pattern) => {
                let wanted = instantiate(&[*pattern])[0];
                return self
                    .field(ty, name.as_str())
                    .is_some_and(|(_, actual)| self.types.merge(actual, wanted).is_some());
            }
            Requirement::Function(name, params) => {
                let arguments = instantiate(params);
                (self.candidates(name.as_str(), context, None), arguments)
            }
            Requirement::Operator(symbol, fixity, operands) => {
                let arguments = instantiate(operands);
                let mappings = self.mappings(symbol.as_str(), *fixity, context);
                (mappings.into_iter().flat_map(|mapping| self.mapped_functions(mapping)).collect(), arguments)
            }
        };
        // The requirement's other interfaces are open, and so fit anything.
        let round =
            if arguments.iter().any(|&ty| self.types.has_holes(ty)) { Round::Loose } else { Round::Strict };
        let mut callees = callees.into_iter().map(Callee::Function);
        callees.any(|callee| self.try_match(callee, &arguments, round, context).is_some())
    }
}
