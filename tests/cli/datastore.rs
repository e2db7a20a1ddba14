//! Entries that cannot be read at the type that a program asks for.

use crate::Project;

const TYPES: &str = "type Todo { id: int64, title: string }\ntype Brief { id: int64 }
    type Key { x: int64 }\nfn eq(a: Key, b: Key) = a.x == b.x\nfn toHash(key: Key) = key.x
    type Real { x: float64 }\nfn eq(a: Real, b: Real) = a.x == b.x";

pub fn program(body: &str) -> String {
    format!(
        "from @std/app import start, print\nfrom @std/datastore import set, getOr, has, del, mut, ref, with, run, closure, mutOnly, keysIn, expire
        import @std/fs\non start {{\n{body}\n}}"
    )
}

/// Tries each kind of mismatch, with these options of `alan run`.
pub fn check_mismatches(options: &str) {
    let mut cases = [
        "getOr('n', 'k', 0)",
        "ref('n', 'k').run(fn (n: int64) = n)",
        "ref('n', 'k').with(1).run(fn (n: int64, m: int64) = n)",
        "ref('n', 'k').closure(fn (n: int64) = n)",
        "mut('n', 'k').run(fn (n: int64) = n)",
        "mut('n', 'k').with(1).run(fn (n: int64, m: int64) = n)",
        "mut('n', 'k').closure(fn (n: int64) = n)",
        "mut('n', 'k').mutOnly(fn (n: int64) { n = 1 })",
        "mut('n', 'k').with(1).mutOnly(fn (n: int64, m: int64) { n = m })",
    ]
    .map(|read| ("1.5", read, "`float64`, and cannot be read as `int64`"))
    .to_vec();
    cases.extend([
        (
            "new Brief { id: 1 }",
            "ref('n', 'k').run(fn (todo: Todo) = 1)",
            "`Brief { id: int64 }`, and cannot be read as `Todo { id: int64, title: string }`",
        ),
        (
            "1 / 0",
            "getOr('n', 'k', 0)",
            "`Result<int64>`, and cannot be read as `int64`: it holds the failure `divide-by-zero`",
        ),
        (
            "newHashMap(44, 1).set(300, 2)",
            "getOr('n', 'k', newHashMap(0.toInt8(), 0))",
            "`HashMap<int64, int64>`, and cannot be read as `HashMap<int8, int64>`: two keys of a map would become one",
        ),
        (
            "newHashMap(new Key { x: 1 }, 1)",
            "ref('n', 'k').run(fn (map: HashMap<Real, int64>) = 1)",
            "`HashMap<Key { x: int64 }, int64>`, and cannot be read as `HashMap<Real { x: float64 }, int64>`: \
             the keys of a map have their own `toHash`, and would change",
        ),
        (
            "[new Todo { id: 1, title: 'a' }]",
            "mut('n', 'k').mutOnly(fn (all: Array<Brief>) { all.push(new Brief { id: 2 }) })",
            "`Array<Brief { id: int64, title: string }>`, and cannot be updated as `Array<Brief { id: int64 }>`: \
             a new `Brief` lacks the field `title`",
        ),
    ]);
    for (value, read, complaint) in cases {
        let project = Project::with("main.ln", program(&format!("set('n', 'k', {value})\n{read}")) + TYPES);
        let fault = project.stderr(&format!("alan run {options} main.ln"), 1);
        let expected = format!("error: the datastore's entry 'k' in 'n' holds {complaint}\n");
        assert!(fault.starts_with(&expected) && fault.contains("main.ln:6:"), "{fault}");
    }
}

#[test]
fn a_mismatch_names_the_key_and_both_types() {
    check_mismatches("");
}

#[test]
fn released_graphcode_runs_without_types() {
    let project = Project::with("old.agz", include_bytes!("fixtures/untyped-store.agz"));
    assert_eq!(project.stdout("alan old.agz"), "300\nmilk\n300\n");
}

#[test]
fn a_shape_that_is_no_type_is_a_fault() {
    let project = Project::with("main.ln", program("set('n', 'k', [1])"));
    let fault = project.stderr(
        "alan compile main.ln --emit aga 2> warnings | sed 's/Array<int64>/Array</' > a.aga; alan a.aga",
        1,
    );
    assert!(fault.contains("`Array<` is not the shape of a type"), "{fault}");
}

#[test]
fn a_type_too_deep_to_store_is_refused() {
    let types: String =
        (0..300).map(|level| format!("\ntype T{level} {{ next: Maybe<T{}> }}", level + 1)).collect();
    let source = program("set('n', 'k', new T0 { next: none() })") + &types + "\ntype T300 { end: bool }";
    let error = Project::with("main.ln", source).stderr("alan main.ln", 1);
    assert!(
        error.contains("[E050]: `T0` is too large a type to store") && error.contains("main.ln:5:"),
        "{error}"
    );
}
