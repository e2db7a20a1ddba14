//! Run-time values: 64 bits and a tag. Numbers, short strings and one layer of Result, Maybe or
//! Either take no allocation; longer strings and arrays are reference-counted.
//!
//! | Value | Tag | Bits |
//! |---|---|---|
//! | `42`, `true`, `1.5` | `WORD` | The number itself. Only the opcode knows which type it is |
//! | `'tea'` | `SHORT` | `t e a 0 0 0 0 3`: the bytes, and last their count |
//! | `'green tea'` | `TEXT`, or `LITERAL` for a constant | An address |
//! | `[1, 2]`, a record | `ARRAY` | The address of an [`ArrayHeader`] |
//! | `ok(42)`, `some(42)` | `WORD` on side one | 42: wrapping changes only the tag |
//! | `err('no')` | `SHORT` on side zero | `n o 0 0 0 0 0 2` |
//! | `ok(some(42))` | `BOXED` on side one | The address of `[some(42)]`, since a tag has room for one side |
//!
//! Invariant: a [`Value`] with a counted tag points to a live object and owns one reference to it.
#![allow(unsafe_code)]

mod array;
pub mod deep;
mod frozen;
mod header;
pub mod heap;
mod index;
mod large;
pub mod loan;
mod packed;
pub mod pool;
mod prefix;
mod snapshot;
mod tag;
mod text;
mod wrapper;

use std::marker::PhantomData;
use std::mem::ManuallyDrop;

use crate::trap::Trap;
pub(crate) use array::Array;
pub use array::room_for;
pub use deep::Parcel;
pub use header::{ArrayHeader, MAX_INLINE};
pub use index::hash_secret;
pub(crate) use index::{Index, keyed_hash, word_hash};
pub(crate) use packed::Packed;
pub use packed::{PackedHeader, Width};
pub use snapshot::Snapshot;
pub use tag::{Side, Tag, Type};
pub(crate) use text::short;
pub use text::{Literal, MAX_SHORT, TextHeader};

/// The representation of a value, with no claim on what it points to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Raw {
    pub bits: i64,
    pub tag: Tag,
}

impl Raw {
    pub const NONE: Self = Self { bits: 0, tag: Tag::NONE };
    pub const UNSET: Self = Self { bits: 0, tag: Tag::UNSET };

    pub const fn word(bits: i64) -> Self {
        Self { bits, tag: Tag::WORD }
    }

    /// A copy made field by field, as it was written: one wide load would stall on the narrower stores.
    #[inline(always)]
    pub fn reread(&self) -> Self {
        Self { bits: self.bits, tag: self.tag }
    }

    pub fn as_word(self) -> Option<i64> {
        (self.tag == Tag::WORD).then_some(self.bits)
    }
}

/// Counts are not atomic, so a value stays on its thread.
#[derive(Default)]
#[repr(transparent)]
pub struct Value(Raw, PhantomData<*const ()>);

impl Value {
    pub const ZERO: Self = Self::word(0);
    pub const NONE: Self = Self(Raw::NONE, PhantomData);

    pub const fn word(bits: i64) -> Self {
        Self(Raw::word(bits), PhantomData)
    }

    /// A constant of the plan, which is a word or points to one of the program's literals.
    pub fn of_constant(raw: Raw) -> Self {
        assert!(!raw.tag.is_counted());
        Self(raw, PhantomData)
    }

    /// # Safety
    /// `raw` came from a value that is still alive, and the caller gives up one reference to it.
    #[inline]
    pub unsafe fn from_raw(raw: Raw) -> Self {
        Self(raw, PhantomData)
    }

    /// # Safety
    /// `raw` came from a value that outlives the result.
    #[inline]
    pub unsafe fn view(raw: Raw) -> ManuallyDrop<Self> {
        ManuallyDrop::new(Self(raw, PhantomData))
    }

    #[inline]
    pub fn into_raw(self) -> Raw {
        ManuallyDrop::new(self).raw()
    }

    #[inline]
    pub fn raw(&self) -> Raw {
        self.0.reread()
    }

    #[inline]
    pub fn tag(&self) -> Tag {
        self.0.tag
    }

    #[inline]
    pub fn as_word(&self) -> Result<i64, Trap> {
        match self.tag() {
            Tag::WORD => Ok(self.0.bits),
            Tag::DUAL => Ok(self.as_str()?.len() as i64),
            _ => Err(self.mismatch("a number or bool")),
        }
    }

    #[cold]
    pub fn mismatch(&self, expected: &str) -> Trap {
        let found = match self.tag() {
            Tag::WORD => "a number or bool",
            Tag::ARRAY => "an array",
            tag if tag.is_wrapper() => "a Result, Maybe or Either",
            _ => "a string",
        };
        Trap::fault(format!("expected {expected}, but found {found}"))
    }
}

impl From<i64> for Value {
    fn from(word: i64) -> Self {
        Self::word(word)
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::word(count as i64)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::word(truth.into())
    }
}

impl Clone for Value {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: `self` keeps the object alive.
        unsafe { heap::retain(self.raw()) };
        Self(self.raw(), PhantomData)
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `self` owns the reference and is not used again.
        unsafe { heap::release(self.raw()) }
    }
}

#[cfg(test)]
mod tests;
