//! Follows imports from the first file, and parses each file once.

use std::path::{Path, PathBuf};

use graphcode::spelling::{nearest, suggest};
use rustc_hash::FxHashMap;

use super::{Module, ModuleId, library};
use crate::diagnostic::wording::list;
use crate::limits::with_stack;
use crate::syntax::ast::Name;
use crate::{Code, Diagnostic, File, Files, Fix, Help, Source, Sources, syntax};

pub struct Loaded {
    pub files: Files,
    /// Root first, and the entry last.
    pub modules: Vec<Module>,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether the entry's syntax is too broken for anything more to be said.
    pub is_hopeless: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Location {
    /// A real path.
    File(PathBuf),
    /// An index into [`stdlib::MODULES`].
    Library(usize),
}

struct Loader<'a> {
    sources: &'a dyn Sources,
    loaded: Loaded,
    states: FxHashMap<Location, State>,
    /// The names of the modules whose imports are being followed.
    chain: Vec<String>,
}

#[derive(Clone, Copy)]
enum State {
    /// At this position in the chain.
    Loading(usize),
    Done(Option<ModuleId>),
}

pub fn load(entry: Source, sources: &dyn Sources) -> Loaded {
    let mut loader = Loader::with_root(sources);
    let location = Location::File(sources.locate(&entry.path).unwrap_or(entry.path));
    let module = loader.parse(&entry.name, entry.name.clone(), entry.text);
    loader.loaded.is_hopeless = loader.add(location, entry.name, module).is_none();
    loader.loaded
}

/// As [`load`], for an entry that is no file. Its imports start from `path`, and may name a file by its real path.
pub fn load_made(path: PathBuf, sources: &dyn Sources, make: impl FnOnce(&mut Files) -> Module) -> Loaded {
    let mut loader = Loader::with_root(sources);
    let module = make(&mut loader.loaded.files);
    loader.add(Location::File(path), module.name.clone(), Some(module));
    loader.loaded
}

/// The real paths of the files that a module imports, none of which is read.
pub fn imported_files(module: Source, sources: &dyn Sources) -> Vec<PathBuf> {
    let loaded =
        Loaded { files: Files::default(), modules: Vec::new(), diagnostics: Vec::new(), is_hopeless: false };
    let mut loader = Loader { sources, loaded, states: FxHashMap::default(), chain: Vec::new() };
    let importer = Location::File(module.path);
    let Some(module) = loader.parse("", module.name, module.text) else { return Vec::new() };
    let found = module.asts[0].imports.iter().filter_map(|import| loader.resolve(&importer, &import.path));
    found.filter_map(|location| if let Location::File(path) = location { Some(path) } else { None }).collect()
}

impl<'a> Loader<'a> {
    fn with_root(sources: &'a dyn Sources) -> Self {
        let mut files = Files::default();
        let root = library::read("the root scope", stdlib::ROOT, &mut files);
        let loaded = Loaded { files, modules: vec![root], diagnostics: Vec::new(), is_hopeless: false };
        Self { sources, loaded, states: FxHashMap::default(), chain: Vec::new() }
    }

    fn parse(&mut self, import: &str, name: String, text: String) -> Option<Module> {
        let file = self.loaded.files.add(File { name, text: text.into(), is_library: false });
        let parsed = syntax::parse(file, &self.loaded.files[file].text);
        self.loaded.diagnostics.extend(parsed.diagnostics);
        (!parsed.is_hopeless).then(|| Module {
            name: import.into(),
            file: Some(file),
            asts: vec![parsed.ast],
            deferred: Vec::new(),
            imports: Vec::new(),
        })
    }

    /// Loads the module's imports, and then the module.
    fn add(&mut self, location: Location, name: String, module: Option<Module>) -> Option<ModuleId> {
        let id = module.map(|mut module| {
            self.states.insert(location.clone(), State::Loading(self.chain.len()));
            self.chain.push(name);
            for import in &module.asts[0].imports {
                module.imports.push(with_stack(self.chain.len(), || self.import(&location, &import.path)));
            }
            self.chain.pop();
            self.loaded.modules.push(module);
            ModuleId::new(self.loaded.modules.len() - 1)
        });
        self.states.insert(location, State::Done(id));
        id
    }

    fn import(&mut self, importer: &Location, path: &Name) -> Option<ModuleId> {
        let Some(location) = self.resolve(importer, path) else {
            self.loaded.diagnostics.push(not_found(path));
            return None;
        };
        let (name, module) = match (self.states.get(&location), &location) {
            (Some(&State::Done(module)), _) => return module,
            (Some(&State::Loading(position)), _) => {
                let cycle = [&self.chain[position..], &self.chain[position..=position]].concat();
                let error = Diagnostic::new(Code::ImportCycle, path.span, "this import makes a cycle")
                    .note(format!("the cycle is {}", cycle.join(" -> ")))
                    .help("move what the modules share into one that imports none of them");
                self.loaded.diagnostics.push(error);
                return None;
            }
            (None, &Location::Library(index)) => {
                let files = &stdlib::MODULES[index..=index];
                (path.to_string(), Some(library::read(path.as_str(), files, &mut self.loaded.files)))
            }
            (None, Location::File(real)) => {
                let name = self.sources.name(real);
                let module = match self.sources.read(real) {
                    Ok(text) => self.parse(path.as_str(), name.clone(), text),
                    Err(cause) => {
                        let message = format!("cannot read `{name}`: {cause}");
                        self.loaded.diagnostics.push(Diagnostic::new(Code::Unreadable, path.span, message));
                        None
                    }
                };
                (name, module)
            }
        };
        self.add(location, name, module)
    }

    fn resolve(&mut self, importer: &Location, path: &Name) -> Option<Location> {
        let built_in =
            || stdlib::MODULES.iter().position(|file| file.name == path.text).map(Location::Library);
        let Location::File(importer) = importer else { return built_in() };
        if Path::new(path.as_str()).is_absolute() {
            return Some(Location::File(path.as_str().into()));
        }
        let directory = importer.parent()?;
        let Some(named) = path.text.strip_prefix('@') else {
            return self.find(&directory.join(path.as_str()), path, None);
        };
        let mut search = |folder: &str| {
            let mut places =
                directory.ancestors().map(|ancestor| ancestor.join(folder).join(named.trim_matches('/')));
            places.find_map(|place| self.find(&place, path, Some(importer)))
        };
        search("modules").or_else(built_in).or_else(|| search("dependencies"))
    }

    /// The file that `place` stands for, unless that is `skipped`.
    fn find(&mut self, place: &Path, path: &Name, skipped: Option<&PathBuf>) -> Option<Location> {
        let mut file = place.as_os_str().to_owned();
        file.push(".ln");
        let locate = |path: &Path| self.sources.locate(path).filter(|real| Some(real) != skipped);
        let (index, file) = (locate(&place.join("index.ln")), locate(Path::new(&file)));
        if let (Some(index), Some(file)) = (&index, &file) {
            let (index, file) = (self.sources.name(index), self.sources.name(file));
            let warning =
                Diagnostic::new(Code::AmbiguousModule, path.span, format!("two files could be `{path}`"))
                    .note(format!("`{index}` is used, and `{file}` is not"))
                    .help("rename or remove one of them");
            self.loaded.diagnostics.push(warning);
        }
        index.or(file).map(Location::File)
    }
}

fn not_found(path: &Name) -> Diagnostic {
    let error = Diagnostic::new(Code::ModuleNotFound, path.span, format!("cannot find the module `{path}`"));
    let built_in = || stdlib::MODULES.iter().map(|file| file.name);
    match path.text.strip_prefix('@') {
        _ if let Some(bare) = path.text.strip_suffix(".ln") => {
            error.help("leave out `.ln`").fix(Fix::Write(bare.into()))
        }
        Some(named) if named.starts_with("std/") => {
            let names = built_in().map(|name| &name["@std/".len()..]);
            let suggestion = nearest(&named["std/".len()..], names)
                .map(|name| Help::new(suggest(name), [Fix::Write(format!("@std/{name}"))]));
            error.note(format!("the built-in modules are {}", list(built_in()))).help_if(suggestion)
        }
        Some(named) => error
            .note(format!(
                "looked for `modules/{named}` and `dependencies/{named}` in this directory and above"
            ))
            .help(format!("for a file beside this one, write `./{named}`"))
            .fix(Fix::Write(format!("./{named}"))),
        None => error.note(format!(
            "looked for `{path}.ln` and `{path}/index.ln`, starting from this file's directory"
        )),
    }
}
