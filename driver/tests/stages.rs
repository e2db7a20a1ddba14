//! The driver as a tool would use it: on text that is in no file, with diagnostics as data.

use std::path::{Path, PathBuf};

use driver::{Attempt, Finish, Format, Options, Sources, Stage};

/// One module, `/unsaved/greeting.ln`.
struct Buffer(&'static str);

impl Sources for Buffer {
    fn locate(&self, path: &Path) -> Option<PathBuf> {
        Some(PathBuf::from("/unsaved/greeting.ln")).filter(|module| module == path)
    }

    fn read(&self, _: &Path) -> Result<String, String> {
        Ok(self.0.into())
    }
}

const MAIN: &str =
    "from @std/app import start, print\nfrom ./greeting import text\non start { print(text()) }";
const GREETING: &str = "export fn text() = 'hello'";

fn load(name: &str, bytes: impl Into<Vec<u8>>, module: &'static str) -> Attempt {
    let path = Path::new("/unsaved").join(name);
    driver::load(&path, bytes.into(), &Buffer(module), Options { warnings: true }).unwrap()
}

/// The code of each diagnostic, and the file and the text that it points at.
fn places(attempt: &Attempt) -> Vec<(&str, &str, &str)> {
    let places = attempt.diagnostics.iter().map(|diagnostic| {
        let label = &diagnostic.labels[0];
        let file = &attempt.origins.files[label.file_id];
        (diagnostic.code.as_deref().unwrap(), &*file.name, &file.text[label.range.clone()])
    });
    places.collect()
}

#[test]
fn every_format_leads_to_the_same_graphcode() {
    let program = |attempt: Attempt| attempt.loaded().unwrap().into_program(Finish::Faithful).unwrap().0;
    let source = load("main.ln", MAIN, GREETING);
    let Some(Stage::Ir(module)) = &source.stage else { panic!("{:?}", source.diagnostics) };
    let amm = module.to_string().into_bytes();
    let direct = program(source);
    let written = |format| driver::write(&direct, format);
    for (name, bytes) in [
        ("main.amm", amm),
        ("main.aga", written(Format::Aga)),
        ("script", written(Format::Aga)),
        ("main.agc", written(Format::Agc)),
        ("misnamed.ln", written(Format::Agz)),
    ] {
        assert_eq!(
            driver::write(&program(load(name, bytes, "")), Format::Agc),
            written(Format::Agc),
            "{name}"
        );
    }
}

#[test]
fn an_error_points_into_the_buffer_that_has_it() {
    let attempt = load("main.ln", MAIN, "export fn text() = 'hello'\nconst dash = 1 – 2");
    assert!(attempt.stage.is_none());
    assert_eq!(places(&attempt), [("E002", "/unsaved/greeting.ln", "–")]);
    assert_eq!(places(&load("main.aga", *b"caf\xe9", "")), [("G017", "/unsaved/main.aga", "\u{fffd}")]);
}

#[test]
fn a_warning_comes_with_the_program() {
    let attempt = load("main.ln", "fn main() {}", "");
    assert!(attempt.stage.is_some());
    assert!(places(&attempt).iter().any(|(code, ..)| *code == "W007"), "{:?}", attempt.diagnostics);
}

#[test]
fn a_buffer_may_keep_its_byte_order_mark_and_its_first_line() {
    let attempt = load("main.ln", MAIN, "\u{feff}#!/usr/bin/env alan\nexport fn text() = 'hello'");
    assert_eq!(places(&attempt), []);
}
