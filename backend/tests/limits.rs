//! Contrived programs, on which a plain analysis would take quadratic time and memory.

use backend::{Finish, generate};
use graphcode::{Code, Problem, Program};

fn compile(body: &str) -> Result<Program, Problem> {
    let text = format!("const yes: bool = true\non _start fn (): void {{\n{body}}}");
    generate(&amm::parse(&text).unwrap().0, Finish::Faithful)
}

fn repeat(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(line).collect()
}

#[test]
fn a_deep_read_sees_a_change_at_any_depth() {
    let nest =
        repeat(5000, |n| format!("const a{n}: any = newarr()\npushv(a{n}, a{})\nhashv(a{n})\n", n - 1));
    let mut program = compile(&format!("const a0: any = newarr()\n{nest}poparr(a0)\n")).unwrap();
    let pop = program.blocks[0].lines.pop().unwrap();
    assert_eq!(pop.after.last(), Some(&(pop.id - 1)));
}

#[test]
fn many_calls_that_each_reach_many_variables_are_refused() {
    let variables = repeat(3000, |n| format!("let v{n}: int64 = 0\n"));
    let assignments = repeat(3000, |n| format!("v{n} = 1\n"));
    let calls = "condfn(yes, f)\n".repeat(3000);
    let refusal =
        compile(&format!("{variables}const f: function = fn (): void {{\n{assignments}}}\n{calls}"));
    assert_eq!(refusal.unwrap_err().code, Code::Limit);
}

#[test]
fn parameters_beyond_the_last_closure_slot_go_into_the_frame() {
    let link =
        |n| format!("const f{n}: function = fn (a: any, b: any): void {{\nsyncop(f{}, a)\n}}\n", n - 1);
    let chain = format!("const f0: function = fn (): void {{}}\n{}syncop(f4500, yes)\n", repeat(4500, link));
    // Each call has a slot for its result; `$5` to `$9001` hold all but three of the 9000 parameters.
    assert_eq!(compile(&chain).unwrap().blocks[0].size, 4501 + 3);
}
