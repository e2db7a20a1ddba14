//! Any text, as Alan source: it compiles, or is refused with errors that point into it.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    generator::modes::check_source(text).into_iter().for_each(ammtoaga_fuzz::check_loaded);
});
