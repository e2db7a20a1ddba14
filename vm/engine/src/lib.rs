//! Runs a plan: as register [`code`], in the [`interpret`]er and as [`native`] code.
//!
//! A [`Fiber`] runs until it is done or needs IO. For a thread, or for the program's output, it calls up
//! through [`Scheduler`].
//!
//! It serves only the crates beside it, and promises nothing: any item may change in any release.
#![doc(hidden)]

pub mod code;
mod context;
mod engine;
mod interpret;
mod native;
mod profile;

pub use self::context::{Context, Outbox, Queued, Scheduler, Token};
pub use self::engine::Engine;
pub use self::interpret::{Fiber, Need, Stop};
pub use self::native::Native;
pub use self::profile::{Position, Profiler};
