//! `alan fmt`.

use super::{HELLO, Project};

const UNTIDY: &str = "from @std/app import start,print;on start{print( \"Hello, \"+'wörld' );}";

#[test]
fn a_directory_has_its_own_sources_formatted() {
    let project = Project::new();
    let (own, others) =
        (["a.ln", "sub/b.ln", ".dependencies.ln"], ["dependencies/c.ln", ".git/d.ln", "notes.txt"]);
    own.iter().chain(&others).for_each(|name| project.write(name, UNTIDY));
    assert_eq!(project.stdout("alan fmt"), "");
    own.iter().for_each(|name| assert_eq!(project.read(name), HELLO.as_bytes()));
    others.iter().for_each(|name| assert_eq!(project.read(name), UNTIDY.as_bytes()));
    project.stdout("alan fmt dependencies notes.txt");
    assert_eq!([project.read("dependencies/c.ln"), project.read("notes.txt")], [HELLO.as_bytes(); 2]);
}

#[test]
fn a_check_shows_a_diff_and_changes_nothing() {
    let project = Project::with("a.ln", "const a=1\n");
    project.write("tidy.ln", HELLO);
    let done = project.shell("alan fmt --check");
    assert_eq!(
        (done.status, &*done.stdout),
        (1, "--- a.ln\n+++ a.ln\n@@ -1 +1 @@\n-const a=1\n+const a = 1\n")
    );
    assert_eq!(project.read("a.ln"), b"const a=1\n");
    assert_eq!(project.stdout("alan fmt --check tidy.ln && alan fmt --check - < tidy.ln"), "");
    assert_eq!(project.shell("alan fmt --check - < a.ln").status, 1);
}

#[test]
fn standard_input_goes_to_standard_output() {
    let project = Project::with("a.ln", UNTIDY);
    assert_eq!(project.stdout("alan fmt - < a.ln"), HELLO);
    let done = project.shell("echo 'fn (' | alan fmt -");
    assert!(done.status == 1 && done.stdout.is_empty() && done.stderr.contains("<stdin>:1:"), "{done:?}");
}

#[test]
fn a_file_with_a_syntax_error_is_left_alone_and_the_rest_go_on() {
    let broken = "const a=1\non start { let = }";
    let project = Project::with("a.ln", broken);
    project.write("b.ln", UNTIDY);
    assert!(project.stderr("alan fmt a.ln b.ln", 1).contains("a.ln:2:16"));
    assert_eq!([project.read("a.ln"), project.read("b.ln")], [broken.as_bytes(), HELLO.as_bytes()]);
}

#[test]
fn what_is_not_source_is_refused() {
    let project = Project::with("a.ln", HELLO);
    project.write("latin.ln", b"const a='caf\xe9'");
    assert!(project.stderr("alan fmt missing.ln", 2).contains("File not found: missing.ln"));
    assert!(project.stderr("alan compile a.ln a.aga && alan fmt a.aga", 2).contains("not Alan source"));
    assert!(project.stderr("alan fmt latin.ln", 2).contains("Cannot read latin.ln"));
    assert!(project.stderr("alan fmt - < /dev/zero", 2).contains("limit of 8 MiB"));
    project.write("large.ln", " ".repeat(9 << 20));
    assert!(project.stderr("alan fmt large.ln", 1).contains("too large to format"));
    assert_eq!(project.read("latin.ln"), b"const a='caf\xe9'");
}

#[test]
fn a_script_stays_a_script_and_a_tidy_file_is_not_written() {
    let project = Project::with("tool", format!("#!/usr/bin/env alan\n{UNTIDY}"));
    project.write("tidy.ln", HELLO);
    let script = "chmod +x tool; ln -s tool link; touch -d 2001-01-01 tidy.ln; alan fmt link tidy.ln";
    assert_eq!(
        project.stdout(&format!("{script}; test -x tool -a -L link && date -r tidy.ln +%Y")),
        "2001\n"
    );
    assert_eq!(project.read("tool"), format!("#!/usr/bin/env alan\n{HELLO}").as_bytes());
}

#[test]
fn a_new_project_is_formatted_already() {
    assert_eq!(Project::new().stdout("alan new app > /dev/null 2>&1 && alan fmt --check app"), "");
}

#[test]
fn a_broken_signature_is_documented_on_one_line() {
    let project = Project::with("a.ln", "fn wide(\n  a: int64,\n  b: bool,\n): int64 = a\n");
    assert!(project.stdout("alan doc wide a.ln").contains("fn wide(a: int64, b: bool): int64\n"));
}
