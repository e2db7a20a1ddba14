//! The program of hot loops that the bytes stand for does in every mode what its plain plan does.
#![no_main]

use generator::hot;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(difference) = hot::check(bytes) {
        panic!("{difference}\n{}", hot::generate(bytes));
    }
});
