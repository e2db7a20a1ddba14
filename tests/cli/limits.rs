//! Programs that run into a limit, with little memory to spare. Each must end with a clear error.
#![cfg(target_os = "linux")]

use crate::Project;

const IMPORTS: &str = "from @std/app import start, print\nfrom @std/seq import seq, each, recurse, Self\n";

fn starting(body: &str) -> Project {
    Project::with("a.ln", format!("{IMPORTS}on start {{\n{body}\n}}\n"))
}

/// The first line of the error that both tiers give, with `megabytes` of address space.
fn refusal(project: &Project, megabytes: usize) -> String {
    let [interpreted, native] = ["--no-jit", "--force-jit"].map(|tier| {
        let stderr =
            project.stderr(&format!("ulimit -v {megabytes}000; alan run --threads 2 {tier} a.ln"), 1);

        stderr.lines().next().unwrap().to_owned()
    });
    assert_eq!(interpreted, native);
    native
}

#[test]
fn a_value_past_the_greatest_length_is_refused() {
    for (value, kind) in [("'ab'", "string"), ("[1, 2]", "array")] {
        assert_eq!(
            refusal(&starting(&format!("print(#({value} * 9223372036854775807))")), 400),
            format!("error: this {kind} is too large to allocate: the limit is a length of 4294967295")
        );
    }
}

#[test]
fn running_out_of_memory_is_a_fault() {
    for body in [
        "print(#('ab' * 1000000000))",
        "print(#([1] * 1000000000))",
        "let s = 'abcdefgh'; seq(40).each(fn { s = s + s }); print(#s)",
        "const xs = ['']; seq(1000000000).each(fn (i: int64) { xs.push('ab' * (i % 2 +. 2000)) }); print(#xs)",
        "print([1, 2, 3, 4].map(fn (n: int64) = ([[n] * 100000] * 100000).map(length)))",
    ] {
        assert_eq!(refusal(&starting(body), 400), "error: out of memory", "{body}");
    }
}

#[test]
fn endless_recursion_is_refused() {
    let project =
        starting("print(seq(9000000000).recurse(fn (self: Self, n: int64) = self.recurse(n) + 1, 0))");
    assert_eq!(refusal(&project, 4000), "error: recursion is too deep: the limit is 4000000 calls at once");
}

#[test]
fn a_runaway_event_queue_is_refused() {
    let text =
        "event tick: int64\non tick { seq(100000).each(fn { emit tick 1 }) }\non start { emit tick 1 }\n";
    assert_eq!(
        refusal(&Project::with("a.ln", format!("{IMPORTS}{text}")), 4000),
        "error: events are emitted faster than they are handled: 16777216 are waiting"
    );
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let project = starting("seq(9223372036854775807).each(fn (i: int64) = print(i))");
    assert_eq!(project.stdout("alan a.ln | head -n 2"), "0\n1\n");
}

#[test]
fn output_that_cannot_be_written_is_a_fault() {
    assert_eq!(
        starting("print(1)").stderr("alan a.ln > /dev/full", 1).lines().next().unwrap(),
        "error: cannot write the program's output: No space left on device (os error 28)"
    );
}
