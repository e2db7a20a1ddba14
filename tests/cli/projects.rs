//! `alan new`, `test`, `build`, `completions` and `--help`.

use crate::{HELLO, Project};

#[test]
fn a_new_project_runs_and_passes_its_test() {
    let project = Project::new();
    project.stdout("alan new app");
    assert_eq!(project.stdout("cd app && alan check main.ln && alan main.ln"), "Hello, world!\n");
    assert_eq!(project.stdout("alan test app"), "ok      app/test/greeting.ln\n\n1 passed, 0 failed\n");
    assert_eq!(project.stderr("alan new app", 2), "Cannot start a project: app/main.ln exists\n");
}

#[test]
fn a_test_fails_with_a_diff_until_it_is_accepted() {
    let project = Project::with("test/a.ln", HELLO);
    let mut transcript = String::new();
    let mut step = |command: &str, status| {
        let done = project.shell(command);
        assert_eq!(done.status, status, "{done:?}");
        transcript += &format!("$ {command}\n{}", done.stdout);
    };
    step("alan test", 1);
    step("alan test --update", 0);
    project.write("test/a.ln", HELLO.replace("Hello", "Goodbye"));
    step("alan test", 1);
    step("alan test --update --aga > /dev/null; ls test", 0);
    step("cd test && alan test --aga a.ln", 0);
    insta::assert_snapshot!(transcript);
}

#[test]
fn a_mock_stands_in_for_a_module_and_is_no_test_itself() {
    let project = Project::with(
        "test/a.ln",
        "from @std/app import start, print\nfrom @std/cmd import exec\non start { print(exec('date')) }",
    );
    project.write("test/modules/std/cmd.ln", "export fn exec(command: string): string = 'mock ' + command");
    project.write("test/a.snap", "status: 0\r\n--- stdout\r\nmock date\r\n");
    assert!(project.stdout("alan test").ends_with("1 passed, 0 failed\n"));
}

#[test]
fn a_test_that_never_ends_is_stopped() {
    let project = Project::with("test/a.ln", "from @std/app import start\non start { wait(600000) }");
    let done = project.shell("alan test --timeout 1");
    assert!(done.status == 1 && done.stdout.contains("stopped after 1 s"), "{done:?}");
}

#[test]
fn a_failed_assertion_shows_its_place_and_both_values() {
    let program = |assertions: &str| {
        format!(
            "from @std/app import start\nfrom @std/test import assert, assertEq, assertNe\ntype Point {{ x: int64 }}\non start {{\n  {assertions}\n}}"
        )
    };
    let holding = "assert(true); assertEq(1 + 2, 3); assertEq([[1]], [[1]]); assertNe('a', 'b'); assertNe(1 / 0, 0)\n\
                   assertEq(new Point { x: 1 }, new Point { x: 1 })\n\
                   const map = newHashMap(1, 'a').set(2, 'b'); map.remove(1); assertEq(map, newHashMap(2, 'b'))\n\
                   assertNe(newHashMap(1, 'a'), newHashMap(1, 'a').set(2, 'b'))";
    Project::with("a.ln", program(holding)).stdout("alan a.ln");
    let failing = [
        "assertEq([1, 2], [1, 3])",
        "assertEq('a ', 'a')",
        "assertEq(1 / 0, 1)",
        "assertNe(2, 2)",
        "assert(1 > 2, 'order')",
        "assertEq([some(new Point { x: 1 })], [none()])",
        "assertEq(newHashMap('a', new Point { x: 1 }), newHashMap('a', new Point { x: 2 }))",
    ];
    insta::assert_snapshot!(
        failing.map(|line| Project::with("a.ln", program(line)).stderr("alan a.ln", 1)).concat()
    );
}

#[test]
fn a_built_program_names_the_variable_that_it_cannot_use() {
    let project = Project::with("a.ln", "import @std/app\non app.start { app.print(1) }");
    let error = project.stderr("alan build a.ln -o app && ALAN_THREADS=x ./app", 2);
    assert!(error.contains("'x' for 'ALAN_THREADS'") && !error.contains("--"), "{error}");
}

#[test]
fn a_program_gets_all_its_arguments_when_run_and_when_built() {
    for command in
        ["alan a.ln", "alan run --threads 1 a.ln", "alan build a.ln -o app && rm a.ln && env -i ./app"]
    {
        for (arguments, printed) in
            [("-- --help run 'a b' --threads", "[--, --help, run, a b, --threads]\n"), ("", "[]\n")]
        {
            let project = Project::with("a.ln", "import @std/app\non app.start { app.print(app.args()) }");
            assert_eq!(project.stdout(&format!("{command} {arguments}")), printed);
        }
    }
}

#[test]
fn every_command_has_an_example_and_is_completed() {
    let project = Project::new();
    let (help, completions) = (project.stdout("alan --help"), project.stdout("alan completions fish"));
    let commands = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = commands.filter(|&command| command != "help").collect();
    assert!(commands.contains(&"compile"));
    for command in commands {
        let help = project.stdout(&format!("alan {command} --help"));
        assert!(
            help.split_once("\nExample")
                .is_some_and(|(_, examples)| examples.contains(&format!("alan {command}"))),
            "{help}"
        );
        assert!(completions.contains(&format!("-a \"{command}\"")), "{command}");
    }
}
