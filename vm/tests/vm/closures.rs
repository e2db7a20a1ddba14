//! Closures that share a frame in ways that source code cannot express.

use ammtoaga_vm::Native;

use crate::{assemble, run, run_in};

const GLOBALS: [&str; 5] = ["0i64", "1i64", "5i64", "\" \"", "2000000i64"];
const PRINT: &str = "@20 = i64str(@0, @0); stdoutp(@20, @0); stdoutp(%3, @0)";

#[test]
fn a_branch_may_name_itself() {
    let again = format!("@0 = addi64(@0, %1); @1 = lti64(@0, %2); condfn(@1, again); {PRINT}");
    assert_eq!(run(&GLOBALS, &[("_start", "condfn(%1, again)"), ("again", &again)]), "5 5 5 5 5 ");
}

#[test]
fn a_slot_outlives_the_closure_that_wrote_it() {
    // Large enough that it is called, not inlined.
    let count =
        format!("@0 = addi64(@0, %1); {} {PRINT}; $0 = refv($1, @0)", "@9 = addi64(@0, @0);".repeat(300));
    let start = "@1 = syncop(count, %0); @2 = newseq(%2, @0); seqeach(@2, step)";
    assert_eq!(
        run(&GLOBALS, &[("_start", start), ("step", "@1 = syncop(count, $1)"), ("count", &count)]),
        "1 2 3 4 5 6 "
    );
}

#[test]
fn recursion_restores_only_its_own_slots() {
    let start = format!(
        "@0 = seti64(0i64, @0); @1 = newseq(%2, @0); @2 = seqrec(@1, down); @3 = selfrec(@2, %0); {PRINT}"
    );
    let down = "@0 = addi64(@0, %1); @4 = addi64($2, %1); @5 = selfrec($1, @4); @6 = i64str(@4, @0); stdoutp(@6, @0); $0 = okR(@4, %2)";
    assert_eq!(run(&GLOBALS, &[("_start", &start), ("down", down)]), "543215 ");
}

#[test]
fn arguments_survive_a_recursive_call() {
    let start = "@1 = newseq(%2, @0); @2 = seqrec(@1, down); @3 = selfrec(@2, %0)";
    let down = "@4 = addi64($2, %1); @5 = selfrec($1, @4); @6 = i64str($2, @0); stdoutp(@6, @0)";
    assert_eq!(run(&GLOBALS, &[("_start", start), ("down", down)]), "43210");
}

#[test]
fn a_self_may_be_chosen_at_run_time() {
    let start = "@0 = newarr(@0, @0); @1 = newseq(%2, @0); @2 = seqrec(@1, first); pushv(@0, @2)
                 @2 = seqrec(@1, second); pushv(@0, @2); eachl(@0, call)";
    let blocks = [
        ("_start", start),
        ("call", "@3 = selfrec($1, %0)"),
        ("first", "stdoutp(%3, @0)"),
        ("second", "@4 = i64str(%2, @0); stdoutp(@4, @0)"),
    ];
    assert_eq!(run(&GLOBALS, &blocks), " 5");
}

#[test]
fn recursion_goes_deeper_than_the_native_stack() {
    let start = format!(
        "@1 = newseq(%4, @0); @2 = seqrec(@1, down); @3 = selfrec(@2, %0); @0 = getOrR(@3, %0); {PRINT}"
    );
    let down = "@4 = selfrec($1, %0); @5 = getOrR(@4, %0); @6 = addi64(@5, %1); $0 = okR(@6, %2)";
    let program = crate::assemble(&GLOBALS, &[("_start", &start), ("down", down)]);
    assert_eq!(crate::run_in(&program, ammtoaga_vm::Native::Always, 1), "2000000 ");
}

#[test]
fn thousands_of_nested_closures_with_results_of_their_own_are_refused() {
    const DEPTH: usize = 4000;
    let names: Vec<String> = (0..=DEPTH).map(|level| format!("level{level}")).collect();
    let reads: String = (0..DEPTH).map(|level| format!("stdoutp(${}, @0);", level + 5)).collect();
    let mut bodies = vec![format!("condfn(%1, level0); {reads}")];
    bodies.extend(
        (0..DEPTH).map(|level| format!("${} = refv(%3, @0); condfn(%1, level{})", level + 5, level + 1)),
    );
    bodies.push("stdoutp(%3, @0)".to_owned());
    let names = ["_start"].into_iter().chain(names.iter().map(String::as_str));
    let blocks: Vec<(&str, &str)> = names.zip(bodies.iter().map(String::as_str)).collect();
    let output = crate::run_in(&crate::assemble(&GLOBALS, &blocks), ammtoaga_vm::Native::Off, 1);
    assert!(output.starts_with("fault: the program is too tangled"), "{output}");
}

#[test]
fn a_closure_with_no_body_gives_no_result() {
    let start = "@0 = newarr(@0, @0); @1 = mapl(@0, $0); pushf(@0, %1); eachl(@0, $0); stdoutp(%3, @0); @1 = mapl(@0, $0)";
    assert_eq!(
        run(&GLOBALS, &[("_start", start)]),
        " fault: a result is needed, but the closure has no body"
    );
}

#[test]
fn a_constant_is_computed_once_for_its_name_and_cannot_change() {
    let globals = ["\"table\"", "\"made \"", "1i64"];
    let make = "stdoutp(%1, @0); @5 = newarr(@0, @0); pushf(@5, %2); $0 = refv(@5, @0)";
    let twice = "@1 = constant(%0, make); @2 = constant(%0, make); @3 = lenarr(@2, @0); @4 = i64str(@3, @0)
        stdoutp(@4, @0)";
    // Only on one thread is it certain which line is first.
    let program = assemble(&globals, &[("_start", twice), ("make", make)]);
    assert_eq!(run_in(&program, Native::Off, 1), "made 1");
    assert_eq!(
        run(&globals, &[("_start", "@1 = constant(%0, make); pushf(@1, %2)"), ("make", make)]),
        "made fault: a value that `constant` keeps cannot change"
    );
}
