//! Arrays, which also serve as records: mutable, shared by reference, of mixed elements.
//!
//! These views are the safe way to them; [`ArrayHeader`] has the layout.
//!
//! Invariant: whatever takes an object from a watched array, or changes one, reports that to its [`loan`].

mod change;

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::slice;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use self::change::ArrayMut;
use super::header::{ArrayHeader, Cell, MAX_INLINE};
use super::loan::{self, Event};
use super::{Index, Raw, Tag, Value};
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
            let (header, index) = (self.0.bits as *mut ArrayHeader, usize::from(index));
            let data = header.add(1);
            let raw = Raw { bits: *data.cast::<i64>().add(index), tag: *data.cast::<Tag>().sub(index + 1) };
            Array(header, PhantomData).report_read(index, raw)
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

    pub(super) fn address(self) -> i64 {
        self.0 as i64
    }

    #[inline(always)]
    fn is_watched(self) -> bool {
        // SAFETY: the header outlives `'a`.
        unsafe { ArrayHeader::is_watched(self.0) }
    }

    #[inline]
    fn report(self, event: Event) {
        if self.is_watched() {
            loan::report(self, event);
        }
    }

    #[inline(always)]
    fn report_read(self, index: usize, element: Raw) -> Raw {
        if self.is_watched() && element.tag.is_counted() {
            loan::report(self, Event::Read(index));
        }
        element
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

    /// An empty array with room for the elements, and with a copy of the index or the packed words.
    #[inline]
    pub(super) fn empty_copy(self) -> Result<Value, Trap> {
        if let Some(packed) = self.as_packed() {
            return packed.copy(0..packed.len(), 0);
        }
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
        if (1..=MAX_INLINE).contains(&self.len()) && self.read_index(|_| ()).is_none() {
            return Value::of_elements(self.iter());
        }
        let copy = self.empty_copy()?;
        copy.as_array_mut()?.extend(self)?;
        Ok(copy)
    }

    /// A new array of the same elements as `arrange` leaves them, if they are all words. `both` may copy the two
    /// halves side by side.
    pub(crate) fn rearranged_words(
        self,
        both: impl FnOnce(&mut (dyn FnMut() + Send), &mut (dyn FnMut() + Send)),
        arrange: impl FnOnce(&mut [i64]),
    ) -> Result<Option<Value>, Trap> {
        let length = self.len();
        // SAFETY: so many tags, going downwards, are initialised.
        let tags = unsafe { slice::from_raw_parts(self.cell(length).1.wrapping_add(1), length) };
        if Tag(tags.iter().fold(0, |all, tag| all | tag.0)) != Tag::WORD {
            return Ok(None);
        }
        let copy = Value::with_capacity(length)?;
        let (to, copied) = (copy.expect_array()?.cell(0), AtomicUsize::new(0));
        // SAFETY: the copy has room for so many cells, nothing else refers to it, and nothing changes this array.
        let (from, words, new_tags) = unsafe {
            (
                slice::from_raw_parts(self.cell(0).0, length),
                slice::from_raw_parts_mut(to.0.cast::<MaybeUninit<i64>>(), length),
                slice::from_raw_parts_mut(
                    to.1.wrapping_add(1).wrapping_sub(length).cast::<MaybeUninit<Tag>>(),
                    length,
                ),
            )
        };
        let ((front, back), (front_tags, back_tags)) =
            (words.split_at_mut(length / 2), new_tags.split_at_mut(length / 2));
        let fill = |words: &mut [MaybeUninit<i64>], tags: &mut [MaybeUninit<Tag>], from: &[i64], half| {
            words.write_copy_of_slice(from);
            tags.fill(MaybeUninit::new(Tag::WORD));
            copied.fetch_or(half, Ordering::Release);
        };
        both(&mut || fill(front, front_tags, &from[..length / 2], 1), &mut || {
            fill(back, back_tags, &from[length / 2..], 2)
        });
        assert_eq!(copied.load(Ordering::Acquire), 3, "both halves are copied");
        // SAFETY: so every cell is initialised, and any bits make a word.
        unsafe {
            copy.as_array_mut()?.set_len(length);
            arrange(words.assume_init_mut());
        }
        Ok(Some(copy))
    }

    #[inline]
    fn cell(self, index: usize) -> Cell {
        // SAFETY: the header outlives `'a`.
        unsafe { ArrayHeader::cell(self.0, index) }
    }

    /// An element, which stays alive only while the array holds it.
    #[inline(always)]
    pub fn peek(self, index: usize) -> Option<Raw> {
        self.peek_unwatched(index).map(|element| self.report_read(index, element))
    }

    /// As [`Self::peek`], and quicker for a record of two fields.
    #[inline(always)]
    pub(crate) fn peek_in_pair(self, index: usize) -> Option<Raw> {
        #[cold]
        fn in_any(array: Array<'_>, index: usize) -> Option<Raw> {
            array.peek(index)
        }
        // SAFETY: the header outlives `'a`.
        match unsafe { ArrayHeader::pair(self.0) } {
            Some(pair) => pair.get(index).copied(),
            None => in_any(self, index),
        }
    }

    /// The array that an element is.
    ///
    /// # Safety
    /// The element stays alive while the result is in use.
    #[inline(always)]
    pub(crate) unsafe fn of_element(element: Raw) -> Option<Self> {
        (element.tag == Tag::ARRAY).then_some(Self(element.bits as *mut ArrayHeader, PhantomData))
    }

    #[inline(always)]
    pub(super) fn peek_unwatched(self, index: usize) -> Option<Raw> {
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
        // SAFETY: the caller's promise.
        unsafe { Self::of_element(self.peek(index)?) }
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
