//! Listings, pictures and the page lead back to the source: `--readable`, `--only`, `--source` and the list of loops.

use std::process::Command;

use crate::{ALAN, HELLO, Project};

const REPORT: &str = include_str!("fixtures/log-report.ln");

fn report() -> Project {
    Project::with("a.ln", REPORT)
}

/// What `--source --explain` says under the statement of a handler that starts with `subject`.
fn notes(declarations: &str, body: &str, subject: &str) -> Vec<String> {
    let source = format!("from @std/app import start, print, args; {declarations}\non start {{\n{body}\n}}");
    let explanation = Project::with("a.ln", source).stdout("alan graph a.ln --source --explain");
    let is_subject =
        |line: &&str| line.trim_start().split_once("  ").is_some_and(|(_, text)| text.starts_with(subject));
    assert_eq!(explanation.lines().filter(is_subject).count(), 1, "{explanation}");
    let after = explanation.lines().skip_while(|line| !is_subject(line)).skip(1);
    after.map_while(|line| line.strip_prefix("      ")).map(String::from).collect()
}

#[test]
fn a_closure_is_named_after_its_function_and_line() {
    let steps = "k = (k *. 3) % 1000 +. n\n".repeat(30);
    let source = format!(
        "from @std/app import start, print, args
         fn sign(n: int64): string {{
           if n < 0 {{ return '-' }}
           return [n].map(fn (x: int64): string {{
             if x > 0 {{ return '+' }} else {{ return '0' }}
           }}).join('')
         }}
         on start {{ print(sign(grow(#args()) -. grow(2))) }}
         fn grow(n: int64): int64 {{ let k = 1\n{steps}return k }}"
    );
    let aga = Project::with("a.ln", source).stdout("alan compile a.ln --emit aga");
    let names =
        Vec::from_iter(aga.lines().filter_map(|line| line.strip_prefix("closure for ")?.split(' ').next()));
    assert_eq!(names, ["grow_9", "sign_3_then", "sign_3_else", "sign_4_map", "sign_5_then", "sign_5_else"]);
}

#[test]
fn readable_amm_and_aga_name_each_file_and_line_and_still_run() {
    let project = Project::with(
        "odd\nname.ln",
        "import ./lib\nimport @std/app\non app.start {\n  app.print(lib.twice(#app.args() +. 2))\n}",
    );
    project.write("lib.ln", "\nexport fn twice(n: int64) = n *. 2\n");
    for name in ["a.amm", "a.aga"] {
        let text = project.stdout(&format!("alan compile odd*.ln {name} --readable && cat {name}"));
        assert!(text.contains("  // odd name.ln:4: app.print(lib.twice("), "{text}");
        assert!(text.contains("lib.ln:2: export fn twice(n: int64) = n *. 2\n"), "{text}");
        assert_eq!(project.stdout(&format!("alan {name}")), "4\n");
    }
}

#[test]
fn only_cuts_each_listing_down_to_a_function() {
    let project = report();
    let listings = ["amm --readable", "aga --readable"]
        .map(|emit| project.stdout(&format!("alan compile a.ln --only lastError --emit {emit} 2> warnings")));
    insta::assert_snapshot!(listings.join("\n----\n"));
    for emit in ["plan", "code"] {
        let [whole, part] = ["", "--only lastError"]
            .map(|only| project.stdout(&format!("alan compile a.ln --emit {emit} {only} 2> warnings")));
        assert!(whole.contains("MapSet") && !part.contains("MapSet") && part.contains("500"), "{part}");
    }
}

#[test]
fn only_takes_handlers_and_closures_in_any_format() {
    let project = report();
    let blocks = |file: &str, name: &str| {
        let aga = project.stdout(&format!("alan compile {file} --emit aga --only {name} 2> warnings"));
        Vec::from_iter(
            aga.lines().filter_map(|line| Some(line.split_once(" for ")?.1.split(' ').next()?.to_owned())),
        )
    };
    assert_eq!(blocks("a.ln", "tick"), ["tick"]);
    project.stdout(
        "(alan compile a.ln a.amm && alan compile a.ln a.aga && alan compile a.ln a.agc) 2> warnings",
    );
    assert_eq!(blocks("a.amm", "tick"), ["tick"]);
    assert_eq!(blocks("a.aga", "lastError_60_each"), ["lastError_60_each", "lastError_61_then"]);
    let start = blocks("a.agc", "start");
    assert!(start[0] == "_start" && start[1..].iter().all(|name| name.starts_with("closure_")), "{start:?}");
}

#[test]
fn only_says_what_is_wrong_with_a_name() {
    let project = report();
    let complaint = |flags: &str| project.stderr(&format!("alan graph a.ln {flags}"), 2);
    assert_eq!(
        complaint("--only slowes"),
        "There is no function, handler or closure named `slowes`; did you mean `slowest`?\n"
    );
    assert!(complaint("--only unused").starts_with("`unused` has no code of its own"));
    assert!(project.stderr("alan compile a.ln a.aga --only bar", 2).contains("--only"));
    project.stdout("alan compile a.ln a.aga 2> warnings");
    assert_eq!(
        project.stderr("alan graph a.aga --source", 2),
        "--source needs Alan source, and a.aga is not\n"
    );
}

#[test]
fn only_limits_pictures_and_the_list_of_loops() {
    let project = report();
    insta::assert_snapshot!(project.stdout("alan graph a.ln --explain --only lastError"));
    for flags in ["", "--source", "--emit svg", "--emit svg --source", "--emit mermaid --source"] {
        let picture = project.stdout(&format!("alan graph a.ln --only slowest {flags}"));
        assert!(picture.contains("slowest") && !picture.contains("lastError"), "{flags}\n{picture}");
    }
}

#[test]
fn the_graph_of_source_has_each_statement_once_in_its_own_words() {
    insta::assert_snapshot!(report().stdout("alan graph a.ln --source --explain"));
}

#[test]
fn a_statement_waits_for_what_it_uses_through_calls_and_returns() {
    let grow = "fn grow(list: Array<int64>) { list.push(1) }";
    let body =
        "const xs = range(#args())\nconst ys = range(2)\ngrow(xs)\ngrow(ys)\nconst n = #xs\nprint(n +. #ys)";
    assert_eq!(notes(grow, body, "grow(ys)"), ["after line 4: needs `ys`"]);
    assert_eq!(notes(grow, body, "const n"), ["after line 5: reads data in `xs` that line 5 may change"]);

    let early =
        "const n = #args()\nif n > 1 { if n > 2 { return } }\nconst a = n ^ 1\nconst b = n ^ 2\nprint(a ^ b)";
    assert_eq!(notes("", early, "const b"), ["after line 4: runs only if line 4 has not returned"]);
    assert_eq!(notes("", early, "print"), ["after line 5: needs `a`", "after line 6: needs `b`"]);
}

#[test]
fn a_statement_waits_for_another_if_any_copy_of_it_does() {
    let both = "fn both(a: Array<int64>, b: Array<int64>): int64 {\na.push(1)\nreturn #b }";
    let body = |second| {
        format!("const xs = range(1)\nconst ys = range(2)\nprint(both(xs, ys) +. both(xs, {second}))")
    };
    assert_eq!(notes(both, &body("ys"), "return"), [""; 0]);
    assert_eq!(
        notes(both, &body("xs"), "return"),
        ["after line 2: reads an array or record that line 2 may change"]
    );
}

#[test]
fn a_picture_too_large_for_lines_shows_the_source_with_a_note() {
    let size = |svg: &str| {
        ["width=\"", "height=\""]
            .map(|key| svg.split(key).nth(1).unwrap().split('"').next().unwrap().parse::<u32>().unwrap())
    };
    let project = report();
    let done = project.shell("alan graph a.ln --emit svg");
    assert!(
        done.status == 0 && done.stderr.starts_with("note: the picture of lines would be too large"),
        "{done:?}"
    );
    assert!(done.stdout.contains("note: the picture") && done.stdout.contains("return lines"));
    assert!(done.stdout.contains("&lt;logo&gt;") && size(&done.stdout).iter().all(|&side| side < 2500));
    assert!(project.stdout("alan graph a.ln --emit svg --lines").contains("closure for sample_21_each"));

    // Graphcode has no source to show, and is drawn in rows.
    project.write(
        "long.ln",
        format!("import @std/app\non app.start {{\n{}}}", "app.print(#app.args())\n".repeat(600)),
    );
    let rows = project.stdout("alan compile long.ln long.agc && alan graph long.agc --emit svg");
    assert!(rows.contains("#2399  emit(") && size(&rows).iter().all(|&side| side < 20_000));
}

#[test]
fn the_page_names_no_other_file_and_holds_text_as_data() {
    let text = HELLO.replace("wörld", "</script><!--<img src=x> /* script */ \"data goes here\"");
    let page = Project::with("a.ln", &text).stdout("alan graph a.ln -o a.html && cat a.html");
    assert!(
        !page.contains("<img")
            && !page.contains("<link")
            && !page.contains("<script src")
            && !page.contains("\nimport ")
    );
    let data = page.split("id=\"data\">").nth(1).unwrap().split("</script>").next().unwrap();
    assert_eq!(serde_json::from_str::<serde_json::Value>(data).unwrap()["files"][0]["text"], text);
}

#[test]
#[ignore = "needs Chromium, Node and `npm ci`"]
fn the_page_and_compiled_scripts_work_in_chromium() {
    let mut node = Command::new("node");
    node.args(["--test", "tests/page/page.test.mjs", "tests/page/scripts.test.mjs"])
        .env("ALAN", ALAN)
        .current_dir(env!("CARGO_MANIFEST_DIR"));
    let done = node.output().unwrap();
    assert!(
        done.status.success(),
        "{}{}",
        String::from_utf8_lossy(&done.stdout),
        String::from_utf8_lossy(&done.stderr)
    );
}
