//! What the VM makes of ordinary source. Speed rests on these, and no output would show one missing.

use std::process::Command;

/// The register code for a `start` handler with this body.
fn listing(body: &str) -> String {
    let directory = tempfile::tempdir().unwrap();
    let source = format!(
        "from @std/app import start, print, args\nfrom @std/seq import seq, each, recurse, Self
         type Point {{ x: int64, y: int64, name: string }}
         event sent: Array<int64>
        on sent fn (xs: Array<int64>) {{ print(xs.pop()) }}
        on start {{ const n = #args(); {body} }}"
    );
    std::fs::write(directory.path().join("main.ln"), source).unwrap();
    let mut alan = Command::new(env!("CARGO_BIN_EXE_alan"));
    let compiled =
        alan.args(["compile", "main.ln", "--emit", "aga"]).current_dir(&directory).output().unwrap();
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    let (program, _) = graphcode::aga::parse(&String::from_utf8(compiled.stdout).unwrap()).unwrap();
    vm::listing(&program, true).unwrap().into_text()
}

fn count(listing: &str, op: &str) -> usize {
    listing
        .lines()
        .filter_map(|line| line.split_whitespace().nth(1))
        .filter(|word| word.split('(').next() == Some(op))
        .count()
}

const SUM: &str = "seq(n).each(fn (i: int64) { sum = (sum + i * 3) % 7 || 0 })";

#[test]
fn a_loop_of_checked_arithmetic_makes_no_seq_and_no_result() {
    let code = listing(&format!("let sum = 0; {SUM}; print(sum)"));
    assert_eq!(["Record", "Wrap", "Attempt", "Step"].map(|op| count(&code, op)), [0, 0, 0, 1], "{code}");
    let unbounded = listing("let sum = 1; seq(n).each(fn (i: int64) { sum = sum * 3 + i || 0 }); print(sum)");
    assert_eq!(["Wrap", "Attempt"].map(|op| count(&unbounded, op)), [0, 2], "{unbounded}");
}

#[test]
fn a_chain_over_a_range_makes_no_array() {
    let code =
        listing("print(range(n).map(fn (i: int64) = i *. 3).filter(fn (x: int64) = x > 9).reduce(sadd, 0))");
    assert!(!code.contains("Reserve") && !code.contains("Indices"), "{code}");
    assert_eq!(["Record", "Push", "Step"].map(|op| count(&code, op)), [0, 0, 1], "{code}");
}

#[test]
fn arrays_of_words_are_packed_unless_an_opcode_looks_inside() {
    let code = |last: &str| {
        let filled = "const flags = [true] * n; seq(n).each(fn (i: int64) { flags.set(i /. 2, false) })";
        listing(&format!("{filled}; print({last})"))
    };
    assert!(code("flags[1].getOr(false)").contains("array of i8"));
    assert!(!code("flags.toHash()").contains("array of"));
}

/// These routines do what has an op of its own wherever the types are known.
#[test]
fn no_benchmark_loses_a_type_in_its_hot_code() {
    const GENERIC: [&str; 6] =
        ["Is(", "AsWord", "Opcode(Load", "Opcode(ArrayLength", "Opcode(Add", "Opcode(Mul"];
    let benches = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("benches");
    let files =
        ["workloads", "suites", "applications"].map(|group| std::fs::read_dir(benches.join(group)).unwrap());
    for file in files.into_iter().flatten().map(|entry| entry.unwrap().path()) {
        if file.extension() == Some("ln".as_ref()) {
            let mut alan = Command::new(env!("CARGO_BIN_EXE_alan"));
            let code = String::from_utf8(
                alan.arg("compile").arg(&file).args(["--emit", "code"]).output().unwrap().stdout,
            )
            .unwrap();
            // `calc` returns a Result of a recursive record from a recursion, and such a one stays boxed.
            let generic = &GENERIC[usize::from(file.ends_with("calc.ln"))..];
            let is_generic =
                |line: &&str| generic.iter().any(|routine| line.contains(&format!("routine: {routine}")));
            assert!(code.contains("Enter"));
            assert_eq!(code.lines().find(is_generic), None, "{}", file.display());
        }
    }
}

#[test]
fn recursion_keeps_its_budget_and_its_record_argument_in_registers() {
    let code = listing(
        "print(seq(n).recurse(fn (self: Self, p: Point): Result<int64> {
           if p.x > n { return ok(p.y) }
           return self.recurse(new Point { x: p.x +. 1, y: p.y *. 2, name: p.name })
         }, new Point { x: 0, y: 1, name: '' }))",
    );
    assert_eq!(["Record", "Load", "Field"].map(|op| count(&code, op)), [0, 0, 0], "{code}");
}

#[test]
fn a_record_in_an_array_is_borrowed_and_its_fields_are_unchecked() {
    let code = listing(
        "const points = [new Point { x: 1, y: 2, name: '' }] * n
         points.eachLin(fn (p: Point) { p.x = p.y })",
    );
    assert_eq!(["Field", "SetField"].map(|op| count(&code, op)), [1, 1], "{code}");
    assert!(!code.contains("keep: true"), "{code}");
}

#[test]
fn a_string_in_a_variable_is_handed_to_its_append() {
    let code = listing("let text = ''; seq(n).each(fn (i: int64) { text = text + 'x' }); print(text)");
    assert!(code.contains("head: take") && !code.contains("head: retain"), "{code}");
}

#[test]
fn a_payload_is_handed_over_only_at_its_last_use() {
    let code = listing("const xs = [n]; emit sent xs; emit sent xs");
    assert_eq!(
        [", retain r", ", take r"]
            .map(|mode| code.lines().filter(|line| line.contains("Emit") && line.contains(mode)).count()),
        [1, 1],
        "{code}"
    );
}

#[test]
fn a_default_is_made_only_when_it_is_needed() {
    let code = listing("const rows = [[1]] * n; seq(n).each(fn (i: int64) = print(#(rows[i *. i] || [0])))");
    let in_loop = &code[code.find("Enter { span: 1 }").unwrap()..code.find("Step").unwrap()];
    assert_eq!(["Element", "Record"].map(|op| count(in_loop, op)), [1, 0], "{code}");
}

#[test]
fn only_independent_statements_fork() {
    let forks = |between: &str| {
        count(&listing(&format!("let sum = 1; {SUM}; print(sum); {between}; {SUM}; print(sum)")), "Fork")
    };
    assert_eq!([forks("sum = 2"), forks(""), forks("sum = 2; wait(1)")], [1, 0, 0]);
}

#[test]
fn a_loop_does_not_run_beside_the_map_whose_array_it_reads() {
    let plan = |read: &str| {
        let reader = format!("let sum = 0; seq(n).each(fn (i: int64) {{ sum = (sum *. 3 +. {read}) % 7 }})");
        count(
            &listing(&format!(
                "const xs = range(n).mapLin(fn (i: int64) = [i]); {reader}; print(sum); print(#xs)"
            )),
            "Fork",
        )
    };
    assert_eq!(plan("#(xs[sum] || [])"), 0);
}

#[test]
fn only_independent_elements_and_associative_totals_fork() {
    let forks = |call: &str| {
        count(
            &listing(&format!("let last = 0; const xs = range(n).reverse(); print(xs.{call}); print(last)")),
            "Fork",
        )
    };
    let baseline = forks("length()");
    for (call, added) in [
        ("some(fn (x: int64) = x > n)", 1),
        ("someLin(fn (x: int64) = x > n)", 0),
        ("some(fn (x: int64): bool { last = x; return x > n })", 0),
        ("some(fn (x: int64) = xs.pop().isOk())", 0),
        ("reducePar(fn (a: int64, b: int64) = max(a, b))", 1),
        ("reducePar(fn (a: int64, b: int64) = a ^ b)", 1),
        ("reducePar(fn (a: int64, b: int64) = a +. b)", 1),
        ("reducePar(fn (a: int64, b: int64) = a *. b)", 0),
    ] {
        assert_eq!(forks(call), baseline + added, "{call}");
    }
}

#[test]
fn among_many_recursive_closures_each_call_is_direct() {
    // The loop keeps the closure from being unrolled, and the wait keeps the statements from forking.
    let statement = "print(seq(n).recurse(fn (self: Self, k: int64): Result<int64> {
                       seq(k).each(fn = wait(k))
                       return self.recurse(k)
                     }, 1));";
    assert_eq!(count(&listing(&statement.repeat(50)), "Call"), 100);
}
