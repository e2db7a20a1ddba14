//! The lowest floor of the VM: values and their heap, the opcodes that have no effects, and traps.
//!
//! It serves only the crates beside it, and promises nothing: any item may change in any release.
#![doc(hidden)]

pub mod ops;
mod repr;
mod request;
mod spent;
mod sync;
mod trap;

pub use self::repr::{
    ArrayHeader, Literal, MAX_INLINE, MAX_SHORT, PackedHeader, Parcel, Raw, Side, Snapshot, Tag, TextHeader,
    Type, Value, Width, deep, hash_secret, heap, loan, pool, room_for,
};
pub use self::request::{NOT_FOUND, Request, Stream};
pub use self::spent::{Activity, Spent};
pub use self::sync::lock;
pub use self::trap::{Place, Trap, Trapped};
