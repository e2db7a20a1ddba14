//! A script gives the VM's answers: on the programs of the other tests, and in the tests of the library's IO.

use std::path::Path;
use std::process::Command;

use crate::{ALAN, Done, Project};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Those that print why a date or a regular expression is invalid, which the manual says is worded otherwise.
const WORDED_OTHERWISE: [&str; 2] = ["date.ln", "regex-invalid.ln"];

/// A fault is shown with its file and line, but without their text.
fn without_excerpt(Done { status, stdout, stderr }: Done) -> Done {
    let Some((message, excerpt)) = stderr.split_once("┌─ ") else {
        return Done { status, stdout, stderr };
    };
    let line = excerpt.lines().next().unwrap();
    Done {
        status,
        stdout,
        stderr: format!("{}note: the program stopped at {line}\n", message.trim_end_matches(' ')),
    }
}

fn compare(program: &Path) {
    let (project, name) = (Project::new(), program.file_name().unwrap().to_str().unwrap());
    let input =
        Some(program.with_extension("stdin")).filter(|input| input.exists()).unwrap_or("/dev/null".into());
    let shell = |command: &str| {
        let (folder, input) = (program.parent().unwrap().display(), input.display());
        project.shell(&format!("script=$PWD/main.js; cd '{folder}'; exec < '{input}'; {command}"))
    };
    let compiled = shell(&format!("alan compile {name} \"$script\""));
    if compiled.stderr.contains("error[") {
        return;
    }
    let (mut got, mut expected) =
        (shell("node \"$script\""), without_excerpt(shell(&format!("alan run {name}"))));
    if WORDED_OTHERWISE.contains(&name) {
        for done in [&mut got, &mut expected] {
            let attempts = done.stdout.lines().map(|line| line.split(": ").next().unwrap().to_owned() + "\n");
            done.stdout = attempts.collect();
            done.stderr = done.stderr.lines().last().unwrap_or_default().into();
        }
    }
    assert_eq!(got, expected, "{}", program.display());
}

#[test]
#[ignore = "needs Node"]
fn the_test_programs_do_what_they_do_on_the_vm() {
    let files = walkdir::WalkDir::new(format!("{ROOT}/tests/programs")).into_iter().map(Result::unwrap);
    let is_program = |path: &Path| {
        path.extension().is_some_and(|extension| extension == "ln")
            && path.with_extension("snap").exists()
            && !path.iter().any(|folder| folder == "errors")
    };
    let programs = Vec::from_iter(files.map(|file| file.into_path()).filter(|path| is_program(path)));
    assert!(programs.len() > 100);
    std::thread::scope(|scope| {
        for half in programs.chunks(programs.len().div_ceil(2)) {
            scope.spawn(|| half.iter().for_each(|program| compare(program)));
        }
    });
}

#[test]
#[ignore = "needs Node"]
fn the_tests_of_input_and_output_pass_on_node() {
    const WANTED: &[&str] = &[
        "datastore::",
        "examples::",
        "exchanges::",
        "hardships::",
        "http::",
        "limits::",
        "stops::",
        "system::",
        "tcp::",
    ];
    const SKIPPED: &[&str] = &[
        // These are about the VM's threads, memory, options or executables.
        "a_busy_handler_holds_up_neither",
        "a_small_stack_is_enough",
        "a_stripped_executable",
        "an_executable_names",
        "a_value_past_the_greatest_length",
        "running_out_of_memory",
        "a_server_that_cannot_listen",
        "deny_refuses",
        "the_vm_implements_every_row",
        // This one wants the words of the system.
        "output_that_cannot_be_written",
        // Its limit on the size of files leaves no room for the script.
        "a_file_keeps_its_links",
    ];
    let scripts = Project::new();
    let output = Command::new(std::env::current_exe().unwrap())
        .args(WANTED)
        .args(SKIPPED.iter().flat_map(|name| ["--skip", name]))
        .env("ALAN_STAND_IN", format!("{ROOT}/tests/cli/javascript/stand-in.sh"))
        .env("ALAN", ALAN)
        .env("SCRIPTS", scripts.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    assert!(scripts.path("").read_dir().unwrap().count() > 50, "the tests did not go through the stand-in");
}
