//! Runs hand-written graphcode, of kinds that no compiler makes, in every mode of the VM.

mod closures;
mod loose;
mod scalars;

use ammtoaga_vm::Native;
use generator::modes::{self, MODES};
use graphcode::Program;

/// Assembles a program from its globals and its blocks, each a name and its statements. `_start` is a
/// handler and the rest are closures; `%n` is the nth global, from 0.
fn assemble(globals: &[&str], blocks: &[(&str, &str)]) -> Program {
    let mut text = String::from("Alan Graphcode Assembler v0.0.1\n\nglobalMem\n");
    for (index, global) in globals.iter().enumerate() {
        text += &format!("  @-{}: {global}\n", index + 1);
    }
    text += "\ncustomEvents\n";
    for (name, _) in blocks.iter().filter(|(name, _)| *name != "_start") {
        text += &format!("  {name}: 0\n");
    }
    for (name, body) in blocks {
        text +=
            &format!("\n{} for {name} with size 32\n", if *name == "_start" { "handler" } else { "closure" });
        for (id, statement) in
            body.split([';', '\n']).map(str::trim).filter(|line| !line.is_empty()).enumerate()
        {
            let numbered = |statement: String, index| {
                statement.replace(&format!("%{index}"), &format!("@-{}", index + 1))
            };
            text += &format!("  {} #{id}\n", (0..globals.len()).rev().fold(statement.to_owned(), numbered));
        }
    }
    graphcode::aga::parse(&text).unwrap_or_else(|problems| panic!("{problems:?}\n{text}")).0
}

/// The program's output, then its fault if it has one.
fn run_in(program: &Program, native: Native, threads: usize) -> String {
    let outcome = modes::run(program, modes::Mode { native, threads, is_plain: false }, None);
    outcome.stdout + &outcome.end.err().map_or(String::new(), |message| format!("fault: {message}"))
}

/// As `run_in`, once all modes have agreed.
fn run(globals: &[&str], blocks: &[(&str, &str)]) -> String {
    let program = assemble(globals, blocks);
    let interpreted = run_in(&program, Native::Off, 1);
    for &modes::Mode { native, threads, .. } in &MODES[1..] {
        assert_eq!(run_in(&program, native, threads), interpreted, "{native:?} on {threads} threads");
    }
    interpreted
}
