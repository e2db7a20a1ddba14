//! The text form. The snapshots of the passes also read back every plan that they show.

use plan::ir::parse;

use crate::{program, text};

/// The lines of the IR module's documentation that are fenced with this label.
fn documented(label: &str) -> String {
    let lines = include_str!("../../src/ir/mod.rs").lines().filter_map(|line| line.strip_prefix("//! "));
    let fenced = lines.skip_while(|line| line.strip_prefix("```") != Some(label)).skip(1);
    fenced.take_while(|&line| line != "```").flat_map(|line| [line, "\n"]).collect()
}

#[test]
fn the_example_atop_the_ir_is_true() {
    let (plan, _) = plan::plan(&program(&documented("aga")), plan::Target::THREADS).unwrap();
    assert_eq!(text(&plan), documented("plan"));
}

#[test]
fn each_kind_of_constant_and_header_reads_back() {
    let written = r#"slots x1, x4
fork0 overlap range f3 collect
fork1 threads range f3 greatest min 40
fork2 threads segments f3, f3

fn f0(v0) on event2 {
  v1 = record -7, "", "a \"long\" text, // too\n", own("mine"), dual("either"), ok(1), err(own("mine")), none, never
  v2 = scalar Mul.f64 -0.5f64, 1e300f64
  v3 = checked Add.f32 v2, 0.1f32
  v4 = apply Convert.i8.str v3, 0, 0
  v5 = io begin_update v4, 0, 0
  v6 = is err ok("x")
  eprint v5
}

fn f2() restores x4 {
  set x4 0
}

task f3() {
  abandon 0
}
"#;
    assert_eq!(text(&parse(written).unwrap()), written);
}

#[test]
fn every_opcode_has_a_plan_that_reads_back() {
    use graphcode::{Address, Block, Builtin, EventId, Line, Operand, Program, Role};
    let start = EventId::Builtin(Builtin::Start);
    for opcode in graphcode::opcode::ROWS.iter().flat_map(|row| row.opcodes()) {
        let operands = [0, 1, 2].map(|index| match opcode.params().get(index).map(|param| param.role) {
            Some(Role::Immediate) => Operand::Immediate(1),
            Some(Role::Closure) => Operand::NoClosure,
            Some(Role::Event) => Operand::Event(start),
            _ => Operand::Address(Address::Slot(0)),
        });
        let lines = vec![Line { id: 0, opcode, operands, after: Vec::new(), origin: None }];
        let blocks = vec![Block { event: start, is_closure: false, size: 1, lines }];
        let built = plan::build(&Program { blocks, ..Program::default() });
        let ops = |plan: &plan::ir::Plan| {
            let mut ops = Vec::new();
            plan.functions.iter().for_each(|function| function.body.walk(&mut |inst| ops.push(inst.op)));
            ops
        };
        assert_eq!(ops(&parse(&built.to_string()).unwrap()), ops(&built), "{opcode}");
    }
}

#[test]
fn bad_text_is_refused_with_its_line() {
    let deep = format!("fn f0() {{ {}", "loop { ".repeat(300));
    for (input, error) in [
        ("fn f0() {\n  v0 = frobnicate 1\n}", "line 2: expected an operation, but found `frobnicate`"),
        ("fn f0() {\n  print \"open\n}", "line 2: a string is not closed"),
        ("fn f0() {\n  print \"\\q\"\n}", "line 2: a bad escape in \"\\q\""),
        ("fn f0() {\n  print ok(ok(1))\n}", "line 2: expected a value, but found `ok`"),
        ("fn f0() {\n  exit 0", "line 2: expected an operation, but the text ends"),
        ("fn f1() {}\nfn f0() {}", "line 2: f0 is out of order"),
        ("fn f4000000000() {}", "line 1: expected a function, but found `f4000000000`"),
        (&deep, "line 1: regions nest more than 256 deep"),
    ] {
        assert_eq!(parse(input).err().as_deref(), Some(error));
    }
}
