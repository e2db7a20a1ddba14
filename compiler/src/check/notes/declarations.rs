//! Notes the names in imports and top-level declarations, and says where each definition is declared.

use crate::Span;
use crate::check::Checker;
use crate::index::{self, CURSOR, Kind, Target};
use crate::modules::{Entry, FunctionId, ModuleId, TypeName};
use crate::syntax::ast::{Import, ImportKind, InterfaceBody, ItemKind, Member, Name, Type, TypeBody, Typed};

impl Checker<'_> {
    pub(super) fn note_declarations(&self) {
        for id in self.definitions.module_ids().filter(|&id| !self.definitions.is_library(id)) {
            let module = &self.definitions.modules[id.index()];
            let ast = &module.asts[0];
            for (import, source) in ast.imports.iter().zip(&module.imports) {
                source.iter().for_each(|&source| self.note_import(import, source));
            }
            for item in &ast.items {
                index::declared(ast, item).into_iter().for_each(|(name, kind)| self.note_own(name, kind));
                self.note_item(id, &item.kind);
            }
        }
    }

    fn note_own(&self, name: &Name, kind: Kind) {
        self.note_meaning(name.span, vec![Target { span: name.span, kind }]);
    }

    fn note_import(&self, import: &Import, source: ModuleId) {
        self.note_module(&import.path, source);
        match &import.kind {
            ImportKind::Module(name) if name.span.start < import.path.span.end => {}
            ImportKind::Module(alias) => self.note_module(alias, source),
            ImportKind::Picks(picks) => {
                let exports = &self.definitions[source].exports;
                for pick in picks {
                    if pick.name.text == CURSOR {
                        self.offer_names(&[exports], |_| true);
                    }
                    let Some(entry) = exports.get(pick.name.as_str()) else { continue };
                    for name in [&pick.name].into_iter().chain(&pick.alias) {
                        self.note_meaning(name.span, self.targets(entry));
                    }
                }
            }
        }
    }

    /// The names in an item that checking it does not look up one by one.
    fn note_item(&self, module: ModuleId, item: &ItemKind) {
        let note = |name: &Name, is_wanted: fn(Kind) -> bool| {
            let meanings = self.definitions.meanings(module, name.as_str());
            let targets = meanings.flat_map(|entry| self.targets(entry));
            self.note_meaning(name.span, targets.filter(|target| is_wanted(target.kind)).collect());
        };
        match item {
            ItemKind::Export(name) => note(name, |_| true),
            ItemKind::Operator(operator) => note(&operator.function, |kind| kind == Kind::Function),
            ItemKind::Type(declaration) => {
                declaration.params.iter().for_each(|param| self.note_own(param, Kind::TypeParameter));
                if let TypeBody::Record(fields) = &declaration.body {
                    fields.iter().for_each(|field| self.note_own(&field.name, Kind::Field));
                }
            }
            ItemKind::Interface(interface) => match &interface.body {
                InterfaceBody::Alias(name) => note(name, |kind| kind == Kind::Interface),
                InterfaceBody::Members(members) => {
                    members.iter().for_each(|member| self.note_member(module, member))
                }
            },
            _ => {}
        }
    }

    /// A requirement is met from the place of each call, so any module's function or field of that name may be meant.
    fn note_member(&self, module: ModuleId, member: &Member) {
        let definitions = self.definitions;
        match member {
            Member::Function { name, result, .. } => {
                let own = definitions.module_ids().filter(|&module| !definitions.is_library(module));
                let entries = own.filter_map(|module| definitions[module].scope.get(name.as_str()));
                self.note_meaning(
                    name.span,
                    entries.flat_map(|entry| self.function_targets(&entry.functions)).collect(),
                );
                self.note_result(module, result);
            }
            Member::Operator { result, .. } => {
                result.iter().for_each(|result| self.note_result(module, result))
            }
            Member::Field(Typed { name, .. }) => {
                let own = definitions.types.iter().filter(|(module, _)| !definitions.is_library(*module));
                let fields =
                    own.flat_map(
                        |(_, ty)| if let TypeBody::Record(fields) = &ty.body { &fields[..] } else { &[] },
                    );
                let alike = fields.filter(|field| field.name.text == name.text);
                self.note_meaning(
                    name.span,
                    alike.map(|field| Target { span: field.name.span, kind: Kind::Field }).collect(),
                );
            }
        }
    }

    /// The result type of a requirement, which is never compared and so never resolved.
    fn note_result(&self, module: ModuleId, result: &Type) {
        let mut pending = vec![result];
        while let Some(ty) = pending.pop() {
            self.note_path(module, &ty.path, Kind::Type);
            pending.extend(ty.parts());
        }
    }

    /// All that a name stands for.
    pub(super) fn targets(&self, entry: &Entry) -> Vec<Target> {
        let definitions = self.definitions;
        let ty = entry.ty.map(|ty| match ty {
            TypeName::Declared(id) => (&definitions[id].1.name, Kind::Type),
            TypeName::Interface(id) => (&definitions[id].1.name, Kind::Interface),
        });
        let named = (entry.constant.map(|id| (&definitions[id].2.name, Kind::Constant)).into_iter())
            .chain(ty)
            .chain(entry.event.map(|id| (definitions[id].1, Kind::Event)))
            .chain(entry.mappings.iter().map(|&id| (&definitions[id].1.symbol, Kind::Operator)));
        let mut targets = self.function_targets(&entry.functions);
        targets.extend(named.map(|(name, kind)| Target { span: name.span, kind }));
        targets.extend(entry.module.and_then(|module| self.module_target(module)));
        targets
    }

    pub(super) fn function_targets(&self, functions: &[FunctionId]) -> Vec<Target> {
        let names = functions.iter().filter_map(|&id| self.definitions[id].syntax().1.name.as_ref());
        names.map(|name| Target { span: name.span, kind: Kind::Function }).collect()
    }

    pub(super) fn module_target(&self, id: ModuleId) -> Option<Target> {
        let module = &self.definitions.modules[id.index()];
        let built_in = || self.files.iter().find(|(_, file)| file.is_library && file.name == module.name);
        let file = module.file.or_else(|| Some(built_in()?.0))?;
        Some(Target { span: Span::new(file, 0..0), kind: Kind::Module })
    }
}
