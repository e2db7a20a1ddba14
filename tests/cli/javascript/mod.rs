//! `alan compile` to JavaScript: the command, and the file that it writes.

mod answers;
mod library;

use crate::{HELLO, Project};

const FAULTY: &str = "from @std/app import start, print\nimport ./part\n\non start {\n  print('wörld')\n  print(part.rest(0))\n}\n";
const PART: &str = "// A module.\n\nexport fn rest(n: int64): int64 = 7 % n\n";

fn faulty() -> Project {
    let project = Project::with("src/main.ln", FAULTY);
    project.write("src/part.ln", PART);
    project
}

#[test]
fn hello_world_is_small_and_the_same_however_it_is_asked_for() {
    let project = Project::with("main.ln", HELLO);
    let script = project
        .stdout("alan compile main.ln a.js; alan compile main.ln b.mjs; alan compile main.ln --emit js");
    assert!(script.len() < 5000 && script.is_ascii(), "{script}");
    assert_eq!([project.read("a.js"), project.read("b.mjs")], [script.as_bytes(); 2]);
}

#[test]
fn the_script_has_the_branches_and_loops_of_the_source() {
    let source = "from @std/app import start, print, args\n\non start {\n  let sum = 0.5\n  \
                  range(#args()).eachLin(fn (n: int64) { if n % 3 == 0 { print(n) } else { sum = sum *. 1.5 } })\n  print(sum)\n}\n";
    let script = Project::with("main.ln", source).stdout("alan compile main.ln --emit js");
    insta::assert_snapshot!(script[script.find("function f0").unwrap()..]);
}

#[test]
fn what_cannot_be_compiled_is_refused_and_nothing_is_written() {
    let project = Project::with(
        "main.ln",
        "from @std/deps import install, commit, Package\n\non install fn (package: Package) = package.commit()\n",
    );
    assert!(
        project
            .stderr("alan compile main.ln main.js", 1)
            .contains("@std/deps cannot be compiled to JavaScript")
    );
    assert!(
        project
            .stderr("alan compile main.ln main.aga --source-map", 2)
            .contains("--source-map is for JavaScript")
    );
    assert!(
        project
            .stderr("alan compile main.ln main.js --readable", 2)
            .contains("--readable is a way of writing AGA")
    );
    assert_eq!(project.stdout("ls"), "main.ln\n");
}

#[test]
#[ignore = "needs Node"]
fn every_format_compiles_and_runs_as_either_kind_of_module() {
    let project = Project::with("main.ln", HELLO);
    project.write("esm/package.json", r#"{ "type": "module" }"#);
    project.stdout("for format in amm aga agc agz; do alan compile main.ln main.$format; done");
    for (input, output) in
        [("ln", "a.mjs"), ("amm", "esm/a.js"), ("aga", "a.js"), ("agc", "a.js"), ("agz", "a.js")]
    {
        assert_eq!(
            project.stdout(&format!("alan compile main.{input} {output} && node {output}")),
            "Hello, wörld\n"
        );
    }
}

#[test]
#[ignore = "needs Node"]
fn a_fault_names_its_line_of_source_or_else_of_graphcode() {
    let project = faulty();
    let done = project.shell("alan compile src/main.ln main.js 2> /dev/null; node main.js");
    let expected = "error: divide-by-zero\nnote: the program stopped at src/part.ln:3:35\n";
    assert_eq!((done.status, &*done.stdout, &*done.stderr), (1, "wörld\n", expected));
    let complaint = project.stderr("alan compile src/main.ln a.agc; alan compile a.agc a.js; node a.js", 1);
    assert!(
        complaint.contains("error: divide-by-zero\nnote: in the handler for _start, at line #"),
        "{complaint}"
    );
}

#[test]
#[ignore = "needs Node"]
fn a_source_map_leads_to_the_line() {
    let project = faulty();
    project.write(
        "find.js",
        "require('./out/main.js');\n\
         const map = require('module').findSourceMap(require.resolve('./out/main.js'));\n\
         const lines = require('fs').readFileSync('out/main.js', 'utf8').split('\\n');\n\
         for (const part of [/ 7 % /, /'w.xc3/, /^function isNode/]) {\n\
           const { originalSource = '', originalLine } = map.findEntry(lines.findIndex((line) => part.test(line)), 99);\n\
           console.log(originalSource.split('/').slice(-2).join('/'), originalLine + 1);\n\
         }\n\
         console.log(require('fs').readFileSync(new URL(map.payload.sources[0]), 'utf8') === map.payload.sourcesContent[0]);\n\
         process.exit(0);\n",
    );
    let found = project.stdout(
        "mkdir out; alan compile --source-map src/main.ln out/main.js 2> /dev/null; node --enable-source-maps find.js",
    );
    assert_eq!(found, "src/part.ln 3\nsrc/main.ln 5\n NaN\ntrue\n");
}

#[test]
#[ignore = "needs Node"]
fn a_very_long_handler_fits_a_small_stack_and_its_loops_stand_apart() {
    let lines = String::from_iter(
        (0..4000).map(|n| format!("  print((k +. {n}).toString() + (k *. {n}).toString())\n")),
    );
    let sum = "  print(range(k +. 5).map(fn (n: int64) = n.toFloat64() /. 2.0).sum())\n";
    let source = format!(
        "from @std/app import start, print, args\non start {{\n  const k = #args()\n{lines}{sum}}}\n"
    );
    let project = Project::with("main.ln", source);
    let last = project.stdout("alan compile main.ln main.js; node --stack-size=100 main.js | tail -n 2");
    assert_eq!(last, "39990\n5\n");
    assert!(String::from_utf8(project.read("main.js")).unwrap().contains("  (() => {\n"));
}
