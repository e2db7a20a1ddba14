//! Hover, definition, references and symbols.

use super::*;

pub const MAIN: &str = "from @std/app import start, print
from ./shapes import Square, area, grow as enlarge
import ./shapes as geometry

event measured: int64

on start {
  const label = '😀 é'; const square = new Square { side: 2 }
  let total = area(square)
  total = total +. geometry.area(2, 3)
  print(label + [square].map(enlarge).map(area).toString())
  print(total + 2 * 3 || 0)
  emit measured total
}

on measured fn (total: int64) { print(total) }
";

pub const SHAPES: &str = "//! Flat things.

export type Square {
  /// In metres.
  side: int64,
}

/// The area of a square.
export fn area(square: Square) = square.side *. square.side
/// The area of a rectangle.
export fn area(width: int64, height: int64): int64 = width *. height
export fn grow(square: Square) = new Square { side: square.side +. UNIT }
const UNIT = 1

fn unused(items: Array<any>, other: any) = items.map(fn (item: any) = area(UNIT, #other))
";

pub const TEST: &str =
    "import @std/app\nfrom ../shapes import area\non app.start { app.print(area(1, 1)) }\n";

pub fn shapes() -> Editor {
    let mut editor = Editor::new(&[("main.ln", MAIN), ("shapes.ln", SHAPES), ("test/area.ln", TEST)]);
    editor.open("main.ln", MAIN);
    editor
}

impl Editor {
    pub fn hover(&mut self, place: &str) -> String {
        string(&self.ask_at("hover", place)["contents"]["value"]).into()
    }

    /// Each as its file, its line from 1, and its text.
    fn locations(&mut self, request: &str, place: &str) -> Vec<String> {
        let show = |editor: &Self, location: &Value| {
            let (name, range) = (editor.name(&location["uri"]), &location["range"]);
            let (text, line) = (&editor.texts[&name], range["start"]["line"].as_u64().unwrap() + 1);
            format!("{name}:{line} {}", &text[offsets(text, range)])
        };
        list(&self.ask_at(request, place)).iter().map(|location| show(self, location)).collect()
    }
}

#[test]
fn hover_shows_types_overloads_comments_and_groupings() {
    let mut editor = shapes();
    let places = [
        "const ‸square",
        "total = tot‸al",
        "= ar‸ea(square)",
        "geometry.‸area",
        "map(‸area)",
        "map(‸enlarge)",
        "Square, ‸area",
        "geo‸metry.",
        "].‸map(",
        "total ‸+ 2",
        "new ‸Square",
        "{ ‸side: 2",
        "emit ‸measured",
        "+. ‸UNIT",
        "= ‸items.map",
        "#‸other",
    ];
    let hovers = places.map(|place| format!("=== {place}\n{}\n", editor.hover(place)));
    insta::assert_snapshot!(hovers.concat());
    assert_eq!(editor.ask_at("hover", "'😀‸ é'"), Value::Null);
}

#[test]
fn a_generic_function_shows_each_type_that_it_has() {
    let mut editor = Editor::with(&format!(
        "{APP}fn show(x: any) = x.toString()\non start {{ print(show(1) + show([true])) }}"
    ));
    assert_eq!(editor.hover("= ‸x."), "```alan\nx: int64 | Array<bool>\n```");
}

#[test]
fn a_definition_is_that_of_the_chosen_overload() {
    let mut editor = shapes();
    for (place, definition) in [
        ("= ar‸ea(square)", "shapes.ln:9 area"),
        ("geometry.‸area", "shapes.ln:11 area"),
        ("map(‸enlarge)", "shapes.ln:12 grow"),
        ("area(square‸)", "main.ln:8 square"),
        ("{ print(‸total) }", "main.ln:16 total"),
        ("emit measured ‸total", "main.ln:9 total"),
        ("{ ‸side: 2", "shapes.ln:5 side"),
        ("on ‸measured", "main.ln:5 measured"),
        ("from ./sh‸apes", "shapes.ln:1 "),
        ("area(‸UNIT, ", "shapes.ln:13 UNIT"),
    ] {
        assert_eq!(editor.locations("definition", place), [definition], "{place}");
    }
}

#[test]
fn a_definition_in_the_library_is_in_a_file_that_an_editor_can_open() {
    let mut editor = shapes();
    for (place, file, line) in [
        ("‸print(label", "std/app.ln", "export fn print("),
        ("].‸map(", "root/arrays.ln", "export fn map("),
        ("total ‸+ 2", "root/numbers.ln", "export fn add("),
        ("on ‸start", "std/app.ln", "export event start"),
    ] {
        let location = &editor.ask_at("definition", place)[0];
        let name = editor.name(&location["uri"]);
        assert!(name.starts_with(".cache/alan/library-") && name.ends_with(file), "{name}");
        let text = String::from_utf8(editor.project.read(&name)).unwrap();
        let found = text.lines().nth(location["range"]["start"]["line"].as_u64().unwrap() as usize).unwrap();
        assert!(found.starts_with(line), "{found}");
        editor.open(&name, &text);
        assert_eq!(editor.diagnostics(&name), [""; 0]);
        editor.texts.remove(&name);
    }
}

#[test]
fn references_reach_every_program_and_tell_overloads_apart() {
    let mut editor = shapes();
    let rectangle =
        ["main.ln:2", "main.ln:10", "shapes.ln:11", "shapes.ln:15", "test/area.ln:2", "test/area.ln:3"];
    assert_eq!(
        editor.locations("references", "geometry.‸area"),
        rectangle.map(|place| format!("{place} area"))
    );
    let total = [9, 10, 10, 12, 13].map(|line| format!("main.ln:{line} total"));
    assert_eq!(editor.locations("references", "let ‸total"), total);
    assert_eq!(list(&editor.ask_at("documentHighlight", "let ‸total")).len(), total.len());
    let mut uses = editor.at("const ‸UNIT");
    uses["context"]["includeDeclaration"] = false.into();
    assert_eq!(list(&editor.ask("textDocument/references", uses)).len(), 2);
}

#[test]
fn names_are_known_in_a_broken_file() {
    for broken in ["print(words.", "if words {", "print('no end", "const other = words +* ,", "[words, (1"] {
        let text = format!(
            "{APP}fn first {{\n  const words = ['a']\n  {broken}\n  print(#words)\n}}\nfn last(n: int64) = n\n"
        );
        let mut editor = Editor::with(&text);
        assert!(editor.diagnostics("main.ln")[0].starts_with("error E00"), "{broken}");
        assert_eq!(editor.hover("#‸words"), "```alan\nconst words: Array<string>\n```", "{broken}");
        assert_eq!(editor.locations("definition", ") = ‸n"), ["main.ln:7 n"], "{broken}");
        assert_eq!(list(&editor.ask("textDocument/documentSymbol", editor.about("main.ln"))).len(), 2);
    }
}

#[test]
fn symbols_are_listed_and_searched() {
    let mut editor = shapes();
    let names = |symbols: &Value| {
        Vec::from_iter(list(symbols).iter().map(|symbol| string(&symbol["name"]).to_string()))
    };
    let symbols = editor.ask("textDocument/documentSymbol", editor.about("shapes.ln"));
    assert_eq!(names(&symbols), ["Square", "area", "area", "grow", "UNIT", "unused"]);
    assert_eq!(names(&symbols[0]["children"]), ["side"]);
    assert_eq!(symbols[1]["detail"], "fn area(square: Square)");
    assert_eq!(
        names(&editor.ask("workspace/symbol", json!({ "query": "MSR" }))),
        ["measured", "on measured"]
    );
}

#[test]
fn inner_functions_and_interpolations_have_their_names_too() {
    let body = "fn double(n) = n *. 2\n  let sum = 0; sum += double(1)\n  print(f'é {sum} {double(sum)}')";
    let mut editor = Editor::with(&format!("{APP}on start {{\n  {body}\n}}\n"));
    assert_eq!(editor.hover("{‸double"), "```alan\nfn double(n)\n```");
    assert!(editor.hover("‸+= double").starts_with("```alan\nfn add("));
    assert_eq!(editor.hover("= ‸n *."), "```alan\nn: int64\n```");
    assert_eq!(
        editor.locations("references", "{‸sum}"),
        [4, 4, 5, 5].map(|line| format!("main.ln:{line} sum"))
    );
}
