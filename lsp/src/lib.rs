//! The language server: `alan lsp`.
//!
//! ```text
//! editor ◀─▶ supervisor ◀─▶ worker: server ─▶ features ─▶ snapshot ─▶ driver, and the compiler's index
//! ```
//!
//! The [`supervisor`] is the process that the editor starts. It runs no part of the compiler, and replaces the
//! worker if that ever dies. In the worker, the [`server`] keeps a [`snapshot`] of the files, and each of the
//! [`features`] is a function of a snapshot.
//!
//! It serves only the crates beside it, and promises nothing: any item may change in any release.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod documents;
mod features;
mod frames;
mod library;
mod server;
mod snapshot;
mod supervisor;
mod text;
mod view;
mod workspace;

pub use self::server::serve;
pub use self::supervisor::supervise;
