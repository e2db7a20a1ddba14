//! AMM as text: what is printed parses back, and what is wrong is pointed at.

use amm::{Builder, Constant, Module, Type, ValueId, parse, verify};
use graphcode::{Builtin, Code, EventId, Opcode, Prim};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

fn constant() -> impl Strategy<Value = Constant> {
    prop_oneof![
        any::<i64>().prop_map(Constant::int64),
        any::<f64>().prop_map(Constant::float64),
        Just(Constant::float64(f64::NEG_INFINITY)),
        any::<bool>().prop_map(Constant::bool),
        any::<i8>().prop_map(|word| Constant::Scalar(Prim::I8, word.into())),
        vec(any::<char>(), 0..8).prop_map(|text| Constant::Text(text.into_iter().collect())),
    ]
}

/// Modules built by arbitrary steps, with name hints that clash, are keywords or are no names at all.
fn module() -> impl Strategy<Value = Module> {
    let hint = "x|x_2|_1|emit|on|true|_start|9é|";
    vec((0..7u8, hint, constant(), any::<Index>()), 0..40).prop_map(|steps| {
        let opcode = |name| Opcode::from_name(name).unwrap();
        let mut builder = Builder::default();
        let event = builder.event("x", Type::named("Array<Result<int64>>"));
        builder.begin_handler(EventId::Builtin(Builtin::Start));
        let mut values = vec![builder.variable("first", Type::named("any"), None)];
        let mut outer_counts = Vec::new();
        let close = |builder: &mut Builder, values: &[ValueId], result| {
            let closure = builder.end_closure(result);
            builder.call(opcode("syncop"), &[closure, values[0]], Type::Void)
        };
        for (step, hint, constant, index) in steps {
            let value = *index.get(&values);
            let ty = Type::Prim(constant.prim());
            let constant = builder.constant(constant);
            match step {
                0 => values.push(builder.variable(&hint, ty, Some(constant))),
                1 => values.push(builder.call(opcode("catstr"), &[value, constant], ty)),
                2 => _ = builder.call(opcode("pusharr"), &[value, constant], Type::Void),
                3 => builder.assign(values[0], constant),
                4 => {
                    outer_counts.push(values.len());
                    builder.begin_closure(&hint);
                    values.push(builder.param(&hint, ty));
                }
                5 if let Some(count) = outer_counts.pop() => {
                    values.truncate(count);
                    values.push(close(&mut builder, &values, Some(value)));
                }
                _ => builder.emit(event, Some(value)),
            }
        }
        outer_counts.iter().for_each(|_| _ = close(&mut builder, &values, None));
        builder.end_handler();
        builder.finish()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn printed_text_parses_and_prints_the_same(module in module()) {
        prop_assert_eq!(verify(&module), Ok(()));
        let text = module.to_string();
        prop_assert_eq!(parse(&text).unwrap().0.to_string(), text);
    }

    #[test]
    fn damaged_text_is_refused_or_verifies(module in module(), at: Index, length in 0..9usize, c in "[-:=,(){}\" \n0-9x_é]?") {
        let mut text = module.to_string();
        let at = text.floor_char_boundary(at.index(text.len()));
        text.replace_range(at..text.floor_char_boundary(at + length), &c);
        match parse(&text) {
            Ok((module, _)) => prop_assert_eq!(verify(&module), Ok(())),
            Err(problems) => prop_assert!(problems.into_iter().all(|problem| text.get(problem.span.unwrap()).is_some())),
        }
    }
}

#[test]
fn names_resolve_lexically_and_print_unique() {
    let text = "event go: int64\non go fn(n: int64): void {\nconst f: function = fn (n: int64,m: int64): int64 {\nreturn n\n}\nexitop(n)\n}";
    let printed = parse(text).unwrap().0.to_string();
    assert!(
        printed.contains("fn (n_2: int64, m: int64): int64 {\n    return n_2\n  }\n  exitop(n)"),
        "{printed}"
    );
}

#[test]
fn each_fault_of_a_statement_is_pointed_at_once() {
    for (lines, code, place) in [
        ("exitop(zeor)", Code::Undeclared, "zeor"),
        ("const a: int64 = nope(zero)\nexitop(a)", Code::UnknownOpcode, "nope"),
        ("exitop(0)", Code::Syntax, "0"),
        ("exitop(negi64(zero))", Code::Syntax, "negi64"),
        ("exitop(zero);", Code::Syntax, ";"),
        ("let a: int64 = zero", Code::Syntax, "zero"),
        ("let a: int8 = 300", Code::Literal, "300"),
        ("zero = 1", Code::ReadOnly, "zero"),
        ("catstr(zero)", Code::Operand, "catstr(zero)"),
        ("seti64(zero)", Code::Operand, "seti64(zero)"),
        ("condfn(zero, zero)", Code::Operand, "zero"),
        ("emit exit", Code::Payload, ""),
        ("emit quit", Code::Undeclared, "quit"),
        ("return zero", Code::Syntax, "return"),
        ("if zero {\nexitop(zero)\n}", Code::Syntax, "if"),
        ("const f: function = fn (): void {\ncondfn(zero, f)\n}", Code::Undeclared, "f"),
        ("const f: function = fn (n): void {\nexitop(n)\n}\ncondfn(zero, f)", Code::Syntax, ")"),
        ("on exit fn (): void {", Code::Syntax, "on _start fn (): void {"),
    ] {
        let text = format!("const zero: int64 = 0\nevent exit: int8\non _start fn (): void {{\n{lines}\n}}");
        let problems = parse(&text).map(drop).unwrap_err();
        let found: Vec<_> =
            problems.into_iter().map(|problem| (problem.code, &text[problem.span.unwrap()])).collect();
        assert_eq!(found, [(code, place)], "{lines}");
    }
}

#[test]
fn the_verifier_refuses_a_value_out_of_its_scope() {
    let mut builder = Builder::default();
    builder.begin_handler(EventId::Builtin(Builtin::Start));
    builder.begin_closure("inner");
    let local = builder.variable("local", Type::Void, None);
    builder.end_closure(None);
    builder.variable("copy", Type::Void, Some(local));
    assert_eq!(verify(&builder.finish()).unwrap_err().to_string(), "`local` is used out of its scope");
}
