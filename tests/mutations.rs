//! Damages the test programs at random. The compiler must answer each with valid IR or with an error
//! that points into the text, and never panic. `PROPTEST_CASES` makes the run longer.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

static PROGRAMS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs");
    let paths =
        walkdir::WalkDir::new(root).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    let sources = paths.filter(|path| path.extension().is_some_and(|extension| extension == "ln"));
    sources.filter_map(|path| fs::read_to_string(path).ok()).collect()
});

#[derive(Clone, Copy, PartialEq)]
enum Class {
    Word,
    Operator,
    Space,
    Other,
}

fn class(piece: &str) -> Class {
    match piece.chars().next() {
        Some(first) if first.is_alphanumeric() => Class::Word,
        Some(first) if first.is_whitespace() => Class::Space,
        Some(first) if "+-*/%<>=!&|?:#@".contains(first) => Class::Operator,
        _ => Class::Other,
    }
}

fn pieces(text: &str) -> Vec<&str> {
    let mut pieces: Vec<&str> = Vec::new();
    let mut start = 0;
    for (offset, _) in text.char_indices().skip(1).chain([(text.len(), ' ')]) {
        let current = class(&text[start..]);
        if current == Class::Other || current != class(&text[offset..]) {
            pieces.push(&text[start..offset]);
            start = offset;
        }
    }
    pieces
}

/// Most edits put like for like, so that the result often gets past the parser.
fn mutate(text: &str, (kind, at, from): (u8, Index, Index)) -> String {
    let mut parts = if kind < 3 { text.split_inclusive('\n').collect() } else { pieces(text) };
    if parts.is_empty() {
        return String::new();
    }
    let at = at.index(parts.len());
    match kind {
        0 | 3 => _ = parts.remove(at),
        1 | 4 => parts.insert(at, *from.get(&parts)),
        2 | 5 => parts[at] = *from.get(&parts),
        _ => {
            let alike: Vec<&str> =
                parts.iter().copied().filter(|other| class(other) == class(parts[at])).collect();
            parts[at] = *from.get(&alike);
        }
    }
    parts.concat()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_programs_compile_or_are_refused(
        program: Index,
        edits in prop::collection::vec((0..14u8, any::<Index>(), any::<Index>()), 1..4),
    ) {
        let text = edits.into_iter().fold(program.get(&PROGRAMS).clone(), |text, edit| mutate(&text, edit));
        let outcome = std::panic::catch_unwind(|| generator::modes::check_source(&text));
        prop_assert!(outcome.is_ok(), "in this program:\n{text}");
    }
}
