//! The diagnostics for AMM, AGA and AGC, and faults at run time.

use graphcode::Code;

use crate::{HELLO, Project};

/// The name and contents of a file whose first problem has this code.
fn example(code: Code) -> (&'static str, Vec<u8>) {
    let aga = |body: &str| ("a.aga", format!("Alan Graphcode Assembler v0.0.1\n\n{body}\n").into());
    let lines = |lines: &str| aga(&format!("handler for _start with size 2\n  {lines}"));
    let amm = |lines: &str| {
        ("a.amm", format!("const limit: int64 = 9\non _start fn (): void {{\n  {lines}\n}}\n").into())
    };
    match code {
        Code::Syntax => amm("const text: string = “hello”\n  exitop(0)"),
        Code::Header => ("a.aga", "handler for _start with size 1\n".into()),
        Code::Literal => lines("@0 = seti64(7, @0) #0"),
        Code::Undeclared => amm("exitop(limti)"),
        Code::UnknownOpcode => lines("@1 = stdout(@0, @0) #0"),
        Code::Operand => lines("@1 = addi64(@0, 1i64) #0\n  @1 = catstr(@0) #1"),
        Code::Slot => lines("@2 = zeroed() #0"),
        Code::Global => aga("globalMem\n  @-1: \"hello\"\n  @-9: 1i64\n\nhandler for _start with size 1"),
        Code::ReadOnly => amm("limit = 10"),
        Code::Payload => aga("customEvents\n  exit: 1\n\nhandler for _start with size 1"),
        Code::Duplicate => lines("@0 = zeroed() #0\n  @1 = zeroed() #0"),
        Code::MissingLine => lines("@0 = zeroed() #0 <- [#4]"),
        Code::Cycle => lines("@0 = zeroed() #0 <- [#1]\n  @1 = zeroed() #1 <- [#0]"),
        Code::NoHandler => aga("customEvents\n  tick: 0"),
        Code::Limit => aga("handler for _start with size 9999999999"),
        Code::Damaged => ("a.agc", "agc00001".into()),
        Code::Encoding => ("a.amm", b"const word: string = \"caf\xe9\"\n".into()),
        _ => panic!("{code:?} needs an example"),
    }
}

#[test]
fn each_code_has_a_message_that_helps() {
    for &code in Code::ALL {
        let (name, contents) = example(code);
        let stderr = Project::with(name, contents)
            .stderr(&format!("alan check {name}"), if name == "a.agc" { 2 } else { 1 });
        assert!(stderr.contains(code.id()), "{stderr}");
        insta::assert_snapshot!(code.id(), stderr, "");
    }
}

#[test]
fn json_has_the_place_and_the_help() {
    let (name, contents) = example(Code::Undeclared);
    let stderr = Project::with(name, contents).stderr("alan check --message-format json a.amm", 1);
    let json: serde_json::Value = serde_json::from_str(&stderr).unwrap();
    assert_eq!(json["code"], "G004");
    assert_eq!(json["labels"][0]["start"], serde_json::json!({ "line": 3, "column": 10 }));
    assert_eq!(json["notes"][0], "help: did you mean `limit`?");
}

#[test]
fn warnings_are_shown_by_compile_but_not_by_run_and_can_be_denied() {
    let project = Project::with("a.ln", HELLO.replace("start, print", "start, print, exit"));
    assert_eq!(project.stdout("alan a.ln"), "Hello, wörld\n");
    assert!(project.stderr("alan compile a.ln a.aga", 0).starts_with("warning"));
    project.stderr("alan compile --deny-warnings a.ln b.aga", 1);
    assert!(!project.path("b.aga").exists());
}

#[test]
fn a_fault_shows_the_source_line_or_else_the_line_of_graphcode() {
    let project = Project::with(
        "a.ln",
        "from @std/app import start, print\n\non start {\n  const zero = #''\n  print(7 % zero)\n}\n",
    );
    project.stdout("alan compile a.ln a.aga && alan compile a.ln a.agc");
    insta::assert_snapshot!(
        ["a.ln", "a.aga", "a.agc"].map(|name| project.stderr(&format!("alan {name}"), 1)).concat()
    );
}
