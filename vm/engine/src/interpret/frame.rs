//! Access to the registers of one call.

use std::mem::ManuallyDrop;

use value::{Raw, Tag, Value, heap};

use crate::code::{Mode, Reg, Source};

/// The registers of a function whose ops supply every `Reg` and `Source` given to these methods.
/// They are then safe by the invariants of [`crate::code`].
#[derive(Clone, Copy)]
pub struct Frame(*mut Raw);

impl Frame {
    /// # Safety
    /// `base` points to a copy of the function's template, changed only by its ops, and stays valid.
    pub unsafe fn new(base: *mut Raw) -> Self {
        Self(base)
    }

    pub fn base(self) -> *mut Raw {
        self.0
    }

    #[inline(always)]
    fn slot(self, reg: Reg) -> *mut Raw {
        // SAFETY: the function's registers are within its frame.
        unsafe { self.0.byte_add(reg.offset()) }
    }

    #[inline(always)]
    pub fn word(self, reg: Reg) -> i64 {
        // SAFETY: the slot is in the frame.
        unsafe { (*self.slot(reg)).bits }
    }

    #[inline(always)]
    pub fn tag(self, reg: Reg) -> Tag {
        // SAFETY: the slot is in the frame.
        unsafe { (*self.slot(reg)).tag }
    }

    /// Field by field, as it was written: a wider load would stall on the narrower stores.
    #[inline(always)]
    pub fn raw(self, reg: Reg) -> Raw {
        Raw { bits: self.word(reg), tag: self.tag(reg) }
    }

    pub fn raws(self, sources: &[Source]) -> Vec<Raw> {
        sources.iter().map(|src| self.raw(src.reg())).collect()
    }

    /// The value in a register, for use within one op.
    #[inline(always)]
    pub fn view(self, reg: Reg) -> ManuallyDrop<Value> {
        // SAFETY: a register that an op reads is alive.
        unsafe { Value::view(self.raw(reg)) }
    }

    /// As [`Self::view`], for a register of type array.
    #[inline(always)]
    pub fn array(self, reg: Reg) -> ManuallyDrop<Value> {
        debug_assert_eq!(self.tag(reg), Tag::ARRAY);
        // SAFETY: a register that an op reads is alive, and holds only tags of its type.
        unsafe { Value::view(Raw { bits: self.word(reg), tag: Tag::ARRAY }) }
    }

    /// The value in a register, with the reference that the mode asks for.
    #[inline(always)]
    pub fn fetch(self, src: Source) -> Raw {
        let raw = self.raw(src.reg());
        if raw.tag.is_counted() {
            match src.mode() {
                Mode::Share => {}
                // SAFETY: a register that an op reads is alive.
                Mode::Retain => unsafe { heap::retain(raw) },
                Mode::Take => self.clear(src.reg()),
            }
        }
        raw
    }

    /// As [`Self::fetch`], for a source that is not merely shared if it is counted.
    #[inline(always)]
    pub fn consume(self, src: Source) -> Value {
        // SAFETY: fetching gave it a reference of its own.
        unsafe { Value::from_raw(self.fetch(src)) }
    }

    /// Empties an owning register.
    #[inline(always)]
    pub fn take(self, reg: Reg) -> Value {
        self.consume(Source::new(reg, Mode::Take))
    }

    /// Forgets what a register holds.
    #[inline(always)]
    pub fn clear(self, reg: Reg) {
        // SAFETY: the slot is in the frame.
        unsafe { (*self.slot(reg)).tag = Tag::WORD }
    }

    #[inline(always)]
    pub fn set_word(self, reg: Reg, word: i64) {
        debug_assert_eq!(self.tag(reg), Tag::WORD);
        // SAFETY: the slot is in the frame.
        unsafe { (*self.slot(reg)).bits = word }
    }

    #[inline(always)]
    pub fn set(self, reg: Reg, raw: Raw) {
        // SAFETY: the slot is in the frame.
        unsafe { ((*self.slot(reg)).bits, (*self.slot(reg)).tag) = (raw.bits, raw.tag) }
    }

    /// Sets a register to a part of some live value.
    #[inline(always)]
    pub fn set_part(self, reg: Reg, raw: Raw, keep: bool) {
        if keep {
            // SAFETY: the whole is alive, so its part is.
            unsafe { heap::retain(raw) };
        }
        self.set(reg, raw);
    }
}
