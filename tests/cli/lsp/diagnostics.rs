//! Diagnostics as one types, and their quick fixes.

use super::*;

const NONE: [&str; 0] = [];

#[test]
fn diagnostics_follow_the_edits_of_a_file_that_was_never_saved() {
    let mut editor = Editor::with(&format!("{APP}on start {{\n  print('é😀' + 'x'); print(count)\n}}\n"));
    assert_eq!(editor.diagnostics("main.ln"), ["error E020 count"]);
    editor.edit("main.ln", "'x')", "'😀'); const count = 1; let spare = 2");
    assert_eq!(editor.diagnostics("main.ln"), ["warning W001 spare"]);
    let published = &editor.published[&editor.uri("main.ln")];
    assert_eq!(published["version"], editor.count - 1);
    assert_eq!(
        published["diagnostics"][0]["message"],
        "`spare` is never read\nhelp: remove it, or call it `_spare`"
    );
    editor.tell("textDocument/didClose", editor.about("main.ln"));
    assert_eq!(editor.diagnostics("main.ln"), NONE);
}

#[test]
fn any_line_ending_and_a_first_line_for_the_shell_keep_their_positions() {
    let text = format!("\u{feff}#!/usr/bin/env alan\n{APP}on start {{\n  print('😀' + nope)\n}}\n")
        .replace('\n', "\r\n");
    let mut editor = Editor::with(&text);
    assert_eq!(editor.diagnostics("main.ln"), ["error E020 nope"]);
    editor.edit("main.ln", "nope)\r\n", "'')\r\n  other()\r\n");
    assert_eq!(editor.diagnostics("main.ln"), ["error E020 other"]);
}

#[test]
fn a_module_is_checked_in_the_program_that_imports_it() {
    let main = format!("{APP}from ./lib/shapes import area\non start {{ print(area(2)) }}\n");
    let shapes = "export fn area(side: int64) = side *. side\n";
    let mut editor = Editor::new(&[("main.ln", &main), ("lib/shapes.ln", shapes)]);
    editor.open("lib/shapes.ln", shapes);
    editor.edit("lib/shapes.ln", "*. side", "*. sid");
    assert_eq!(editor.diagnostics("lib/shapes.ln"), ["error E020 sid"]);
    editor.edit("lib/shapes.ln", "int64) = side *. sid", "string) = side");
    assert_eq!(editor.diagnostics("lib/shapes.ln"), NONE);
    assert_eq!(editor.diagnostics("main.ln"), ["error E030 area(2)"]);
    // Closing it brings back what is on disk.
    editor.open("main.ln", &main);
    editor.tell("textDocument/didClose", editor.about("lib/shapes.ln"));
    assert_eq!(editor.diagnostics("main.ln"), NONE);
}

#[test]
fn a_module_with_no_handler_is_checked_by_itself() {
    let mut editor = Editor::with("export fn half(n: int64) = n.halve()\n");
    assert_eq!(editor.diagnostics("main.ln"), ["warning E020 halve"]);
}

#[test]
fn a_module_may_be_unsaved_or_change_on_disk() {
    let mut editor = Editor::with(&format!("{APP}from ./new/word import word\non start {{ print(word) }}\n"));
    assert_eq!(editor.diagnostics("main.ln"), ["error E010 ./new/word"]);
    editor.open("new/word.ln", "export const word = 'a'\n");
    assert_eq!(editor.diagnostics("main.ln"), NONE);
    editor.tell("textDocument/didClose", editor.about("new/word.ln"));
    assert_eq!(editor.diagnostics("main.ln"), ["error E010 ./new/word"]);
    editor.project.write("new/word.ln", "export const word = 'b'\n");
    editor.tell("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(editor.diagnostics("main.ln"), NONE);
}

/// The title of the first fix, and the text once that is applied. The file must then have no diagnostic.
fn fix(editor: &mut Editor, name: &str) -> (String, String) {
    let actions = editor.ask("textDocument/codeAction", editor.about(name));
    assert!(
        !list(&actions).is_empty(),
        "no fix for {:?} in\n{}",
        editor.diagnostics(name),
        editor.texts[name]
    );
    let fixed = editor.applied(&actions[0]["edit"]).remove(name).unwrap();
    editor.open(name, &fixed);
    assert_eq!(editor.diagnostics(name), NONE, "{fixed}");
    (string(&actions[0]["title"]).into(), fixed)
}

#[test]
fn each_fix_of_a_statement_leaves_nothing_to_complain_of() {
    let program = |body: &str| {
        format!("{APP}type Point {{ width: int64 }}\non start {{\n  {body}\n  print('end')\n}}\n")
    };
    let mut editor = Editor::new(&[]);
    for (before, after) in [
        ("const total = 1; print('😀' + totl.toString())", "const total = 1; print('😀' + total.toString())"),
        ("print(new Point { width: 1 }.widht)", "print(new Point { width: 1 }.width)"),
        ("print(new Point { widht: 1 }.width)", "print(new Point { width: 1 }.width)"),
        (
            "const p: Pont = new Point { width: 1 }; print(p.width)",
            "const p: Point = new Point { width: 1 }; print(p.width)",
        ),
        ("const a = 1; print(-a + 5)", "const a = 1; print((-a) + 5)"),
        ("print([1, 2].length(\n", "print([1, 2].length())\n"),
        ("if true {\n    print(1)", "if true {\n    print(1)}"),
        ("const n = 1; print('n is ' + n)", "const n = 1; print('n is ' + n.toString())"),
        ("print(sqrt(2.0) *. #'ab')", "print(sqrt(2.0) *. (#'ab').toFloat64())"),
        ("print(['a'][0].trim())", "print(['a'][0].getOrExit().trim())"),
        ("print(new Point { width: 2.5 }.width)", "print(new Point { width: 2.5.toInt64() }.width)"),
        ("print(1))", "print(1)"),
        ("print('one", "print('one')"),
        ("const n = 1; n = 2; print(n)", "let n = 1; n = 2; print(n)"),
        ("const spare = 1", "const _spare = 1"),
        ("print([1].length)", "print([1].length())"),
        ("print(len([1]))", "print(length([1]))"),
        ("const b: boolean = true; print(b)", "const b: bool = true; print(b)"),
        ("print(1 === 1)", "print(1 == 1)"),
        ("print(2*-1)", "print(2* -1)"),
        ("if true { print(1) } elif false { print(2) }", "if true { print(1) } else if false { print(2) }"),
    ] {
        editor.open("main.ln", &program(before));
        assert_eq!(fix(&mut editor, "main.ln").1, program(after));
    }
}

#[test]
fn a_conversion_that_would_not_help_is_not_offered() {
    let mut editor = Editor::with(&format!("{APP}on start {{ print([1].filter(fn (n: int64) = n)) }}\n"));
    assert_eq!(editor.diagnostics("main.ln").len(), 1);
    assert!(editor.published[&editor.uri("main.ln")].to_string().contains(".toBool()"));
    let actions = editor.ask("textDocument/codeAction", editor.about("main.ln"));
    assert!(!actions.to_string().contains("newText\":\"abs"), "{actions}");
}

#[test]
fn imports_are_added_and_removed() {
    let mut editor = Editor::new(&[]);
    let start = "on start { print(1) }\n";
    for (before, title, after) in [
        (
            "from @std/app import start // go\n",
            "Import `print` from `@std/app`",
            "from @std/app import start, print // go\n",
        ),
        (
            "from @std/app import start, prnt, print\n",
            "Write `print`",
            "from @std/app import start, print, print\n",
        ),
        ("from @std/apps import start, print\n", "Write `@std/app`", APP),
        ("from @std/app import exit as stop, start, print\n", "Remove the import of `stop`", APP),
        ("from @std/app import start, print, exit\n", "Remove the import of `exit`", APP),
        (&format!("import @std/fs;\n{APP}"), "Remove the import of `fs`", APP),
    ] {
        editor.open("main.ln", &format!("{before}{start}"));
        assert_eq!(fix(&mut editor, "main.ln"), (title.into(), format!("{after}{start}")));
    }
    editor.open("main.ln", "#!/usr/bin/env alan\n/// Greets.\nexport fn greet { print('hi') }\n");
    let fixed =
        "#!/usr/bin/env alan\nfrom @std/app import print\n\n/// Greets.\nexport fn greet { print('hi') }\n";
    assert_eq!(fix(&mut editor, "main.ln").1, fixed);
}

#[test]
fn an_added_import_has_the_path_from_its_own_file() {
    let main = format!(
        "{APP}from ./util import one\nfrom ./lib/two import two\non start {{ print(two() +. one) }}\n"
    );
    let mut editor =
        Editor::new(&[("main.ln", &main), ("util.ln", "export const one = 1\n"), ("lib/two.ln", "")]);
    editor.open("lib/two.ln", "export fn two = one +. 1\n");
    assert_eq!(fix(&mut editor, "lib/two.ln").1, "from ../util import one\n\nexport fn two = one +. 1\n");
}
