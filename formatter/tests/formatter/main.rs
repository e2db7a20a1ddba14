//! The style, as snapshots of badly written samples; and the promises that hold for any program.

mod promises;

use formatter::format;

#[test]
fn samples_come_out_as_a_careful_person_would_write_them() {
    for (name, text) in [
        ("items", include_str!("samples/items.txt")),
        ("statements", include_str!("samples/statements.txt")),
        ("breaks", include_str!("samples/breaks.txt")),
        ("comments", include_str!("samples/comments.txt")),
    ] {
        let formatted = format(text).unwrap();
        assert_eq!(format(&formatted).unwrap(), formatted);
        insta::assert_snapshot!(name, formatted);
    }
}

#[test]
fn the_edges_of_a_file_are_tidied() {
    for (text, expected) in [
        ("", ""),
        ("\n \n", ""),
        ("\n\n// only\n\n\n// comments", "// only\n\n// comments\n"),
        ("#!/usr/bin/env alan", "#!/usr/bin/env alan\n"),
        ("#!/usr/bin/env alan\n\n\nconst a=1\n\n", "#!/usr/bin/env alan\n\nconst a = 1\n"),
        ("\u{feff}const a=1", "\u{feff}const a = 1\n"),
        ("const a='x\r\ny' // c\r\nconst b=2", "const a = 'x\r\ny' // c\r\nconst b = 2\r\n"),
        ("const a=1 // c\rconst b=2", "const a = 1 // c\nconst b = 2\n"),
    ] {
        assert_eq!(format(text).unwrap(), expected, "{text:?}");
    }
}

#[test]
fn width_counts_columns_and_not_bytes() {
    let call = |letter: &str, count| format!("const a = f('{}', 1)\n", letter.repeat(count));
    assert_eq!(format(&call("é", 82)).unwrap(), call("é", 82));
    assert_ne!(format(&call("é", 83)).unwrap(), call("é", 83));
    assert_ne!(format(&call("字", 42)).unwrap(), call("字", 42));
}

#[test]
fn syntax_errors_point_into_the_text_as_it_was_given() {
    let text = "const a = 1\r\nfn f() {\r\n  let = 2\r\n}\r\n";
    let errors = format(text).unwrap_err();
    assert_eq!(errors.iter().map(|error| &text[error.primary.span.range()]).collect::<Vec<_>>(), ["="]);
}

#[test]
fn indentation_that_grows_without_bound_is_refused() {
    let errors = format(&format!("const a = {}1", "fn = ".repeat(4_000))).unwrap_err();
    assert!(errors[0].message.contains("too large to format"), "{errors:?}");
}

#[test]
fn long_and_deep_programs_are_formatted() {
    let nested = |open: &str, close: &str| format!("const a = {}1{}", open.repeat(120), close.repeat(120));
    let long = ["1 + ", "fn = ", "x.f(1).g && ", "c ? 1 : "]
        .map(|part| format!("const a = {}1", part.repeat(1_000)));
    let chain = format!("const a = x{}", ".map(fn (n) = n)".repeat(1_000));
    let deep = [nested("[", "]"), nested("x.f().g(fn {", "})"), nested("f(fn (n) = ", ")"), chain];
    for text in long.iter().chain(&deep) {
        let formatted = format(text).unwrap();
        assert!(format(&formatted).unwrap() == formatted, "{}", &text[..40]);
    }
}
