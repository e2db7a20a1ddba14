//! A session at the prompt, in which each entry becomes a program of its own.
//!
//! The imports and declarations so far make up one module. The entry's statements are a handler of `start` that first
//! loads the [variables] that it uses and at its end keeps them again. No earlier statement is in the program, so
//! none can be repeated.
//!
//! Invariant: a session never changes. Compiling an entry gives the session that follows if its program ends well.
//!
//! It serves only `alan repl`, and promises nothing: any item may change in any release.

mod program;
mod sources;
pub(crate) mod variables;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use graphcode::shape::Shape;

use self::sources::{Remembering, Seen};
use self::variables::{Content, Variables};
use crate::check::prompt::Task;
use crate::index::CURSOR;
use crate::syntax::entry;
pub use crate::syntax::entry::Ending;
use crate::{Compilation, File, Sources, doc};

/// The key under which an entry's program keeps its value, as the last thing that it does.
pub const RESULT: &str = "result";

#[derive(Clone)]
pub struct Session {
    /// Imports start from here.
    directory: PathBuf,
    /// The entries that have imports or declarations, earliest first.
    declarations: Vec<Rc<File>>,
    /// The real paths of the files whose names are all in scope, earliest first.
    scripts: Vec<String>,
    /// The modules whose handlers of `start` have run, or never will.
    started: BTreeSet<String>,
    seen: Seen,
    variables: Variables,
}

pub struct Compiled {
    pub compilation: Compilation,
    /// None after an error.
    pub next: Option<Session>,
    /// None unless the entry ends in an expression.
    pub value: Option<Described>,
}

/// What is known of an entry's value before it runs.
pub struct Described {
    pub ty: String,
    /// None for `void`, for a function, and for a type that is past the limits of shapes.
    pub shape: Option<Arc<Shape>>,
    /// For a function, the head of each overload.
    pub signatures: Vec<String>,
}

impl Session {
    pub fn new(directory: PathBuf) -> Self {
        let (declarations, scripts, started, seen, variables) = Default::default();
        Self { directory, declarations, scripts, started, seen, variables }
    }

    /// The program that runs an entry. Messages call the entry `name`.
    pub fn enter(&self, name: &str, text: &str, sources: &dyn Sources) -> Compiled {
        self.compile(file(name, text), Task::Run, sources)
    }

    /// As [`Self::enter`], for a program that is only looked at, and so keeps nothing.
    pub fn inspect(&self, name: &str, text: &str, sources: &dyn Sources) -> Compiled {
        self.compile(file(name, text), Task::Inspect, sources)
    }

    /// Brings all names of the file at the real path `script` into scope, and reads every file anew.
    pub fn load(&self, script: &str, sources: &dyn Sources) -> Compiled {
        let mut session = Self { seen: Seen::default(), ..self.clone() };
        session.scripts.retain(|loaded| loaded != script);
        session.scripts.push(script.into());
        session.started.insert(sources.name(script.as_ref()));
        session.compile(file(script, ""), Task::Load, sources)
    }

    /// The names that could be written after `text`, which does not end in the middle of one.
    pub fn offers(&self, text: &str, sources: &dyn Sources) -> Vec<String> {
        // The name may be a type, or an event, after which the grammar wants more.
        let endings = ["", " {}", " = 0"].map(|more| format!("{text}{CURSOR}{more}{}", entry::closers(text)));
        let mut offers = endings.iter().map(|entry| self.complete(file("", entry), sources));
        offers.find(|names| !names.is_empty()).unwrap_or_default()
    }

    /// The documentation of what is declared at the prompt, and in the files that the session has read.
    pub fn documentation(&self, sources: &dyn Sources) -> Vec<doc::Module> {
        self.describe(sources)
    }

    /// The keys of the kept values that later entries may load.
    pub fn keys(&self) -> BTreeSet<String> {
        self.variables.data().map(|(_, data)| data.group.to_string()).collect()
    }

    pub fn has_variable(&self, name: &str) -> bool {
        self.variables.names.contains_key(name)
    }

    /// A variable that holds a function would hide one that is declared with its name.
    fn make_way_for(&mut self, function: &str) {
        let Variables { names, cells, .. } = &mut self.variables;
        if names.get(function).is_some_and(|id| !matches!(cells[id].content, Content::Data(_))) {
            names.remove(function);
        }
    }

    fn remembering<'a>(&self, sources: &'a dyn Sources) -> Remembering<'a> {
        Remembering { seen: self.seen.clone().into(), sources }
    }
}

fn file(name: &str, text: &str) -> Rc<File> {
    Rc::new(File { name: name.into(), text: text.to_string().into(), is_library: false })
}
