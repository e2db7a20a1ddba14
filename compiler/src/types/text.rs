//! Types as text.

use super::{Type, TypeId, Types};

impl Types {
    /// The type as a program writes it, with `?` for a hole.
    pub(crate) fn show(&self, id: TypeId) -> String {
        self.write(id, "?", true)
    }

    /// Has the type go by this name.
    pub(crate) fn set_alias(&mut self, id: TypeId, name: &'static str) {
        self.aliases.push((id, name));
    }

    pub(crate) fn aliased(&self, name: &str) -> Option<TypeId> {
        self.aliases.iter().find(|alias| alias.1 == name).map(|alias| alias.0)
    }

    /// The type as the IR writes it: with `hole` for a hole, and a signature as any other generic type.
    pub fn spell(&self, id: TypeId, hole: &str) -> String {
        self.write(id, hole, false)
    }

    fn write(&self, id: TypeId, hole: &str, is_source: bool) -> String {
        let id = self.follow(id);
        let list = |types: &[TypeId]| {
            Vec::from_iter(types.iter().map(|&ty| self.write(ty, hole, is_source))).join(", ")
        };
        match self.get(id) {
            _ if let Some(&(_, name)) = self.aliases.iter().find(|alias| alias.0 == id) => name.into(),
            Type::Prim(prim) => prim.type_name().into(),
            Type::Void => "void".into(),
            Type::Hole | Type::Infer(_) | Type::Foreign => hole.into(),
            Type::Unknown | Type::Conflict(_) | Type::Parameter(_) => hole.into(),
            Type::Function(_) | Type::AnyFunction => "function".into(),
            Type::Untyped => "any".into(),
            Type::Interface(interface) => self.interfaces[interface.index()].to_string(),
            Type::Family(family) => family.name().into(),
            Type::OrResult(inner) => format!("OrResult<{}>", list(&[*inner])),
            Type::Named(..) if self.is_self(id) => "Self".into(),
            _ if is_source && let Some((params, result)) = self.signature(id) => match result {
                TypeId::VOID => format!("fn ({})", list(&params)),
                _ => format!("fn ({}): {}", list(&params), list(&[result])),
            },
            Type::Named(declaration, arguments) => {
                let name = &self.declarations[declaration.index()].0;
                if arguments.is_empty() { name.to_string() } else { format!("{name}<{}>", list(arguments)) }
            }
        }
    }
}
