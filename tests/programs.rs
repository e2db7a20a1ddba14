//! End-to-end snapshot tests: each program under `tests/programs` is one test.
//!
//! A program is `NAME.ln`, or `NAME/main.ln` with its modules beside it; `NAME.stdin` or `NAME/main.stdin` is
//! its input. `NAME.snap` holds its diagnostics, output and status, and `NAME.aga.snap` its AGA. To add a test
//! or accept a change, run `INSTA_UPDATE=always cargo test --test programs` and read the diff. Only
//! programs under `errors` and `newcomers` may fail to compile. Those under `parallel` are also run in
//! each mode of the VM.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Output, Stdio};

use libtest_mimic::{Arguments, Trial};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs")
}

fn main() -> ExitCode {
    let root = root();
    let mut programs = Vec::new();
    find_programs(&root, &mut programs);
    let trial = |program: PathBuf| {
        let name = program.strip_prefix(&root).unwrap().with_extension("").display().to_string();
        Trial::test(name.trim_end_matches("/main"), move || {
            test(&program);
            Ok(())
        })
    };
    let mut trials: Vec<Trial> = programs.iter().cloned().map(trial).collect();
    trials.push(Trial::test("every_diagnostic_code_has_a_snapshot", move || {
        let snapshots =
            programs.iter().filter_map(|program| fs::read_to_string(program.with_extension("snap")).ok());
        let snapshots: String = snapshots.collect();
        let codes = compiler::Code::ALL.iter().map(|code| code.id());
        let missing: Vec<&str> = codes.filter(|id| !snapshots.contains(&format!("[{id}]"))).collect();
        if missing.is_empty() { Ok(()) } else { Err(format!("no program shows {missing:?}").into()) }
    }));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn find_programs(directory: &Path, programs: &mut Vec<PathBuf>) {
    let main = directory.join("main.ln");
    if main.is_file() {
        return programs.push(main);
    }
    for entry in fs::read_dir(directory).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            find_programs(&path, programs);
        } else if path.extension().is_some_and(|extension| extension == "ln") {
            programs.push(path);
        }
    }
}

fn test(program: &Path) {
    let (directory, file) = (program.parent().unwrap(), program.file_name().unwrap().to_str().unwrap());
    let name = file.trim_end_matches(".ln");
    let alan = |arguments: &[&str]| -> Output {
        let input = File::open(program.with_extension("stdin")).map_or(Stdio::null(), Stdio::from);
        let mut command = Command::new(env!("CARGO_BIN_EXE_alan"));
        command.args(arguments).current_dir(directory).stdin(input).output().unwrap()
    };
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(directory);
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _guard = settings.bind_to_scope();

    let compiled = alan(&["compile", file, "--emit", "aga"]);
    let mut report = section("diagnostics", &compiled.stderr);
    if !compiled.status.success() {
        // So that accepting snapshots in bulk cannot hide a program that has stopped compiling.
        let may_fail = ["errors", "newcomers"].iter().any(|folder| program.starts_with(root().join(folder)));
        assert!(may_fail, "{report}");
        return insta::assert_snapshot!(name, format!("{report}[compile {}]", compiled.status));
    }
    let ran = alan(&["run", file]);
    report += &(section("stdout", &ran.stdout) + &section("stderr", &ran.stderr));
    insta::assert_snapshot!(name, format!("{report}[{}]", ran.status));
    insta::assert_snapshot!(format!("{name}.aga"), String::from_utf8_lossy(&compiled.stdout));

    let scratch = tempfile::tempdir().unwrap();
    let optimised = scratch.path().join("optimised.agc").display().to_string();
    assert!(alan(&["compile", "-O", file, &optimised]).status.success());
    let again = alan(&["run", &optimised]);
    let outcome = |run: &Output| (section("stdout", &run.stdout), run.status);
    assert_eq!(outcome(&again), outcome(&ran), "`-O` changes what the program does");
    if program.starts_with(root().join("parallel")) {
        for (threads, tier) in
            [("1", "--no-jit"), ("1", "--force-jit"), ("4", "--no-jit"), ("4", "--force-jit")]
        {
            assert_eq!(alan(&["run", "--threads", threads, tier, file]), ran, "{tier} on {threads} threads");
        }
    }
}

fn section(title: &str, bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    let lines: String = text.trim_end().lines().map(|line| format!("{}\n", line.trim_end())).collect();
    if bytes.is_empty() { lines } else { format!("[{title}]\n{lines}") }
}
