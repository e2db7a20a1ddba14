//! Keeps the manual true: runs its Alan examples, and compares its generated pages with their sources.
//!
//! In `README.md` and under `docs/`, a block fenced as `alan` must compile with no warning and run. If the next
//! block is fenced as `output`, that is what it prints. Words after `alan` change this:
//!
//! - `file=NAME`: the block is a module, saved under that name for the examples after it.
//! - `error`: it must not compile, and `output` holds the diagnostics.
//! - `no-run`: it only compiles, since it serves or needs the network.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

struct Fence {
    line: usize,
    info: Vec<String>,
    text: String,
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn alan(directory: &Path, arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_alan")).args(arguments).current_dir(directory).output().unwrap()
}

fn tidy(text: &[u8]) -> String {
    String::from_utf8_lossy(text).trim_end().lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

fn fences(page: &str) -> Vec<Fence> {
    let mut fences = Vec::new();
    let mut lines = page.lines().zip(1..);
    while let Some((text, line)) = lines.next() {
        if let Some(info) = text.trim_start().strip_prefix("```") {
            let body = lines.by_ref().map(|(text, _)| text).take_while(|text| text.trim() != "```");
            let text = body.map(|text| format!("{text}\n")).collect();
            fences.push(Fence { line, info: info.split_whitespace().map(String::from).collect(), text });
        }
    }
    fences
}

/// Runs a page's examples, and gives how many there are.
fn run_examples(page: &Path) -> usize {
    let directory = tempfile::tempdir().unwrap();
    let fences = fences(&fs::read_to_string(page).unwrap());
    let is = |fence: &Fence, language: &str| fence.info.first().is_some_and(|first| first == language);
    for (index, fence) in fences.iter().enumerate().filter(|(_, fence)| is(fence, "alan")) {
        let place = format!("{}:{}", page.display(), fence.line);
        let mode = fence.info.get(1).map_or("", String::as_str);
        let module = mode.strip_prefix("file=");
        let name = module.unwrap_or("main.ln");
        let file = directory.path().join(name);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, &fence.text).unwrap();

        let checked = alan(directory.path(), &["check", "--deny-warnings", name]);
        assert_eq!(checked.status.success(), mode != "error", "{place}\n{}", tidy(&checked.stderr));
        let printed = match mode {
            "error" => checked.stderr,
            "" => {
                let ran = alan(directory.path(), &["run", name]);
                assert!(ran.status.success(), "{place}\n{}", tidy(&ran.stderr));
                ran.stdout
            }
            _ => {
                assert!(module.is_some() || mode == "no-run", "{place}: `{mode}` means nothing");
                continue;
            }
        };
        if let Some(expected) = fences.get(index + 1).filter(|next| is(next, "output")) {
            assert_eq!(tidy(&printed), tidy(expected.text.as_bytes()), "{place}");
        }
    }
    fences.iter().filter(|fence| is(fence, "alan")).count()
}

#[test]
fn every_example_in_the_manual_works() {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let is_page =
        |path: &PathBuf| path.is_file() && path.extension().is_some_and(|extension| extension == "md");
    let examples: usize =
        docs.chain([root().join("README.md")]).filter(is_page).map(|page| run_examples(&page)).sum();
    assert!(examples > 10, "only {examples} examples were found");
}

#[test]
fn the_generated_pages_are_current() {
    for name in ["library", "opcodes", "diagnostics"] {
        let generated = alan(root(), &["doc", "--page", name]);
        assert!(generated.status.success(), "{}", tidy(&generated.stderr));
        let path = root().join(format!("docs/{name}.md"));
        if std::env::var_os("UPDATE_DOCS").is_some() {
            fs::write(&path, &generated.stdout).unwrap();
        }
        let is_current = fs::read(&path).is_ok_and(|page| page == generated.stdout);
        assert!(is_current, "docs/{name}.md is out of date: run `UPDATE_DOCS=1 cargo test --test docs`");
    }
}
