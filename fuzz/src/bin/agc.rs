//! Any bytes, as AGC and as AGZ.
#![no_main]

use driver::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for format in [Format::Agc, Format::Agz] {
        driver::unpack(bytes, format).iter().for_each(ammtoaga_fuzz::check_program);
    }
});
