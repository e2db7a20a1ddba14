//! Arrays of nothing but words, kept without tags and at the width that their values need.
//!
//! The planner packs an array only if no opcode sees it but those in [`crate::ops::arrays`] that ask for
//! [`Value::as_packed`], and copies. To all other code it looks empty, so a mistake there reads no stray memory.
//!
//! Invariant: `data` has room for `capacity` elements, and the first `length` are initialised.

use std::marker::PhantomData;
use std::mem::{MaybeUninit, offset_of};
use std::ops::Range;
use std::slice;

use super::header::{ArrayHeader, MAX_INLINE, PACKED};
use super::{Array, Raw, Tag, Value, heap, pool};
use crate::trap::Trap;

/// The bytes in an element, which is a signed integer of that size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Width {
    One = 1,
    Two = 2,
    Four = 4,
    Eight = 8,
}

impl Width {
    /// The narrowest that holds all from `low` to `high`.
    pub fn holding(low: i64, high: i64) -> Self {
        let bits = i64::BITS + 1 - (!low.min(0)).max(high).leading_zeros();
        [Self::One, Self::Two, Self::Four]
            .into_iter()
            .find(|&width| bits <= 8 * width as u32)
            .unwrap_or(Self::Eight)
    }
}

#[repr(C)]
pub struct PackedHeader {
    array: ArrayHeader,
    data: *mut u8,
    length: u32,
    capacity: u32,
    width: Width,
    /// The elements, until they outgrow it.
    inline: MaybeUninit<[i64; 4]>,
}

const _: () = assert!(size_of::<PackedHeader>() == size_of::<ArrayHeader>() + 8 * MAX_INLINE);

impl PackedHeader {
    pub const LENGTH: i32 = offset_of!(Self, length) as i32;
    pub const CAPACITY: i32 = offset_of!(Self, capacity) as i32;
    pub const DATA: i32 = offset_of!(Self, data) as i32;
    const INLINE_BYTES: usize = size_of::<Self>() - offset_of!(Self, inline);

    /// The size of the elements' own block, if they have one.
    ///
    /// # Safety
    /// `header` is live.
    #[inline]
    unsafe fn storage(header: *mut Self) -> Option<usize> {
        // SAFETY: the caller's promise.
        let bytes = unsafe { (*header).capacity as usize * (*header).width as usize };
        (bytes > Self::INLINE_BYTES).then(|| bytes.next_multiple_of(8))
    }

    /// # Safety
    /// `header` is being freed.
    #[inline]
    pub(super) unsafe fn deallocate_storage(header: *mut Self) {
        // SAFETY: `grow` allocated the block with this size.
        unsafe { Self::storage(header).into_iter().for_each(|bytes| pool::deallocate((*header).data, bytes)) }
    }
}

impl Value {
    /// An empty packed array with room for at least `capacity` elements.
    #[inline]
    pub fn packed(width: Width, capacity: usize) -> Result<Self, Trap> {
        let array = ArrayHeader::allocate(MAX_INLINE)?;
        let (header, room) =
            (array.cast::<PackedHeader>(), PackedHeader::INLINE_BYTES >> (width as u8).ilog2());
        // SAFETY: the block has the size of a packed header, and this is its only reference.
        let value = unsafe {
            ArrayHeader::repurpose(array, PACKED);
            ((*header).data, (*header).width) = ((&raw mut (*header).inline).cast(), width);
            ((*header).length, (*header).capacity) = (0, room as u32);
            Self::from_raw(Raw { bits: array as i64, tag: Tag::ARRAY })
        };
        if capacity > room {
            PackedMut(Packed(header, PhantomData)).grow(capacity)?;
        }
        Ok(value)
    }

    #[inline]
    pub fn as_packed(&self) -> Option<Packed<'_>> {
        self.as_array()?.as_packed()
    }
}

impl<'a> Array<'a> {
    #[inline]
    pub fn as_packed(self) -> Option<Packed<'a>> {
        let header = self.address() as *mut ArrayHeader;
        // SAFETY: the header outlives `'a`.
        unsafe { ArrayHeader::has_form(header, PACKED) }.then_some(Packed(header.cast(), PhantomData))
    }
}

/// A view of a live packed array.
#[derive(Clone, Copy)]
pub struct Packed<'a>(*mut PackedHeader, PhantomData<&'a Value>);

/// One that this thread may change. A word that does not fit the width loses its high bits.
#[derive(Clone, Copy)]
pub struct PackedMut<'a>(Packed<'a>);

impl<'a> Packed<'a> {
    #[inline]
    pub fn len(self) -> usize {
        // SAFETY: the header outlives `'a`.
        unsafe { (*self.0).length as usize }
    }

    #[inline]
    pub fn width(self) -> Width {
        // SAFETY: the header outlives `'a`.
        unsafe { (*self.0).width }
    }

    #[inline]
    fn cell<T>(self, index: usize) -> *mut T {
        // SAFETY: the header outlives `'a`.
        unsafe { (*self.0).data }.wrapping_add(index * self.width() as usize).cast()
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<i64> {
        // SAFETY: elements below the length are initialised.
        (index < self.len()).then(|| unsafe {
            match self.width() {
                Width::Eight => *self.cell::<i64>(index),
                Width::One => (*self.cell::<i8>(index)).into(),
                Width::Four => (*self.cell::<i32>(index)).into(),
                Width::Two => (*self.cell::<i16>(index)).into(),
            }
        })
    }

    /// A new array of those elements in the range that exist, with room for `extra` more.
    pub fn copy(self, range: Range<usize>, extra: usize) -> Result<Value, Trap> {
        let copy = Value::packed(self.width(), range.len().saturating_add(extra))?;
        PackedMut(Packed(copy.raw().bits as *mut _, PhantomData)).extend(self, range)?;
        Ok(copy)
    }

    /// As [`Array::changeable`].
    #[inline]
    pub fn changeable(self) -> Result<PackedMut<'a>, Trap> {
        // SAFETY: the header outlives `'a`.
        let count = unsafe { &(*self.0).array.count };
        if count.is_foreign() { Err(count.refusal()) } else { Ok(PackedMut(self)) }
    }
}

impl PackedMut<'_> {
    /// # Safety
    /// The cells are below the capacity.
    #[inline]
    unsafe fn fill(self, cells: Range<usize>, word: i64) {
        unsafe fn fill<T: Copy>(first: *mut T, count: usize, element: T) {
            // SAFETY: the caller's promise.
            unsafe { slice::from_raw_parts_mut(first.cast(), count) }.fill(MaybeUninit::new(element));
        }
        let (array, count) = (self.0, cells.len());
        // SAFETY: the caller's promise.
        unsafe {
            match array.width() {
                Width::Eight => fill(array.cell(cells.start), count, word),
                Width::One => fill(array.cell(cells.start), count, word as i8),
                Width::Four => fill(array.cell(cells.start), count, word as i32),
                Width::Two => fill(array.cell(cells.start), count, word as i16),
            }
        }
    }

    /// # Safety
    /// The first `length` cells are initialised.
    #[inline]
    unsafe fn set_len(self, length: usize) {
        // SAFETY: the header outlives the view.
        unsafe { (*self.0.0).length = length as u32 }
    }

    /// Says whether the index is in range.
    #[inline]
    pub fn set(self, index: usize, word: i64) -> bool {
        // SAFETY: the index is in range.
        (index < self.0.len()).then(|| unsafe { self.fill(index..index + 1, word) }).is_some()
    }

    /// Appends `count` copies of a word.
    #[inline]
    pub fn push(self, word: i64, count: usize) -> Result<(), Trap> {
        let length = self.0.len();
        self.reserve(count)?;
        // SAFETY: there is room for so many more.
        unsafe {
            self.fill(length..length + count, word);
            self.set_len(length + count);
        }
        Ok(())
    }

    #[inline]
    pub fn pop(self) -> Option<i64> {
        let last = self.0.len().checked_sub(1)?;
        // SAFETY: the others stay as they are.
        self.0.get(last).inspect(|_| unsafe { self.set_len(last) })
    }

    /// Appends those elements in the range that exist in `other`, which may be this array.
    pub fn extend(self, other: Packed<'_>, range: Range<usize>) -> Result<(), Trap> {
        assert_eq!(self.0.width(), other.width(), "arrays that meet in an opcode are packed alike");
        let (length, added) = (self.0.len(), range.end.min(other.len()).saturating_sub(range.start));
        self.reserve(added)?;
        // SAFETY: the copies go beyond the length, where there is room for them.
        unsafe {
            self.0.cell::<u8>(length).copy_from(other.cell(range.start), added * other.width() as usize);
            self.set_len(length + added);
        }
        Ok(())
    }

    #[inline]
    pub fn reserve(self, extra: usize) -> Result<(), Trap> {
        let (length, wanted) = (self.0.len(), self.0.len().saturating_add(extra));
        // SAFETY: the header outlives the view.
        if wanted <= unsafe { (*self.0.0).capacity } as usize {
            return Ok(());
        }
        self.grow(wanted.max((length * 2).clamp(16, u32::MAX as usize)))
    }

    /// `capacity` is more than the array has.
    #[inline(never)]
    fn grow(self, capacity: usize) -> Result<(), Trap> {
        let (header, width) = (self.0.0, self.0.width() as usize);
        let room = heap::checked_length(capacity, &heap::ARRAY_TOO_LARGE)?;
        let bytes = (capacity * width).next_multiple_of(8);
        // SAFETY: the new block is larger than the old, and no view keeps a pointer into that.
        unsafe {
            let block = pool::allocate(bytes)?.as_ptr();
            block.copy_from_nonoverlapping((*header).data, self.0.len() * width);
            PackedHeader::deallocate_storage(header);
            ((*header).data, (*header).capacity) = (block, room);
        }
        Ok(())
    }
}
