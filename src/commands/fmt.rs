//! `alan fmt`.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use driver::{File, Format};
use formatter::MAX_BYTES;

use crate::load::unreadable;
use crate::report::Reporter;
use crate::{Failure, Outcome, output};

/// Lays out source files in the one style
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  alan fmt\n  alan fmt --check main.ln test\n  alan fmt - < main.ln")]
pub struct Fmt {
    /// Change nothing, show what would change, and fail if anything would
    #[arg(long)]
    check: bool,

    /// Files, directories of .ln files, or - for standard input and output
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
}

impl Fmt {
    /// A file that fails does not keep the others from being formatted. The worst status counts.
    pub fn execute(self) -> Outcome {
        let files = self.paths.iter().flat_map(|path| sources(path));
        let outcomes = files.map(|path| self.format(&path?));
        Ok(outcomes.map(|outcome| outcome.unwrap_or_else(Failure::report)).max().unwrap_or(0))
    }

    fn format(&self, path: &Path) -> Outcome {
        let is_stream = path == "-";
        let name = if is_stream { "<stdin>".into() } else { path.display().to_string() };
        let bytes = if is_stream { read_stdin() } else { driver::read(path) };
        let bytes = bytes.map_err(|error| unreadable(name.as_ref(), &error))?;
        if Format::of_bytes(&bytes).or(Format::of_path(path)).is_some_and(|format| format != Format::Source) {
            return Err(Failure::Usage(format!("Cannot format {name}: it is not Alan source")));
        }
        let encoding = files::Encoding::of(&bytes);
        let text = match String::from_utf8(bytes.clone()).ok().filter(|_| encoding == files::Encoding::Utf8) {
            Some(text) => text,
            None => files::decode(bytes.clone())
                .map_err(|why| Failure::Usage(format!("Cannot read {name}: {why}")))?,
        };
        let formatted = formatter::format(&text).map_err(|errors| {
            let errors: Vec<_> = errors.iter().map(compiler::Diagnostic::report).collect();
            let file = File { name: name.clone(), text: text.clone().into(), is_library: false };
            Reporter::errors_only().fail(&[file], &errors)
        })?;
        let is_changed = formatted != text;
        match (self.check, is_stream) {
            (true, _) if is_changed => {
                return output::to_stdout(diff(&name, &text, &formatted).as_bytes()).map(|()| 1);
            }
            (false, true) => output::to_stdout(formatted.as_bytes())?,
            (false, false) if is_changed => output::to_file(path, formatted.as_bytes(), output::Kind::Data)?,
            _ => {}
        }
        Ok(0)
    }
}

/// A file itself, or the `.ln` files under a directory, except those that are hidden or installed.
fn sources(path: &Path) -> Vec<Result<PathBuf, Failure>> {
    if path == "-" || !path.is_dir() {
        return vec![Ok(path.into())];
    }
    let is_own = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_foreign =
            name.starts_with('.') || matches!(&*name, "dependencies" | "node_modules" | "target");
        entry.depth() == 0 || !(is_foreign && entry.file_type().is_dir())
    };
    let entries = walkdir::WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_own);
    let source = |entry: Result<walkdir::DirEntry, walkdir::Error>| match entry {
        Ok(entry) => {
            let is_source =
                entry.file_type().is_file() && Format::of_path(entry.path()) == Some(Format::Source);
            is_source.then(|| Ok(entry.path().strip_prefix(".").unwrap_or(entry.path()).into()))
        }
        Err(error) => {
            let place = error.path().unwrap_or(path).to_path_buf();
            Some(Err(unreadable(&place, &error.into_io_error()?)))
        }
    };
    entries.filter_map(source).collect()
}

fn read_stdin() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match files::Patient(io::stdin()).take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)? > MAX_BYTES {
        true => Err(io::Error::other(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20))),
        false => Ok(bytes),
    }
}

/// A diff that is not the shortest will do, if that would take long to find.
fn diff(name: &str, old: &str, new: &str) -> String {
    let diff = similar::TextDiff::configure().timeout(std::time::Duration::from_secs(1)).diff_lines(old, new);
    diff.unified_diff().header(name, name).to_string()
}
