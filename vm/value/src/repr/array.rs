//! Arrays, which also serve as records: mutable, shared by reference, of mixed elements.
//!
//! Elements are unboxed. Their bits go upwards from `data` and their tags downwards, so one pointer
//! finds both. A small array keeps them in the header's own allocation.

use std::marker::PhantomData;
use std::mem::{MaybeUninit, offset_of};
use std::{ptr, slice};

use super::heap::{self, Count};
use super::{Raw, Tag, Value, pool};
use crate::trap::Trap;

/// An array made with room for no more than this keeps its elements in the allocation of its header.
pub const MAX_INLINE: usize = 7;

#[repr(C)]
pub struct ArrayHeader {
    count: Count,
    length: u32,
    capacity: u32,
    data: *mut i64,
    inline_capacity: u8,
    inline_tags: [Tag; MAX_INLINE],
}

impl ArrayHeader {
    pub const LENGTH: i32 = offset_of!(Self, length) as i32;
    pub const CAPACITY: i32 = offset_of!(Self, capacity) as i32;
    pub const DATA: i32 = offset_of!(Self, data) as i32;
    /// The word that ends the header: the inline capacity, then the inline tags from last to first.
    pub const INLINE: i32 = offset_of!(Self, inline_capacity) as i32;

    /// The bytes before `data` and the bytes in all, for elements kept apart from the header.
    fn storage(capacity: u32) -> (usize, usize) {
        let tags = (capacity as usize).next_multiple_of(8);
        (tags, tags + capacity as usize * 8)
    }

    /// # Safety
    /// `array` is live and `visit` does not change it.
    #[inline]
    pub(super) unsafe fn for_each_counted(array: *mut Self, mut visit: impl FnMut(Raw)) {
        // SAFETY: the first `length` tags and words are initialised.
        unsafe {
            let (data, length) = ((*array).data, (*array).length as usize);
            let tags = slice::from_raw_parts(data.cast::<Tag>().sub(length), length);
            // Inline tags are all initialised, so they can be read at once.
            let is_plain = if data == array.add(1).cast() {
                u64::from_le(*data.cast::<u64>().sub(1))
                    & (0x0101_0101_0101_0100 * u64::from(Tag::COUNTED_BIT))
                    == 0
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
    /// `array` is live, and its storage is not used again.
    #[inline]
    unsafe fn deallocate_storage(array: *mut Self) {
        // SAFETY: storage that is not inline was allocated by `grow` for this capacity.
        unsafe {
            if (*array).data != array.add(1).cast() {
                let (tags, bytes) = Self::storage((*array).capacity);
                pool::deallocate((*array).data.cast::<u8>().sub(tags), bytes);
            }
        }
    }

    /// # Safety
    /// `array` is not used again, and its elements have been released.
    #[inline]
    pub(super) unsafe fn deallocate(array: *mut Self) {
        // SAFETY: this is the size that `with_capacity` allocated.
        unsafe {
            Self::deallocate_storage(array);
            pool::deallocate(array.cast(), size_of::<Self>() + (*array).inline_capacity as usize * 8);
        }
    }
}

/// The capacity for an array literal. An empty one is about to be pushed to.
pub fn room_for(length: usize) -> usize {
    if length == 0 { 4 } else { length }
}

impl Value {
    /// An empty array with room for at least `capacity` elements.
    #[inline]
    pub fn with_capacity(capacity: usize) -> Result<Self, Trap> {
        let inline = if capacity <= MAX_INLINE { capacity } else { 0 };
        let header = pool::allocate(size_of::<ArrayHeader>() + inline * 8)?.cast::<ArrayHeader>();
        // SAFETY: the block holds a header and `inline` words, and this is its only reference.
        let array = unsafe {
            header.write(ArrayHeader {
                count: Count::new(),
                length: 0,
                capacity: inline as u32,
                data: header.add(1).cast().as_ptr(),
                inline_capacity: inline as u8,
                inline_tags: [Tag::WORD; MAX_INLINE],
            });
            Self::from_raw(Raw { bits: header.as_ptr() as i64, tag: Tag::ARRAY })
        };
        if capacity > MAX_INLINE {
            array.as_array_mut()?.grow(capacity)?;
        }
        Ok(array)
    }

    pub fn record<const N: usize>(fields: [Self; N]) -> Result<Self, Trap> {
        Self::of_elements(fields.into_iter())
    }

    #[inline]
    pub fn of_elements(elements: impl ExactSizeIterator<Item = Self>) -> Result<Self, Trap> {
        let length = elements.len();
        let result = Self::with_capacity(room_for(length))?;
        let array = ArrayMut(Array(result.0.bits as *mut ArrayHeader, PhantomData));
        for (index, element) in elements.take(length).enumerate() {
            // SAFETY: the array is new, with room for `length`, and is filled in order.
            unsafe {
                array.write(index, element.into_raw());
                array.set_len(index + 1);
            }
        }
        Ok(result)
    }

    pub fn collect(elements: impl IntoIterator<Item = Result<Self, Trap>>) -> Result<Self, Trap> {
        let elements = elements.into_iter();
        let result = Self::with_capacity(elements.size_hint().0)?;
        let array = result.as_array_mut()?;
        for element in elements {
            array.push(element?)?;
        }
        Ok(result)
    }

    /// # Safety
    /// This is an array with its elements inline, and has more than `index`.
    #[inline]
    pub unsafe fn inline_field(&self, index: u8) -> Raw {
        // SAFETY: the caller's promise.
        unsafe {
            let data = (self.0.bits as *mut ArrayHeader).add(1);
            Raw {
                bits: *data.cast::<i64>().add(index.into()),
                tag: *data.cast::<Tag>().sub(usize::from(index) + 1),
            }
        }
    }

    /// The array, if this is a bare one.
    #[inline]
    pub fn as_array(&self) -> Option<Array<'_>> {
        (self.tag() == Tag::ARRAY).then_some(Array(self.0.bits as *mut ArrayHeader, PhantomData))
    }

    /// A worker that comes to change an array of a lower level is abandoned.
    #[inline]
    pub fn as_array_mut(&self) -> Result<ArrayMut<'_>, Trap> {
        let array = self.as_array().ok_or_else(|| self.mismatch("an array"))?;
        // SAFETY: `self` keeps the header alive.
        if unsafe { (*array.0).count.is_foreign() } { Err(Trap::Abandoned) } else { Ok(ArrayMut(array)) }
    }
}

/// A view of a live array. Like a `Cell` it lends out no element, so changes through aliases are safe.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Array<'a>(*mut ArrayHeader, PhantomData<&'a Value>);

impl<'a> Array<'a> {
    #[inline]
    pub fn len(self) -> usize {
        // SAFETY: the header outlives `'a`.
        unsafe { (*self.0).length as usize }
    }

    #[cfg(debug_assertions)]
    pub fn is_inline(self) -> bool {
        self.cell(0).0 == self.0.wrapping_add(1).cast()
    }

    /// Whether no element is or holds an array.
    #[inline]
    pub fn is_flat(self) -> bool {
        let mut is_flat = true;
        // SAFETY: the header outlives `'a`.
        unsafe {
            ArrayHeader::for_each_counted(self.0, |element| is_flat &= element.tag.kind() == Tag::TEXT)
        };
        is_flat
    }

    /// A new array that shares the elements.
    #[inline]
    pub fn duplicate(self) -> Result<Value, Trap> {
        if self.len() <= MAX_INLINE {
            return Value::of_elements(self.iter());
        }
        let copy = Value::with_capacity(self.len())?;
        copy.as_array_mut()?.extend(self)?;
        Ok(copy)
    }

    /// Where an element's bits and tag are, or would be.
    #[inline]
    fn cell(self, index: usize) -> (*mut i64, *mut Tag) {
        // SAFETY: the header outlives `'a`.
        let data = unsafe { (*self.0).data };
        (data.wrapping_add(index), data.cast::<Tag>().wrapping_sub(index + 1))
    }

    /// An element, which stays alive only while the array holds it.
    #[inline]
    pub fn peek(self, index: usize) -> Option<Raw> {
        (index < self.len()).then(|| {
            let (bits, tag) = self.cell(index);
            // SAFETY: elements below the length are initialised.
            unsafe { Raw { bits: *bits, tag: *tag } }
        })
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<Value> {
        // SAFETY: the array holds the element while it is cloned.
        self.peek(index).map(|raw| Value::clone(&*unsafe { Value::view(raw) }))
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + 'a {
        (0..self.len()).map(move |index| self.get(index).unwrap_or_default())
    }
}

/// A view of an array that this thread may change.
#[derive(Clone, Copy)]
pub struct ArrayMut<'a>(Array<'a>);

impl<'a> ArrayMut<'a> {
    pub fn as_array(self) -> Array<'a> {
        self.0
    }

    #[inline]
    pub fn len(self) -> usize {
        self.0.len()
    }

    #[inline]
    fn capacity(self) -> usize {
        // SAFETY: the header outlives the view.
        unsafe { (*self.0.0).capacity as usize }
    }

    /// # Safety
    /// `index` is below the capacity. The cell takes over a reference to `raw`, and drops none.
    #[inline]
    unsafe fn write(self, index: usize, raw: Raw) {
        let (bits, tag) = self.0.cell(index);
        // SAFETY: the caller's promise.
        unsafe { (*bits, *tag) = (raw.bits, raw.tag) }
    }

    /// # Safety
    /// Exactly the first `length` cells hold elements.
    #[inline]
    unsafe fn set_len(self, length: usize) {
        // SAFETY: the header outlives the view.
        unsafe { (*self.0.0).length = length as u32 }
    }

    /// Replaces an element and gives the old one, if the index is in range.
    #[inline]
    pub fn replace(self, index: usize, value: Value) -> Option<Value> {
        let old = self.0.peek(index)?;
        // SAFETY: the index is in range, and the cell's reference passes to the result.
        unsafe {
            self.write(index, value.into_raw());
            Some(Value::from_raw(old))
        }
    }

    /// Replaces the bits of an element, if the index is in range.
    ///
    /// # Safety
    /// The element is a word.
    #[inline]
    pub unsafe fn replace_word(self, index: usize, word: i64) -> bool {
        // SAFETY: the index is in range.
        (index < self.len()).then(|| unsafe { *self.0.cell(index).0 = word }).is_some()
    }

    #[inline]
    pub fn push(self, value: Value) -> Result<(), Trap> {
        let length = self.len();
        self.reserve(1)?;
        // SAFETY: there is room for one more.
        unsafe {
            self.write(length, value.into_raw());
            self.set_len(length + 1);
        }
        Ok(())
    }

    /// Appends `count` copies of a word.
    #[inline]
    pub fn push_words(self, word: i64, count: usize) -> Result<(), Trap> {
        self.reserve(count)?;
        let length = self.len() + count;
        let ((bits, _), (_, past_tags)) = (self.0.cell(self.len()), self.0.cell(length));
        // SAFETY: there is room for `count` more, whose tags go downwards.
        unsafe {
            slice::from_raw_parts_mut(bits.cast(), count).fill(MaybeUninit::new(word));
            past_tags.wrapping_add(1).write_bytes(Tag::WORD.0, count);
            self.set_len(length);
        }
        Ok(())
    }

    /// Removes an element and closes the gap.
    #[inline]
    pub fn remove(self, index: usize) -> Option<Value> {
        let removed = self.0.peek(index)?;
        let last = self.len() - 1;
        let ((gap, _), (_, last_tag)) = (self.0.cell(index), self.0.cell(last));
        // SAFETY: the elements after `index` move down by one, and its reference passes to the result.
        unsafe {
            if index < last {
                ptr::copy(gap.add(1), gap, last - index);
                ptr::copy(last_tag, last_tag.add(1), last - index);
            }
            self.set_len(last);
            Some(Value::from_raw(removed))
        }
    }

    /// Appends the elements of `other`, which may be this array.
    pub fn extend(self, other: Array<'_>) -> Result<(), Trap> {
        let (length, added) = (self.len(), other.len());
        self.reserve(added)?;
        // SAFETY: there is room for the copies beyond the length, and each gets a reference of its own.
        unsafe {
            copy_cells((*other.0).data, 0, (*self.0.0).data, length, added);
            ArrayHeader::for_each_counted(other.0, |element| heap::retain(element));
            self.set_len(length + added);
        }
        Ok(())
    }

    #[inline]
    pub fn reserve(self, extra: usize) -> Result<(), Trap> {
        let wanted = self.len().saturating_add(extra);
        if wanted <= self.capacity() {
            return Ok(());
        }
        self.grow(wanted.max((self.capacity() * 2).clamp(8, u32::MAX as usize)))
    }

    #[cold]
    fn grow(self, capacity: usize) -> Result<(), Trap> {
        let capacity = heap::checked_length(capacity, "array")?;
        let (tags, bytes) = ArrayHeader::storage(capacity);
        let block = pool::allocate(bytes)?;
        let header = self.0.0;
        // SAFETY: the new storage is larger than the old, and no view keeps a pointer into the old.
        unsafe {
            let data = block.add(tags).cast().as_ptr();
            copy_cells((*header).data, 0, data, 0, self.len());
            ArrayHeader::deallocate_storage(header);
            ((*header).data, (*header).capacity) = (data, capacity);
        }
        Ok(())
    }
}

/// # Safety
/// Both ranges of cells are within their storage, and do not overlap.
unsafe fn copy_cells(from: *mut i64, start: usize, to: *mut i64, at: usize, count: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        ptr::copy_nonoverlapping(from.add(start), to.add(at), count);
        ptr::copy_nonoverlapping(
            from.cast::<Tag>().sub(start + count),
            to.cast::<Tag>().sub(at + count),
            count,
        );
    }
}
