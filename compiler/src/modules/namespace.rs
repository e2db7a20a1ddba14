//! What each name means in a module, and what the module exports.

use rustc_hash::FxHashMap;

use super::definitions::*;
use crate::syntax::ast::{self, ImportKind, InterfaceBody, ItemKind, Member, Name};
use crate::{Code, Diagnostic, Span};

pub type Names<'a> = FxHashMap<&'a str, Entry>;

#[derive(Default)]
pub struct Namespace<'a> {
    /// Its own names and those that it imports, but not root's.
    pub scope: Names<'a>,
    pub exports: Names<'a>,
}

/// All that one name or symbol stands for. The place of its use decides which is meant.
#[derive(Clone, Default)]
pub struct Entry {
    /// In the order that overload selection tries them.
    pub functions: Vec<FunctionId>,
    /// Imported ones, then the module's own.
    pub mappings: Vec<MappingId>,
    pub ty: Option<TypeName>,
    pub constant: Option<ConstantId>,
    pub event: Option<EventId>,
    pub module: Option<ModuleId>,
    /// An import of this name from a module that does not export it.
    pub missing: Option<(Span, ModuleId)>,
    /// Whether an item or import that has an error may have declared it.
    pub is_broken: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TypeName {
    Declared(TypeDeclarationId),
    Interface(InterfaceId),
}

impl Entry {
    /// Adds the meanings of `other`, which are hidden by those already here.
    pub fn absorb(&mut self, other: &Self) {
        fn extend<T: Copy + PartialEq>(list: &mut Vec<T>, more: &[T]) {
            let known = list.len();
            for item in more {
                if !list[..known].contains(item) {
                    list.push(*item);
                }
            }
        }
        extend(&mut self.functions, &other.functions);
        extend(&mut self.mappings, &other.mappings);
        self.ty = self.ty.or(other.ty);
        self.constant = self.constant.or(other.constant);
        self.event = self.event.or(other.event);
        self.module = self.module.or(other.module);
        self.missing = self.missing.or(other.missing);
        self.is_broken |= other.is_broken;
    }
}

/// Numbers the module's declarations and gives its namespace. Its imports already have theirs.
pub fn build<'a>(
    definitions: &mut Definitions<'a>,
    id: ModuleId,
    diagnostics: &mut Vec<Diagnostic>,
) -> Namespace<'a> {
    let module = &definitions.modules[id.index()];
    let mut namespace = Namespace::default();
    let first_function = definitions.functions.len();
    let mut reexports = Vec::new();
    for ast in &module.asts {
        for item in &ast.items {
            match &item.kind {
                ItemKind::Export(name) => reexports.push(name),
                _ => declare(definitions, id, ast, item, &mut namespace, diagnostics),
            }
        }
        for name in &ast.broken_names {
            namespace.define(name.as_str(), true, |entry| entry.is_broken = true);
        }
    }
    definitions.functions.extend(module.deferred.iter().map(|deferred| FunctionDefinition {
        module: id,
        name: deferred.name,
        is_exported: deferred.is_exported,
        source: FunctionSource::Deferred(deferred),
    }));
    // Exported functions first, and among each kind the last definition first.
    for is_exported in [true, false] {
        for (index, function) in definitions.functions.iter().enumerate().skip(first_function).rev() {
            if function.is_exported == is_exported {
                namespace
                    .define(function.name, is_exported, |entry| entry.functions.push(FunctionId::new(index)));
            }
        }
    }

    for (name, imported) in imports(definitions, id) {
        let entry = namespace.scope.entry(name).or_default();
        let own_mappings = std::mem::take(&mut entry.mappings);
        // A function hides an imported constant, as a constant does.
        let constant = if entry.functions.is_empty() { imported.constant } else { None };
        entry.absorb(&Entry { constant, ..imported });
        entry.mappings.extend(own_mappings);
    }
    for name in reexports {
        let root = definitions.namespaces.first().map(|_| definitions.root_names(id));
        match namespace.scope.get(name.as_str()).or_else(|| root?.get(name.as_str())) {
            Some(entry) => namespace.exports.entry(name.as_str()).or_default().absorb(entry),
            None => {
                let message = format!("there is no `{name}` to export");
                diagnostics.push(Diagnostic::new(Code::UnknownName, name.span, message));
            }
        }
    }
    namespace
}

impl<'a> Namespace<'a> {
    fn define(&mut self, name: &'a str, is_exported: bool, mut define: impl FnMut(&mut Entry)) {
        define(self.scope.entry(name).or_default());
        if is_exported {
            define(self.exports.entry(name).or_default());
        }
    }
}

fn declare<'a>(
    definitions: &mut Definitions<'a>,
    module: ModuleId,
    ast: &'a ast::Ast,
    item: &'a ast::Item,
    namespace: &mut Namespace<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    fn push<T>(table: &mut Vec<T>, definition: T) -> usize {
        table.push(definition);
        table.len() - 1
    }
    // `set` tells whether it replaced an earlier meaning.
    let mut define = |name: &'a Name, set: &dyn Fn(&mut Entry) -> bool| {
        let mut is_redefined = false;
        namespace.define(name.as_str(), item.is_exported, |entry| is_redefined |= set(entry));
        if is_redefined {
            let warning = Diagnostic::new(Code::Redefined, name.span, format!("`{name}` is declared twice"));
            diagnostics.push(warning.label("this one is used").help("rename or remove the earlier one"));
        }
    };
    match &item.kind {
        &ItemKind::Function(function) => {
            let function = &ast.functions[function];
            let name = function.name.as_ref().map_or("", Name::as_str);
            let source = FunctionSource::Parsed(ast, function);
            definitions.functions.push(FunctionDefinition {
                module,
                name,
                is_exported: item.is_exported,
                source,
            });
        }
        ItemKind::Constant(binding) => {
            let id = ConstantId::new(push(&mut definitions.constants, (module, ast, binding)));
            define(&binding.name, &|entry| entry.constant.replace(id).is_some());
        }
        ItemKind::Event(name, ty) => {
            let id = EventId::new(push(&mut definitions.events, (module, name, ty)));
            define(name, &|entry| entry.event.replace(id).is_some());
        }
        ItemKind::Type(declaration) => {
            let id = TypeDeclarationId::new(push(&mut definitions.types, (module, declaration)));
            define(&declaration.name, &|entry| entry.ty.replace(TypeName::Declared(id)).is_some());
        }
        ItemKind::Interface(interface) => {
            let id = InterfaceId::new(push(&mut definitions.interfaces, (module, interface)));
            define(&interface.name, &|entry| entry.ty.replace(TypeName::Interface(id)).is_some());
        }
        ItemKind::Operator(operator) => {
            let id = MappingId::new(push(&mut definitions.mappings, (module, operator)));
            define(&operator.symbol, &|entry| {
                entry.mappings.push(id);
                false
            });
        }
        ItemKind::Handler(event, handler) => definitions.handlers.push((module, ast, event, *handler)),
        ItemKind::Export(_) => {}
    }
}

/// The names that a module imports, the earliest import first.
fn imports<'a>(definitions: &Definitions<'a>, id: ModuleId) -> Names<'a> {
    let module = &definitions.modules[id.index()];
    let mut names = Names::default();
    let mut bind = |name: &'a str, entry: &Entry| names.entry(name).or_default().absorb(entry);
    for (import, &source) in module.asts[0].imports.iter().zip(&module.imports) {
        let whole = Entry { module: source, is_broken: source.is_none(), ..Entry::default() };
        let picks = match &import.kind {
            ImportKind::Module(name) => {
                bind(name.as_str(), &whole);
                continue;
            }
            ImportKind::Picks(picks) => picks,
        };
        for pick in picks {
            let Some(source) = source else {
                bind(pick.bound().as_str(), &whole);
                continue;
            };
            let exports = &definitions[source].exports;
            let missing = Entry { missing: Some((pick.name.span, source)), ..Entry::default() };
            let entry = exports.get(pick.name.as_str()).unwrap_or(&missing);
            bind(pick.bound().as_str(), entry);
            let Some(TypeName::Interface(interface)) = entry.ty else { continue };
            let required = required_names(definitions, interface);
            for (&name, entry) in exports {
                if required.contains(&name) {
                    let (functions, mappings) = (entry.functions.clone(), entry.mappings.clone());
                    bind(name, &Entry { functions, mappings, ..Entry::default() });
                }
                if let ty @ Some(TypeName::Declared(_)) = entry.ty {
                    bind(name, &Entry { ty, ..Entry::default() });
                }
            }
        }
    }
    names
}

/// The functions and symbols that an interface lists.
fn required_names<'a>(definitions: &Definitions<'a>, interface: InterfaceId) -> Vec<&'a str> {
    let members = definitions.members(interface).map_or(&[][..], |(_, members)| members);
    let name = |member: &'a Member| match member {
        Member::Function { name, .. } | Member::Operator { symbol: name, .. } => Some(name.as_str()),
        Member::Field(_) => None,
    };
    members.iter().filter_map(name).collect()
}

impl<'a> Definitions<'a> {
    /// The interface that lists the requirements of this one, and those; none for an alias that leads nowhere.
    pub fn members(&self, mut interface: InterfaceId) -> Option<(InterfaceId, &'a [Member])> {
        for _ in 0..crate::limits::NESTING {
            let (module, declaration) = self[interface];
            let original = match &declaration.body {
                InterfaceBody::Members(members) => return Some((interface, members)),
                InterfaceBody::Alias(original) => original,
            };
            // `interface any = any` means root's.
            interface = self.meanings(module, original.as_str()).find_map(|entry| match entry.ty {
                Some(TypeName::Interface(original)) if original != interface => Some(original),
                _ => None,
            })?;
        }
        None
    }
}
