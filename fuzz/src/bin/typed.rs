//! The well-typed program that the bytes stand for does what the model does, in every mode.
#![no_main]

use generator::typed;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(difference) = typed::check(bytes) {
        panic!("{difference}\n{}", typed::generate(bytes).text);
    }
});
