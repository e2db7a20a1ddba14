//! Any text, as Alan source: it compiles, or is refused with errors that point into it.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let compiled = generator::modes::compile(text, true);
    assert_eq!(compiled.program.is_none(), compiled.diagnostics.iter().any(|found| found.is_error()));
    for diagnostic in &compiled.diagnostics {
        for label in diagnostic.secondary.iter().chain([&diagnostic.primary]) {
            assert!(compiled.files[label.span.file].text.get(label.span.range()).is_some(), "{diagnostic:?}");
        }
    }
    if let Some(Ok(lowered)) = compiled.program.map(|program| lower::lower(&program, &compiled.files)) {
        ammtoaga_fuzz::check_module(lowered.module);
    }
});
