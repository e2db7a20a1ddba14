//! Source that is long, deep or saved in odd ways, and `alan doc`.

use crate::{HELLO, Project};

fn program(text: String) -> Project {
    Project::with("main.ln", format!("from @std/app import start, print\n{text}"))
}

fn lines(range: std::ops::Range<usize>, line: impl Fn(usize) -> String) -> String {
    range.map(|index| line(index) + "\n").collect()
}

#[test]
fn functions_that_call_the_one_before_twice_give_aga_in_proportion() {
    let plain = |levels: usize| {
        let level = |n| {
            format!(
                "fn f{n}(x: int64): int64 {{ if x % 2 == 0 {{ return f{0}(x +. 1) }} else {{ return f{0}(x +. 2) }} }}",
                n - 1
            )
        };
        format!("fn f0(x: int64) = x\n{}on start {{ print(f{levels}(0)) }}", lines(1..levels + 1, level))
    };
    let with_closure_and_variable = |levels: usize| {
        let level = |n| {
            format!(
                "fn f{n}(x: int64, g: function) {{ x = g(x)\n if x > 9 {{ f{0}(x, g) }} else {{ f{0}(x, g) }} }}",
                n - 1
            )
        };
        let start = format!("on start {{ let x = -1\n f{levels}(x, fn (y: int64) = y +. 2)\n print(x) }}");
        format!("fn f0(x: int64, g: function) {{}}\n{}{start}", lines(1..levels + 1, level))
    };
    for source in [&plain as &dyn Fn(usize) -> String, &with_closure_and_variable] {
        let size = |levels| program(source(levels)).stdout("alan compile main.ln --emit aga").lines().count();
        assert!(size(80) < size(40) * 5 / 2);
        assert_eq!(program(source(40)).stdout("alan main.ln"), "79\n");
    }
}

#[test]
fn long_chains_need_no_deep_nesting() {
    let guards = lines(1..500, |n| format!("const v{n} = v{} +. 2\nif n == {n} {{ return v{n} }}", n - 1));
    let arms = lines(0..500, |n| format!("if n == {n} {{ return {} }} else", n * 3));
    let project = program(format!(
        "fn guarded(n: int64) {{ const v0 = 0\n{guards} return v5 }}\n\
         fn chained(n: int64) {{ {arms} {{ print('none') }}\n return -1 }}\n\
         on start {{ print([1, 17, 499, 500].map(guarded)); print([0, 16, 499, 500].map(chained)) }}"
    ));
    assert_eq!(project.stdout("alan main.ln"), "[2, 34, 998, 10]\nnone\n[0, 48, 1497, -1]\n");
    let amm = project.stdout("alan compile main.ln --emit amm");
    assert!(amm.lines().all(|line| line.len() - line.trim_start().len() < 60));
}

#[test]
fn long_expressions_and_deep_calls_do_not_overflow_the_stack() {
    const LENGTH: usize = 5_000;
    let calls = lines(1..LENGTH + 1, |n| format!("fn f{n}(x: int64) = f{}(x +. 1)", n - 1));
    let project = program(format!(
        "fn f0(x: int64) = x\n{calls}on start {{\nprint(0{})\nprint(0{})\nprint(({}{LENGTH}){})\nprint(f{LENGTH}(0))\n}}",
        " +. 1".repeat(LENGTH),
        ".sadd(1)".repeat(LENGTH),
        "fn = ".repeat(LENGTH),
        "()".repeat(LENGTH),
    ));
    assert_eq!(project.stdout("alan main.ln"), "5000\n".repeat(4));
}

#[test]
fn long_chains_of_skipped_sides_need_no_deep_nesting() {
    let project = program(format!(
        "fn all(n: int64) = {} true\nfn pick(n: int64) = {} -1\n\
         on start {{ print([0, 500].map(all)); print([0, 17, 499, 500].map(pick)) }}",
        lines(0..500, |n| format!("n != {n} && 1000 % (n -. {n}) >= 0 &&")),
        lines(0..500, |n| format!("n == {n} ? {n} % (1000 -. n) :")),
    ));
    assert_eq!(project.stdout("alan main.ln"), "[false, true]\n[0, 17, 499, -1]\n");
    let amm = project.stdout("alan compile main.ln --emit amm");
    assert!(amm.lines().all(|line| line.len() - line.trim_start().len() < 60));
}

#[test]
fn conditionals_nest_in_their_first_arms_up_to_the_limit() {
    let nested = |depth| {
        let (opening, closing) = ("n == 0 ? ".repeat(depth), " : 1 % n".repeat(depth));
        program(format!("on start {{ const n = 0\nprint({opening}7{closing}) }}"))
    };
    assert_eq!(nested(33).stdout("alan main.ln"), "7\n");
    assert!(nested(34).stderr("alan main.ln", 1).contains("is inside the first arms of more than 32 others"));
}

#[test]
fn nesting_past_the_limit_is_refused() {
    let nest =
        |open: &str, inner: &str, close: &str, depth| open.repeat(depth) + inner + &close.repeat(depth);
    let within = program(format!("on start {{ {} }}", nest("if true {", "print(1)", "}", 250)));
    assert_eq!(within.stdout("alan main.ln"), "1\n");
    for source in [
        format!("on start {{ {} }}", nest("(\n", "1", ")", 100_000)),
        format!("type T = {}", nest("Array<\n", "int64", ">\n", 10_000)),
    ] {
        let error = program(source).stderr("alan check main.ln", 1);
        assert_eq!(
            error.matches("error[E050]: this is nested more than 256 levels deep").count(),
            1,
            "{error}"
        );
    }
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let error = program(format!("on start {{\n{}}}", lines(0..300, |n| format!("print(x{n})"))))
        .stderr("alan main.ln", 1);
    assert_eq!(error.matches("error[E020]").count(), 100);
    assert!(error.contains("200 more are not shown"));
}

#[test]
fn an_error_in_a_very_long_line_has_a_position_but_no_excerpt() {
    let error =
        program(format!("on start {{ print([{}x]) }}", "1, ".repeat(1_000))).stderr("alan main.ln", 1);
    assert_eq!(error, "main.ln:2:3019: error[E020]: there is no variable or function named `x` here\n");
}

#[test]
fn an_imported_file_may_be_saved_in_any_way() {
    let module = format!("\u{feff}#!/usr/bin/env alan\n{}", HELLO.trim_end())
        .replace('\n', "\r\n")
        .replace("  ", "\t");
    let project = Project::with("main.ln", "import ./grüße as greeting");
    project.write("grüße.ln", module.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(project.stdout("alan main.ln"), "Hello, wörld\n");
}

#[test]
fn a_module_is_loaded_once_by_its_real_path() {
    let project = Project::with("main.ln", "import ./hello\nimport ./link\nimport ./sub/../hello as again");
    project.write("hello.ln", HELLO);
    assert_eq!(project.stdout("mkdir sub && ln -s hello.ln link.ln && alan main.ln"), "Hello, wörld\n");
}

#[test]
fn doc_shows_each_kind_of_name() {
    let project = Project::with(
        "lib/shapes.ln",
        "//! Flat things.\n\n// Not about it.\n\n/**\n * The space inside.\n */\nexport fn area(side: int64): int64 = side *. side\n\n\
         fn hidden() = 1 // Nor this.\n// A side.\nexport type Side = int64\n",
    );
    let names = [
        "pop",
        "'#'",
        "seq.next",
        "Maybe",
        "lenstr",
        "addf32",
        "e043",
        "area",
        "./lib/shapes",
        "hidden lib/shapes.ln",
    ];
    let shown: String = names
        .iter()
        .map(|name| format!("$ alan doc {name}\n{}\n", project.stdout(&format!("alan doc {name}"))))
        .collect();
    insta::assert_snapshot!(shown);
    assert!(project.stdout("alan doc @std/cmd").contains("fn execEager(command: string): ExecRes"));
    assert_eq!(project.stderr("alan doc lenght", 1), "Nothing is named `lenght`; did you mean `length`?\n");
}

#[test]
#[cfg(target_os = "linux")]
fn run_shows_warnings_only_on_a_terminal() {
    let project = Project::with("main.ln", "from @std/app import start, print\non start { print(- 2 + 5) }");
    assert_eq!(project.stdout("alan run main.ln"), "-7\n");
    let shown = project.stdout("ALAN=$0 script -qec '\"$ALAN\" run main.ln' /dev/null");
    assert!(shown.contains("W008") && shown.ends_with("-7\r\n"), "{shown}");
}

#[test]
fn a_programs_own_to_json_wins_whatever_the_imports() {
    let library = "from @std/json import toJSON, toString\n";
    let own = "from ./user import User, toJSON\n";
    for imports in [[library, own], [own, library], [library, "from ./user import User\n"]] {
        let project = program(format!(
            "{}on start {{
              const user = new User {{ name: 'ann', password: 'secret' }}
              print([user.toJSON(), [some(user)].toJSON(), 1.toJSON()])
            }}",
            imports.concat()
        ));
        project.write(
            "user.ln",
            "import @std/json\nexport type User { name: string, password: string }
            export fn toJSON(user: User) = json.toJSON(user.name)",
        );
        assert_eq!(project.stdout("alan main.ln"), "[\"ann\", [\"ann\"], 1]\n");
    }
}
