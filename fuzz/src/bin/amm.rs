//! Any text, as AMM.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    ammtoaga_fuzz::check_attempt(driver::parse_amm("main.amm".into(), text.into()));
});
