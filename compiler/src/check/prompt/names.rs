//! Translates between this compilation's ids and the names by which a session remembers things.

use std::rc::Rc;
use std::sync::Arc;

use graphcode::shape::{MAX_DEPTH, Shape};
use rustc_hash::FxHashMap;

use crate::check::Checker;
use crate::check::overload::Context;
use crate::modules::{InterfaceId, ModuleId, TypeDeclarationId};
use crate::prompt::variables::{self, Declared, ModuleName, Place};
use crate::syntax::ast::{Ast, FunctionId};
use crate::syntax::entry;
use crate::types::{Type, TypeId};
use crate::{File, FileId, Files, Span};

/// The files that the variables refer to, as they were then.
#[derive(Default)]
pub struct Reread {
    ids: FxHashMap<*const File, FileId>,
    files: FxHashMap<FileId, Rc<File>>,
    trees: FxHashMap<FileId, [Ast; 2]>,
}

impl Reread {
    pub fn add(&mut self, file: &Rc<File>, files: &mut Files) -> FileId {
        let id = *self.ids.entry(Rc::as_ptr(file)).or_insert_with(|| files.add(File::clone(file)));
        self.files.insert(id, file.clone());
        id
    }

    /// A module can be read as an entry too.
    pub fn parse(&mut self, file: &Rc<File>, files: &mut Files) {
        let id = self.add(file, files);
        self.trees.entry(id).or_insert_with(|| {
            let parsed = entry::parse(id, &file.text);
            [parsed.declarations, parsed.statements]
        });
    }

    pub(super) fn span(&self, place: &Place) -> Span {
        Span::new(self.ids[&Rc::as_ptr(&place.file)], place.range.clone())
    }

    /// The function literal with this head.
    pub(super) fn literal(&self, head: Span) -> Option<(&Ast, FunctionId)> {
        self.trees.get(&head.file)?.iter().find_map(|ast| {
            ast.functions.iter().find(|(_, function)| function.head == head).map(|(id, _)| (ast, id))
        })
    }

    /// One copy of each file that is known so far.
    pub(super) fn files(&self) -> FxHashMap<FileId, Rc<File>> {
        self.files.clone()
    }
}

impl Checker<'_> {
    pub(super) fn module_name(&self, id: ModuleId) -> ModuleName {
        let module = &self.definitions.modules[id.index()];
        module
            .file
            .filter(|_| id != self.prompt_module())
            .map_or(&module.name, |file| &self.files[file].name)
            .into()
    }

    pub(super) fn module_called(&self, name: &str) -> Option<ModuleId> {
        self.definitions.module_ids().find(|&id| self.module_name(id) == name)
    }

    pub(super) fn context_names(&self, context: Context) -> Vec<ModuleName> {
        self.selections.modules(context).iter().map(|&module| self.module_name(module)).collect()
    }

    pub(super) fn context_called(&mut self, names: &[ModuleName]) -> Option<Context> {
        let modules: Option<Vec<_>> = names.iter().map(|name| self.module_called(name)).collect();
        Some(self.selections.context(&modules?))
    }

    pub(super) fn interface_name(&self, ty: TypeId) -> Option<Declared> {
        let &Type::Interface(interface) = self.types.get(ty) else { return None };
        let (module, declaration) = self.definitions[interface];
        Some(Declared { module: self.module_name(module), name: declaration.name.text.clone() })
    }

    pub(super) fn interface_called(&mut self, Declared { module, name }: &Declared) -> Option<TypeId> {
        let (module, all) = (self.module_called(module)?, &self.definitions.interfaces);
        let index =
            all.iter().rposition(|(home, interface)| *home == module && interface.name.text == *name)?;
        Some(self.types.intern(Type::Interface(InterfaceId::new(index))))
    }

    pub(super) fn declaration_name(&self, declaration: TypeDeclarationId) -> Declared {
        let (module, syntax) = self.definitions[declaration];
        Declared { module: self.module_name(module), name: syntax.name.text.clone() }
    }

    /// Numbers each inference variable by its position in `open`.
    pub(super) fn type_name(&mut self, ty: TypeId, open: &mut Vec<TypeId>) -> variables::Type {
        let ty = self.types.resolve(ty);
        match self.types.get(ty).clone() {
            Type::Prim(prim) => variables::Type::Prim(prim),
            Type::Void => variables::Type::Void,
            Type::Infer(_) => {
                variables::Type::Open(open.iter().position(|&known| known == ty).unwrap_or_else(|| {
                    open.push(ty);
                    open.len() - 1
                }))
            }
            Type::Named(declaration, arguments) => {
                let declared = self.declaration_name(declaration);
                variables::Type::Named(
                    declared,
                    arguments.iter().map(|&part| self.type_name(part, open)).collect(),
                )
            }
            _ => variables::Type::Hole,
        }
    }

    /// None if a type of that name and number of parameters is no longer declared.
    pub(super) fn type_called(
        &mut self,
        ty: &variables::Type,
        open: &mut impl FnMut(&mut Self, usize) -> TypeId,
    ) -> Option<TypeId> {
        Some(match ty {
            &variables::Type::Prim(prim) => TypeId::of(prim),
            variables::Type::Void => TypeId::VOID,
            variables::Type::Hole => TypeId::HOLE,
            &variables::Type::Open(number) => open(self, number),
            variables::Type::Named(Declared { module, name }, arguments) => {
                let (module, all) = (self.module_called(module)?, &self.definitions.types);
                let index = all.iter().rposition(|(home, ty)| *home == module && ty.name.text == *name);
                // A signature has any number of arguments.
                let fits =
                    |&index: &usize| module == ModuleId::ROOT || all[index].1.params.len() == arguments.len();
                let index = index.filter(fits)?;
                let arguments: Option<Vec<_>> =
                    arguments.iter().map(|part| self.type_called(part, open)).collect();
                self.types.named(TypeDeclarationId::new(index), &arguments?)
            }
        })
    }

    /// The shape of what is known of a type. One that is too large has none, and that is no error here.
    pub(super) fn quiet_shape(&mut self, ty: TypeId) -> Option<Arc<Shape>> {
        let outline = self.types.outline(ty);
        self.shape_within(outline, MAX_DEPTH, &mut FxHashMap::default())
    }
}
