//! The files at one moment, and what has been worked out about the programs that they make up.
//!
//! Invariant: the files of a snapshot never change, so a slow request can go on with one while edits arrive. An
//! edit makes a new snapshot, which keeps only the programs that do not hold the edited file. So memory depends
//! on the files, and not on how often they were edited.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use compiler::index::{Index, Mention};
use compiler::{Compilation, Diagnostic, Options};
use lsp_types::{Position, Url};

use crate::documents::Documents;
use crate::text::Text;
use crate::view::{Reader, View};
use crate::workspace::Workspace;

#[derive(Default)]
pub struct Snapshot {
    pub documents: Documents,
    pub workspace: Arc<Workspace>,
    programs: Mutex<HashMap<PathBuf, Arc<Program>>>,
}

/// A root with all that it imports.
pub struct Program {
    pub root: PathBuf,
    /// Exactly those of `alan check`.
    pub diagnostics: Vec<Diagnostic>,
    pub view: View,
    indexed: OnceLock<Arc<Indexed>>,
}

pub struct Indexed {
    pub index: Index,
    pub view: View,
}

/// Texts to try out in place of some files.
pub type Trials = HashMap<PathBuf, Arc<Text>>;

impl Snapshot {
    pub fn unsearched(workspace: Workspace) -> Self {
        Self { workspace: Arc::new(workspace), ..Self::default() }
    }

    /// Takes nothing that is on disk for granted.
    pub fn fresh(documents: Documents, mut workspace: Workspace) -> Self {
        workspace.refresh(&documents);
        Self { documents, workspace: Arc::new(workspace), programs: Mutex::default() }
    }

    /// `documents` differ from this snapshot's only in the text at `path`.
    pub fn edited(&self, documents: Documents, path: &Path) -> Self {
        let workspace =
            self.workspace.edited(path, &documents).map_or_else(|| self.workspace.clone(), Arc::new);
        let mut programs = self.programs.lock().expect("a panic ends the worker").clone();
        programs.retain(|_, program| program.view.find(path).is_none());
        Self { documents, workspace, programs: Mutex::new(programs) }
    }

    pub fn path(&self, uri: &Url) -> PathBuf {
        self.documents.path(uri)
    }

    pub fn text(&self, path: &Path) -> Option<Arc<Text>> {
        Reader::new(&self.documents).text(path).ok()
    }

    /// The program that a file is checked in. A root that is too broken to load it is passed over.
    pub fn program_of(&self, path: &Path) -> Arc<Program> {
        let program = self.program(&self.workspace.roots(path)[0]);
        if program.view.find(path).is_some() { program } else { self.program(path) }
    }

    pub fn program(&self, root: &Path) -> Arc<Program> {
        let programs = || self.programs.lock().expect("a panic ends the worker");
        let known = programs().get(root).cloned();
        known.unwrap_or_else(|| {
            let (Compilation { diagnostics, .. }, view) =
                self.compile(root, Trials::new(), Options { warnings: true });
            let program =
                Arc::new(Program { root: root.into(), diagnostics, view, indexed: OnceLock::new() });
            programs().entry(root.into()).or_insert(program).clone()
        })
    }

    pub fn indexed(&self, program: &Program) -> Arc<Indexed> {
        program.indexed.get_or_init(|| Arc::new(self.index(&program.root, Trials::new()))).clone()
    }

    /// The index of the program that a file is checked in.
    pub fn indexed_at(&self, path: &Path) -> Arc<Indexed> {
        self.indexed(&self.program_of(path))
    }

    pub fn compile(&self, root: &Path, trials: Trials, options: Options) -> (Compilation, View) {
        let reader = self.reader(trials);
        let compilation = driver::check(reader.source(root), &reader, options);
        let view = reader.into_view(&compilation.files);
        (compilation, view)
    }

    pub fn index(&self, root: &Path, trials: Trials) -> Indexed {
        let mut reader = self.reader(trials);
        reader.mends = true;
        let index = Index::new(reader.source(root), &reader);
        Indexed { view: reader.into_view(&index.files), index }
    }

    fn reader(&self, trials: Trials) -> Reader<'_> {
        let mut reader = Reader::new(&self.documents);
        (reader.trials, reader.base) = (trials, self.workspace.folders.first().map(PathBuf::as_path));
        reader
    }
}

impl Indexed {
    pub fn mention(&self, path: &Path, position: Position) -> Option<&Mention> {
        self.index.mention_at(self.view.span(path, position)?)
    }
}
