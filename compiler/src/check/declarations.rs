//! Resolves the types that source writes: annotations, records, aliases and signatures.
//!
//! The program's own declarations are all resolved up front, and the library's on first use.

use std::rc::Rc;

use graphcode::Prim;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use super::interface::Requirement;
use super::limit::too_large;
use super::matching::TypeList;
use crate::diagnostic::wording::count;
use crate::limits;
use crate::modules::{Definitions, EventId, FunctionId, InterfaceId, ModuleId, TypeDeclarationId, TypeName};
use crate::syntax::ast::{self, Name, TypeBody};
use crate::types::{Family, Known, Type, TypeId, Types};
use crate::{Code, Diagnostic};

#[derive(Default)]
pub struct Declarations {
    /// `None` while it is being resolved.
    bodies: FxHashMap<TypeDeclarationId, Option<Body>>,
    signatures: FxHashMap<FunctionId, TypeList>,
    pub requirements: FxHashMap<InterfaceId, Rc<[Requirement]>>,
    payloads: FxHashMap<EventId, TypeId>,
}

#[derive(Clone)]
enum Body {
    Alias(TypeId),
    /// The fields' types; an opaque type has none.
    Nominal(Rc<[TypeId]>),
}

/// Where a type is written, and the errors found in it.
pub struct TypeScope<'a> {
    module: ModuleId,
    params: &'a [Name],
    pub errors: Vec<Diagnostic>,
}

impl TypeScope<'_> {
    pub fn new(module: ModuleId) -> Self {
        Self { module, params: &[], errors: Vec::new() }
    }
}

/// An empty table of types for these definitions.
pub fn types(definitions: &Definitions) -> Types {
    let root = |name: &str| match definitions[ModuleId::ROOT].scope[name].ty {
        Some(TypeName::Declared(declaration)) => declaration,
        _ => unreachable!("root declares `{name}`"),
    };
    let known = Known {
        array: root("Array"),
        maybe: root("Maybe"),
        result: root("Result"),
        either: root("Either"),
        error: root("Error"),
        hash_map: root("HashMap"),
        recursion: root("Recursion"),
        signature: root("Signature"),
        tuple: root("Arguments"),
    };
    let declarations = definitions.types.iter().map(|&(module, declaration)| {
        (declaration.name.text.clone(), intrinsic(definitions, module, declaration) == Some("Handle"))
    });
    let interfaces = definitions.interfaces.iter().map(|(_, interface)| interface.name.text.clone());
    Types::new(known, declarations.collect(), interfaces.collect())
}

/// The `name` of a library's `type T = vm.name`.
fn intrinsic<'a>(
    definitions: &Definitions,
    module: ModuleId,
    declaration: &'a ast::TypeDeclaration,
) -> Option<&'a str> {
    let TypeBody::Alias(ty) = &declaration.body else { return None };
    match &ty.path.0[..] {
        [vm, name] if vm.text == "vm" && definitions.is_library(module) => Some(name.as_str()),
        _ => None,
    }
}

impl<'a> Checker<'a> {
    /// Makes the checks that hold whether or not a declaration is used.
    pub(super) fn check_declarations(&mut self) {
        let definitions = self.definitions;
        let is_own = |module| !definitions.is_library(module);
        for (index, _) in definitions.types.iter().enumerate().filter(|(_, ty)| is_own(ty.0)) {
            self.body(TypeDeclarationId::new(index));
        }
        for (index, _) in
            definitions.interfaces.iter().enumerate().filter(|(_, interface)| is_own(interface.0))
        {
            self.requirements(InterfaceId::new(index));
        }
        for (index, _) in
            definitions.functions.iter().enumerate().filter(|(_, function)| is_own(function.module))
        {
            self.signature(FunctionId::new(index));
        }
        for &(module, operator) in definitions.mappings.iter().filter(|mapping| is_own(mapping.0)) {
            let name = &operator.function;
            if definitions.meanings(module, name.as_str()).all(|entry| entry.functions.is_empty()) {
                let error = self.unresolved(module, name, || self.unknown_function(module, name));
                self.diagnostics.extend(error);
            }
        }
        for module in definitions.module_ids().filter(|&module| is_own(module)) {
            for (import, source) in definitions[module].scope.values().filter_map(|entry| entry.missing) {
                self.diagnostics
                    .push(self.not_exported(source, self.files.text(import), import).into_warning());
            }
        }
    }

    pub(super) fn own_records(&self) -> FxHashSet<TypeDeclarationId> {
        let ids = (0..self.definitions.types.len()).map(TypeDeclarationId::new);
        ids.filter(|&id| !self.definitions.is_library(self.definitions[id].0)).collect()
    }

    /// A type written at the cursor, as a pattern.
    pub(super) fn pattern(&mut self, ty: &ast::Type) -> TypeId {
        let mut scope = TypeScope::new(self.module());
        let pattern = self.resolve(&mut scope, ty);
        scope.errors.into_iter().for_each(|error| self.report(error));
        pattern
    }

    /// A type written at the cursor. An interface name is the type it is bound to, or else a hole.
    pub(super) fn annotation(&mut self, ty: &ast::Type) -> TypeId {
        let pattern = self.pattern(ty);
        let bound = self.cursor.setting.bound.clone();
        self.instantiate(pattern, &bound)
    }

    pub(super) fn instantiate(&mut self, pattern: TypeId, bound: &[(TypeId, TypeId)]) -> TypeId {
        self.types.substitute(pattern, &|variable, _| {
            Some(bound.iter().rfind(|(name, _)| *name == variable).map_or(TypeId::HOLE, |(_, ty)| *ty))
        })
    }

    /// Resolves types of a top-level declaration, whose errors count even if it is never used.
    fn resolve_all<'t>(
        &mut self,
        mut scope: TypeScope,
        types: impl Iterator<Item = &'t ast::Type>,
    ) -> Vec<TypeId> {
        let types = types.map(|ty| self.resolve(&mut scope, ty)).collect();
        self.diagnostics.extend(scope.errors);
        types
    }

    pub(super) fn resolve(&mut self, scope: &mut TypeScope, ty: &ast::Type) -> TypeId {
        self.nested(|checker| checker.try_resolve(scope, ty)).unwrap_or_else(|error| {
            scope.errors.extend(error.map(|error| *error));
            TypeId::UNKNOWN
        })
    }

    fn try_resolve(
        &mut self,
        scope: &mut TypeScope,
        ty: &ast::Type,
    ) -> Result<TypeId, Option<Box<Diagnostic>>> {
        self.note_type(scope.module, scope.params, &ty.path);
        let mut arguments: Vec<TypeId> = ty.parts().map(|part| self.resolve(scope, part)).collect();
        if ty.is_signature() {
            arguments.extend(ty.result.is_none().then_some(TypeId::VOID));
            return Ok(self.types.named(self.types.known.signature, &arguments));
        }
        let simple = if let [name] = &ty.path.0[..] { name.as_str() } else { "" };
        let expect = |params: &[Name]| (params.len() != arguments.len()).then(|| wrong_arguments(ty, params));
        if let Some(index) = scope.params.iter().position(|param| param.text == simple) {
            return expect(&[])
                .map_or(Ok(self.types.intern(Type::Parameter(index as u32))), |error| Err(Some(error)));
        }
        if self.definitions.is_library(scope.module) {
            if let Some(family) = Family::all().find(|family| family.name() == simple) {
                return Ok(self.types.intern(Type::Family(family)));
            }
            if let ("OrResult", &[inner]) = (simple, &arguments[..]) {
                return Ok(self.types.intern(Type::OrResult(inner)));
            }
        }
        let name =
            self.find_path(scope.module, &ty.path, |entry| entry.ty, || self.unknown_type(scope.module, ty));
        let declaration = match name.map_err(|error| error.map(Box::new))? {
            TypeName::Declared(declaration) => declaration,
            TypeName::Interface(interface) => {
                return expect(&[])
                    .map_or(Ok(self.types.intern(Type::Interface(interface))), |error| Err(Some(error)));
            }
        };
        let syntax = self.definitions[declaration].1;
        if let Some(error) = expect(&syntax.params) {
            return Err(Some(error));
        }
        let resolved = match self.body(declaration) {
            Some(Body::Alias(pattern)) => self.types.apply(pattern, &arguments),
            Some(Body::Nominal(_)) => self.types.named(declaration, &arguments),
            None => {
                let error = Diagnostic::new(
                    Code::RecursiveType,
                    ty.span,
                    format!("`{}` contains itself", syntax.name),
                )
                .secondary(syntax.name.span, "declared here")
                .help("use the built-in `Tree`, or keep the values in an array and store their indices");
                return Err(Some(Box::new(error)));
            }
        };
        if self.types.size(resolved) > limits::TYPE_SIZE {
            return Err(Some(Box::new(too_large(ty.span))));
        }
        Ok(resolved)
    }

    /// The type that a declaration makes of these arguments, with holes for any interface names in it.
    pub(super) fn declared_type(&mut self, declaration: TypeDeclarationId, arguments: &[TypeId]) -> TypeId {
        let Some(Body::Alias(pattern)) = self.body(declaration) else {
            return self.types.named(declaration, arguments);
        };
        self.types.substitute(pattern, &|_, variable| match variable {
            Type::Parameter(index) => arguments.get(*index as usize).copied(),
            _ => Some(TypeId::HOLE),
        })
    }

    /// None if the declaration is reached from its own body.
    fn body(&mut self, id: TypeDeclarationId) -> Option<Body> {
        if let Some(body) = self.declarations.bodies.get(&id) {
            return body.clone();
        }
        self.declarations.bodies.insert(id, None);
        let (module, declaration) = self.definitions[id];
        let scope = TypeScope { params: &declaration.params, ..TypeScope::new(module) };
        let body = match (intrinsic(self.definitions, module, declaration), &declaration.body) {
            (Some("void"), _) => Body::Alias(TypeId::VOID),
            (Some("function"), _) => Body::Alias(TypeId::ANY_FUNCTION),
            (Some(name), _) => match Prim::from_type_name(name) {
                Some(prim) => Body::Alias(TypeId::of(prim)),
                None => Body::Nominal(Rc::default()),
            },
            (None, TypeBody::Alias(ty)) => Body::Alias(self.resolve_all(scope, std::iter::once(ty))[0]),
            (None, TypeBody::Record(fields)) => {
                let mut names = FxHashSet::default();
                for ast::Typed { name, .. } in
                    fields.iter().filter(|field| !names.insert(field.name.as_str()))
                {
                    let message = format!("the field `{name}` is declared twice");
                    self.diagnostics.push(Diagnostic::new(Code::RecordFields, name.span, message));
                }
                Body::Nominal(self.resolve_all(scope, fields.iter().map(|field| &field.ty)).into())
            }
        };
        self.declarations.bodies.insert(id, Some(body.clone()));
        Some(body)
    }

    /// The fields of a record type as declared; none for any other type.
    pub(super) fn fields(&self, ty: TypeId) -> &'a [ast::Typed] {
        let Type::Named(declaration, _) = self.types.get(ty) else { return &[] };
        match &self.definitions[*declaration].1.body {
            TypeBody::Record(fields) => fields,
            TypeBody::Alias(_) => &[],
        }
    }

    /// The type of a record's field, by its position.
    pub(super) fn field_type(&mut self, record: TypeId, index: usize) -> TypeId {
        let Type::Named(declaration, arguments) = self.types.get(record).clone() else {
            return TypeId::UNKNOWN;
        };
        let Some(Body::Nominal(fields)) = self.body(declaration) else { return TypeId::UNKNOWN };
        self.types.apply(fields[index], &arguments)
    }

    /// The position and type of a record's field.
    pub(super) fn field(&mut self, record: TypeId, name: &str) -> Option<(usize, TypeId)> {
        let index = self.fields(record).iter().position(|field| field.name.text == name)?;
        Some((index, self.field_type(record, index)))
    }

    /// The patterns of a top-level function's parameters.
    pub(super) fn signature(&mut self, id: FunctionId) -> TypeList {
        if let Some(signature) = self.declarations.signatures.get(&id) {
            return signature.clone();
        }
        let definition = &self.definitions[id];
        let mut scope = TypeScope::new(definition.module);
        let signature = self.parameter_patterns(&mut scope, definition.syntax().1);
        self.diagnostics.extend(scope.errors);
        self.declarations.signatures.insert(id, signature.clone());
        signature
    }

    pub(super) fn parameter_patterns(&mut self, scope: &mut TypeScope, function: &ast::Function) -> TypeList {
        let written = function.params.iter().map(|param| param.ty.as_ref());
        written.map(|ty| ty.map_or(TypeId::UNTYPED, |ty| self.resolve(scope, ty))).collect()
    }

    /// An interface name in an event's type is a hole, which each `emit` fills.
    pub(super) fn payload(&mut self, event: EventId) -> TypeId {
        if let Some(&payload) = self.declarations.payloads.get(&event) {
            return payload;
        }
        let (module, _, ty) = self.definitions[event];
        let pattern = self.resolve_all(TypeScope::new(module), std::iter::once(ty))[0];
        let mut payload = self.instantiate(pattern, &[]);
        if payload == TypeId::ANY_FUNCTION {
            self.diagnostics.push(super::data::stays_in_handler(ty.span, "be an event's payload"));
            payload = TypeId::UNKNOWN;
        }
        self.declarations.payloads.insert(event, payload);
        payload
    }
}

fn wrong_arguments(ty: &ast::Type, params: &[Name]) -> Box<Diagnostic> {
    let message = format!("`{}` takes {}", ty.path, count(params.len(), "type argument"));
    let params: Vec<&str> = params.iter().map(Name::as_str).collect();
    let help = match &params[..] {
        [] => format!("write just `{}`", ty.path),
        _ => format!("write `{}<{}>`, with a type for each; `any` accepts all", ty.path, params.join(", ")),
    };
    Box::new(Diagnostic::new(Code::TypeArguments, ty.span, message).help(help))
}
