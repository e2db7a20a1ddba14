//! Any text, as AGA.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| match graphcode::aga::parse(text) {
    Ok((program, _)) => ammtoaga_fuzz::check_program(&program),
    Err(problems) => ammtoaga_fuzz::check_problems(text, problems),
});
