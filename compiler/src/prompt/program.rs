//! Puts a session and an entry together as a program, and has it checked.

use std::rc::Rc;

use super::variables::{Content, Function};
use super::{Compiled, Session};
use crate::check::prompt::{self as checker, Reread, Subject, Task};
use crate::modules::{self, Definitions, Loaded, Module, ModuleId};
use crate::syntax::ast::{Ast, Import, ImportKind, ItemKind, Name};
use crate::syntax::{self, entry};
use crate::{Code, Compilation, Diagnostic, File, FileId, Files, Sources, Span, doc, flow};

/// What every session starts with. An entry's statements take the place of the handler's.
const PRELUDE: &str = "from @std/app import start, print, eprint\non start {}";

/// A loaded program whose last module is the prompt's.
struct Assembly {
    loaded: Loaded,
    prelude: Ast,
    entry: FileId,
    statements: Ast,
    /// Whether the entry imports or declares anything.
    has_declarations: bool,
    /// The names of the functions that it declares.
    functions: Vec<Name>,
    reread: Reread,
}

impl Session {
    pub(super) fn compile(&self, entry: Rc<File>, task: Task, sources: &dyn Sources) -> Compiled {
        let sources = self.remembering(sources);
        let mut assembly = self.assemble(&entry, &sources);
        let mut diagnostics = std::mem::take(&mut assembly.loaded.diagnostics);
        let mut next = self.clone();
        assembly.functions.iter().for_each(|function| next.make_way_for(function.as_str()));
        let (mut program, mut value) = (None, None);
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let (files, definitions) = (&assembly.loaded.files, self.define(&assembly, &mut diagnostics));
            let (mut checked, outcome) = checker::check(files, &definitions, &next.subject(&assembly, task));
            diagnostics.extend(checked.diagnostics);
            if !diagnostics.iter().any(Diagnostic::is_error) {
                diagnostics.extend(flow::link_stored_calls(&mut checked.program, &checked.outline.stored));
            }
            if !diagnostics.iter().any(Diagnostic::is_error) {
                diagnostics.extend(flow::traps(&checked.program, &checked.outline, files));
                program = Some(flow::finish(checked.program, checked.outline, &mut diagnostics));
                (next.variables, value) = (outcome.variables, outcome.value);
            }
        }
        let Loaded { files, modules, .. } = &assembly.loaded;
        // A warning is given once, by the entry that brings the code.
        let script = self.script_modules(modules).next().and_then(|id| modules[id.index()].file);
        let new = if task == Task::Load { script } else { Some(assembly.entry) };
        diagnostics.retain(|diagnostic| {
            diagnostic.is_error()
                || (Some(diagnostic.primary.span.file) == new && diagnostic.code != Code::Redefined)
        });
        crate::tidy(&mut diagnostics);
        next.declarations.extend(assembly.has_declarations.then_some(entry));
        let imported = modules[..modules.len() - 1].iter().filter_map(|module| module.file);
        next.started.extend(imported.map(|file| files[file].name.clone()));
        next.seen = sources.seen.into_inner();
        let next = program.is_some().then_some(next);
        Compiled {
            compilation: Compilation { files: assembly.loaded.files, diagnostics, program },
            next,
            value,
        }
    }

    pub(super) fn complete(&self, entry: Rc<File>, sources: &dyn Sources) -> Vec<String> {
        let assembly = self.assemble(&entry, &self.remembering(sources));
        let definitions = self.define(&assembly, &mut Vec::new());
        checker::offers(&assembly.loaded.files, &definitions, &self.subject(&assembly, Task::Inspect))
    }

    pub(super) fn describe(&self, sources: &dyn Sources) -> Vec<doc::Module> {
        let Loaded { files, modules, .. } =
            self.assemble(&super::file("", ""), &self.remembering(sources)).loaded;
        let (prompt, imported) = modules.split_last().expect("the prompt is a module");
        let mut items = Vec::new();
        for ast in &prompt.asts {
            let text = ast.items.first().map_or("", |item| &files[item.span.file].text);
            items.extend(doc::describe("", text, ast).items);
        }
        let imported = imported.iter().filter_map(|module| Some((&files[module.file?], &module.asts[0])));
        let imported = imported.map(|(file, ast)| doc::describe(&file.name, &file.text, ast));
        let own = doc::Module { name: prompt.name.clone(), comment: String::new(), items };
        std::iter::once(own).chain(imported).collect()
    }

    fn assemble(&self, entry: &File, sources: &dyn Sources) -> Assembly {
        let mut made = None;
        let mut loaded = modules::load_made(self.directory.join("-"), sources, |files| {
            let prelude =
                files.add(File { name: "the prompt".into(), text: PRELUDE.into(), is_library: true });
            let prelude = syntax::parse(prelude, PRELUDE).ast;
            let mut asts = vec![Ast::default()];
            let mut read = |file: &File| {
                let id = files.add(file.clone());
                let mut parsed = entry::parse(id, &file.text);
                let has_declarations = parsed.imports.imports.len() + parsed.declarations.items.len() > 0;
                // The latest import of a name counts, as the latest declaration does, exported or not.
                asts[0].imports.splice(0..0, parsed.imports.imports);
                parsed.declarations.items.iter_mut().for_each(|item| item.is_exported = false);
                asts.push(parsed.declarations);
                (id, parsed.statements, has_declarations, parsed.diagnostics)
            };
            self.declarations.iter().for_each(|earlier| drop(read(earlier)));
            let (id, statements, has_declarations, errors) = read(entry);
            let (app, span) = (&prelude.imports[0].path, Span::new(id, 0..0));
            let scripts = self.scripts.iter().rev().map(|script| Name { text: script.into(), span });
            let unbound = |path| Import { path, kind: ImportKind::Picks(Vec::new()) };
            asts[0].imports.splice(0..0, std::iter::once(app.clone()).chain(scripts).map(unbound));
            made = Some((prelude, id, statements, has_declarations, errors, self.reread(files)));
            Module {
                name: "the prompt".into(),
                file: Some(id),
                asts,
                deferred: Vec::new(),
                imports: Vec::new(),
            }
        });
        let (prelude, entry, statements, has_declarations, errors, reread) = made.expect("it was called");
        loaded.diagnostics.extend(errors);
        let own = loaded.modules.last().and_then(|prompt| prompt.asts.last()).expect("the entry is there");
        let name = |item: &syntax::ast::Item| match item.kind {
            ItemKind::Function(function) => own.functions[function].name.clone(),
            _ => None,
        };
        let functions = own.items.iter().filter_map(name).collect();
        Assembly { loaded, prelude, entry, statements, has_declarations, functions, reread }
    }

    /// Adds the files in which the variables were declared, and parses those that have their function literals.
    fn reread(&self, files: &mut Files) -> Reread {
        let mut reread = Reread::default();
        let mut functions = Vec::from_iter(self.variables.stored.values().map(|stored| &stored.function));
        for cell in self.variables.all_cells() {
            reread.add(&cell.declaration.file, files);
            functions.extend(if let Content::Function(function) = &cell.content {
                Some(function)
            } else {
                None
            });
        }
        functions
            .into_iter()
            .flat_map(Function::literals)
            .for_each(|(head, _)| reread.parse(&head.file, files));
        reread
    }

    /// The latest first.
    fn script_modules<'m>(&self, modules: &'m [Module]) -> impl Iterator<Item = ModuleId> + 'm {
        modules[modules.len() - 1].imports[1..=self.scripts.len()].iter().flatten().copied()
    }

    /// The definitions, with the scripts' and the prelude's names behind the prompt's own.
    fn define<'a>(&self, assembly: &'a Assembly, diagnostics: &mut Vec<Diagnostic>) -> Definitions<'a> {
        let Assembly { loaded: Loaded { modules, .. }, prelude, .. } = assembly;
        let mut definitions = Definitions::new(modules, diagnostics);
        let app = modules[modules.len() - 1].imports[0].unwrap_or(ModuleId::ROOT);
        let (prompt, others) = definitions.namespaces.split_last_mut().expect("the prompt is a module");
        let of_scripts = self.script_modules(modules).flat_map(|script| &others[script.index()].scope);
        let ImportKind::Picks(picks) = &prelude.imports[0].kind else { unreachable!("it picks names") };
        let given =
            picks.iter().filter_map(|pick| others[app.index()].exports.get_key_value(pick.name.as_str()));
        for (name, entry) in of_scripts.chain(given) {
            prompt.scope.entry(name).or_default().absorb(entry);
        }
        let ItemKind::Handler(start, handler) = &prelude.items[0].kind else {
            unreachable!("it has a handler")
        };
        definitions.handlers.push((app, prelude, start, *handler));
        definitions
    }

    fn subject<'a>(&'a self, assembly: &'a Assembly, task: Task) -> Subject<'a> {
        let modules = &assembly.loaded.modules;
        let script = self.script_modules(modules).next().filter(|_| task == Task::Load);
        let Assembly { entry, statements, reread, .. } = assembly;
        let Self { variables, started, .. } = self;
        Subject { task, entry: *entry, script, statements, variables, reread, started }
    }
}
