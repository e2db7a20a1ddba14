//! The pipeline from a program in any format to graphcode, for the commands, the tests and other tools.
//!
//! | Stage | Entry |
//! |---|---|
//! | A file's bytes, through whichever of the next four they need | [`load`] |
//! | Source to a typed program | [`check`] |
//! | A typed program to IR | [`lower()`] |
//! | AMM to IR, and AGA to graphcode | [`parse_amm`], [`parse_aga`] |
//! | AGC or AGZ to graphcode | [`unpack`] |
//! | `-O` | [`Loaded::optimize`] |
//! | IR to graphcode | [`Loaded::into_program`] |
//! | Graphcode to AGA, AGC or AGZ | [`write()`] |
//!
//! Invariant: no stage prints or opens a file. Diagnostics come back as data, and modules come through
//! [`Sources`], of which [`Disk`] is one.
//!
//! It serves only the crates beside it, and promises nothing: any item may change in any release.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod decode;
mod diagnostic;
mod disk;
mod format;
mod load;
mod loaded;
mod origins;

pub use amm::Module;
pub use backend::Finish;
pub use compiler::{Compilation, File, Options, Source, Sources, compile as check};

pub use self::decode::decode_lossy;
pub use self::diagnostic::{Diagnostic, diagnostic};
pub use self::disk::{Disk, read};
pub use self::format::Format;
pub use self::load::{Attempt, load, lower, parse_aga, parse_amm, unpack};
pub use self::loaded::{Loaded, Stage, write};
pub use self::origins::{Origins, Site};
