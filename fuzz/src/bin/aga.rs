//! Any text, as AGA.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    ammtoaga_fuzz::check_attempt(driver::parse_aga("main.aga".into(), text.into()));
});
