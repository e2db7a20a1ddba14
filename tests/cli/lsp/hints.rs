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
