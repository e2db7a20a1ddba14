//! Inlay hints, shown in `«` and `»` where an editor would put them.

use super::*;

impl Editor {
    fn hints(&mut self, name: &str) -> Value {
        self.ask("textDocument/inlayHint", self.about(name))
    }

    /// Opens a text without the hints that it shows, and checks that the server gives exactly those.
    fn assert_hints(&mut self, name: &str, hinted: &str) {
        self.open(name, &String::from_iter(hinted.split(['«', '»']).step_by(2)));
        let edits = Vec::from_iter(list(&self.hints(name)).iter().map(|hint| {
            let parts = String::from_iter(list(&hint["label"]).iter().map(|part| string(&part["value"])));
            let label = format!("«{}{parts}»", string(&hint["label"]));
            json!({ "range": { "start": hint["position"], "end": hint["position"] }, "newText": label })
        }));
        let found = apply(&self.texts[name], &edits.into());
        assert!(found == hinted, "{found}");
    }
}

#[test]
fn inferred_types_are_shown_where_they_could_be_written() {
    Editor::new(&[]).assert_hints(
        "main.ln",
        "from @std/app import start, print
type Point { x: int64 }
const LIMIT«: Result<int64>» = 1 + 2
fn twice(x: any)«: Array<string> | Array<Point>» = [x, x]
fn report(n: int64) { print(n) }
on start {
  print('😀'); const prices«: HashMap<string, float64>» = newHashMap()
  prices.set('tea', 2.5)
  const written: bool = #twice('a') == #twice(new Point { x: 1 })
  const point = new Point { x: LIMIT || 0 }
}
",
    );
}

#[test]
fn each_loop_says_whether_it_is_parallel_and_which_line_prevents_it() {
    let save = "import @std/datastore\nexport fn save(n: int64) {\n  datastore.set('a', 'b', n)\n}\n";
    let mut editor = Editor::new(&[("save.ln", save)]);
    editor.assert_hints(
        "main.ln",
        "from @std/app import start, print, args
from ./save import save
on start {
  const xs: Array<int64> = range(#args())
  print('😀' + xs.map(fn (x: int64) = x *. 2)«fused: sequential, because of line 5».toString())
  let last: int64 = 0
  xs.each(fn (x: int64) {«sequential, because of line 8»
    last = x
  })
  print(last)
  xs.each(save)«sequential, because of save.ln:3»
  xs.eachLin(print)«always sequential»
  print(xs.map(fn (x: int64) = x *. 3)«fused: parallel».sum()«parallel»)
  const kept: Array<int64> = xs.filter(fn (x: int64) = x > 1)«parallel»; print(kept); print(kept)
  xs.each(fn (x: int64) = wait(x))«overlaps its IO»
}
",
    );
    let hint = &editor.hints("main.ln")[1];
    assert_eq!(hint["label"][0]["location"]["range"]["start"], json!({ "line": 7, "character": 4 }));
    let sentence = "cannot run in parallel, because line 8 assigns a variable or field outside the callback";
    assert_eq!(hint["tooltip"], format!("It {sentence}."));
    editor.project.write("main.ln", &editor.texts["main.ln"]);
    assert!(editor.project.stdout("alan graph main.ln --explain").contains(sentence));
}

#[test]
fn a_save_does_not_cancel_a_request_for_hints() {
    let mut editor = Editor::with("const one = 1\n");
    for _ in 0..20 {
        editor.request("textDocument/inlayHint", editor.about("main.ln"));
        editor.tell("textDocument/didSave", editor.about("main.ln"));
        assert_eq!(editor.response().unwrap()[0]["label"], ": int64");
    }
}

#[test]
fn loops_have_hints_in_a_module_with_no_handler() {
    Editor::new(&[]).assert_hints(
        "lib.ln",
        "export fn scale(xs: Array<int64>, k: int64)«: Array<int64>» = xs.map(fn (x: int64) = x *. k)«parallel»
fn n(xs: Array<string>): string {
  let found: string = ''
  xs.each(fn (x: string) { found = x })«sequential, because of line 4»
  return found
}
export fn generic(xs: Array<any>, f: function) { xs.each(f) }
export fn faulty(xs: Array<int64>) { xs.each(missing) }
",
    );
}
