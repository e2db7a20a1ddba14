//! Keeps the VM's floors, and the modules in each, depending one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The words of each path that starts with `crate::`, and of those with enough `super::`s to get there.
fn top_modules(text: &str, depth: usize) -> Vec<&str> {
    let up = "super::".repeat(depth);
    let rests = text.split("crate::").skip(1).chain(text.split(&up).skip(1));
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut found = Vec::new();
    for rest in rests {
        let paths = rest.strip_prefix('{').map_or(vec![rest], |group| {
            group.split(';').take(1).flat_map(|group| group.split(',')).collect()
        });
        found.extend(paths.into_iter().filter_map(|path| path.trim_start().split(|c| !is_word(c)).next()));
    }
    found
}

/// For each module at the top of a crate, the others that it names, directly or by what the root re-exports.
fn imports(source: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let root = fs::read_to_string(source.join("lib.rs")).unwrap();
    let home = |name: &str| {
        let mut uses = root.split("use self::").skip(1).map(|rest| rest.split(';').next().unwrap());
        let path =
            uses.find(|path| path.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name));
        path.map_or(name, |path| path.split("::").next().unwrap()).to_owned()
    };
    let mut imports = BTreeMap::<String, BTreeSet<String>>::new();
    for file in walkdir::WalkDir::new(source).into_iter().map(Result::unwrap) {
        let path = file.path().strip_prefix(source).unwrap().with_extension("");
        if !file.file_type().is_file() || path == Path::new("lib") || path.ends_with("tests") {
            continue;
        }
        let module = path.iter().next().unwrap().to_str().unwrap().to_owned();
        let text = fs::read_to_string(file.path()).unwrap();
        let code = text
            .split("#[cfg(test)]")
            .next()
            .unwrap()
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        let (code, depth) =
            (Vec::from_iter(code).join("\n"), path.iter().count() - usize::from(path.ends_with("mod")));
        let others = top_modules(&code, depth).into_iter().map(home).filter(|other| *other != module);
        imports.entry(module.clone()).or_default().extend(others);
    }
    imports
}

#[test]
fn no_modules_of_a_floor_import_each_other() {
    for floor in ["vm", "vm/value", "vm/plan", "vm/engine", "vm/host"] {
        let mut left = imports(&Path::new(ROOT).join(floor).join("src"));
        assert!(
            left.values().flatten().any(|module| left.contains_key(module)),
            "no import of {floor} was found"
        );
        while let Some(lowest) =
            left.keys().find(|module| left[*module].iter().all(|other| !left.contains_key(other)))
        {
            left.remove(&lowest.clone());
        }
        assert!(left.is_empty(), "some of these modules of {floor} form a circle: {left:#?}");
    }
}

#[test]
fn the_planner_and_its_tests_need_neither_cranelift_nor_tokio() {
    let arguments = ["tree", "--offline", "--package", "ammtoaga-plan", "--prefix", "none"];
    let tree = Command::new(env!("CARGO")).args(arguments).current_dir(ROOT).output().unwrap();
    let tree = String::from_utf8(tree.stdout).unwrap();
    assert!(tree.contains("ammtoaga-value"), "{tree}");
    assert!(!tree.contains("cranelift") && !tree.contains("tokio"), "{tree}");
}
