//! Formatting keeps every comment, changes no graphcode, and is done after one go: on every program in the repository, on
//! generated ones, and on both with their layout disturbed. `ALAN_SEEDS=0..1000` makes the run longer.

use std::ops::Range;
use std::path::{Path, PathBuf};

use compiler::syntax::Syntax;
use driver::{Disk, Finish, Format, Options, Source};
use formatter::format;

fn seeds(default: Range<u64>) -> Range<u64> {
    std::env::var("ALAN_SEEDS").map_or(default, |range| {
        let (first, end) = range.split_once("..").expect("ALAN_SEEDS is a range, such as 0..1000");
        first.parse().unwrap()..end.parse().unwrap()
    })
}

/// Those without syntax errors.
fn programs() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let is_own = |entry: &walkdir::DirEntry| {
        !["target", "node_modules", ".git"].iter().any(|name| entry.file_name() == *name)
    };
    let paths = walkdir::WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(is_own);
    let paths = paths.map(|entry| entry.unwrap().into_path());
    let is_source = |path: &PathBuf| {
        path.extension().is_some_and(|it| it == "ln") || path.parent().unwrap().ends_with("samples")
    };
    let texts =
        paths.filter(is_source).filter_map(|path| Some((path.clone(), std::fs::read_to_string(path).ok()?)));
    texts.filter(|(_, text)| Syntax::of(text).is_ok()).collect()
}

/// None if it does not compile. AGC is AGA without its names, among which a closure's has its source line.
fn graphcode(path: &Path, text: &str) -> Option<Vec<u8>> {
    let entry = Source { name: "main.ln".into(), path: path.into(), text: text.into() };
    let loaded = driver::lower(driver::check(entry, &Disk, Options { warnings: false })).loaded()?;
    Some(driver::write(&loaded.into_program(Finish::Faithful).ok()?.0, Format::Agc))
}

/// Says whether there was graphcode to compare.
fn check(path: &Path, text: &str, compiles: bool) -> bool {
    let formatted = format(text).unwrap_or_else(|errors| panic!("{}: {errors:?}\n{text}", path.display()));
    assert_eq!(format(&formatted).unwrap(), formatted, "{}\n{text}", path.display());
    let words = |text: &str| {
        let comments = Syntax::of(text).unwrap().ast.comments;
        let mut words = Vec::from_iter(
            comments.iter().flat_map(|span| text[span.range()].split_whitespace().map(String::from)),
        );
        words.sort();
        words
    };
    assert_eq!(words(text), words(&formatted), "{}", path.display());
    let compiles = compiles && formatted != text;
    let before = compiles.then(|| graphcode(path, text));
    assert!(before == compiles.then(|| graphcode(path, &formatted)), "{}\n{text}", path.display());
    before.flatten().is_some()
}

/// Puts comments and white space between some tokens. That often changes the program, or breaks it.
fn disturbed(text: &str, seed: u64) -> Option<String> {
    const FILLERS: [&str; 10] = [
        " ",
        "\n",
        "\n\n\n",
        " /* a */ ",
        " // b\n",
        "\n// c\n",
        "\n\n/* d */\n\n",
        "/* e\n * f */",
        " /* g */ // h\n",
        "\n/* i */ ",
    ];
    let (mut dice, tokens, mut text) =
        (fastrand::Rng::with_seed(seed), Syntax::of(text).ok()?.tokens, text.to_string());
    let mut places =
        Vec::from_iter((0..6).filter_map(|_| dice.choice(&tokens).map(|token| [token.start, token.end])));
    places.sort_unstable();
    for place in places.into_iter().rev() {
        let mut next = text.clone();
        next.insert_str(place[dice.usize(..2)] as usize, FILLERS[dice.usize(..FILLERS.len())]);
        text = if Syntax::of(&next).is_ok() { next } else { text };
    }
    Some(text)
}

#[test]
fn every_program_that_we_have_keeps_its_graphcode() {
    let compared = programs().iter().filter(|(path, text)| check(path, text, true)).count();
    assert!(compared > 50, "only {compared} programs change and compile");
}

#[test]
fn comments_and_line_breaks_may_stand_anywhere() {
    for (index, (path, text)) in programs().iter().enumerate() {
        for seed in seeds(0..2) {
            disturbed(text, seed << 16 | index as u64).inspect(|text| _ = check(path, text, false));
        }
    }
}

#[test]
fn generated_programs_keep_their_graphcode() {
    let mut compared = 0;
    for seed in seeds(0..6) {
        let mut bytes = vec![0; 3000];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        let typed = generator::typed::generate(&bytes).text;
        let others =
            [generator::inferred::generate(&bytes[..400]).text, generator::hot::generate(&bytes[..300])];
        for text in disturbed(&typed, seed).iter().chain([&typed]).chain(&others) {
            compared += usize::from(check(Path::new("main.ln"), text, true));
        }
    }
    assert!(compared > 0);
}
