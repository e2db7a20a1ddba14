//! The `<-` lists are complete and tight, and `alan graph` shows and explains them.

use graphcode::{Line, aga};

use crate::Project;

const IMPORTS: &str = "import @std/app\nimport @std/cmd\nimport @std/seq\n";

/// For the lines of `_start` with one of these opcodes: whether each waits for the one before it.
/// The answer must be the same with `-O`.
fn waits(declarations: &str, body: &str, opcodes: &[&str]) -> Vec<bool> {
    let project = Project::with("a.ln", format!("{IMPORTS}{declarations}\non app.start {{\n{body}\n}}"));
    let [plain, optimized] = ["", "-O"].map(|flag| {
        let done = project.shell(&format!("alan compile {flag} a.ln --emit aga"));
        assert_eq!(done.status, 0, "{}", done.stderr);
        let lines = aga::parse(&done.stdout).unwrap().0.blocks.remove(0).lines;
        let chosen: Vec<_> = lines.iter().filter(|line| opcodes.contains(&line.opcode.name())).collect();
        chosen.windows(2).map(|pair| has_path(&lines, pair[0].id, pair[1].id)).collect::<Vec<_>>()
    });
    assert_eq!(plain, optimized);
    plain
}

fn has_path(lines: &[Line], from: u64, to: u64) -> bool {
    let mut reached = vec![from];
    for line in lines {
        if line.after.iter().any(|id| reached.contains(id)) {
            reached.push(line.id);
        }
    }
    reached.contains(&to)
}

#[test]
fn independent_computations_have_no_path_between_them() {
    let functions = "
        fn squares(n: int64): Array<int64> {
          const out = new Array<int64> []
          seq.each(seq.seq(n), fn (i: int64) { out.push(i *. i) })
          return out
        }
        fn total(xs: Array<int64>): int64 = xs.map(fn (x: int64) = 100 % x).reduce(fn (a: int64, b: int64) = a +. b)
        fn fib(n: int64): Result<int64> = seq.recurse(seq.seq(9999), fn (self: seq.Self, n: int64): Result<int64> {
          if n < 2 { return ok(n) }
          return seq.recurse(self, n -. 1) + seq.recurse(self, n -. 2)
        }, n)";
    let sums = "app.print(total(squares(10)) +. total(squares(20)))";
    assert_eq!(waits(functions, sums, &["seqeach"]), [false]);
    assert_eq!(waits(functions, sums, &["map", "reducel"]), [true, false, true]);
    assert_eq!(waits(functions, "app.print(fib(10) + fib(11))", &["selfrec"]), [false]);
}

#[test]
fn calls_of_a_shared_function_conflict_only_through_their_arguments() {
    let steps = "k = (k *. 3) % 1000 +. #xs\n".repeat(60);
    let function = format!(
        "fn grow(xs: Array<int64>, seed: int64): int64 {{\nlet k = seed\n{steps}xs.push(k)\nreturn k\n}}"
    );
    let body = "const xs = [1]\nconst ys = [2]\napp.print(grow(xs, 1) +. grow(ys, 2) +. grow(ys, 3))";
    assert_eq!(waits(&function, body, &["syncop"]), [false, true]);
}

#[test]
fn eager_calls_wait_only_for_their_data_and_other_calls_keep_their_order() {
    let body = "const a = cmd.execEager('a').stdout\nconst b = cmd.execEager('b').stdout\napp.print(a + cmd.execEager(b).stdout)";
    assert_eq!(waits("", body, &["execop"]), [false, true]);
    assert_eq!(waits("", "cmd.exec('a')\ncmd.exec('b')", &["syncop"]), [true]);
}

#[test]
fn every_kind_of_conflict_has_a_path() {
    let boxed = "type Box { items: Array<int64> }";
    let alias = "const xs = [1]\nconst box = new Box { items: xs }\nconst n = #xs\nbox.items.pop()\napp.print(n +. #xs)";
    assert_eq!(waits(boxed, alias, &["lenarr", "poparr"]), [true, true]);
    let deep = "const inner = [1]\nconst copy = [[inner]].clone()\ninner.pop()\napp.print(copy)";
    assert_eq!(waits("", deep, &["copyarr", "poparr"]), [true]);
    let captured = "let n = 0\nconst ys = [1].map(fn (x: int64) = x +. n)\n[2].eachLin(fn (x: int64) { if x > 1 { n = x } })\napp.print(#ys)";
    assert_eq!(waits("", captured, &["map", "eachl"]), [true]);
    let fault = "wait(1)\nconst n = 1 % #new Array<int64> []\nwait(2)\napp.print(n)";
    assert_eq!(waits("", fault, &["waitop", "modi64"]), [true, true]);
    let guard = "app.print([1].reduce(fn (a: int64, b: int64) = a))";
    assert_eq!(waits("", guard, &["condfn", "reducel"]), [true]);
}

#[test]
fn a_long_computation_reuses_its_slots() {
    let steps = "x = x * 3 + 1 || 0\napp.print(x)\n".repeat(200);
    let project = Project::with("a.ln", format!("import @std/app\non app.start {{\nlet x = #[1]\n{steps}}}"));
    let optimized = project.stdout("alan compile -O a.ln --emit aga");
    assert!(aga::parse(&optimized).unwrap().0.blocks[0].size <= 8, "{optimized}");
}

const PICTURED: &str = "from @std/app import start, print
from @std/cmd import execEager

on start {
  const words = 'a <b> \"c\"'.split(' ')
  let last = ''
  words.each(fn (word: string) { last = word })
  const echoes = words.map(fn (word: string) = execEager(word).stdout)
  print(echoes.map(trim).join(last))
}
";

#[test]
fn the_explanation_names_what_prevents_threads() {
    insta::assert_snapshot!(Project::with("a.ln", PICTURED).stdout("alan graph a.ln --explain"));
}

#[test]
fn pictures_are_written_by_extension() {
    let project = Project::with("a.ln", PICTURED);
    insta::assert_snapshot!("dot", project.stdout("alan graph -O a.ln"));
    insta::assert_snapshot!("mermaid", project.stdout("alan graph -O a.ln -o a.mmd && cat a.mmd"));
    let svg = project.stdout("alan graph a.ln -o a.svg && cat a.svg");
    assert!(svg.starts_with("<svg") && svg.contains("&lt;b&gt;") && svg.contains("[parallel]"), "{svg}");
    assert_eq!(svg.matches(">closure for ").count(), 3);
    assert_eq!(svg, project.stdout("alan graph a.ln --emit svg"));
}

#[test]
fn closures_that_name_each_other_are_drawn() {
    let text = "Alan Graphcode Assembler v0.0.1\ncustomEvents\na: 0\nb: 0\nhandler for _start with size 2\n\
                condfn(@0, a) #0\n@1 = refv(@1) #1\nclosure for a with size 2\ncondfn(@0, b) #0\n\
                closure for b with size 2\ncondfn(@0, a) #0\n@1 = zeroed() #1";
    let explanation = Project::with("a.aga", text).stdout("alan graph a.aga -o a.svg --explain");
    assert!(explanation.contains("after #0: reads @1, which #0 writes"), "{explanation}");
}

#[test]
fn the_readme_shows_the_current_graphcode_and_picture() {
    let project = Project::with("examples/graph.ln", include_str!("../../examples/graph.ln"));
    let aga = project.stdout("alan compile examples/graph.ln --emit aga --readable");
    let start = aga.split("\n\n").find(|block| block.starts_with("handler for _start")).unwrap();
    assert!(include_str!("../../README.md").contains(start), "{start}");
    let is_current =
        project.stdout("alan graph examples/graph.ln --emit svg") == include_str!("../../docs/graph.svg");
    assert!(is_current, "run `alan graph examples/graph.ln -o docs/graph.svg`");
}

#[test]
fn the_manual_shows_the_current_graph_of_source() {
    let name = "examples/scripts/word-counts.ln";
    let project = Project::with(name, include_str!("../../examples/scripts/word-counts.ln"));
    let is_current = project.stdout(&format!("alan graph {name} --source --emit svg"))
        == include_str!("../../docs/source.svg");
    assert!(is_current, "run `alan graph {name} --source -o docs/source.svg`");
}
