//! Native code against the interpreter, for every opcode on words at the edges of its type.

use ammtoaga_vm::Native;
use graphcode::opcode::ROWS;
use graphcode::{Opcode, Prim};

use crate::{assemble, run_in};

fn edges(prim: Prim) -> Vec<i64> {
    let floats =
        [0.0, -0.0, 1.0, -2.5, 2.0, 300.7, 1e-30, 3e38, -3e38, 1e19, f64::MAX, f64::INFINITY, f64::NAN];
    let integers =
        [0, 1, -1, 2, -7, 63, 127, -128, 256, 32767, -32768, 1 << 31, (1 << 31) - 1, i64::MAX, i64::MIN];
    match prim {
        Prim::F64 => floats.map(|float| float.to_bits() as i64).into(),
        Prim::F32 => floats.map(|float| i64::from((float as f32).to_bits())).into(),
        Prim::Bool => vec![0, 1],
        _ => integers.into(),
    }
}

/// Statements that print the opcode's result for `$5` and `second`, in each form that it has.
fn printing(opcode: Opcode, second: &str) -> String {
    let (member, returned) = (opcode.member().unwrap_or(Prim::I64), opcode.result().unwrap());
    let shown = opcode.target().unwrap_or(if returned == "bool" { Prim::Bool } else { member });
    // NaNs may differ in their bits, so floats are compared as text.
    let format = if shown.is_float() { format!("{}str", shown.suffix()) } else { "i64str".to_owned() };
    let print = format!("@3 = {format}(@2, @0); stdoutp(@3, @0); stdoutp(%0, @0)");
    let checked = format!(
        "@4 = okR($5, %1); @5 = {opcode}(@4, {second}); @3 = getErr(@5, %0); stdoutp(@3, @0)
         @5 = {opcode}(@4, {second}); @2 = getOrR(@5, %1); {print}"
    );
    let divides = opcode.name().starts_with("divi") || opcode.name().starts_with("mod");
    // Dividing by zero would end the run, so the divisor is made odd.
    let divisor =
        if divides { format!("@6 = ori64({second}, %1)") } else { format!("@6 = refv({second}, @0)") };
    format!(
        "{divisor}; @2 = {opcode}($5, @6); {print}; {}",
        if returned.starts_with("Result") { &checked } else { "" }
    )
}

fn check(opcodes: &[Opcode], prim: Prim) {
    let edges = edges(prim);
    let globals: Vec<String> = ["\" \"".to_owned()]
        .into_iter()
        .chain([1].iter().chain(&edges).map(|word| format!("{word}i64")))
        .collect();
    let pushes: String = (0..edges.len()).map(|index| format!("pushf(@0, %{});", index + 2)).collect();
    for &opcode in opcodes {
        // A constant second operand takes paths of its own.
        let constants = if opcode.name().contains("div")
            || opcode.name().contains("mod")
            || opcode.name().contains("pow")
        {
            0..5
        } else {
            0..0
        };
        let with_constants: Vec<String> =
            constants.map(|index| printing(opcode, &format!("%{}", index + 2))).collect();
        let blocks = [
            ("_start", format!("@0 = newarr(@0, @0); {pushes} eachl(@0, outer)")),
            ("outer", format!("$5 = refv($1, @0); eachl(@0, inner); {}", with_constants.join(";"))),
            ("inner", printing(opcode, "$1")),
        ];
        let globals: Vec<&str> = globals.iter().map(String::as_str).collect();
        let program = assemble(&globals, &blocks.each_ref().map(|(name, body)| (*name, body.as_str())));
        let interpreted = run_in(&program, Native::Off, 1);
        assert!(
            !interpreted.contains("fault") && interpreted.len() >= 2 * edges.len().pow(2),
            "{opcode}: {interpreted}"
        );
        assert_eq!(run_in(&program, Native::Always, 1), interpreted, "{opcode}");
    }
}

#[test]
fn native_code_agrees_with_the_interpreter() {
    let on_words = ROWS
        .iter()
        .filter(|row| row.params.first().is_some_and(|param| param.name == "a" && param.ty.contains('N')));
    let opcodes: Vec<Opcode> =
        on_words.flat_map(|row| row.opcodes()).filter(|opcode| opcode.target() != Some(Prim::Str)).collect();
    assert!(opcodes.len() > 200);
    for prim in [Prim::I8, Prim::I16, Prim::I32, Prim::I64, Prim::F32, Prim::F64, Prim::Bool] {
        check(
            &opcodes.iter().copied().filter(|opcode| opcode.member() == Some(prim)).collect::<Vec<_>>(),
            prim,
        );
    }
    check(&[Opcode::from_name("hashf").unwrap()], Prim::I64);
}
