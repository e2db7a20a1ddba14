//! Facts about a plan, which leave it as it is.

mod calls;
pub mod effects;
pub mod loops;
pub mod memory;
pub mod ranges;
pub mod types;
