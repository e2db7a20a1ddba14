//! The limits that keep a compilation quick and small on any input, all well above real use.

use crate::{Code, Diagnostic, Files, Span};

/// Bytes in one source file.
pub const SOURCE_BYTES: usize = 64 << 20;
/// Brackets, or type arguments, inside one another.
pub const NESTING: usize = 256;
/// Conditionals that stand without brackets in one another's first arms.
pub(crate) const INNER_ARMS: usize = 32;
/// Calls, function literals and constants that are being checked inside one another.
pub const CALL_DEPTH: usize = 10_000;
/// Names in a type, when it is written out in full.
pub const TYPE_SIZE: u32 = 1_000;
/// Different types in one that is stored, compared or hashed, counting those of its records' fields.
pub const SHAPE_TYPES: usize = 10_000;
/// Steps in a program of any length, counting a function once for each set of argument types.
pub const PROGRAM_SIZE: usize = 4_000_000;
/// The further steps that each byte of source allows.
const STEPS_PER_BYTE: usize = 8;
/// Errors reported by one compilation, and likewise warnings.
pub const DIAGNOSTICS: usize = 100;
/// Syntax errors reported for one file.
pub const SYNTAX_ERRORS: usize = 20;

/// Runs one level of a recursion that is `depth` levels deep, on a new stack if this one is nearly full.
pub fn with_stack<T>(depth: usize, step: impl FnOnce() -> T) -> T {
    // Finding the stack's end costs more than compiling a small program does.
    if depth < 40 { step() } else { stacker::maybe_grow(512 << 10, 8 << 20, step) }
}

/// The most steps that a program made of these files may have.
pub fn program_size(files: &Files) -> usize {
    PROGRAM_SIZE + STEPS_PER_BYTE * files.bytes()
}

pub fn program_too_large(span: Span) -> Diagnostic {
    Diagnostic::new(
        Code::Limit,
        span,
        format!("the program grows past {PROGRAM_SIZE} steps here, out of all proportion to its source"),
    )
    .note(
        "a function is compiled anew for each set of argument types and each function value that it is given",
    )
}
