//! Completion and signature help, in lines that are only half typed, and formatting.

use super::*;

const PRELUDE: &str = "from @std/app import start, print
import @std/math

type Point { x: int64, label: string }
event moved: Point
/// How far it is from the origin.
fn norm(p: Point) = abs(p.x)
fn shift(p: Point, by: int64): Point = p
fn shift(p: Point, by: int64, times: int64): Point = p
fn shout(text: string) = text
";

/// Asks at the cursor in `code`, which is a line of a handler unless it starts with a line break.
fn ask(editor: &mut Editor, request: &str, code: &str) -> Value {
    let variables = "const point = new Point { x: 1, label: '😀' }\n  let numbers = [1]";
    let text = match code.starts_with('\n') {
        true => format!("{PRELUDE}{code}"),
        false => format!("{PRELUDE}on start {{\n  {variables}\n  {code}\n  const later = 1\n}}\n"),
    };
    editor.open("main.ln", &text.replace('‸', ""));
    let params = editor.at_position("main.ln", position(&text, text.find('‸').unwrap()));
    editor.ask(&format!("textDocument/{request}"), params)
}

fn labels(items: &Value) -> Vec<&str> {
    list(items).iter().map(|item| string(&item["label"])).collect()
}

#[test]
fn a_dot_offers_the_fields_and_then_the_functions_that_take_the_value() {
    let mut editor = Editor::new(&[]);
    for code in [
        "point.‸",
        "point.no‸rm()",
        "print('😀' + point.‸",
        "if point.‸",
        "if norm(point.shift(1).‸",
        "point.‸ = 2",
        "point.‸ += 2",
        "print(f'at {point.‸}')",
        "print(f'at {point.‸')",
        "[point].each(fn (p) = p.‸",
        "const found = [point][0]; if found.isOk() { found.‸ }",
        "[point].each(fn (p: Point) { p.‸",
        "numbers.nothing(fn (p: Point) = p.‸)",
        "\nfn never(other: any, p: Point) = p.‸",
        "\nconst origin = new Point { x: 0, label: '' }.‸",
    ] {
        let items = ask(&mut editor, "completion", code);
        let labels = labels(&items);
        assert_eq!(labels.get(..4), Some(&["x", "label", "norm", "shift"][..]), "{code}");
        assert!(
            labels.contains(&"clone") && !labels.contains(&"shout") && !labels.contains(&"map"),
            "{code}"
        );
    }
    let items = ask(&mut editor, "completion", "point.no‸");
    assert_eq!(items[1]["detail"], "label: string");
    assert_eq!(items[2]["documentation"]["value"], "How far it is from the origin.");
    assert!(apply(&editor.texts["main.ln"], &json!([items[2]["textEdit"]])).contains("  point.norm\n"));
}

#[test]
fn each_place_offers_what_can_stand_there() {
    let mut editor = Editor::new(&[("lib/tools.ln", "")]);
    for (code, present, absent) in [
        ("numbers.‸", &["map", "push", "print"][..], &["norm", "trim", "x"][..]),
        ("numbers[0].‸", &["getOrExit", "isOk"], &["push"]),
        ("[point][0].‸", &["x", "getOrExit"], &["norm"]),
        ("fn inner(n) = n; in‸", &["inner"], &["n"]),
        ("print(nu‸", &["numbers", "point", "norm", "math", "range", "fn"], &["later", "Point", "moved"]),
        ("‸", &["numbers", "const", "print"], &["later"]),
        ("math.‸", &["floor"], &["norm", "numbers"]),
        ("const p: ‸", &["Point", "Array", "int64"], &["norm", "point"]),
        ("emit ‸", &["moved", "start"], &["norm"]),
        ("print(new Point { ‸", &["x", "label"], &["norm"]),
        ("\nfn f(p: Po‸", &["Point"], &["norm"]),
        ("\non ‸", &["moved"], &["norm"]),
        ("\nex‸", &["export", "fn"], &["norm"]),
        ("\nfrom @std/seq import seq, ‸", &["each", "Seq"], &["norm"]),
        ("\nimport @std/‸", &["@std/json", "./lib/tools"], &["./main"]),
        ("\nfn f(items: Array<any>) = items.‸", &["map"], &["trim"]),
    ] {
        let items = ask(&mut editor, "completion", code);
        let labels = labels(&items);
        let is_right = present.iter().all(|name| labels.contains(name))
            && !absent.iter().any(|name| labels.contains(name));
        assert!(is_right, "{code}: {labels:?}");
    }
    for code in ["print('point.‸')", "// point.‸", "print(1.‸", "const ‸", "print(4 /‸"] {
        assert_eq!(labels(&ask(&mut editor, "completion", code)), [""; 0], "{code}");
    }
}

#[test]
fn signature_help_marks_the_parameter_at_the_cursor() {
    let mut editor = Editor::new(&[]);
    let [two, three] =
        ["", ", times: int64"].map(|more| format!("fn shift(p: Point, by: int64{more}): Point"));
    for (code, signature, parameter) in [
        ("shift(‸point, 1)", &*two, "p: Point"),
        ("point.shift(‸1)", &two, "by: int64"),
        ("print(point.shift(max(1, 2), ‸", &three, "times: int64"),
        ("shift(point, 1, 2 +‸)", &three, "times: int64"),
        ("fn inner(a, b: bool) = a; inner(1, ‸", "fn inner(a, b: bool)", "b: bool"),
        (
            "\ntype Rule { test: fn (int64, string): bool }\nfn f(r: Rule) = r.test(1, ‸",
            "fn test(int64, string): bool",
            "string",
        ),
        ("if norm(‸", "fn norm(p: Point): Result<int64>", "p: Point"),
        ("numbers.filter(‸", "fn filter(xs: Array<any>, test: function): Array<any>", "test: function"),
        (
            "const f = fn (m: HashMap<int64, bool>, n: int64) = n; f(1, ‸",
            "fn f(m: HashMap<int64, bool>, n: int64)",
            "n: int64",
        ),
    ] {
        let help = ask(&mut editor, "signatureHelp", code);
        let index = |value: &Value| value.as_u64().expect(code) as usize;
        let active = &help["signatures"][index(&help["activeSignature"])];
        let range = &active["parameters"][index(&help["activeParameter"])]["label"];
        assert_eq!(active["label"], signature, "{code}");
        assert_eq!(&signature[index(&range[0])..index(&range[1])], parameter, "{code}");
    }
    assert_eq!(ask(&mut editor, "signatureHelp", "norm(point)‸"), Value::Null);
}

#[test]
fn formatting_changes_only_the_lines_that_differ_and_leaves_a_broken_file() {
    let neat = format!("{APP}\non start {{\n  const face = '😀'\n  print(face)\n}}\n").replace('\n', "\r\n");
    let mut editor = Editor::with(neat.replace("face = ", "face=").trim_end());
    let edits = editor.ask("textDocument/formatting", editor.about("main.ln"));
    assert_eq!((list(&edits).len(), apply(&editor.texts["main.ln"], &edits)), (2, neat));
    editor.edit("main.ln", "(face)", "(face");
    assert_eq!(editor.ask("textDocument/formatting", editor.about("main.ln")), Value::Null);
}
