//! Source text, places in it, and the trait through which it arrives.

use std::borrow::Cow;
use std::ops::{Index, Range};
use std::path::{Path, PathBuf};

/// Where modules come from. The compiler does no IO of its own.
pub trait Sources {
    /// The real path of the file at `path`, if there is one.
    fn locate(&self, path: &Path) -> Option<PathBuf>;

    /// The text of a located file, or why it cannot be had.
    fn read(&self, path: &Path) -> Result<String, String>;

    /// What messages call a located file.
    fn name(&self, path: &Path) -> String {
        path.display().to_string()
    }
}

/// The file at which a compilation starts.
pub struct Source {
    /// What messages call it.
    pub name: String,
    pub path: PathBuf,
    pub text: String,
}

#[derive(Clone, Debug)]
pub struct File {
    pub name: String,
    pub text: Cow<'static, str>,
    pub is_library: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(u32);

/// Every file that a compilation has read.
#[derive(Clone, Debug, Default)]
pub struct Files(Vec<File>);

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl FileId {
    /// The file's position in the order that [`Files`] gives them.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Files {
    pub(crate) fn add(&mut self, file: File) -> FileId {
        self.0.push(file);
        FileId(self.0.len() as u32 - 1)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.iter().map(|file| file.text.len()).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = (FileId, &File)> {
        (0..).map(FileId).zip(&self.0)
    }

    pub fn text(&self, span: Span) -> &str {
        &self[span.file].text[span.range()]
    }

    pub fn is_library(&self, span: Span) -> bool {
        self[span.file].is_library
    }
}

impl IntoIterator for Files {
    type Item = File;
    type IntoIter = std::vec::IntoIter<File>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl Index<FileId> for Files {
    type Output = File;

    fn index(&self, file: FileId) -> &File {
        &self.0[file.index()]
    }
}

impl Span {
    /// The empty span at the start of the first file.
    pub const START: Self = Self { file: FileId(0), start: 0, end: 0 };

    pub(crate) fn new(file: FileId, range: Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of `last`.
    pub(crate) fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }
}
