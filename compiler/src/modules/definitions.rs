//! Every top-level declaration of a program, numbered, with the module that it is in.

use super::{Deferred, Module, Namespace, namespace};
use crate::Diagnostic;
use crate::syntax::ast::{self, Ast};

macro_rules! ids {
    ($($id:ident in $table:ident: $definition:ty;)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(u32);

        impl $id {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl<'a> std::ops::Index<$id> for Definitions<'a> {
            type Output = $definition;

            fn index(&self, id: $id) -> &Self::Output {
                &self.$table[id.index()]
            }
        }
    )*};
}

ids! {
    ModuleId in namespaces: Namespace<'a>;
    FunctionId in functions: FunctionDefinition<'a>;
    ConstantId in constants: (ModuleId, &'a Ast, &'a ast::Binding);
    EventId in events: (ModuleId, &'a ast::Name, &'a ast::Type);
    TypeDeclarationId in types: (ModuleId, &'a ast::TypeDeclaration);
    InterfaceId in interfaces: (ModuleId, &'a ast::Interface);
    MappingId in mappings: (ModuleId, &'a ast::Operator);
}

impl ModuleId {
    pub const ROOT: Self = Self(0);
}

#[derive(Default)]
pub struct Definitions<'a> {
    pub modules: &'a [Module],
    pub namespaces: Vec<Namespace<'a>>,
    pub functions: Vec<FunctionDefinition<'a>>,
    pub constants: Vec<(ModuleId, &'a Ast, &'a ast::Binding)>,
    pub events: Vec<(ModuleId, &'a ast::Name, &'a ast::Type)>,
    pub types: Vec<(ModuleId, &'a ast::TypeDeclaration)>,
    pub interfaces: Vec<(ModuleId, &'a ast::Interface)>,
    pub mappings: Vec<(ModuleId, &'a ast::Operator)>,
    /// In load order, then source order.
    pub handlers: Vec<(ModuleId, &'a Ast, &'a ast::Path, ast::ExprId)>,
}

pub struct FunctionDefinition<'a> {
    pub module: ModuleId,
    pub name: &'a str,
    pub is_exported: bool,
    pub source: FunctionSource<'a>,
}

pub enum FunctionSource<'a> {
    Parsed(&'a Ast, &'a ast::Function),
    Deferred(&'a Deferred),
}

impl<'a> FunctionDefinition<'a> {
    pub fn syntax(&self) -> (&'a Ast, &'a ast::Function) {
        match self.source {
            FunctionSource::Parsed(ast, function) => (ast, function),
            FunctionSource::Deferred(deferred) => deferred.syntax(),
        }
    }
}

impl<'a> Definitions<'a> {
    pub fn new(modules: &'a [Module], diagnostics: &mut Vec<Diagnostic>) -> Self {
        let mut definitions = Self { modules, ..Self::default() };
        for index in 0..modules.len() {
            let namespace = namespace::build(&mut definitions, ModuleId::new(index), diagnostics);
            definitions.namespaces.push(namespace);
        }
        definitions
    }

    pub fn is_library(&self, module: ModuleId) -> bool {
        self.modules[module.index()].file.is_none()
    }

    pub fn module_name(&self, module: ModuleId) -> &'a str {
        &self.modules[module.index()].name
    }

    pub fn module_ids(&self) -> impl Iterator<Item = ModuleId> + Clone + use<> {
        (0..self.modules.len()).map(ModuleId::new)
    }

    /// The names of root that `module` sees.
    pub fn root_names(&self, module: ModuleId) -> &namespace::Names<'a> {
        let root = &self[ModuleId::ROOT];
        if self.is_library(module) { &root.scope } else { &root.exports }
    }

    /// What `name` means in `module`: its own and imported meanings first, then root's.
    pub fn meanings<'s>(
        &'s self,
        module: ModuleId,
        name: &str,
    ) -> impl Iterator<Item = &'s super::Entry> + use<'s> {
        let own = self[module].scope.get(name).filter(|_| module != ModuleId::ROOT);
        own.into_iter().chain(self.root_names(module).get(name))
    }
}
