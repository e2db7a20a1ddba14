//! Shows people what became of their program: listings, pictures, verdicts on loops, profiles, and a page with all.
//!
//! Everything here leads back to a [`Text`] by the origins of lines. What waits for what is the back end's to say,
//! and what uses threads is the planner's.
//!
//! It serves only the crates beside it, and promises nothing: any item may change in any release.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod listing;
mod loops;
mod page;
mod picture;
mod profile;
mod selection;
mod text;
mod verdicts;

pub use self::listing::{excerpt, plan_listing, with_origins};
pub use self::loops::{Finding, Loop, Pass, loops, summary};
pub use self::page::Page;
pub use self::picture::Picture;
pub use self::profile::Profile;
pub use self::selection::Selection;
pub use self::text::{Text, traceable};
pub use self::verdicts::Verdicts;
