//! Runs whatever the verifier accepts: an AGC file, or else the loose program that the bytes stand for.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let program =
        driver::unpack(bytes, driver::Format::Agc).unwrap_or_else(|_| generator::loose::generate(bytes));
    assert_eq!(graphcode::verify(&program), Ok(()));
    ammtoaga_fuzz::check_run(&program);
});
