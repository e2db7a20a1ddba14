//! Every opcode of the table compiles, or is refused in words that the manual has too.

use graphcode::opcode::ROWS;
use graphcode::{Opcode, Role, aga};

/// Its operands come from the datastore and its result goes there, so the planner can neither fold nor drop it.
fn program_with(opcode: Opcode) -> String {
    let operand = |role| match role {
        Role::Immediate => "0i64",
        Role::Closure | Role::Event => "other",
        _ => "@0",
    };
    let operands = Vec::from_iter(opcode.params().iter().map(|param| operand(param.role))).join(", ");
    let result = opcode.result().map_or("", |_| "@1 = ");
    format!(
        "Alan Graphcode Assembler v0.0.1\n\ncustomEvents\n  other: 0\n\nhandler for _start with size 3\n  \
         @0 = dsgetv(@2, @2) #0\n  @0 = getR(@0) #1\n  {result}{opcode}({operands}) #2\n  dssetv(@2, @2, @1) #3\n\n\
         closure for other with size 3\n  $0 = refv(@0) #0\n"
    )
}

#[test]
fn every_opcode_has_an_implementation_or_a_stated_refusal() {
    let manual =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/javascript.md")).unwrap();
    let mut refused = Vec::new();
    for opcode in ROWS.iter().flat_map(|row| row.opcodes()) {
        let (program, _) =
            aga::parse(&program_with(opcode)).unwrap_or_else(|problem| panic!("{opcode}: {problem:?}"));
        match javascript::compile(&program, &[], &|_| None) {
            Ok(script) => {
                // These are refused in a browser, when they are reached.
                for (_, rest) in script.text.lines().filter_map(|line| line.split_once("needNode('")) {
                    let module = rest.split('\'').next().unwrap().rsplit(' ').next().unwrap();
                    assert!(manual.contains(&format!("`{module}`")), "the manual does not list {module}");
                }
            }
            Err(refusal) => {
                assert!(refusal.message.contains("cannot be compiled"), "{opcode}: {}", refusal.message);
                refused.push(opcode.to_string());
            }
        }
    }
    assert_eq!(refused, ["depsinit", "depsinst"]);
}
