//! The types of generated programs, and how one is chosen.

use std::fmt;
use std::rc::Rc;

use graphcode::Prim;

use super::Generator;

#[derive(Clone, PartialEq)]
pub enum Type {
    Prim(Prim),
    Array(Rc<Type>),
    Maybe(Rc<Type>),
    Result(Rc<Type>),
    Either(Rc<[Type; 2]>),
    /// The prelude's record.
    Pair(Rc<[Type; 2]>),
    HashMap(Rc<[Type; 2]>),
}

pub const INT: Type = Type::Prim(Prim::I64);
pub const BOOL: Type = Type::Prim(Prim::Bool);
pub const STRING: Type = Type::Prim(Prim::Str);

impl Type {
    pub fn array(&self) -> Self {
        Self::Array(self.clone().into())
    }

    pub fn result(&self) -> Self {
        Self::Result(self.clone().into())
    }

    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Prim(_) => &[],
            Self::Array(part) | Self::Maybe(part) | Self::Result(part) => std::slice::from_ref(part),
            Self::Either(parts) | Self::Pair(parts) | Self::HashMap(parts) => &parts[..],
        }
    }

    /// This type and all those in it.
    pub fn all(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.parts().iter().flat_map(Self::all)).collect()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self {
            Self::Prim(prim) => return f.write_str(prim.type_name()),
            Self::Array(_) => "Array",
            Self::Maybe(_) => "Maybe",
            Self::Result(_) => "Result",
            Self::Either(_) => "Either",
            Self::Pair(_) => "Pair",
            Self::HashMap(_) => "HashMap",
        };
        write!(f, "{name}<{}>", Vec::from_iter(self.parts().iter().map(Self::to_string)).join(", "))
    }
}

impl Generator<'_> {
    /// Often a type that is already in use, so that values meet.
    pub(super) fn ty(&mut self) -> Type {
        let known = (!self.dice.one_in(3)).then(|| self.known_type(|_| true)).flatten();
        known.unwrap_or_else(|| self.new_type(3))
    }

    pub(super) fn prim(&mut self) -> Prim {
        if self.dice.one_in(8) { self.dice.pick(&Prim::ALL) } else { self.dice.pick(&self.prims) }
    }

    /// A type that a variable has or contains.
    pub(super) fn known_type(&mut self, is_wanted: impl Fn(&Type) -> bool) -> Option<Type> {
        let types = self.scope.iter().rev().filter_map(|variable| variable.kind.value()).flat_map(Type::all);
        self.dice.pick_any(types.filter(|ty| ty.all().len() < 10 && is_wanted(ty))).cloned()
    }

    pub(super) fn array_type(&mut self) -> Type {
        self.known_type(|ty| matches!(ty, Type::Array(_))).unwrap_or_else(|| self.ty().array())
    }

    /// A type with `part` directly in it.
    pub(super) fn holder(&mut self, part: &Type) -> Type {
        let known = (!self.dice.one_in(4)).then(|| self.known_type(|ty| ty.parts().contains(part)));
        known.flatten().unwrap_or_else(|| self.around(part.clone()))
    }

    fn new_type(&mut self, depth: usize) -> Type {
        if depth == 0 || self.dice.below(2) == 0 {
            return Type::Prim(self.prim());
        }
        let part = self.new_type(depth - 1);
        self.around(part)
    }

    fn around(&mut self, part: Type) -> Type {
        let mut parts = [part.clone(), self.new_type(0)];
        parts.rotate_left(self.dice.below(2));
        match self.dice.below(11) {
            0..4 => part.array(),
            4 | 5 => part.result(),
            6 => Type::Maybe(part.into()),
            7 => Type::Either(parts.into()),
            8 | 9 => Type::Pair(parts.into()),
            _ => Type::HashMap([self.dice.pick(&[INT, STRING]), part].into()),
        }
    }
}
