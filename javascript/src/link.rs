//! Takes from the runtime's modules the declarations that a program names, and those that they name in turn.
//!
//! It parses no JavaScript, and relies on how those files are written instead, which its tests check:
//!
//! - A declaration starts at the left margin, and its other lines are indented or start with a closing bracket.
//! - No two modules declare one name, so all can share a scope, and imports can be dropped.
//! - A comment has its lines to itself, but for a cast.
//! - A module comes after those that it imports.

use rustc_hash::FxHashMap;

macro_rules! modules {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../runtime/", $name, ".js")))),*] };
}

const MODULES: &[(&str, &str)] = &modules![
    "traps",
    "values",
    "integers",
    "floats",
    "double-double",
    "elementary",
    "unicode",
    "strings",
    "numerals",
    "maps",
    "deep",
    "hash",
    "arrays",
    "shapes",
    "json-nodes",
    "json-text",
    "json-tree",
    "json",
    "json-decode",
    "equality",
    "bytes",
    "crypto",
    "urls",
    "csv",
    "csv-numbers",
    "csv-table",
    "regex-classes",
    "regex-syntax",
    "regex-machine",
    "regex",
    "calendar",
    "date-format",
    "date-parse",
    "dates",
    "platform",
    "events",
    "calls",
    "strands",
    "overlap",
    "system",
    "encodings",
    "stdin",
    "files",
    "commands",
    "store-convert",
    "store",
    "http-headers",
    "http-transport",
    "http-client",
    "listen",
    "http-server",
    "tcp"
];

pub struct Runtime {
    declarations: Vec<Declaration>,
    positions: FxHashMap<&'static str, usize>,
}

struct Declaration {
    /// Without comments.
    code: String,
    is_generator: bool,
}

impl Runtime {
    pub fn new() -> Self {
        let mut runtime = Self { declarations: Vec::new(), positions: FxHashMap::default() };
        MODULES.iter().for_each(|(_, text)| runtime.add(text));
        runtime
    }

    fn add(&mut self, module: &'static str) {
        let mut is_in_import = false;
        for line in module.lines().filter(|line| !is_comment(line)) {
            if let Some((name, path)) = builtin_import(line) {
                self.declare(name, format!("const {name} = await loadBuiltin({path});\n"), false);
            } else if is_in_import || line.starts_with("import ") {
                is_in_import = !line.ends_with(';');
            } else if let Some((name, is_generator)) = declared(line) {
                self.declare(
                    name,
                    format!("{}\n", without_casts(line.trim_start_matches("export "))),
                    is_generator,
                );
            } else if let Some(last) = self.declarations.last_mut() {
                last.code.extend([&without_casts(line), "\n"]);
            }
        }
    }

    /// Several modules may import one of Node's.
    fn declare(&mut self, name: &'static str, code: String, is_generator: bool) {
        if !self.declares(name) {
            self.positions.insert(name, self.declarations.len());
            self.declarations.push(Declaration { code, is_generator });
        }
    }

    pub fn declares(&self, name: &str) -> bool {
        self.positions.contains_key(name)
    }

    pub fn is_generator(&self, name: &str) -> bool {
        self.positions.get(name).is_some_and(|&position| self.declarations[position].is_generator)
    }

    /// The code that these lines of a program need. Their strings are in single quotes, and have none inside.
    pub fn link<'a>(&self, lines: impl Iterator<Item = &'a str>) -> String {
        let mut is_needed = vec![false; self.declarations.len()];
        let mut unread: Vec<&str> = lines.flat_map(|line| line.split('\'').step_by(2)).collect();
        while let Some(code) = unread.pop() {
            for &position in names(code).filter_map(|name| self.positions.get(name)) {
                if !std::mem::replace(&mut is_needed[position], true) {
                    unread.push(&self.declarations[position].code);
                }
            }
        }
        let needed = self.declarations.iter().zip(is_needed).filter(|(_, is_needed)| *is_needed);
        needed.map(|(declaration, _)| &*declaration.code).collect()
    }
}

fn is_comment(line: &str) -> bool {
    let text = line.trim_start();
    let is_cast = text.starts_with("/** @type") && text.contains("*/ (");
    text.is_empty()
        || text == "*"
        || !is_cast && ["//", "/*", "* ", "*/"].iter().any(|start| text.starts_with(start))
}

fn without_casts(mut line: &str) -> String {
    let mut code = String::new();
    while let Some((before, (_, after))) =
        line.split_once("/** @type").and_then(|(before, rest)| Some((before, rest.split_once("*/ ")?)))
    {
        code += before;
        line = after;
    }
    code + line
}

/// The name and the quoted path in `import * as fs from 'node:fs';`.
fn builtin_import(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix("import * as ")?.strip_suffix(';')?.split_once(" from ")
}

/// The name that a line begins to declare, and whether that is a generator's.
fn declared(line: &str) -> Option<(&str, bool)> {
    let (keyword, rest) = line.trim_start_matches("export ").trim_start_matches("async ").split_once(' ')?;
    let is_keyword = matches!(keyword, "function" | "function*" | "class" | "const" | "let");
    Some((names(rest).next().filter(|_| is_keyword)?, keyword == "function*"))
}

/// The words of some code, but for those that name a property. Taking too many costs only size.
fn names(code: &str) -> impl Iterator<Item = &str> {
    let is_letter = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    let mut rest = code;
    std::iter::from_fn(move || {
        loop {
            let (gap, word) = rest.split_at(rest.find(is_letter)?);
            let (word, after) = word.split_at(word.find(|letter| !is_letter(letter)).unwrap_or(word.len()));
            rest = after;
            if !gap.ends_with('.') || gap.ends_with("...") {
                return Some(word);
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_modules_are_written_as_linking_needs() {
        let (mut seen, mut earlier) = (FxHashMap::default(), Vec::new());
        for (module, text) in MODULES {
            for line in text.lines().filter(|line| !is_comment(line)) {
                assert!(line.is_ascii(), "{module}: a page may read a script in any encoding: {line}");
                if let Some((_, imported)) = line.split_once(" from './") {
                    assert!(earlier.contains(&imported.trim_end_matches(".js';")), "{module}: {line}");
                    assert!(!line.contains(" as "), "{module}: {line}");
                } else if let Some((name, _)) = declared(line) {
                    assert_eq!(seen.insert(name, module), None, "{module} declares {name} too");
                } else {
                    let continues = line.starts_with([' ', '}', ']', ')']);
                    assert!(continues || line.starts_with("import "), "{module}: {line}");
                }
            }
            earlier.push(module);
        }
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/runtime")).unwrap();
        let scripts = folder.filter(|entry| entry.as_ref().unwrap().path().extension().unwrap() == "js");
        assert_eq!(scripts.count(), MODULES.len());
    }

    #[test]
    fn only_what_is_named_is_taken() {
        let mut runtime = Runtime { declarations: Vec::new(), positions: FxHashMap::default() };
        runtime.add(
            "import {\n  other,\n} from './other.js';\n/** One. */\nconst one = /** @type {1} */ (1);\n\
             export function two() {\n  // three\n  return [...one].three;\n}\nconst three = 3;\n",
        );
        let linked = runtime.link(["two('three');"].into_iter());
        assert_eq!(linked, "const one = (1);\nfunction two() {\n  return [...one].three;\n}\n");
    }
}
