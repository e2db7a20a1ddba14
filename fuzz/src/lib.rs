//! What the fuzz targets ask of a stage's output. Each check hands on to that of the next stage.

use std::alloc::System;

use cap::Cap;
use driver::{Attempt, Finish, Loaded, Stage};
use graphcode::{Program, aga, agc};

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

/// What the runs of one program may allocate.
const RUN_BYTES: usize = 128 << 20;

/// A refusal gives a reason, and any place that it names is in the text. All else is good IR or graphcode.
pub fn check_attempt(attempt: Attempt) {
    assert_eq!(attempt.stage.is_some(), attempt.diagnostics.is_empty());
    for diagnostic in &attempt.diagnostics {
        for label in &diagnostic.labels {
            let text = &attempt.origins.files[label.file_id].text;
            assert!(text.get(label.range.clone()).is_some(), "{diagnostic:?}");
        }
    }
    attempt.loaded().into_iter().for_each(check_loaded);
}

/// IR verifies, survives AMM, and gives good graphcode with and without `-O`.
pub fn check_loaded(mut loaded: Loaded) {
    let module = match &loaded.stage {
        Stage::Ir(module) => module,
        Stage::Graphcode(program) => return check_program(program),
    };
    assert_eq!(amm::verify(module), Ok(()));
    let text = module.to_string();
    let (parsed, _) = amm::parse(&text).unwrap_or_else(|problems| panic!("{problems:?}\n{text}"));
    assert_eq!(parsed.to_string(), text);
    // The back end refuses only at a limit of size.
    loaded.clone().into_program(Finish::Faithful).iter().for_each(|(program, _)| check_program(program));
    loaded.optimize();
    loaded.into_program(Finish::Compact).iter().for_each(|(program, _)| check_program(program));
}

/// A program verifies, and a disassembly of it assembles to the same bytes.
pub fn check_program(program: &Program) {
    assert_eq!(graphcode::verify(program), Ok(()));
    let bytes = agc::write(program);
    let text = aga::print(&agc::read(&bytes).expect("what was written can be read"));
    let (parsed, _) = aga::parse(&text).unwrap_or_else(|problems| panic!("{problems:?}\n{text}"));
    assert!(agc::write(&parsed) == bytes, "this assembles to other bytes:\n{text}");
}

/// A program does the same on both tiers and on any number of threads.
pub fn check_run(program: &Program) {
    // Native code that faults leaks what it held, so the allowance starts from what is in use.
    ALLOCATOR.set_limit(ALLOCATOR.allocated() + RUN_BYTES).expect("it is above what is in use");
    let result = generator::loose::check(program);
    ALLOCATOR.set_limit(usize::MAX).expect("it is above what is in use");
    if let Err(difference) = result {
        panic!("{difference}\n{}", aga::print_readable(program, |_| None));
    }
}
