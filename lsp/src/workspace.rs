//! The source files in the editor's folders, and which of them import which.
//!
//! Alan has no project file. A *root* is a file that no other imports, and a module is checked as a part of a root
//! that leads to it, since its generic functions have types, and its errors count, only where a handler reaches.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use compiler::index::imported_files;
use compiler::{Source, Sources};
use walkdir::{DirEntry, WalkDir};

use crate::documents::{Documents, real};
use crate::library;
use crate::view::Reader;

/// A search of the folders stops at either.
const MOST_ENTRIES: usize = 200_000;
const MOST_FILES: usize = 10_000;

#[derive(Clone, Default)]
pub struct Workspace {
    pub folders: Vec<PathBuf>,
    /// By real path.
    files: BTreeMap<PathBuf, File>,
    /// Whether a search has stopped at a limit.
    pub is_cut_short: bool,
}

#[derive(Clone)]
struct File {
    /// None for an open document.
    stamp: Option<(SystemTime, u64)>,
    header: String,
    imports: Vec<PathBuf>,
}

impl Workspace {
    /// Looks beside each open document again, and through the folders unless those have proved too large.
    pub fn refresh(&mut self, documents: &Documents) {
        let open = || documents.0.keys().filter(|path| library::name(path).is_none());
        let beside = BTreeSet::from_iter(open().filter_map(|path| path.parent()));
        let folders = self.folders.iter().filter(|_| !self.is_cut_short).map(WalkDir::new);
        let mut entries = (beside.into_iter().map(|folder| WalkDir::new(folder).max_depth(1)).chain(folders))
            .flat_map(|walk| walk.sort_by_file_name().into_iter().filter_entry(is_searched).flatten());
        let mut paths = BTreeSet::new();
        for entry in entries.by_ref().take(MOST_ENTRIES).filter(is_source) {
            if paths.insert(real(entry.path())) && paths.len() == MOST_FILES {
                break;
            }
        }
        self.is_cut_short |= entries.next().is_some();
        paths.extend(open().cloned());
        // A file that comes or goes can change what any import leads to.
        let has_same_files = paths.iter().eq(self.files.keys());
        let mut known = std::mem::take(&mut self.files);
        for path in paths {
            let stamp = stamp(&path).filter(|_| !documents.0.contains_key(&path));
            let file = match known.remove(&path).filter(|file| stamp.is_some() && file.stamp == stamp) {
                Some(file) if has_same_files => file,
                Some(file) => File::new(&path, stamp, file.header, documents),
                None => File::read(&path, stamp, documents),
            };
            self.files.insert(path, file);
        }
    }

    /// The workspace after an edit of an open document, if that has changed its imports.
    pub fn edited(&self, path: &Path, documents: &Documents) -> Option<Self> {
        let file = File::read(path, None, documents);
        self.files.get(path).is_none_or(|known| known.imports != file.imports).then(|| {
            let mut edited = self.clone();
            edited.files.insert(path.into(), file);
            edited
        })
    }

    pub fn too_large() -> String {
        format!(
            "The workspace has more than {MOST_FILES} Alan files or {MOST_ENTRIES} files in all, so not all of it is \
             searched, and nothing can be renamed. Open a smaller folder."
        )
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.keys().map(PathBuf::as_path)
    }

    /// The roots that lead to a file, programs before tests. If there are none, the file stands for itself.
    pub fn roots(&self, path: &Path) -> Vec<PathBuf> {
        let mut importers: BTreeMap<&Path, Vec<&Path>> = BTreeMap::new();
        for (importer, file) in &self.files {
            file.imports.iter().for_each(|import| importers.entry(import).or_default().push(importer));
        }
        let (mut roots, mut seen, mut pending) = (Vec::new(), BTreeSet::from([path]), vec![path]);
        while let Some(path) = pending.pop() {
            match importers.get(path) {
                Some(importers) => pending.extend(importers.iter().filter(|importer| seen.insert(importer))),
                None => roots.push(path.to_path_buf()),
            }
        }
        roots.sort_by_key(|root| (self.relative(root).iter().any(|part| part == "test"), root.clone()));
        if roots.is_empty() { vec![path.into()] } else { roots }
    }

    /// A path from its folder, if it is in one.
    pub fn relative<'p>(&self, path: &'p Path) -> &'p Path {
        self.folders.iter().find_map(|folder| path.strip_prefix(folder).ok()).unwrap_or(path)
    }
}

impl File {
    fn read(path: &Path, stamp: Option<(SystemTime, u64)>, documents: &Documents) -> Self {
        let text = Reader::new(documents).read(path).unwrap_or_default();
        Self::new(path, stamp, header(&text).into(), documents)
    }

    fn new(path: &Path, stamp: Option<(SystemTime, u64)>, header: String, documents: &Documents) -> Self {
        let source = Source { name: String::new(), path: path.into(), text: header.clone() };
        Self { stamp, header, imports: imported_files(source, &Reader::new(documents)) }
    }
}

/// The text up to the end of the last line that starts an import, which parses however broken the rest is.
pub fn header(text: &str) -> &str {
    let (mut end, mut offset, mut goes_on) = (0, 0, false);
    for line in text.split_inclusive('\n') {
        offset += line.len();
        let code = line.trim_start_matches('\u{feff}').split("//").next().unwrap_or_default();
        let mut words = code.split_whitespace();
        if goes_on || matches!(words.next(), Some("import" | "from")) && words.next().is_some_and(is_path) {
            end = offset;
            goes_on = code.trim_end().ends_with(',') || code.trim_end().ends_with("import");
        }
    }
    &text[..end]
}

fn is_path(word: &str) -> bool {
    ["@", "./", ".."].iter().any(|start| word.starts_with(start))
}

fn is_searched(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    let is_foreign = name.starts_with('.') || name == "target" || name == "node_modules";
    entry.depth() == 0 || !(entry.file_type().is_dir() && is_foreign)
}

fn is_source(entry: &DirEntry) -> bool {
    entry.path().extension().is_some_and(|extension| extension == "ln") && entry.path().is_file()
}

fn stamp(path: &Path) -> Option<(SystemTime, u64)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}
