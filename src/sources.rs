//! Compiles Alan source whose modules are files on disk.

use std::path::{Path, PathBuf};

use compiler::{Compilation, Options, Source, Sources};

use crate::Failure;
use crate::decode::decode;
use crate::load::read;
use crate::report::{Diagnostic, File, Reporter};

pub struct Disk;

impl Sources for Disk {
    fn locate(&self, path: &Path) -> Option<PathBuf> {
        path.is_file().then(|| path.canonicalize().ok())?
    }

    fn read(&self, path: &Path) -> Result<String, String> {
        let bytes = read(path).map_err(|error| crate::output::cause(&error))?;
        decode(bytes).map_err(|refusal| refusal.to_string())
    }

    fn name(&self, path: &Path) -> String {
        let here = std::env::current_dir().unwrap_or_default();
        path.strip_prefix(here).unwrap_or(path).display().to_string()
    }
}

/// The IR of the program that starts at `path`, and the files that it was made from.
pub fn compile(
    path: &Path,
    text: String,
    reporter: Reporter,
) -> Result<(lower::Lowered, Vec<File>), Failure> {
    let entry = Source { name: path.display().to_string(), path: path.into(), text };
    let options = Options { warnings: reporter.wants_warnings() };
    let Compilation { files, mut diagnostics, program } = compiler::compile(entry, &Disk, options);
    let lowered = program
        .and_then(|program| lower::lower(&program, &files).map_err(|error| diagnostics.push(*error)).ok());
    let files: Vec<File> = files.into_iter().map(|file| File { name: file.name, text: file.text }).collect();
    let diagnostics: Vec<Diagnostic> = diagnostics.iter().map(compiler::Diagnostic::report).collect();
    reporter.show(&files, &diagnostics)?;
    Ok((lowered.ok_or(Failure::Reported)?, files))
}
