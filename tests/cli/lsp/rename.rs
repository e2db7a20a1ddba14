//! Renaming, and its refusals.

use super::names::{MAIN, SHAPES, TEST, shapes};
use super::*;

impl Editor {
    pub fn rename(&mut self, place: &str, name: &str) -> Result<BTreeMap<String, String>, String> {
        let mut params = self.at(place);
        params["newName"] = name.into();
        self.try_ask("textDocument/rename", params)
            .map(|edit| self.applied(&edit))
            .map_err(|error| error.message)
    }
}

#[test]
fn a_rename_reaches_every_file_and_the_overloads_that_share_an_import() {
    let mut editor = shapes();
    let renamed = editor.rename("geometry.‸area", "surface").unwrap();
    let expected = |text: &str| text.replace("area", "surface").replace("The surface", "The area");
    assert_eq!(Vec::from_iter(renamed.into_values()), [MAIN, SHAPES, TEST].map(expected));
    let renamed = editor.rename("{ ‸side: 2", "w").unwrap();
    assert_eq!(Vec::from_iter(renamed.into_values()), [MAIN, SHAPES].map(|text| text.replace("side", "w")));
}

#[test]
fn a_rename_leaves_other_things_of_that_name() {
    let mut editor = shapes();
    let only_main = |text: String| Ok(BTreeMap::from([("main.ln".to_string(), text)]));
    assert_eq!(editor.rename("let ‸total", "n"), only_main(MAIN.replacen("total", "n", 5)));
    assert_eq!(editor.rename("map(‸enlarge)", "swell"), only_main(MAIN.replace("enlarge", "swell")));
    assert_eq!(editor.rename("‸geometry.", "g"), only_main(MAIN.replace("geometry", "g")));
    let renamed = editor.rename("fn ‸grow", "widen").unwrap();
    assert_eq!(renamed["main.ln"], MAIN.replace("grow as", "widen as"));
}

#[test]
fn a_rename_that_would_change_the_program_is_refused() {
    let mut editor = shapes();
    for (place, name, why) in [
        ("let ‸total", "square", "with `square`, the `square` at main.ln:11 would mean something else"),
        ("const ‸UNIT", "other", "with `other`, the `UNIT` at shapes.ln:15 would mean something else"),
        ("let ‸total", "if", "`if` is not a name: use letters, digits and `_`, and no reserved word"),
        (
            "let ‸total",
            "a = 1; const b",
            "`a = 1; const b` is not a name: use letters, digits and `_`, and no reserved word",
        ),
        ("‸print(label", "say", "`print` belongs to the library"),
        ("total ‸+ 2", "plus", "an operator cannot be renamed"),
        ("on ‸app.start", "a", "a module is named after its file: rename that, or import it with `as`"),
    ] {
        assert_eq!(editor.rename(place, name), Err(why.into()));
    }
    editor.edit("main.ln", "emit measured total", "emit measured total +");
    let why = "mend the syntax error at main.ln:14 first, since it may hide a use of the name";
    assert_eq!(editor.rename("let ‸total", "n"), Err(why.into()));
}

#[test]
fn a_function_that_the_library_calls_keeps_its_name() {
    let program = "type P { x: int64 }\nfn toString(p: P) = 'p'\nfn show(n: int64) = 'n'\non start { print(new P { x: 1 }); print(1) }";
    let mut editor = Editor::with(&format!("{APP}{program}"));
    assert_eq!(
        editor.rename("fn ‸toString", "text"),
        Err("the library calls `toString` by that name".into())
    );
    assert_eq!(
        editor.rename("fn ‸show", "toString"),
        Err("the library would call a function named `toString`".into())
    );
    editor.edit("main.ln", "print(new P { x: 1 })", "print(f'{new P { x: 1 }}')");
    assert_eq!(
        editor.rename("fn ‸toString", "text"),
        Err("the library calls `toString` by that name".into())
    );
}
