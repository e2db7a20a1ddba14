//! Explains a name that means nothing: the nearest one that does, or the import that would provide it.

use graphcode::Opcode;

use crate::check::{Checker, Value};
use crate::diagnostic::wording::list;
use crate::modules::{Entry, ModuleId, exports_name};
use crate::syntax::ast::{self, Name};
use crate::{Code, Diagnostic, Fix, Help, Span, habits};

impl<'a> Checker<'a> {
    /// Reports a name that is used as a value, or called with `arguments`.
    pub(in crate::check) fn unknown_name(&mut self, name: &'a Name, arguments: Option<&[Value]>) -> Value {
        let (module, text) = (self.module(), name.as_str());
        // After an error, `console.log(x)` has nothing more to teach.
        let has_lost_receiver = arguments
            .and_then(<[Value]>::first)
            .is_some_and(|first| first.is_unknown() && first.span < name.span);
        let error = self.unresolved(module, name, || {
            let kind = if arguments.is_some() { "function" } else { "variable or function" };
            let error = Diagnostic::new(
                Code::UnknownName,
                name.span,
                format!("there is no {kind} named `{text}` here"),
            );
            let is = |has: fn(&Entry) -> bool| self.definitions.meanings(module, text).any(has);
            if let Some(declaration) = self.ended_local(name) {
                let error = error.secondary(declaration, "this one ends with its block");
                return error.help("declare it with `let` before the block, and assign to it inside");
            }
            if let Some(import) = self.import_for(module, text).filter(|_| text != "null") {
                return error.help(match habits::name(text) {
                    Some(habit) => {
                        import.reword(|import| format!("{habit}; or, for the library's `{text}`, {import}"))
                    }
                    None => import,
                });
            }
            if let Some(help) =
                habits::name(text).or(matches!(text, "for" | "while").then(|| habits::loop_instead(text)))
            {
                return error.help(Help::for_habit(help, arguments.is_some()));
            }
            if arguments.is_some() && Opcode::from_name(text).is_some() {
                let message = format!("`{text}` is an opcode, which only the built-in modules can call");
                return Diagnostic::new(Code::OpcodeCall, name.span, message)
                    .help("call the library function that uses it");
            }
            let is_value = |entry: &Entry| {
                !entry.functions.is_empty() || entry.constant.is_some() || entry.module.is_some()
            };
            error.help_if(match () {
                _ if is(|entry| entry.event.is_some()) => {
                    Some(format!("`{text}` is an event: write `emit {text} …`").into())
                }
                _ if is(|entry| entry.ty.is_some()) => {
                    Some(format!("`{text}` is a type: make a value with `new {text} {{ … }}`").into())
                }
                _ if is(|entry| entry.module.is_some()) => {
                    Some(format!("`{text}` is a module: name one of its exports, as in `{text}.name`").into())
                }
                _ => self.did_you_mean(text, self.local_names().chain(self.names_in(module, is_value))),
            })
        });
        error.filter(|_| !has_lost_receiver).into_iter().for_each(|error| self.report(error));
        Value::unknown(name.span)
    }

    pub(in crate::check) fn unknown_function(&self, module: ModuleId, name: &Name) -> Diagnostic {
        Diagnostic::new(Code::UnknownName, name.span, format!("there is no function named `{name}` here"))
            .help_if(self.suggest(module, name.as_str(), |entry| !entry.functions.is_empty()))
    }

    pub(in crate::check) fn unknown_type(&self, module: ModuleId, ty: &ast::Type) -> Diagnostic {
        let name = ty.path.last();
        let habit = habits::type_name(name.as_str()).map(|habit| Help::for_habit(habit, false));
        Diagnostic::new(Code::UnknownType, name.span, format!("there is no type named `{name}` here"))
            .help_if(habit.or_else(|| self.suggest(module, name.as_str(), |entry| entry.ty.is_some())))
    }

    pub(in crate::check) fn unknown_event(&self, module: ModuleId, name: &Name) -> Diagnostic {
        let suggestion = self.suggest(module, name.as_str(), |entry| entry.event.is_some());
        Diagnostic::new(Code::UnknownEvent, name.span, format!("there is no event named `{name}` here")).help(
            suggestion
                .unwrap_or(format!("declare it, as in `event {name}: int64` or `event {name}: void`").into()),
        )
    }

    pub(in crate::check) fn unknown_module(&self, name: &Name) -> Diagnostic {
        let help =
            module_import(name.as_str()).unwrap_or(format!("import it, as in `import ./{name}`").into());
        Diagnostic::new(Code::UnknownName, name.span, format!("there is no module named `{name}` here"))
            .help(help)
    }

    pub(in crate::check) fn not_exported(&self, module: ModuleId, name: &str, span: Span) -> Diagnostic {
        let (namespace, path) = (&self.definitions[module], self.definitions.module_name(module));
        let error = Diagnostic::new(Code::NotExported, span, format!("`{path}` does not export `{name}`"));
        let mut exports: Vec<&str> = namespace.exports.keys().copied().collect();
        exports.sort_unstable();
        if namespace.exports.contains_key(name) {
            let message = format!("the `{name}` that `{path}` exports cannot be used like this");
            return Diagnostic { message, ..error }
                .note("events, types and values are each used in places of their own");
        }
        if namespace.scope.contains_key(name) && !self.definitions.is_library(module) {
            return error.help("it is private: put `export` before its declaration");
        }
        if self.definitions[ModuleId::ROOT].exports.contains_key(name) {
            return error.help(format!("`{name}` is built in and needs no import"));
        }
        // What another module would have to write is no edit of this one.
        let elsewhere = || self.import_for(module, name).map(|import| import.text.into());
        match Help::nearest(name, exports.iter().copied()).or_else(elsewhere) {
            Some(suggestion) => error.help(suggestion),
            None if exports.is_empty() => error.note("it exports nothing"),
            None => error.note(format!("it exports {}", list(exports))),
        }
    }

    fn suggest(&self, module: ModuleId, name: &str, is_wanted: fn(&Entry) -> bool) -> Option<Help> {
        self.import_for(module, name).or_else(|| self.did_you_mean(name, self.names_in(module, is_wanted)))
    }

    /// A search takes time in proportion to the program, and few of a flood of errors are shown.
    fn may_search(&self) -> bool {
        self.searches_left.replace(self.searches_left.get().saturating_sub(1)) > 0
    }

    pub(in crate::check) fn did_you_mean<'n>(
        &self,
        name: &str,
        candidates: impl Iterator<Item = &'n str>,
    ) -> Option<Help> {
        self.may_search().then(|| Help::nearest(name, candidates))?
    }

    fn names_in(&self, module: ModuleId, is_wanted: fn(&Entry) -> bool) -> impl Iterator<Item = &str> {
        let names = self.definitions[module].scope.iter().chain(self.definitions.root_names(module));
        names.filter(move |(_, entry)| is_wanted(entry)).map(|(name, _)| *name)
    }

    /// How to reach `name` in another module, loaded or built in.
    pub(super) fn import_for(&self, module: ModuleId, name: &str) -> Option<Help> {
        let definitions = self.definitions;
        if definitions[module].scope.contains_key(name) || !self.may_search() {
            return None;
        }
        let exports = |other: ModuleId| definitions[other].exports.contains_key(name);
        let bound = definitions[module].scope.iter().filter(|(_, entry)| entry.module.is_some_and(exports));
        if let Some(alias) = bound.map(|(alias, _)| alias).min() {
            return Some(Help::write(format!("{alias}.{name}")));
        }
        let mut others = definitions.module_ids().skip(1).filter(|&other| other != module);
        let loaded =
            others.clone().find(|&other| exports(other)).map(|other| &definitions.modules[other.index()]);
        let built_in = || stdlib::MODULES.iter().find(|file| exports_name(file, name)).map(|file| file.name);
        if let Some(path) = loaded.map(|module| module.name.as_str()).or_else(built_in) {
            let file = loaded.and_then(|module| module.file);
            let fix = Fix::Import { path: path.into(), file, name: Some(name.into()) };
            return Some(Help::new(format!("import it: `from {path} import {name}`"), [fix]));
        }
        let declares = |other: &ModuleId| {
            !definitions.is_library(*other)
                && definitions[*other]
                    .scope
                    .get(name)
                    .is_some_and(|entry| entry.missing.is_none() && !entry.is_broken)
        };
        match others.find(declares) {
            Some(other) => Some(
                format!(
                    "`{}` has a private `{name}`: `export` it there, and import it here",
                    definitions.module_name(other)
                )
                .into(),
            ),
            None => module_import(name),
        }
    }
}

/// The import that binds a built-in module to `name`.
fn module_import(name: &str) -> Option<Help> {
    let file = stdlib::MODULES.iter().find(|file| file.name.strip_prefix("@std/") == Some(name))?;
    let fix = Fix::Import { path: file.name.into(), file: None, name: None };
    Some(Help::new(format!("import it: `import {}`", file.name), [fix]))
}
