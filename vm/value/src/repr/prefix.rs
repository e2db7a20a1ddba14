//! Long strings that are appended to while something else, such as an array, still refers to them.
//!
//! Such a string becomes a *prefix*: the first bytes of a buffer that longer and shorter strings share. Appending
//! to the longest fills the buffer further, which the others cannot see. In `a.set(0, a.at(0) + 'cd')`:
//!
//! ```text
//! buffer        a b c d _ _ _ _     4 used
//! a.at(0)       ---                 freed by the store
//! the result    -------
//! ```
//!
//! Invariants: no prefix is longer than its buffer's `used`, nor shorter than half its capacity, so it keeps little
//! alive. All prefixes of a buffer are of one heap level, and other levels read only its bytes.

use std::ptr;

use super::text::TextHeader;
use super::{Raw, Tag, Value, heap, pool};
use crate::trap::Trap;

/// Copying a string shorter than this costs no more than sharing it.
pub(super) const MIN_LENGTH: usize = 256;

/// A `TEXT` whose header has no capacity.
#[repr(C)]
pub(super) struct Prefix {
    header: TextHeader,
    buffer: *mut Buffer,
    /// The length of the shared string that this one grew from.
    base: u32,
}

/// The bytes follow.
#[repr(C)]
struct Buffer {
    prefixes: usize,
    used: u32,
    capacity: u32,
}

impl Buffer {
    fn size(capacity: u32) -> usize {
        size_of::<Self>() + (capacity as usize).next_multiple_of(8)
    }

    /// # Safety
    /// The buffer is of this thread's level, and has room.
    #[inline]
    unsafe fn push(buffer: *mut Self, text: &str) {
        // SAFETY: no string has the bytes from `used` on, so neither does `text`.
        unsafe {
            let end = buffer.add(1).cast::<u8>().add((*buffer).used as usize);
            ptr::copy_nonoverlapping(text.as_ptr(), end, text.len());
            (*buffer).used += text.len() as u32;
        }
    }
}

impl Prefix {
    /// # Safety
    /// `prefix` is live, as it is for all that follows.
    #[inline]
    pub(super) unsafe fn bytes(prefix: *const Self) -> *const u8 {
        // SAFETY: a prefix keeps its buffer alive.
        unsafe { (*prefix).buffer.add(1).cast() }
    }

    /// # Safety
    /// It is of this thread's level.
    pub(super) unsafe fn is_only(prefix: *const Self) -> bool {
        // SAFETY: a prefix keeps its buffer alive.
        unsafe { (*(*prefix).buffer).prefixes == 1 }
    }

    /// # Safety
    /// It is of this thread's level, and is not used again.
    #[inline(never)]
    pub(super) unsafe fn deallocate(prefix: *mut Self) {
        // SAFETY: these are the sizes that the blocks were allocated with.
        unsafe {
            let buffer = (*prefix).buffer;
            // Then a string that was made only to be looked at does not stand in the way of the next.
            if (*buffer).used == (*prefix).header.length {
                (*buffer).used = (*prefix).base;
            }
            (*buffer).prefixes -= 1;
            if (*buffer).prefixes == 0 {
                pool::deallocate(buffer.cast(), Buffer::size((*buffer).capacity));
            }
            pool::deallocate(prefix.cast(), size_of::<Self>());
        }
    }

    /// The string that a buffer has once `tail` is added to it.
    ///
    /// # Safety
    /// As for [`Buffer::push`]. No prefix of the buffer is longer than `base`.
    #[inline]
    unsafe fn extending(buffer: *mut Buffer, base: u32, tail: &str) -> Result<Value, Trap> {
        let prefix = pool::allocate(size_of::<Self>())?.cast::<Self>();
        // SAFETY: the block holds a prefix, and this is its only reference.
        unsafe {
            Buffer::push(buffer, tail);
            (*buffer).prefixes += 1;
            prefix.write(Self { header: TextHeader::new((*buffer).used, 0), buffer, base });
            Ok(Value::from_raw(Raw { bits: prefix.as_ptr() as i64, tag: Tag::TEXT }))
        }
    }
}

/// `head` and then `tail`.
///
/// # Safety
/// `head` is a `TEXT`.
pub(super) unsafe fn append(head: Value, tail: &str) -> Result<Value, Trap> {
    let (header, prefix) = (head.raw().bits as *mut TextHeader, head.raw().bits as *mut Prefix);
    // SAFETY: `head` keeps its header and any buffer alive, and these are changed only at their own level.
    unsafe {
        let length = (*header).length;
        let total = heap::checked_length(length as usize + tail.len(), &heap::STRING_TOO_LARGE)?;
        let (mut base, mut capacity) = (length, total);
        if TextHeader::is_prefix(header) && !(*header).count.is_foreign() {
            let (buffer, is_unique) = ((*prefix).buffer, (*header).count.is_unique());
            if tail.is_empty() {
                return Ok(head);
            }
            if (*buffer).used == length && total <= (*buffer).capacity {
                if !is_unique {
                    return Prefix::extending(buffer, length, tail);
                }
                Buffer::push(buffer, tail);
                (*header).length = total;
                return Ok(head);
            }
            // Only a string that grows again gets room to spare: most are appended to once.
            if (*buffer).used == length {
                capacity = total.saturating_mul(2);
            }
            if is_unique {
                base = (*prefix).base;
            }
        }
        // What has doubled since it was last shared has paid for a copy, and a plain string grows faster.
        if total / 2 >= base {
            return head.copy_with(tail);
        }
        let start = head.as_str()?;
        let buffer = pool::allocate(Buffer::size(capacity))?.cast::<Buffer>().as_ptr();
        buffer.write(Buffer { prefixes: 0, used: 0, capacity });
        Buffer::push(buffer, start);
        Prefix::extending(buffer, base, tail)
            .inspect_err(|_| pool::deallocate(buffer.cast(), Buffer::size(capacity)))
    }
}
