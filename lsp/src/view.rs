//! Gives the compiler its sources, and afterwards leads from its spans back to files and positions.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use compiler::{FileId, Files, Source, Sources, Span};
use driver::Disk;
use lsp_types::Position;

use crate::documents::{Documents, real};
use crate::library;
use crate::text::{Mending, Text};

/// Reads the open documents, and else the disk.
pub struct Reader<'a> {
    documents: &'a Documents,
    /// Texts that are tried out in place of the real ones.
    pub trials: HashMap<PathBuf, Arc<Text>>,
    /// Whether open brackets and quotes are closed.
    pub mends: bool,
    /// The folder from which messages name files.
    pub base: Option<&'a Path>,
    /// By the name that the compiler has for each.
    read: RefCell<HashMap<String, File>>,
}

/// The files of one compilation, in its order.
pub struct View(Vec<(FileId, File)>);

pub struct File {
    pub path: PathBuf,
    pub text: Arc<Text>,
    pub is_library: bool,
    mending: Mending,
}

impl Sources for Reader<'_> {
    fn locate(&self, path: &Path) -> Option<PathBuf> {
        let may_be_open = || self.documents.0.keys().any(|open| open.file_name() == path.file_name());
        let unsaved = || Some(real(path)).filter(|real| self.documents.0.contains_key(real));
        Disk.locate(path).or_else(|| may_be_open().then(unsaved)?)
    }

    fn read(&self, path: &Path) -> Result<String, String> {
        let text = self.text(path)?;
        let mending = if self.mends { Mending::of(text.as_str()) } else { Mending::default() };
        let mended = mending.apply(text.as_str());
        self.read
            .borrow_mut()
            .insert(self.name(path), File { path: path.into(), text, is_library: false, mending });
        Ok(mended)
    }

    fn name(&self, path: &Path) -> String {
        self.base.and_then(|base| path.strip_prefix(base).ok()).unwrap_or(path).display().to_string()
    }
}

impl<'a> Reader<'a> {
    pub fn new(documents: &'a Documents) -> Self {
        Self { documents, trials: HashMap::new(), mends: false, base: None, read: RefCell::default() }
    }

    pub fn text(&self, path: &Path) -> Result<Arc<Text>, String> {
        match self.trials.get(path).or_else(|| Some(&self.documents.0.get(path)?.text)) {
            Some(text) => Ok(text.clone()),
            // A pipe of that name would block the reader for ever.
            None if !path.is_file() => Err("it is not a file".into()),
            None => Disk.read(path).map(|text| Arc::new(Text::new(text))),
        }
    }

    /// A root that cannot be read counts as empty.
    pub fn source(&self, root: &Path) -> Source {
        Source { name: self.name(root), path: root.into(), text: self.read(root).unwrap_or_default() }
    }

    /// `files` are those of the compilation that this has served.
    pub fn into_view(self, files: &Files) -> View {
        let mut read = self.read.into_inner();
        let place = |(id, file): (FileId, &compiler::File)| {
            if !file.is_library {
                return Some((id, read.remove(&file.name)?));
            }
            let (path, text) = (library::path(&file.name), Arc::new(Text::new(file.text.to_string())));
            Some((id, File { path, text, is_library: true, mending: Mending::default() }))
        };
        View(files.iter().filter_map(place).collect())
    }
}

impl View {
    pub fn find(&self, path: &Path) -> Option<(FileId, &File)> {
        self.0.iter().find(|(_, file)| file.path == path).map(|(id, file)| (*id, file))
    }

    /// By the index of its id. Only a root that could not be read has none.
    pub fn file(&self, index: usize) -> Option<&File> {
        Some(&self.0[self.0.binary_search_by_key(&index, |(id, _)| id.index()).ok()?].1)
    }

    /// The program's own files.
    pub fn own(&self) -> impl Iterator<Item = (FileId, &File)> {
        self.0.iter().filter(|(_, file)| !file.is_library).map(|(id, file)| (*id, file))
    }

    pub fn place(&self, span: Span) -> Option<(&File, lsp_types::Range)> {
        self.file(span.file.index()).map(|file| (file, file.range(span.range())))
    }

    /// The empty span at a position.
    pub fn span(&self, path: &Path, position: Position) -> Option<Span> {
        let (id, file) = self.find(path)?;
        let offset = file.mending.forward(file.text.offset(position)) as u32;
        Some(Span { file: id, start: offset, end: offset })
    }
}

impl File {
    pub fn range(&self, range: Range<usize>) -> lsp_types::Range {
        self.text.range(self.mending.back(range))
    }
}
