//! `alan graph --explain` says of parallel work what the VM does, and `--emit plan` and `--emit code` show it.

use crate::{HELLO, Project};

/// The verdicts on a handler with this body, and whether the VM's code for it has a fork.
fn explain(body: &str) -> (String, bool) {
    let source = format!(
        "from @std/app import start, print, args, exit
         from @std/cmd import exec, execEager
         from @std/seq import seq, each, recurse, Self
         type Box {{ n: int64 }}
         fn count(n: int64): int64 {{ let sum = 0; seq(n).each(fn (i: int64) {{ sum = sum +. i }}); return sum }}
         on start {{
           const n = #args()
           const xs = range(n).reverse()
           {body}
         }}"
    );
    let project = Project::with("a.ln", source);
    let explanation = project.stdout("alan graph a.ln --explain");
    let is_verdict = |line: &&str| line.starts_with("      ") && !line.starts_with("      after #");
    let verdicts: Vec<_> = explanation.lines().filter(is_verdict).map(str::trim).collect();
    (verdicts.join("\n"), project.stdout("alan compile a.ln --emit code 2> warnings").contains(" Fork "))
}

/// Each case is a body, whether it forks, and the parts of one of its verdicts.
fn check(cases: &[(&str, bool, &[&str])]) {
    for &(body, forks, parts) in cases {
        let (verdicts, has_fork) = explain(body);
        let is_said = verdicts.lines().any(|verdict| parts.iter().all(|part| verdict.contains(part)));
        assert!(is_said && has_fork == forks, "{body}\nforks: {has_fork}\n{verdicts}");
    }
}

#[test]
fn the_verdict_on_a_loop_for_threads_is_what_the_vm_does() {
    check(&[
        ("xs.each(fn (x: int64) = print(x))", true, &["can run in parallel: the elements are independent"]),
        ("xs.eachLin(fn (x: int64) = print(x))", false, &["cannot", "sequential by definition"]),
        (
            "let best = 0; xs.each(fn (x: int64) { best = max(best, x) }); print(best)",
            true,
            &["can run", "total"],
        ),
        ("print(xs.reducePar(fn (a: int64, b: int64) = a ^ b))", true, &["can run in parallel", "total"]),
        (
            "print(xs.reducePar(fn (a: int64, b: int64) = a *. b))",
            false,
            &["cannot", "step is not an integer"],
        ),
        ("print(xs.sum())", true, &["can run in parallel", "total"]),
        (
            "print(xs.reducePar(fn (a: int64, x: int64) = a +. count(x), sadd, 0))",
            true,
            &["can run in parallel", "total"],
        ),
        (
            "let ys = [0] * n; xs.each(fn (x: int64, i: int64) { ys.set(i, x) }); print(ys)",
            true,
            &["can run", "its own"],
        ),
        (
            "let ys = [0] * n; xs.each(fn (x: int64) {\nys.set(x, 1)\n}); print(ys)",
            false,
            &["cannot", "`ys.set(x, 1)`"],
        ),
        (
            "const boxes = xs.mapLin(fn (x: int64) = new Box { n: x })
boxes.each(fn (box: Box) { box.n = count(box.n) }); print(toHash(boxes))",
            true,
            &["can run", "its own"],
        ),
        (
            "print(seq(99).recurse(fn (self: Self, d: int64): Result<int64> = xs.map(fn = self.recurse(d) || 1).reduce(sadd).ok(), n))",
            true,
            &["can run", "budget"],
        ),
        (
            "print(xs.map(fn (x: int64) = x ^ 1).reduce(sadd, 0))",
            false,
            &["makes no pass of its own", "fused with"],
        ),
        (
            "let last = 0; xs.each(fn (x: int64) {\nlast = x\n}); print(last)",
            false,
            &["cannot", "assigns a variable or field", "`last = x`"],
        ),
        (
            "let box = new Box { n: 0 }; xs.each(fn (x: int64) {\nbox.n = x\n}); print(box.n)",
            false,
            &["cannot", "assigns a variable or field", "`box.n = x`"],
        ),
        (
            "let box = new Box { n: 0 }; xs.each(fn (x: int64) { box.n = x })",
            false,
            &["does not run: nothing needs it"],
        ),
        (
            "const off = false; if off { xs.each(fn (x: int64) = print(x)) }",
            false,
            &["does not run: nothing needs it"],
        ),
        (
            "xs.each(fn (x: int64) {\nxs.push(x)\n})",
            false,
            &["cannot", "may change an array", "`xs.push(x)`"],
        ),
        (
            "xs.each(fn (x: int64) { let ys = [x]; if x > 1 { ys = xs }\nys.push(x)\n})",
            true,
            &["can run in parallel, but goes on in order if", "`ys.push(x)`"],
        ),
    ]);
}

#[test]
fn the_verdict_on_a_loop_with_io_is_what_the_vm_does() {
    check(&[
        ("xs.each(fn (x: int64) {\nwait(x)\n})", true, &["overlaps its elements", "waits: `wait(x)`"]),
        ("xs.eachLin(fn (x: int64) { execEager('true') })", true, &["overlaps its elements"]),
        ("xs.eachLin(fn (x: int64) { execEager('true'); wait(x) })", false, &["cannot", "is sequential and"]),
        ("xs.each(fn (x: int64) {\nexec('true')\n})", false, &["cannot", "keeps its order: `exec('true')`"]),
        (
            "xs.each(fn (x: int64) { wait(x)\nif x > 1 { emit exit 1.toInt8() }\n})",
            false,
            &["cannot", "may exit: `if x > 1"],
        ),
        (
            "print(xs.some(fn (x: int64): bool { wait(x); return x > 1 }))",
            false,
            &["cannot", "may end early"],
        ),
    ]);
}

#[test]
fn the_verdict_on_statements_is_what_the_vm_does() {
    check(&[
        ("print(count(n)); print(count(n))", true, &["can run beside", "they are independent"]),
        ("print(count(count(n)))", false, &["does not run beside", "needs a result of"]),
        ("print(count(n))\nwait(1)\nprint(count(n))", false, &["does not run beside", "them: `wait(1)`"]),
        (
            "wait(1); print(count(n)); seq(n).each(fn (i: int64) {\nxs.push(i)\n})",
            false,
            &["does not run beside", "may change an array", "`xs.push(i)`"],
        ),
        ("execEager('a'); execEager('b')", true, &["overlaps its IO with"]),
        ("execEager(execEager('a').stdout)", false, &["does not run beside", "needs a result of"]),
    ]);
}

#[test]
fn every_format_has_the_same_plan_and_code() {
    let project = Project::with("a.ln", HELLO);
    let [plan, code] =
        ["plan", "code"].map(|text| project.stdout(&format!("alan compile a.ln --emit {text}")));
    assert!(plan.starts_with("fn f0(v0) on _start {\n") && plan.contains("  print "), "{plan}");
    assert!(code.starts_with("function 0:") && code.contains("Print"), "{code}");
    for name in ["a.amm", "a.aga", "a.agc", "a.agz"] {
        project.stdout(&format!("alan compile a.ln {name}"));
        assert_eq!(project.stdout(&format!("alan compile {name} --emit plan")), plan, "{name}");
        assert_eq!(project.stdout(&format!("alan compile {name} --emit code")), code, "{name}");
    }
    assert!(project.stderr("alan compile a.ln --emit plan --readable", 2).contains("a way of writing AGA"));
}
