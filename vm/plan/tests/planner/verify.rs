//! The verifier refuses each kind of bad plan, and says where it is bad.

use plan::ir::{FunctionId, Stage, parse, verify};

fn flaw(stage: Stage, text: &str) -> String {
    verify(&parse(text).unwrap(), stage).unwrap_err()
}

/// Checks the flaw of each body of a handler, whose parameter is `v0`.
fn check(stage: Stage, cases: &[(&str, &str)]) {
    for (body, expected) in cases {
        let text = format!(
            "fork0 threads range f2 nothing
             fork1 threads segments f2, f2
             fork2 threads range f1 nothing
             fork3 threads range f2 collect
             fn f0(v0) on _start {{\n{body}\n}}
             fn f1(a) {{ yield a }}
             task f2(start, limit) {{}}"
        );
        assert_eq!(flaw(stage, &text), format!("f0, at {expected}"));
    }
}

#[test]
fn a_value_is_defined_once_and_used_where_it_is_visible() {
    check(
        Stage::Values,
        &[
            ("v0 = length 0", "`v0 = length 0`: v0 is defined twice"),
            ("if v0 { a = record } else { a = record }", "`v1 = record`: v1 is defined twice"),
            ("5 = record", "`5 = record`: 5 is no value that can be defined"),
            ("a = length a", "`v1 = length v1`: uses v1 before it is defined"),
            ("if v0 { a = record } else {}\nexit a", "`exit v1`: uses v1 outside the region that defines it"),
            ("loop 0 as i { yield i }\nexit i", "`exit v1`: uses v1 outside the region that defines it"),
            ("a = if v0 { yield a } else { yield 0 }", "`v1 = if v0`: yields v1 before it is defined"),
        ],
    );
    let mut plan = parse("fn f0(a) {}\nfn f1() { exit 0 }").unwrap();
    plan.functions[1].body.insts[0].args[0] = plan.functions[0].body.params[0];
    let expected = "f1, at `exit v0`: uses v0 outside the region that defines it";
    assert_eq!(verify(&plan, Stage::Values).unwrap_err(), expected);
}

#[test]
fn counts_fit_the_operation() {
    check(
        Stage::Values,
        &[
            ("a = load v0", "`v1 = load v0`: operands: expected 2, found 1"),
            ("a = exit 0", "`v1 = exit 0`: results: expected 0, found 1"),
            ("record 1", "`record 1`: results: expected 1, found 0"),
            ("if v0 {}", "`if v0`: regions: expected 2, found 1"),
            ("a = if v0 { yield 1 } else {}", "`v1 = if v0`: yields of a region: expected 1, found 0"),
            ("loop 0 { yield 0 }", "`loop 0`: parameters of a region: expected 1, found 0"),
            ("a = loop { leave if v0 {} }", "`leave if v0`: yields of a region: expected 1, found 0"),
        ],
    );
}

#[test]
fn an_instruction_stands_only_where_it_may() {
    let in_try = "`v1 = attempt number v0`: it must stand directly in the first region of a `try`";
    check(
        Stage::Values,
        &[
            ("leave if v0 {}", "`leave if v0`: it must stand directly in a loop"),
            ("loop { if v0 { leave if 1 {} } else {} }", "`leave if 1`: it must stand directly in a loop"),
            ("try {} else { a = attempt number v0 }", in_try),
            ("try { if v0 { a = attempt number v0 } else {} } else {}", in_try),
            ("abandon 0", "`abandon 0`: only a task can be abandoned"),
            ("set x0 1", "`set x0 1`: variables have been promoted"),
            ("a = fork fork0 0, 9, 0", "`v1 = fork fork0 0, 9, 0`: only the last pass makes forks"),
        ],
    );
}

#[test]
fn calls_and_forks_match_their_functions() {
    check(
        Stage::Forked,
        &[
            ("a = call f1", "`v1 = call f1`: operands: expected 1, found 0"),
            ("call f1 0", "`call f1 0`: results: expected 1, found 0"),
            ("call f9", "`call f9`: f9 does not exist"),
            ("call f0 0", "`call f0 0`: f0 is a handler"),
            ("call f2 0, 0", "`call f2 0, 0`: f2 is a task"),
            ("fork fork9", "`fork fork9`: fork9 does not exist"),
            ("fork fork1", "`fork fork1`: fork1 is not over a range"),
            ("fork fork2", "`fork fork2`: f1 is no task"),
            ("fork fork3", "`fork fork3`: yields of the task: expected 1, found 0"),
            ("fork fork0 0, 9, 0", "`fork fork0 0, 9, 0`: operands: expected 4, found 3"),
            ("fork fork0 0, 9, 0, 0", "`fork fork0 0, 9, 0, 0`: results: expected 1, found 0"),
            (
                "fork fork0 0, 9, 0, 0, 1",
                "`fork fork0 0, 9, 0, 0, 1`: parameters of the task: expected 3, found 2",
            ),
            ("spread fork0", "`spread fork0`: fork0 is not over segments"),
            ("spread fork1 0 {} and {}", "`spread fork1 0`: parameters of a task: expected 1, found 2"),
            ("spread fork1 0, 0 {}", "`spread fork1 0, 0`: regions: expected 2, found 1"),
        ],
    );
}

#[test]
fn handlers_match_their_events() {
    let expected = "f0: a handler takes one parameter, yields nothing, and is no task";
    assert_eq!(flaw(Stage::Values, "fn f0() on _start {}"), expected);
    let mut plan = parse("fn f0(a) on _start {}").unwrap();
    plan.handlers.swap(0, 1);
    let expected = "f0: its event is not the one that lists it as a handler";
    assert_eq!(verify(&plan, Stage::Values).unwrap_err(), expected);
    plan.handlers[0].push(FunctionId(3));
    assert_eq!(verify(&plan, Stage::Values).unwrap_err(), "the handler f3 does not exist");
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "after the pass Sink: f0, at `exit`: operands: expected 1, found 0")]
fn the_pipeline_names_the_pass_after_which_a_plan_is_bad() {
    let mut pipeline =
        plan::passes::Pipeline::new(parse("fn f0() { exit 0 }").unwrap(), plan::Target::THREADS);
    pipeline.plan.functions[0].body.insts[0].args.clear();
    pipeline.apply(plan::passes::Pass::Sink).unwrap();
}
