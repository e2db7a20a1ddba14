//! What `getOrExit` and its kin say when there is no value, and what they end.

use crate::Project;
use crate::served::Served;

fn project(statement: &str) -> Project {
    let head = "from @std/app import start, print\nfrom @std/datastore import set, getOr";
    let own = "fn own(message: string): Result<int64> = err(message)";
    Project::with("main.ln", format!("{head}\non start {{\n  {statement}\n}}\n{own}"))
}

#[test]
fn a_failure_of_the_library_names_its_line() {
    for (statement, message) in [
        ("(1 / 0).getOrExit()", "divide-by-zero"),
        ("'x'.parseInt().toFixed(1).getOrExit()", "'x' is not an integer"),
        ("own('key not found'); newHashMap(1, 2).get(3).getOrExit()", "key not found"),
        ("none().getOrExit()", "this Maybe is none"),
        ("alt(1).getMainOrExit()", "holds its alternative"),
        ("main(1).getAltOrExit()", "holds its main one"),
        ("range(0).reduce(max)", "cannot reduce empty array"),
        ("print(false ? [1])", "out-of-bounds access"),
    ] {
        let error = project(statement).stderr("alan main.ln", 1);
        assert!(error.contains(message) && error.contains("main.ln:4:") && error.ends_with('\n'), "{error}");
    }
}

#[test]
fn a_spent_sequence_is_labelled_an_error_once() {
    let source =
        "from @std/app import start\nfrom @std/seq import seq, next\non start { seq(0).next().getOrExit() }";
    let error = Project::with("main.ln", source).stderr("alan main.ln", 1);
    assert!(error.starts_with("error: sequence out-of-bounds\n"), "{error}");
}

#[test]
fn a_message_of_the_programs_own_stays_plain_wherever_it_goes() {
    for (failure, message) in [
        ("own('no')", "no\n"),
        ("own('usage\\n')", "usage\n"),
        ("own('overflow') * 2 + 1", "overflow\n"),
        ("[1][own('bad ' + range(3).toString())]", "bad [0, 1, 2]\n"),
        ("[1].delete(own('passed on')).toFixed(2)", "passed on\n"),
        ("own((1 / 0).toString())", "divide-by-zero\n"),
        ("getOr('n', 'k', ok(1))", "kept\n"),
    ] {
        let project = project(&format!("set('n', 'k', own(' kept'.trim())); print(({failure}).getOrExit())"));
        for command in [
            "alan main.ln",
            "alan run --force-jit main.ln",
            "alan compile -O main.ln a.agc 2> warnings && alan a.agc",
        ] {
            assert_eq!(project.stderr(command, 1), message, "{failure}");
        }
    }
}

#[test]
fn what_was_emitted_before_a_stop_still_runs() {
    let source = "from @std/app import start, print\nevent note: int64\non note fn (n: int64) { print(n) }
        on start { emit note 1\n [1][3].getOrExit()\n emit note 2 }";
    let done = Project::with("main.ln", source).shell("alan main.ln");
    assert_eq!((done.status, &*done.stdout), (1, "1\n"));
}

#[test]
fn a_stop_in_a_request_ends_only_its_run() {
    let server = Served::new(
        "from @std/httpserver import connection, Connection, body, send
        on connection fn (conn: Connection) {
          if conn.req.url == '/own' { err('not for you').getOrExit() }
          conn.res.body(conn.req.url.slice(1).parseInt().getOrExit().toString()).send()
        }",
    );
    assert!(["/own", "/x"].iter().all(|url| server.get(url).starts_with("500")));
    assert_eq!(server.get("/7"), "200 7");
    let log = server.stderr();
    assert!(
        log.starts_with("not for you\nerror: 'x' is not an integer\n") && log.contains(".ln:4:"),
        "{log}"
    );
}

#[test]
fn an_executable_names_the_file_and_line() {
    let source = "from @std/app import start, print, args\nimport ./part
        on start {\n print(part.rest(#args()))\n print([1][#args()].getOrExit())\n}";
    let project = Project::with("main.ln", source);
    project.write("part.ln", "\nexport fn rest(n: int64) = 7 % n");
    project.stdout("alan build main.ln -o app && rm *.ln");
    for (command, message, place) in
        [("./app", "divide-by-zero", "part.ln:2\n"), ("./app 1", "out-of-bounds", "main.ln:5\n")]
    {
        let error = project.stderr(command, 1);
        assert!(error.contains(message) && error.contains(place), "{error}");
    }
}

#[test]
fn a_library_function_that_is_emitted_once_still_names_each_call() {
    // With many calls the VM keeps the closure as a function, and with few it inlines it. The `wait` spares the
    // test compiling all of them natively.
    for calls in [2, 60] {
        let fine = "  if #boxes > 1 { wait(#boxes.sort()) }\n".repeat(calls);
        let last = "  print([boxes, boxes + [err('no box')]].map(fn (xs: Array<Result<Box>>) = #xs.sort()))";
        let head =
            "from @std/app import start, print\non start {\n  const boxes = [ok(new Box { n: 1 })] * 1\n";
        let tail = "type Box { n: int64 }\nfn lt(a: Box, b: Box): bool = a.n < b.n";
        let project = Project::with("main.ln", format!("{head}{fine}{last}\n}}\n{tail}"));
        assert_eq!(project.stdout("alan compile main.ln --emit aga | grep -c 'seqwhile('"), "1\n");
        for command in ["alan run --no-jit main.ln", "alan run --force-jit main.ln"] {
            let error = project.stderr(&format!("{command} > output"), 1);
            let place = format!("main.ln:{}:", calls + 4);
            assert!(error.contains("no box") && error.contains(&place), "{error}");
        }
    }
}
