//! Any bytes, as AGC and as AGZ.
#![no_main]

use graphcode::{agc, agz};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    agc::read(bytes).iter().chain(&agz::read(bytes)).for_each(ammtoaga_fuzz::check_program);
});
