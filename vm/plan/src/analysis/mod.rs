//! Facts about a plan, which leave it as it is.

pub mod effects;
pub mod types;
