//! How an array lies in memory.
//!
//! Elements are unboxed: their bits go upwards from `data` and their tags downwards, so one pointer finds both.
//! A small array keeps them in its header's own block. This is `[7, 'hi']`:
//!
//! ```text
//! count | length 2, capacity 2 | data | form, …, SHORT, WORD | 7 | 'hi'
//!                                                            ^ data
//! ```
//!
//! One that outgrows that gets a block of storage. Removing its first element moves `data` up and leaves a
//! *gap*, which is why a queue is cheap. After one such removal from `[a, b, c]`:
//!
//! ```text
//! …, tag of c, tag of b, (gap) | (gap) | b | c | …
//!                                      ^ data
//! ```
//!
//! Invariant: element `i` has its bits at `data + 8 i`, and its tag at `data - 9 gap - i - 1`.

use std::mem::offset_of;
use std::{ptr, slice};

use super::heap::{self, Count};
use super::{Index, Raw, Tag, pool};
use crate::trap::Trap;

/// An array made with room for no more than this keeps its elements in the block of its header.
pub const MAX_INLINE: usize = 7;

// The bits of a header's form, above the number of words that follow it.
/// The elements are in a block of storage.
const STORED: u8 = 0x08;
/// That storage may have a gap.
const GAPPED: u8 = 0x10;
/// The words are the rest of a [`PackedHeader`](super::PackedHeader).
pub(super) const PACKED: u8 = 0x20;
/// The array reports to a [loan](super::loan).
const WATCHED: u8 = 0x40;
/// The one word points to an [`Index`].
const INDEXED: u8 = 0x80;
/// The counted bits of all the inline tags, in the word that ends a header.
const COUNTED_TAGS: u64 = 0x0101_0101_0101_0100 * Tag::COUNTED_BIT as u64;

#[repr(C)]
pub struct ArrayHeader {
    pub(super) count: Count,
    pub(super) length: u32,
    /// How many cells there are from `data` on.
    pub(super) capacity: u32,
    data: *mut i64,
    form: u8,
    /// With storage, the gap is here.
    inline_tags: [Tag; MAX_INLINE],
}

/// Where an element's bits and its tag are.
pub(super) type Cell = (*mut i64, *mut Tag);

impl ArrayHeader {
    pub const LENGTH: i32 = offset_of!(Self, length) as i32;
    pub const CAPACITY: i32 = offset_of!(Self, capacity) as i32;
    pub const DATA: i32 = offset_of!(Self, data) as i32;
    /// The word that ends the header: the inline capacity, then the inline tags from last to first.
    pub const INLINE: i32 = offset_of!(Self, form) as i32;
    /// Thirty-two bits, if the form has [`Self::GAPPED`].
    pub const GAP: i32 = Self::INLINE + 4;
    pub const GAPPED: u8 = GAPPED;
    /// If the word at [`Self::INLINE`] has none of these bits, freeing the array is freeing its one block.
    pub const OWNS_MORE: u64 = COUNTED_TAGS | !(MAX_INLINE as u8) as u64;

    /// An empty array with so many inline cells.
    #[inline]
    pub(super) fn allocate(inline: usize) -> Result<*mut Self, Trap> {
        let header = pool::allocate(size_of::<Self>() + inline * 8)?.cast::<Self>();
        // SAFETY: the block holds a header and `inline` words.
        unsafe {
            header.write(Self {
                count: Count::new(),
                length: 0,
                capacity: inline as u32,
                data: header.add(1).cast().as_ptr(),
                form: inline as u8,
                inline_tags: [Tag::WORD; MAX_INLINE],
            });
        }
        Ok(header.as_ptr())
    }

    pub(super) fn allocate_indexed(index: Index) -> Result<*mut Self, Trap> {
        let array = Self::allocate(1)?;
        // SAFETY: the header is new, and with no capacity nothing takes its word for an element.
        unsafe {
            Self::repurpose(array, INDEXED);
            array.add(1).cast::<*mut Index>().write(Box::into_raw(Box::new(index)));
        }
        Ok(array)
    }

    /// Takes a new header's words for something other than elements.
    ///
    /// # Safety
    /// `array` is live, as it is for all that follows.
    #[inline]
    pub(super) unsafe fn repurpose(array: *mut Self, form: u8) {
        // SAFETY: the header is live.
        unsafe { ((*array).form, (*array).capacity) = ((*array).form | form, 0) }
    }

    #[inline]
    pub(super) unsafe fn has_form(array: *mut Self, bits: u8) -> bool {
        // SAFETY: the header is live.
        unsafe { (*array).form & bits != 0 }
    }

    #[inline]
    pub(super) unsafe fn index(array: *mut Self) -> Option<*mut Index> {
        // SAFETY: that form says that the pointer is there.
        unsafe { Self::has_form(array, INDEXED).then(|| *array.add(1).cast()) }
    }

    /// The elements of a record of two fields that lies in its header's block and is not watched.
    #[inline(always)]
    pub(super) unsafe fn pair(array: *mut Self) -> Option<[Raw; 2]> {
        // SAFETY: the header is live, and that form says that two cells follow it.
        unsafe {
            let element = |index: usize| Raw {
                bits: *array.add(1).cast::<i64>().add(index),
                tag: (*array).inline_tags[MAX_INLINE - 1 - index],
            };
            ((*array).form == 2 && (*array).length == 2).then(|| [element(0), element(1)])
        }
    }

    #[inline]
    pub(super) unsafe fn is_watched(array: *mut Self) -> bool {
        // SAFETY: the header is live.
        unsafe { Self::has_form(array, WATCHED) }
    }

    /// # Safety
    /// No other thread can reach the array, and nothing refers to its index.
    pub(super) unsafe fn set_watched(array: *mut Self, is_watched: bool) {
        // SAFETY: the header is live, and owns its index.
        unsafe {
            (*array).form = (*array).form & !WATCHED | if is_watched { WATCHED } else { 0 };
            Self::index(array).into_iter().for_each(|index| (*index).keep_history(is_watched));
        }
    }

    #[inline]
    pub(super) unsafe fn is_inline(array: *mut Self) -> bool {
        // SAFETY: the header is live.
        unsafe { !Self::has_form(array, STORED) }
    }

    /// Whether the array is plainly no more than its one block.
    #[inline]
    pub(super) unsafe fn is_leaf(array: *mut Self) -> bool {
        // SAFETY: the header is live, and all of its last word is initialised.
        u64::from_le(unsafe { *array.byte_offset(Self::INLINE as isize).cast::<u64>() }) & Self::OWNS_MORE
            == 0
    }

    /// The number of free cells before the first element.
    #[inline]
    pub(super) unsafe fn gap(array: *mut Self) -> usize {
        // SAFETY: the header is live, and `relocate` writes the gap when it leaves the inline cells.
        unsafe {
            if Self::has_form(array, GAPPED) {
                *array.byte_offset(Self::GAP as isize).cast::<u32>() as usize
            } else {
                0
            }
        }
    }

    /// Moves the start of the storage's elements up by so many cells.
    ///
    /// # Safety
    /// The elements are not inline, and neither the gap nor the capacity becomes negative.
    #[inline]
    pub(super) unsafe fn advance(array: *mut Self, cells: i32) {
        // SAFETY: the caller's promise.
        unsafe {
            let gap = array.byte_offset(Self::GAP as isize).cast::<u32>();
            *gap = (*gap).wrapping_add_signed(cells);
            (*array).form |= GAPPED;
            (*array).capacity = (*array).capacity.wrapping_add_signed(-cells);
            (*array).data = (*array).data.offset(cells as isize);
        }
    }

    /// Where an element is, or would be.
    #[inline]
    pub(super) unsafe fn cell(array: *mut Self, index: usize) -> Cell {
        // SAFETY: the header is live.
        let (data, gap) = unsafe { ((*array).data, Self::gap(array)) };
        (data.wrapping_add(index), data.cast::<Tag>().wrapping_sub(9 * gap + index + 1))
    }

    /// The bytes of tags and the bytes in all, in storage of so many cells.
    fn storage(cells: usize) -> (usize, usize) {
        let tags = cells.next_multiple_of(8);
        (tags, tags + cells * 8)
    }

    /// Moves the elements to new storage.
    ///
    /// # Safety
    /// The capacity is at least the length and at least one, and nothing points into the old storage.
    #[inline(never)]
    pub(super) unsafe fn relocate(array: *mut Self, gap: usize, capacity: usize) -> Result<(), Trap> {
        heap::checked_length(capacity.saturating_add(gap), &heap::ARRAY_TOO_LARGE)?;
        let (tags, bytes) = Self::storage(gap + capacity);
        let block = pool::allocate(bytes)?;
        // SAFETY: the new storage has room for the elements after its gap.
        unsafe {
            let data = block.add(tags).cast::<i64>().add(gap).as_ptr();
            let first = (data, data.cast::<Tag>().sub(9 * gap + 1));
            move_cells(Self::cell(array, 0), first, (*array).length as usize);
            Self::deallocate_storage(array);
            ((*array).data, (*array).capacity) = (data, capacity as u32);
            *array.byte_offset(Self::GAP as isize).cast() = gap as u32;
            (*array).form = (*array).form & !GAPPED | STORED | if gap > 0 { GAPPED } else { 0 };
        }
        Ok(())
    }

    /// # Safety
    /// `visit` does not change the array.
    #[inline]
    pub(super) unsafe fn for_each_counted(array: *mut Self, mut visit: impl FnMut(Raw)) {
        // SAFETY: the first `length` tags and words are initialised.
        unsafe {
            let ((data, first_tag), length) = (Self::cell(array, 0), (*array).length as usize);
            let tags = slice::from_raw_parts(first_tag.wrapping_add(1).sub(length), length);
            // Inline tags are all initialised, so they can be read at once.
            let is_plain = if Self::is_inline(array) {
                u64::from_le(*data.cast::<u64>().sub(1)) & COUNTED_TAGS == 0
            } else {
                !Tag(tags.iter().fold(0, |all, tag| all | tag.0)).is_counted()
            };
            if is_plain {
                return;
            }
            for (index, &tag) in tags.iter().rev().enumerate().filter(|(_, tag)| tag.is_counted()) {
                visit(Raw { bits: *data.add(index), tag });
            }
        }
    }

    /// # Safety
    /// The storage is not used again.
    #[inline]
    unsafe fn deallocate_storage(array: *mut Self) {
        // SAFETY: `relocate` allocated the storage, and `advance` keeps the sum of gap and capacity.
        unsafe {
            if !Self::is_inline(array) {
                let gap = Self::gap(array);
                let (tags, bytes) = Self::storage(gap + (*array).capacity as usize);
                pool::deallocate((*array).data.sub(gap).cast::<u8>().sub(tags), bytes);
            }
        }
    }

    /// # Safety
    /// `array` is not used again, and its elements have been released.
    #[inline]
    pub(super) unsafe fn deallocate(array: *mut Self) {
        // SAFETY: the header owns its index, and this is the size that `allocate` gave it.
        unsafe {
            Self::deallocate_storage(array);
            if let Some(index) = Self::index(array) {
                drop_index(index);
            }
            if Self::has_form(array, PACKED) {
                super::PackedHeader::deallocate_storage(array.cast());
            }
            let words = usize::from((*array).form) & MAX_INLINE;
            pool::deallocate(array.cast(), size_of::<Self>() + words * 8);
        }
    }
}

#[inline(never)]
unsafe fn drop_index(index: *mut Index) {
    // SAFETY: `allocate_indexed` made the box, and its array is being freed.
    drop(unsafe { Box::from_raw(index) });
}

/// Copies `count` cells, starting with those given. They may overlap.
///
/// # Safety
/// Both runs of cells are within their storage.
#[inline]
pub(super) unsafe fn move_cells(from: Cell, to: Cell, count: usize) {
    if count > 0 {
        // SAFETY: the caller's promise.
        unsafe {
            ptr::copy(from.0, to.0, count);
            ptr::copy(from.1.sub(count - 1), to.1.sub(count - 1), count);
        }
    }
}
