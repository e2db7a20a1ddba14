//! Runs the JavaScript back end for a command.

use std::path::{Component, Path, PathBuf, absolute};

use codespan_reporting::diagnostic::Label;
use driver::{Diagnostic, Finish, Loaded};
use javascript::Source;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

use crate::Failure;
use crate::load::generate;
use crate::report::Reporter;

/// `map_for` asks for a source map, and is where the script will be.
pub fn compile(loaded: Loaded, map_for: Option<&Path>, reporter: Reporter) -> Result<String, Failure> {
    let (program, origins) = generate(loaded, Finish::Bare, reporter)?;
    let sources =
        Vec::from_iter(origins.files.iter().map(|file| Source { name: &file.name, text: &file.text }));
    let locate = |origin| origins.span(origin).map(|(file, span)| (file, span.start));
    let script = javascript::compile(&program, &sources, &locate).map_err(|refusal| {
        let span = refusal.origin.and_then(|origin| origins.span(origin));
        let labels = span.map(|(file, span)| Label::primary(file, span).with_message("it is used here"));
        reporter.fail(
            &origins.files,
            &[Diagnostic::error().with_message(refusal.message).with_labels_iter(labels)],
        )
    })?;
    let Some(path) = map_for else { return Ok(script.text) };
    let url = |file: &compiler::File| match file.is_library {
        true => format!("alan:///{}", file.name),
        false => relative_url(path.parent().unwrap_or(path), Path::new(&file.name)),
    };
    Ok(script.with_source_map(&Vec::from_iter(origins.files.iter().map(|file| (url(file), &*file.text)))))
}

/// The way from a directory to a file, so that the two can move together.
fn relative_url(directory: &Path, file: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');
    let resolved = |path: &Path| {
        let path = Path::new(".").join(path);
        path.canonicalize().or_else(|_| absolute(&path)).unwrap_or_else(|_| PathBuf::from(&path))
    };
    let (directory, file) = (resolved(directory), resolved(file));
    let shared = directory.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    let up = directory.components().skip(shared).map(|_| Component::ParentDir);
    let steps = up.chain(file.components().skip(shared));
    Vec::from_iter(steps.map(|step| percent_encode(step.as_os_str().as_encoded_bytes(), ESCAPED).to_string()))
        .join("/")
}
