//! Programs that use a value as what it is not. Type inference must stay sound on them.

use crate::run;

const GLOBALS: [&str; 4] = ["0i64", "1i64", "\"a string on the heap\"", "3i64"];

fn start(body: &str) -> String {
    run(&GLOBALS, &[("_start", body)])
}

#[test]
fn a_wrapper_reads_as_an_array() {
    let body = "@0 = catstr(%2, %2); @1 = someM(@0, %0); @2 = okR(@1, %0); @3 = register(@2, %1)
                @4 = register(@3, %1); stdoutp(@4, @0); @5 = lenarr(@3, @0); @6 = i64str(@5, @0); stdoutp(@6, @0)";
    assert_eq!(start(body), "a string on the heapa string on the heap2");
}

#[test]
fn an_array_reads_as_a_wrapper() {
    let body = "@0 = newarr(@0, @0); pushf(@0, %3); @1 = newarr(@0, @0); pushf(@1, %1); pushv(@1, @0)
                @2 = getR(@1, @0); pushv(@2, %2); @3 = register(@0, %1); stdoutp(@3, @0)";
    assert_eq!(start(body), "a string on the heap");
}

#[test]
fn an_element_may_change_its_kind() {
    let blocks = [
        (
            "_start",
            "@0 = newarr(@0, @0); pushf(@0, %3); @1 = newseq(%3, @0); seqeach(@1, swap); @5 = hashv(@0, @0); @2 = register(@0, %0); stdoutp(@2, @0)",
        ),
        (
            "swap",
            "copytof(@0, %0, $1); @2 = i64str($1, @0); @3 = catstr(%2, @2); copytov(@0, %0, @3); pushv(@0, @3)",
        ),
    ];
    assert_eq!(run(&GLOBALS, &blocks), "a string on the heap2");
}

#[test]
fn operands_of_the_wrong_kind_are_faults() {
    for (body, expected, found) in [
        ("@0 = lenarr(%3, @0); exitop(@0, @0)", "an array", "a number or bool"),
        ("@0 = ltei64(%2, %1); exitop(@0, @0)", "a number or bool", "a string"),
        ("@0 = newarr(@0, @0); stdoutp(@0, @0)", "a string", "an array"),
        ("@0 = isOk(%2, @0); exitop(@0, @0)", "a Result, Maybe or Either", "a string"),
        ("@0 = okR(%1, %3); pushf(@0, %1)", "an array", "a Result, Maybe or Either"),
    ] {
        assert_eq!(start(body), format!("fault: expected {expected}, but found {found}"));
    }
}

#[test]
fn an_unused_fault_is_kept() {
    let body = "@0 = newarr(@0, @0); stdoutp(%2, @0); @1 = register(@0, %3)";
    assert_eq!(start(body), "a string on the heapfault: index 3 is out of range for an array of length 0");
    assert_eq!(start("@0 = modi64(%3, %0)"), "fault: divide-by-zero");
}

#[test]
fn an_unwritten_slot_is_zero_and_the_empty_string() {
    assert_eq!(
        start("@0 = catstr(@9, %2); @1 = i64str(@9, @0); @2 = catstr(@0, @1); stdoutp(@2, @0)"),
        "a string on the heap0"
    );
}
