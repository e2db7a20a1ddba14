//! Strings: immutable UTF-8, held in the value's bits, in a literal, or on the heap.
//!
//! Invariant: a string changes only while a single value refers to it. [`prefix`] is how a shared one is appended to.

use std::borrow::Cow;
use std::mem::offset_of;
use std::sync::OnceLock;
use std::{ptr, slice, str};

use super::heap::{self, Count};
use super::prefix::{self, Prefix};
use super::{Raw, Tag, Value, pool};
use crate::trap::Trap;

/// A short string's bytes come first, and its length is the last of the eight.
pub const MAX_SHORT: usize = 7;

/// A string that values refer to without counting.
#[derive(Debug)]
#[repr(C)]
pub struct Literal {
    /// Those of `text`, for native code. The length is where a [`TextHeader`] has its own.
    bytes: *const u8,
    length: u32,
    text: Cow<'static, str>,
    is_own_message: bool,
    /// The same text as a program's own message.
    twin: OnceLock<Box<Self>>,
    /// The [frozen](super::frozen) value that it names.
    pub(super) kept: OnceLock<Raw>,
}

// SAFETY: `bytes` points to the literal's own text, which never changes.
unsafe impl Send for Literal {}
// SAFETY: as above.
unsafe impl Sync for Literal {}

const _: () = assert!(offset_of!(Literal, length) == offset_of!(TextHeader, length));

impl Literal {
    pub const BYTES: i32 = offset_of!(Self, bytes) as i32;

    pub const fn new(text: &'static str) -> Self {
        Self::of(Cow::Borrowed(text), false)
    }

    const fn of(text: Cow<'static, str>, is_own_message: bool) -> Self {
        let view = match &text {
            Cow::Borrowed(text) => *text,
            Cow::Owned(text) => text.as_str(),
        };
        let (bytes, length) = (view.as_ptr(), view.len() as u32);
        Self { bytes, length, text, is_own_message, twin: OnceLock::new(), kept: OnceLock::new() }
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    #[inline(always)]
    pub fn value(&'static self) -> Value {
        // SAFETY: the literal lives for ever.
        unsafe { Value::from_raw(self.raw()) }
    }

    /// The string, valid while the literal stays where it is.
    #[inline(always)]
    pub fn raw(&self) -> Raw {
        short(&self.text).unwrap_or(Raw { bits: ptr::from_ref(self) as i64, tag: Tag::LITERAL })
    }

    /// As [`Self::raw`], but marked as by [`Value::own_message`].
    pub fn as_own_message(&self) -> Raw {
        let twin = self.twin.get_or_init(|| Box::new(Self::of(self.text.clone(), true)));
        Raw { bits: ptr::from_ref::<Self>(twin) as i64, tag: Tag::LITERAL }
    }

    /// As [`Self::raw`], but a name for [`Value::keep`] however short it is.
    pub fn as_name(&self) -> Raw {
        Raw { bits: ptr::from_ref(self) as i64, tag: Tag::LITERAL }
    }

    /// As [`Self::raw`], but also readable as its length.
    pub fn dual(&self) -> Raw {
        Raw { bits: ptr::from_ref(self) as i64, tag: Tag::DUAL }
    }
}

impl From<String> for Literal {
    fn from(text: String) -> Self {
        Self::of(Cow::Owned(text), false)
    }
}

/// The bytes follow the header, unless it is that of a [`Prefix`].
#[repr(C)]
pub struct TextHeader {
    pub(super) count: Count,
    pub(super) length: u32,
    /// Zero for a prefix, and odd for a program's own message, so that the marks take no room.
    capacity: u32,
}

impl TextHeader {
    pub const LENGTH: i32 = offset_of!(Self, length) as i32;
    pub const CAPACITY: i32 = offset_of!(Self, capacity) as i32;

    #[inline]
    pub(super) fn new(length: u32, capacity: u32) -> Self {
        Self { count: Count::new(), length, capacity }
    }

    /// # Safety
    /// `text` is live.
    #[inline]
    pub(super) unsafe fn is_prefix(text: *const Self) -> bool {
        // SAFETY: the caller's promise.
        unsafe { (*text).capacity == 0 }
    }

    fn bytes(capacity: u32) -> usize {
        size_of::<Self>() + (capacity as usize).next_multiple_of(8)
    }

    /// # Safety
    /// `text` is not used again.
    #[inline]
    pub(super) unsafe fn deallocate(text: *mut Self) {
        // SAFETY: the block was allocated for this capacity.
        unsafe {
            if Self::is_prefix(text) {
                return Prefix::deallocate(text.cast());
            }
            pool::deallocate(text.cast(), Self::bytes((*text).capacity))
        }
    }
}

#[inline]
pub(crate) fn short(text: &str) -> Option<Raw> {
    (text.len() <= MAX_SHORT).then(|| {
        // Reads that overlap cover any length without a loop.
        let bytes = match (text.as_bytes(), text.as_bytes().first_chunk().zip(text.as_bytes().last_chunk())) {
            (_, Some((&first, &last))) => {
                i64::from(u32::from_le_bytes(first))
                    | i64::from(u32::from_le_bytes(last)) << (8 * (text.len() - 4))
            }
            ([], _) => 0,
            (few, _) => [0, few.len() / 2, few.len() - 1]
                .into_iter()
                .fold(0, |bits, at| bits | i64::from(few[at]) << (8 * at)),
        };
        Raw { bits: (bytes | (text.len() as i64) << 56).to_le(), tag: Tag::SHORT }
    })
}

/// Two short strings as one, if that is short too.
#[inline]
fn join_short(head: Raw, tail: Raw) -> Option<Value> {
    let (first, second) = (u64::from_le(head.bits as u64), u64::from_le(tail.bits as u64));
    let total = (first >> 56) + (second >> 56);
    (head.tag == Tag::SHORT && tail.tag == Tag::SHORT && total <= MAX_SHORT as u64).then(|| {
        let bytes = (first | second << (8 * (first >> 56))) & u64::MAX >> 8;
        Value::of_constant(Raw { bits: (bytes | total << 56).to_le() as i64, tag: Tag::SHORT })
    })
}

impl Value {
    #[inline]
    pub fn text(text: &str) -> Result<Self, Trap> {
        match short(text) {
            // SAFETY: a short string points to nothing.
            Some(raw) => Ok(unsafe { Self::from_raw(raw) }),
            None => Self::text_with_capacity(text.len())?.append(text),
        }
    }

    /// The message of a program's own `err`. The mark goes wherever the string does, and no operation on
    /// strings sees it.
    pub fn own_message(text: &str) -> Result<Self, Trap> {
        let message = Self::text_with_capacity(text.len().max(MAX_SHORT) + 1)?.append(text)?;
        let header = message.0.bits as *mut TextHeader;
        // SAFETY: it is a new `TEXT` with a byte to spare, and the block's size still rounds up to the same.
        unsafe { (*header).capacity = ((*header).capacity - 1) | 1 };
        Ok(message)
    }

    pub fn is_own_message(&self) -> bool {
        // SAFETY: the tag says what the bits point to, and `self` keeps that alive.
        unsafe {
            match self.tag() {
                Tag::TEXT => (*(self.0.bits as *const TextHeader)).capacity % 2 == 1,
                Tag::LITERAL => (*(self.0.bits as *const Literal)).is_own_message,
                _ => false,
            }
        }
    }

    /// An empty string that `capacity` bytes can be appended to in place.
    #[inline]
    pub fn text_with_capacity(capacity: usize) -> Result<Self, Trap> {
        if capacity <= MAX_SHORT {
            // SAFETY: a short string points to nothing.
            return Ok(unsafe { Self::from_raw(Raw { bits: 0, tag: Tag::SHORT }) });
        }
        // The allocator rounds sizes up anyway.
        let capacity = heap::checked_length(capacity, &heap::STRING_TOO_LARGE)?;
        let capacity = capacity.checked_next_multiple_of(16).unwrap_or(capacity);
        let header = pool::allocate(TextHeader::bytes(capacity))?.cast::<TextHeader>();
        // SAFETY: the block holds a header, and this is its only reference.
        unsafe {
            header.write(TextHeader::new(0, capacity));
            Ok(Self::from_raw(Raw { bits: header.as_ptr() as i64, tag: Tag::TEXT }))
        }
    }

    #[inline]
    pub fn as_str(&self) -> Result<&str, Trap> {
        // SAFETY: the tag says what the bits point to, `self` keeps that alive and unchanged, and
        // strings are only ever made from `str`s.
        unsafe {
            let bytes = match self.tag() {
                Tag::SHORT => {
                    let bytes = &*ptr::from_ref(&self.0.bits).cast::<[u8; 8]>();
                    bytes.get_unchecked(..bytes[MAX_SHORT] as usize)
                }
                Tag::TEXT => {
                    let header = self.0.bits as *const TextHeader;
                    let is_prefix = TextHeader::is_prefix(header);
                    let bytes = if is_prefix { Prefix::bytes(header.cast()) } else { header.add(1).cast() };
                    slice::from_raw_parts(bytes, (*header).length as usize)
                }
                Tag::LITERAL | Tag::DUAL => (*(self.0.bits as *const Literal)).text.as_bytes(),
                Tag::WORD if self.0.bits == 0 => &[],
                _ => return Err(self.mismatch("a string")),
            };
            Ok(str::from_utf8_unchecked(bytes))
        }
    }

    /// As [`Self::append`]. A short tail, the usual kind, is copied as one word.
    #[inline]
    pub fn concat(self, tail: &Self) -> Result<Self, Trap> {
        if let Some(both) = join_short(self.raw(), tail.raw()) {
            return Ok(both);
        }
        let header = self.0.bits as *mut TextHeader;
        // SAFETY: a `TEXT` points to a live header; it is unique, and has room for all eight bytes.
        unsafe {
            if self.tag() == Tag::TEXT
                && tail.tag() == Tag::SHORT
                && (*header).count.is_unique()
                && u64::from((*header).length) + 8 <= (*header).capacity.into()
            {
                header.add(1).byte_add((*header).length as usize).cast::<i64>().write_unaligned(tail.0.bits);
                (*header).length += (i64::from_le(tail.0.bits) >> 56) as u32;
                return Ok(self);
            }
        }
        self.append(tail.as_str()?)
    }

    /// This string and then `tail`. If a string is appended to again and again, that costs only the tails.
    #[inline]
    pub fn append(mut self, tail: &str) -> Result<Self, Trap> {
        let mut header = self.0.bits as *mut TextHeader;
        // SAFETY: a `TEXT` points to a live header. When it is unique, `tail` is not part of it and no
        // other value sees it move or change.
        unsafe {
            if self.tag() != Tag::TEXT || !(*header).count.is_unique() || TextHeader::is_prefix(header) {
                return self.append_elsewhere(tail);
            }
            let (length, capacity) = ((*header).length, (*header).capacity);
            let total = heap::checked_length(length as usize + tail.len(), &heap::STRING_TOO_LARGE)?;
            if total > capacity {
                let grown = total.max(capacity.saturating_mul(2));
                let grown = grown.saturating_add(grown % 2);
                let block =
                    pool::reallocate(header.cast(), TextHeader::bytes(capacity), TextHeader::bytes(grown))?;
                header = block.cast().as_ptr();
                (*header).capacity = grown;
                self.0.bits = header as i64;
            }
            ptr::copy_nonoverlapping(
                tail.as_ptr(),
                header.add(1).cast::<u8>().add(length as usize),
                tail.len(),
            );
            (*header).length = total;
        }
        Ok(self)
    }

    fn append_elsewhere(self, tail: &str) -> Result<Self, Trap> {
        if self.tag() == Tag::TEXT && self.as_str()?.len() >= prefix::MIN_LENGTH {
            // SAFETY: it is a `TEXT`.
            return unsafe { prefix::append(self, tail) };
        }
        self.copy_with(tail)
    }

    pub(super) fn copy_with(&self, tail: &str) -> Result<Self, Trap> {
        let head = self.as_str()?;
        if let Some(both) = short(head).zip(short(tail)).and_then(|(head, tail)| join_short(head, tail)) {
            return Ok(both);
        }
        Self::text_with_capacity(head.len() + tail.len())?.append(head)?.append(tail)
    }
}
