//! The ways to change an array.

use std::mem::MaybeUninit;
use std::slice;

use super::Array;
use crate::repr::header::{ArrayHeader, move_cells};
use crate::repr::loan::Event;
use crate::repr::{Index, Raw, Tag, Value, heap};
use crate::trap::Trap;

/// A view of an array that this thread may change.
#[derive(Clone, Copy)]
pub struct ArrayMut<'a>(pub(super) Array<'a>);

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
    pub(super) unsafe fn write(self, index: usize, raw: Raw) {
        let (bits, tag) = self.0.cell(index);
        // SAFETY: the caller's promise.
        unsafe { (*bits, *tag) = (raw.bits, raw.tag) }
    }

    /// # Safety
    /// Exactly the first `length` cells hold elements.
    #[inline]
    pub(super) unsafe fn set_len(self, length: usize) {
        // SAFETY: the header outlives the view.
        unsafe { (*self.0.0).length = length as u32 }
    }

    /// Replaces an element and gives the old one, if the index is in range.
    #[inline(always)]
    pub fn replace(self, index: usize, value: Value) -> Option<Value> {
        let old = self.0.peek(index)?;
        // SAFETY: the index is in range, and the cell's reference passes to the result.
        unsafe {
            self.write(index, value.into_raw());
            self.0.report(Event::Replaced(index, old));
            Some(Value::from_raw(old))
        }
    }

    /// Replaces the bits of an element, if the index is in range.
    ///
    /// # Safety
    /// The element is a word.
    #[inline]
    pub unsafe fn replace_word(self, index: usize, word: i64) -> bool {
        if self.0.is_watched() {
            return self.replace_watched_word(index, word);
        }
        // SAFETY: the index is in range.
        (index < self.len()).then(|| unsafe { *self.0.cell(index).0 = word }).is_some()
    }

    #[cold]
    fn replace_watched_word(self, index: usize, word: i64) -> bool {
        self.replace(index, word.into()).is_some()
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
        self.0.report(Event::Appended(length));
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
        self.0.report(Event::Appended(length - count));
        Ok(())
    }

    /// Puts an element before the others.
    pub fn unshift(self, value: Value) -> Result<(), Trap> {
        let (header, length) = (self.0.0, self.len());
        // SAFETY: there is a gap by the time that the start moves down, and the new cell is filled.
        unsafe {
            if ArrayHeader::gap(header) == 0 {
                self.relocate(length.max(4), self.capacity().min(2 * length).max(4))?;
            }
            ArrayHeader::advance(header, -1);
            self.write(0, value.into_raw());
            self.set_len(length + 1);
        }
        self.0.report(Event::Unshifted);
        Ok(())
    }

    /// Removes an element, and moves those on its shorter side to close up.
    #[inline]
    pub fn remove(self, index: usize) -> Option<Value> {
        let removed = self.0.peek(index)?;
        let (array, last) = (self.0, self.len() - 1);
        // SAFETY: the moved cells hold elements, and the removed one's reference passes to the result.
        unsafe {
            if index < last / 2 && !ArrayHeader::is_inline(array.0) {
                move_cells(array.cell(0), array.cell(1), index);
                ArrayHeader::advance(array.0, 1);
            } else {
                move_cells(array.cell(index + 1), array.cell(index), last - index);
            }
            self.set_len(last);
            array.report(Event::Removed(index, removed));
            Some(Value::from_raw(removed))
        }
    }

    /// Removes every element that is a word.
    pub(crate) fn remove_words(self) {
        self.0.report(Event::Rearranging);
        let mut kept = 0;
        for raw in (0..self.len()).filter_map(|index| self.0.peek(index)).filter(|raw| raw.tag != Tag::WORD) {
            // SAFETY: the element moves down to a cell whose own has moved or was a word.
            unsafe { self.write(kept, raw) };
            kept += 1;
        }
        // SAFETY: those cells hold the elements that were kept.
        unsafe { self.set_len(kept) }
    }

    /// As [`Array::read_index`].
    #[inline(always)]
    pub(crate) fn change_index<T>(self, change: impl FnOnce(&mut Index) -> T + Send) -> Option<T> {
        self.0.report(Event::Reindexed);
        // SAFETY: the array is this thread's, and no other reference to its index outlives its call.
        unsafe { ArrayHeader::index(self.0.0).map(|index| change(&mut *index)) }
    }

    /// The array at `index`, which is first replaced by a duplicate if anything else refers to it.
    pub(crate) fn unshared(self, index: usize) -> Result<Value, Trap> {
        let is_alone = self.0.holds_alone(index);
        let element = self.0.get(index).unwrap_or_default();
        if is_alone {
            return Ok(element);
        }
        let own = element.expect_array()?.duplicate()?;
        self.replace(index, own.clone());
        Ok(own)
    }

    /// Appends the elements of `other`, which may be this array.
    pub fn extend(self, other: Array<'_>) -> Result<(), Trap> {
        let (length, added) = (self.len(), other.len());
        self.reserve(added)?;
        if other.is_watched() {
            (0..added).for_each(|index| _ = other.peek(index));
        }
        // SAFETY: there is room for the copies beyond the length, and each gets a reference of its own.
        unsafe {
            move_cells(other.cell(0), self.0.cell(length), added);
            ArrayHeader::for_each_counted(other.0, |element| heap::retain(element));
            self.set_len(length + added);
        }
        self.0.report(Event::Appended(length));
        Ok(())
    }

    /// As [`Self::extend`], but it moves the elements of another array, and so counts nothing.
    pub fn take_all(self, other: Self) -> Result<(), Trap> {
        let (length, added) = (self.len(), other.len());
        if self.0 == other.0 || self.0.is_watched() || other.0.is_watched() {
            return self.extend(other.0);
        }
        self.reserve(added)?;
        // SAFETY: there is room for the elements, and their references go with them.
        unsafe {
            move_cells(other.0.cell(0), self.0.cell(length), added);
            other.set_len(0);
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
        self.relocate(0, wanted.max((self.len() * 2).clamp(8, u32::MAX as usize)))
    }

    pub(super) fn relocate(self, gap: usize, capacity: usize) -> Result<(), Trap> {
        assert!(capacity >= self.len().max(1));
        // SAFETY: no view keeps a pointer into the storage.
        unsafe { ArrayHeader::relocate(self.0.0, gap, capacity) }
    }
}
