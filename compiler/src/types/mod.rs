//! Types, interned so that equal types have equal ids.
//!
//! A *pattern* is a type as a signature writes it, with variables in it. The type of a value has none,
//! but may have *holes*, like the content of `none()`, and the inference variables of [`infer`]. Its *outline*
//! has a hole for each variable that is still open; overloads and conversions go by outlines.

mod family;
mod infer;
mod text;

use std::rc::Rc;

use graphcode::Prim;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

pub(crate) use self::family::Family;
pub(crate) use self::infer::{Kind, Maker, Relation};
use crate::modules::{InterfaceId, TypeDeclarationId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Prim(Prim),
    Void,
    Hole,
    Infer(infer::InferId),
    /// Only in a blueprint: a hole that may have values.
    Foreign,
    /// The type of something that has an error. It fits anywhere, so that no further errors follow.
    Unknown,
    /// A record, or an opaque type such as `Array`.
    Named(TypeDeclarationId, Rc<[TypeId]>),
    /// One function value, by its index in the checker. Each has a type of its own.
    Function(u32),
    /// The result of a function whose `return`s disagree, by the index of the error to give if it is used.
    Conflict(u32),

    // Only in patterns:
    AnyFunction,
    /// A parameter without a type, which is a type variable of its own.
    Untyped,
    Interface(InterfaceId),
    Family(Family),
    OrResult(TypeId),
    /// A parameter of a generic record, or a letter in an opcode's signature.
    Parameter(u32),
}

/// The generic types that the language itself relies on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    pub array: TypeDeclarationId,
    pub maybe: TypeDeclarationId,
    pub result: TypeDeclarationId,
    pub either: TypeDeclarationId,
    pub error: TypeDeclarationId,
    pub hash_map: TypeDeclarationId,
    pub recursion: TypeDeclarationId,
    /// Its arguments are a function's parameters, and then its result.
    pub signature: TypeDeclarationId,
    /// The arguments of a recursive function that does not take exactly one.
    pub tuple: TypeDeclarationId,
}

#[derive(Debug)]
pub struct Types {
    entries: Vec<Entry>,
    ids: FxHashMap<Type, TypeId>,
    pub(crate) known: Known,
    /// By declaration: its name, and whether its values are scalars.
    declarations: Vec<(SmolStr, bool)>,
    interfaces: Vec<SmolStr>,
    table: infer::Table,
    /// Types that go by a name, since their expansions are long.
    aliases: Vec<(TypeId, &'static str)>,
}

#[derive(Debug)]
struct Entry {
    ty: Type,
    size: u32,
    has_holes: bool,
    holds_self: bool,
    has_variables: bool,
}

impl TypeId {
    pub const INT64: Self = Self::of(Prim::I64);
    pub const FLOAT64: Self = Self::of(Prim::F64);
    pub const BOOL: Self = Self::of(Prim::Bool);
    pub const STRING: Self = Self::of(Prim::Str);
    pub const VOID: Self = Self(8);
    pub(crate) const HOLE: Self = Self(9);
    pub(crate) const UNKNOWN: Self = Self(10);
    pub(crate) const ANY_FUNCTION: Self = Self(11);
    const FOREIGN: Self = Self(12);
    pub(crate) const UNTYPED: Self = Self(13);

    pub(crate) const fn of(prim: Prim) -> Self {
        Self(prim as u32)
    }

    pub fn prim(self) -> Option<Prim> {
        Prim::ALL.get(self.0 as usize).copied()
    }

    pub(crate) fn is_integer(self) -> bool {
        self.prim().is_some_and(Prim::is_integer)
    }

    pub(crate) fn is_float(self) -> bool {
        self.prim().is_some_and(Prim::is_float)
    }

    pub(crate) fn is_number(self) -> bool {
        self.is_integer() || self.is_float()
    }
}

impl Types {
    pub(crate) fn new(known: Known, declarations: Vec<(SmolStr, bool)>, interfaces: Vec<SmolStr>) -> Self {
        let (entries, ids, table, aliases) = Default::default();
        let mut types = Self { entries, ids, known, declarations, interfaces, table, aliases };
        let fixed = [Type::Void, Type::Hole, Type::Unknown, Type::AnyFunction, Type::Foreign, Type::Untyped];
        for ty in Prim::ALL.into_iter().map(Type::Prim).chain(fixed) {
            types.intern(ty);
        }
        types
    }

    pub(crate) fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&id) = self.ids.get(&ty) {
            return id;
        }
        let parts = match &ty {
            Type::Named(_, arguments) => arguments,
            Type::OrResult(inner) => std::slice::from_ref(inner),
            _ => &[],
        };
        if parts.contains(&TypeId::UNKNOWN) {
            return TypeId::UNKNOWN;
        }
        let is_variable = matches!(
            ty,
            Type::Interface(_) | Type::Family(_) | Type::OrResult(_) | Type::Parameter(_) | Type::Untyped
        );
        let entry = Entry {
            size: parts.iter().fold(1, |size, &part| self.size(part).saturating_add(size)),
            has_holes: matches!(ty, Type::Hole | Type::Infer(_) | Type::Foreign)
                || parts.iter().any(|&part| self.has_holes(part)),
            holds_self: matches!(ty, Type::Named(declaration, _) if declaration == self.known.recursion)
                || parts.iter().any(|&part| self.holds_self(part)),
            has_variables: is_variable || parts.iter().any(|&part| self.has_variables(part)),
            ty: ty.clone(),
        };
        let id = TypeId(self.entries.len() as u32);
        self.entries.push(entry);
        self.ids.insert(ty, id);
        id
    }

    pub(crate) fn get(&self, id: TypeId) -> &Type {
        &self.entries[id.0 as usize].ty
    }

    /// The number of names in the type, written out in full.
    pub(crate) fn size(&self, id: TypeId) -> u32 {
        self.entries[id.0 as usize].size
    }

    /// Whether it has holes or inference variables.
    pub(crate) fn has_holes(&self, id: TypeId) -> bool {
        self.entries[id.0 as usize].has_holes
    }

    pub(crate) fn holds_self(&self, id: TypeId) -> bool {
        self.entries[id.0 as usize].holds_self
    }

    /// Whether it is a pattern.
    pub(crate) fn has_variables(&self, id: TypeId) -> bool {
        self.entries[id.0 as usize].has_variables
    }

    pub(crate) fn named(&mut self, declaration: TypeDeclarationId, arguments: &[TypeId]) -> TypeId {
        self.intern(Type::Named(declaration, arguments.into()))
    }

    pub(crate) fn array(&mut self, element: TypeId) -> TypeId {
        self.named(self.known.array, &[element])
    }

    pub(crate) fn result(&mut self, content: TypeId) -> TypeId {
        self.named(self.known.result, &[content])
    }

    /// The type's arguments, if it is made by `declaration`.
    pub(crate) fn arguments(&self, id: TypeId, declaration: TypeDeclarationId) -> Option<&[TypeId]> {
        match self.get(id) {
            Type::Named(named, arguments) if *named == declaration => Some(arguments),
            _ => None,
        }
    }

    /// The `T` of an `Array<T>`.
    pub(crate) fn element(&self, id: TypeId) -> Option<TypeId> {
        self.arguments(id, self.known.array).map(|arguments| arguments[0])
    }

    /// The `T` of a `Result<T>`.
    pub fn content(&self, id: TypeId) -> Option<TypeId> {
        self.arguments(id, self.known.result).map(|arguments| arguments[0])
    }

    /// The `T` of a `Maybe<T>`.
    pub(crate) fn maybe_content(&self, id: TypeId) -> Option<TypeId> {
        self.arguments(id, self.known.maybe).map(|arguments| arguments[0])
    }

    /// The `T` of a `Result<T>` or a `Maybe<T>`.
    pub(crate) fn wrapped(&self, id: TypeId) -> Option<TypeId> {
        self.content(id).or_else(|| self.maybe_content(id))
    }

    /// Whether it is a `Maybe`, a `Result` or an `Either`, whose content cannot be replaced.
    pub(crate) fn is_wrapper(&self, id: TypeId) -> bool {
        let Known { maybe, result, either, .. } = self.known;
        matches!(self.get(id), Type::Named(declaration, _) if [maybe, result, either].contains(declaration))
    }

    /// Whether a value of this type can lead to something that can be changed.
    pub(crate) fn has_places(&self, id: TypeId) -> bool {
        match self.get(self.follow(id)) {
            Type::Named(_, arguments) if self.is_wrapper(self.follow(id)) => {
                arguments.iter().any(|&argument| self.has_places(argument))
            }
            ty => matches!(ty, Type::Named(..) | Type::Function(_)),
        }
    }

    pub(crate) fn is_hash_map(&self, id: TypeId) -> bool {
        self.arguments(id, self.known.hash_map).is_some()
    }

    /// The parameters and the result of a signature. A value of such a type is a function chosen at run time.
    pub(crate) fn signature(&self, id: TypeId) -> Option<(Vec<TypeId>, TypeId)> {
        let (&result, params) = self.arguments(id, self.known.signature)?.split_last()?;
        Some((params.to_vec(), result))
    }

    pub(crate) fn is_signature(&self, id: TypeId) -> bool {
        self.arguments(id, self.known.signature).is_some()
    }

    pub(crate) fn is_callable(&self, id: TypeId) -> bool {
        self.is_function(id) || self.is_signature(id)
    }

    /// Whether it is a function that is known at compile time, and has no value at run time.
    pub fn is_function(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Function(_))
    }

    /// Whether it is the result of a function whose `return`s disagree, which nothing uses.
    pub fn is_conflict(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Conflict(_))
    }

    /// Whether the types differ at most in holes.
    pub fn is_compatible(&self, a: TypeId, b: TypeId) -> bool {
        let (a, b) = (self.follow(a), self.follow(b));
        a == b
            || [a, b].iter().any(|&ty| matches!(self.get(ty), Type::Hole | Type::Infer(_)))
            || self
                .zip(a, b)
                .is_some_and(|(_, pairs)| pairs.into_iter().all(|(a, b)| self.is_compatible(a, b)))
    }

    /// Whether it is the `Self` of a recursive function.
    pub fn is_self(&self, id: TypeId) -> bool {
        self.arguments(id, self.known.recursion).is_some()
    }

    /// Whether it is an opaque type whose values are single words.
    pub fn is_handle(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Named(declaration, _) if self.declarations[declaration.index()].1)
    }

    /// Replaces each variable for which `replace` has an answer.
    pub(crate) fn substitute(
        &mut self,
        id: TypeId,
        replace: &impl Fn(TypeId, &Type) -> Option<TypeId>,
    ) -> TypeId {
        if !self.has_variables(id) {
            return id;
        }
        match self.get(id).clone() {
            Type::Named(declaration, arguments) => {
                let arguments =
                    arguments.iter().map(|&argument| self.substitute(argument, replace)).collect();
                self.intern(Type::Named(declaration, arguments))
            }
            Type::OrResult(inner) => {
                let inner = self.substitute(inner, replace);
                self.intern(Type::OrResult(inner))
            }
            variable => replace(id, &variable).unwrap_or(id),
        }
    }

    /// Puts `arguments` in for the parameters of a generic record or alias.
    pub(crate) fn apply(&mut self, id: TypeId, arguments: &[TypeId]) -> TypeId {
        self.substitute(id, &|_, variable| match variable {
            Type::Parameter(index) => arguments.get(*index as usize).copied(),
            _ => None,
        })
    }

    /// The one outline that both could have, once their holes are filled.
    pub(crate) fn merge(&mut self, a: TypeId, b: TypeId) -> Option<TypeId> {
        let (a, b) = (self.outline(a), self.outline(b));
        self.merge_outlines(a, b)
    }

    fn merge_outlines(&mut self, a: TypeId, b: TypeId) -> Option<TypeId> {
        match (a, b) {
            _ if a == b => Some(a),
            (TypeId::UNKNOWN, _) | (_, TypeId::UNKNOWN) => Some(TypeId::UNKNOWN),
            (TypeId::HOLE, other) | (other, TypeId::HOLE) => Some(other),
            _ => {
                let (declaration, pairs) = self.zip(a, b)?;
                let arguments =
                    pairs.into_iter().map(|(a, b)| self.merge_outlines(a, b)).collect::<Option<_>>()?;
                Some(self.intern(Type::Named(declaration, arguments)))
            }
        }
    }

    /// `id` with its holes filled from `template`, as far as the two have one shape.
    pub(crate) fn fill(&mut self, id: TypeId, template: TypeId) -> TypeId {
        if !self.has_holes(id) || template == TypeId::ANY_FUNCTION || template == TypeId::UNKNOWN {
            return id;
        }
        if let &Type::OrResult(inner) = self.get(template) {
            let template = if self.content(id).is_some() { self.result(inner) } else { inner };
            return self.fill(id, template);
        }
        match self.zip(id, template) {
            Some((declaration, pairs)) => {
                let arguments = pairs.into_iter().map(|(id, template)| self.fill(id, template)).collect();
                self.intern(Type::Named(declaration, arguments))
            }
            None if id == TypeId::HOLE => template,
            None => id,
        }
    }

    /// `id` with `string` in each hole.
    pub(crate) fn settle(&mut self, id: TypeId) -> TypeId {
        match self.get(id).clone() {
            Type::Hole => TypeId::STRING,
            Type::Named(declaration, arguments) if self.has_holes(id) => {
                let arguments = arguments.iter().map(|&argument| self.settle(argument)).collect();
                self.intern(Type::Named(declaration, arguments))
            }
            _ => id,
        }
    }

    /// The arguments of two types side by side, if one declaration makes both.
    pub(crate) fn zip(&self, a: TypeId, b: TypeId) -> Option<(TypeDeclarationId, Vec<(TypeId, TypeId)>)> {
        let Type::Named(declaration, left) = self.get(a) else { return None };
        let right = self.arguments(b, *declaration).filter(|right| right.len() == left.len())?;
        Some((*declaration, left.iter().copied().zip(right.iter().copied()).collect()))
    }

    /// The outline that holds values of both types: see "Join" in the language reference.
    pub(crate) fn join(&mut self, a: TypeId, b: TypeId) -> Option<TypeId> {
        let (a, b) = (self.outline(a), self.outline(b));
        if let Some(merged) = self.merge(a, b) {
            return Some(merged);
        }
        if a.is_integer() && b.is_integer() {
            return Some(TypeId(a.0.max(b.0)));
        }
        [(a, b), (b, a)].into_iter().find_map(|(plain, result)| {
            let content = self.content(result).and_then(|content| self.merge(plain, content))?;
            Some(self.result(content))
        })
    }
}
