//! Arrays, which also serve as records: mutable, shared by reference, of mixed elements.
//!
//! These views are the safe way to them; [`ArrayHeader`] has the layout.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::slice;

use super::header::{ArrayHeader, Cell, MAX_INLINE, move_cells};
use super::{Index, Raw, Tag, Value, heap};
use crate::trap::Trap;

/// The capacity for an array literal. An empty one is about to be pushed to.
pub fn room_for(length: usize) -> usize {
    if length == 0 { 4 } else { length }
}

impl Value {
    /// An empty array with room for at least `capacity` elements.
    #[inline]
    pub fn with_capacity(capacity: usize) -> Result<Self, Trap> {
        let inline = if capacity <= MAX_INLINE { capacity } else { 0 };
        let array = Self::owning(ArrayHeader::allocate(inline)?);
        if capacity > MAX_INLINE {
            array.as_array_mut()?.relocate(0, capacity)?;
        }
        Ok(array)
    }

    /// An empty array that carries an index. Only copies and [`Array::read_index`] can tell.
    pub(crate) fn with_index(index: Index, capacity: usize) -> Result<Self, Trap> {
        let array = Self::owning(ArrayHeader::allocate_indexed(index)?);
        array.as_array_mut()?.reserve(capacity)?;
        Ok(array)
    }

    #[inline]
    fn owning(new: *mut ArrayHeader) -> Self {
        // SAFETY: this is the only reference to a new array.
        unsafe { Self::from_raw(Raw { bits: new as i64, tag: Tag::ARRAY }) }
    }

    #[inline(always)]
    pub fn record<const N: usize>(fields: [Self; N]) -> Result<Self, Trap> {
        Self::of_elements(fields.into_iter())
    }

    #[inline(always)]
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

    #[inline]
    pub fn expect_array(&self) -> Result<Array<'_>, Trap> {
        self.as_array().ok_or_else(|| self.mismatch("an array"))
    }

    #[inline]
    pub fn as_array_mut(&self) -> Result<ArrayMut<'_>, Trap> {
        self.expect_array()?.changeable()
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
        // SAFETY: the header outlives `'a`.
        unsafe { ArrayHeader::is_inline(self.0) }
    }

    /// Asks the array's index, if it has one. Values are not `Send`, so `read` cannot reach the array meanwhile.
    #[inline(always)]
    pub(crate) fn read_index<T>(self, read: impl FnOnce(&Index) -> T + Send) -> Option<T> {
        // SAFETY: the reference ends with the call.
        unsafe { self.index() }.map(read)
    }

    /// # Safety
    /// [`ArrayMut::change_index`] is not called while the result is in use.
    #[inline(always)]
    pub(crate) unsafe fn index(self) -> Option<&'a Index> {
        // SAFETY: the header owns the index, and only its own thread changes that.
        unsafe { ArrayHeader::index(self.0).map(|index| &*index) }
    }

    /// Whether this thread made the element at `index`, and nothing else refers to it.
    #[inline]
    pub(crate) fn holds_alone(self, index: usize) -> bool {
        // SAFETY: the array keeps the element alive.
        let is_unique = |raw: Raw| unsafe { (*(raw.bits as *const ArrayHeader)).count.is_unique() };
        self.peek(index).is_some_and(|raw| raw.tag == Tag::ARRAY && is_unique(raw))
    }

    /// An empty array with room for the elements, and with a copy of the index.
    #[inline]
    pub(super) fn empty_copy(self) -> Result<Value, Trap> {
        match self.read_index(Index::clone) {
            Some(index) => Value::with_index(index, self.len()),
            None => Value::with_capacity(self.len()),
        }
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
        if self.len() <= MAX_INLINE && self.read_index(|_| ()).is_none() {
            return Value::of_elements(self.iter());
        }
        let copy = self.empty_copy()?;
        copy.as_array_mut()?.extend(self)?;
        Ok(copy)
    }

    #[inline]
    fn cell(self, index: usize) -> Cell {
        // SAFETY: the header outlives `'a`.
        unsafe { ArrayHeader::cell(self.0, index) }
    }

    /// An element, which stays alive only while the array holds it.
    #[inline(always)]
    pub fn peek(self, index: usize) -> Option<Raw> {
        (index < self.len()).then(|| {
            let (bits, tag) = self.cell(index);
            // SAFETY: elements below the length are initialised.
            unsafe { Raw { bits: *bits, tag: *tag } }
        })
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Value> {
        // SAFETY: the array holds the element while it is cloned.
        self.peek(index).map(|raw| Value::clone(&*unsafe { Value::view(raw) }))
    }

    /// The element, if it is an array, without counting a reference to it.
    ///
    /// # Safety
    /// This array goes on holding the element while the result is in use.
    #[inline(always)]
    pub(crate) unsafe fn lend(self, index: usize) -> Option<Self> {
        let raw = self.peek(index).filter(|raw| raw.tag == Tag::ARRAY)?;
        Some(Self(raw.bits as *mut ArrayHeader, PhantomData))
    }

    /// A worker that comes to change an array of a lower level is abandoned.
    #[inline(always)]
    pub(crate) fn changeable(self) -> Result<ArrayMut<'a>, Trap> {
        // SAFETY: the header outlives `'a`.
        let count = unsafe { &(*self.0).count };
        if count.is_foreign() { Err(count.refusal()) } else { Ok(ArrayMut(self)) }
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
            Some(Value::from_raw(removed))
        }
    }

    /// Removes every element that is a word.
    pub(crate) fn remove_words(self) {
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
        // SAFETY: there is room for the copies beyond the length, and each gets a reference of its own.
        unsafe {
            move_cells(other.cell(0), self.0.cell(length), added);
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
        self.relocate(0, wanted.max((self.len() * 2).clamp(8, u32::MAX as usize)))
    }

    fn relocate(self, gap: usize, capacity: usize) -> Result<(), Trap> {
        assert!(capacity >= self.len().max(1));
        // SAFETY: no view keeps a pointer into the storage.
        unsafe { ArrayHeader::relocate(self.0.0, gap, capacity) }
    }
}
