//! Every request, all over real programs and damaged ones.

use std::path::{Path, PathBuf};

use compiler::index::{Index, is_name_at};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use walkdir::WalkDir;

use super::*;

const REQUESTS: [&str; 11] = [
    "codeAction",
    "completion",
    "definition",
    "documentHighlight",
    "documentSymbol",
    "formatting",
    "hover",
    "inlayHint",
    "references",
    "rename",
    "signatureHelp",
];

fn programs(folder: &str) -> Vec<(PathBuf, String)> {
    let entries = WalkDir::new(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).sort_by_file_name();
    let paths = entries.into_iter().map(|entry| entry.unwrap().into_path());
    let sources = paths.filter(|path| path.extension().is_some_and(|extension| extension == "ln"));
    sources.filter_map(|path| Some((path.clone(), std::fs::read_to_string(path).ok()?))).collect()
}

/// `ALAN_SWEEP=N` makes it N times as long.
#[test]
fn no_request_ends_the_worker() {
    const SCRAPS: [&str; 14] =
        ["(", "{", "}", "'", "f'{", ".", "😀", "\n", "/*", "fn ", "new ", ", ", "<", "\r"];
    let (programs, mut editor) = (programs("tests/programs"), Editor::new(&[]));
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut below = |limit: usize| random.next_u32() as usize % limit;
    for _ in 0..40 * std::env::var("ALAN_SWEEP").map_or(1, |times| times.parse().unwrap()) {
        let mut text = programs[below(programs.len())].1.clone();
        let mut cursor = text.floor_char_boundary(below(text.len() + 1));
        for _ in 0..below(3) {
            cursor = text.floor_char_boundary(below(text.len() + 1));
            let end = text.floor_char_boundary(cursor + [0, 1, 20, text.len()][below(4)]);
            text.replace_range(cursor..end, SCRAPS[below(SCRAPS.len())]);
        }
        editor.open("main.ln", &text);
        let beyond = json!({ "line": below(200), "character": u32::MAX >> below(32) });
        let mut params = editor.about("main.ln");
        params["position"] =
            if below(8) == 0 { beyond } else { position(&text, text.floor_char_boundary(cursor + 1)) };
        params["newName"] = "renamed".into();
        for request in REQUESTS {
            let error = editor.try_ask(&format!("textDocument/{request}"), params.clone()).err();
            let is_refusal = |error: &ResponseError| request == "rename" && error.code == -32803;
            assert!(
                error.as_ref().is_none_or(is_refusal),
                "{request} at {}: {error:?}\n{text}",
                params["position"]
            );
        }
    }
}

/// A name that the index lacks would be left behind by a rename.
#[test]
fn the_index_has_every_name_of_the_examples_and_of_the_language_tests() {
    const KEYWORDS: &str = "as event export from import infix interface on precedence prefix type";
    let mut missed = Vec::new();
    for (path, text) in ["examples", "tests/programs/language"].into_iter().flat_map(programs) {
        let source = || compiler::Source { name: "it".into(), path: path.clone(), text: text.clone() };
        let compilation = driver::check(source(), &driver::Disk, compiler::Options { warnings: true });
        // A module's generic functions may use names that only its importers have.
        if !text.contains("\non ")
            || compilation.diagnostics.iter().any(|diagnostic| diagnostic.code.id().starts_with('E'))
        {
            continue;
        }
        let index = Index::new(source(), &driver::Disk);
        let file = index.files.iter().find(|(_, file)| file.name == "it").unwrap().0;
        for word in text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_') {
            let start = word.as_ptr() as usize - text.as_ptr() as usize;
            let span = compiler::Span { file, start: start as u32, end: start as u32 };
            let is_name = || !word.is_empty() && !KEYWORDS.split(' ').any(|keyword| keyword == word);
            if is_name() && index.mention_at(span).is_none() && is_name_at(&text, start) {
                missed.push(format!("{}:{} {word}", path.display(), text[..start].matches('\n').count() + 1));
            }
        }
    }
    assert_eq!(missed, [""; 0]);
}
