//! Any text, as AMM.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| match amm::parse(text) {
    Ok((module, _)) => ammtoaga_fuzz::check_module(module),
    Err(problems) => ammtoaga_fuzz::check_problems(text, problems),
});
