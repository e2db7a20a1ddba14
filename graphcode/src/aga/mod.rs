//! AGA, the text form of graphcode.
//!
//! Invariant: printing what was parsed from printed text gives that text again.

mod parse;
mod print;
mod statement;

pub use parse::parse;
#[doc(hidden)]
pub use print::listing;
pub use print::{print, print_readable};

/// The first line of every file.
pub const IDENTITY: &str = "Alan Graphcode Assembler v0.0.1";
