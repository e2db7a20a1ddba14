//! AGA as people write it. The rendered diagnostics are snapshotted with the command line's tests.

use graphcode::{Code, Global, Operand, aga, agc};

use crate::{file, parse};

/// Each problem's code, and the text that it points at.
fn problems(body: &str) -> Vec<(Code, String)> {
    let text = file(body);
    let problems = aga::parse(&text).unwrap_err();
    problems.into_iter().map(|problem| (problem.code, text[problem.span.unwrap()].into())).collect()
}

#[test]
fn the_readable_forms_assemble_to_the_same_bytes() {
    let packed = "globalMem\n@-1: \"nine byte\"\n@-25: 2i64\nhandler for _start with size 1\n\
                  @0 = newarr(@-25, @0) #0\n@-9223372036854775808 = repstr(@-1, @-25) #1 <- [#0]";
    let readable = "globalMem\r\n\t@-1: \"nine byte\" // text\r\n\t@-2: 2i64\r\ncustomEvents\r\n\
                    handler for _start with size 1\r\n// why\r\n\tnewarr(@-2) #0 <- []\r\n\trepstr(@-1,@-2,$0) #1<-[#0]";
    assert_eq!(agc::write(&parse(readable)), agc::write(&parse(packed)));
}

#[test]
fn the_first_ready_line_runs_first() {
    let program =
        parse("handler for _start with size 1\nzeroed() #5 <- [#9]\nzeroed() #7\nzeroed() #9\nzeroed() #1");
    assert_eq!(program.blocks[0].lines.iter().map(|line| line.id).collect::<Vec<_>>(), [7, 9, 5, 1]);
}

#[test]
fn escapes_are_read() {
    let program =
        parse("globalMem\n@-1: \"\\ud83d\\ude00\\u00e9\\x41\\0\\'\\/\\\\\"\nhandler for _start with size 0");
    assert_eq!(program.globals, [Global::Text("😀éA\0'/\\".into())]);
    assert!(aga::print(&program).contains(r#""😀éA\u0000'/\u005c""#));
}

#[test]
fn float_immediates_are_stored_as_f64() {
    let program = parse("handler for _start with size 1\nsetf32(0.5f32) #0\nsetf64(3f64) #1\nsetf64(2i8) #2");
    let immediates: Vec<_> = program.blocks[0].lines.iter().map(|line| line.operands[0]).collect();
    assert_eq!(immediates, [0.5f64, 3.0, 2.0].map(|float| Operand::Immediate(float.to_bits() as i64)));
}

#[test]
fn each_fault_of_a_line_is_pointed_at() {
    for (line, code, place) in [
        ("@0 = twiddle(@0, @0) #0", Code::UnknownOpcode, "twiddle"),
        ("@1 = zeroed() #0", Code::Slot, "@1"),
        ("@0 = refv($9002) #0", Code::Slot, "$9002"),
        ("@-1 = zeroed() #0", Code::ReadOnly, "@-1"),
        ("@0 = refv(@-2) #0", Code::Global, "@-2"),
        ("@0 = catstr(@0) #0", Code::Operand, "catstr(@0)"),
        ("@0 = catstr(@0, @0, @0) #0", Code::Operand, "catstr(@0, @0, @0)"),
        ("@0 = seti64(@0) #0", Code::Operand, "@0"),
        ("@0 = seti64(1.5f64) #0", Code::Operand, "1.5f64"),
        ("@0 = addi64(@0, 1i64) #0", Code::Operand, "1i64"),
        ("condfn(@0, @0) #0", Code::Operand, "@0"),
        ("@0 = seti8(300i8) #0", Code::Literal, "300i8"),
        ("@0 = seti8(3) #0", Code::Literal, "3"),
        ("emit(quit, @0) #0", Code::Undeclared, "quit"),
        ("zeroed()\u{a0}#0", Code::Syntax, "\u{a0}"),
        ("zeroed() #0 <- [#3]", Code::MissingLine, "#0 <- [#3]"),
        ("zeroed() #0 <- [#0]", Code::Cycle, "#0 <- [#0]"),
        ("zeroed() #0\nzeroed() #0", Code::Duplicate, "#0"),
    ] {
        let body = format!("globalMem\n@-1: 1i64\nhandler for _start with size 1\n{line}");
        assert_eq!(problems(&body), [(code, place.into())], "{line}");
    }
}

#[test]
fn independent_faults_are_all_reported_and_none_twice() {
    let body = "globalMem\n@-1: \"\\q\"\ncustomEvents\ntick: 4\nhandler for tick with size 99999999999\n\
                @7 = nope(@0) #0\nemit(tick, @-1) #1 <- [#0]\n@0 = refv(@-1) #2";
    let codes: Vec<_> = problems(body).into_iter().map(|(code, _)| code).collect();
    assert_eq!(codes, [Code::Literal, Code::Payload, Code::Limit, Code::UnknownOpcode]);
}
