//! Results, Maybes and Eithers. Programs may treat one as the array `[1, payload]`, `[0, payload]` or
//! `[0]`, and such an array as one, so these readers take both forms.

use super::{Packed, Raw, Side, Tag, Value};
use crate::trap::Trap;

impl Value {
    #[inline(always)]
    pub fn wrap(self, side: Side) -> Result<Self, Trap> {
        #[inline(never)]
        fn boxed(wrapper: Value) -> Result<Raw, Trap> {
            Ok(Raw { tag: Tag::BOXED, ..Value::record([wrapper])?.into_raw() })
        }
        let raw = if self.tag().is_wrapper() { boxed(self)? } else { self.into_raw() };
        // SAFETY: the reference passes to the result, and a wrapper does not change what is counted.
        Ok(unsafe { Self::from_raw(Raw { tag: raw.tag.wrapped(side), ..raw }) })
    }

    #[inline(always)]
    pub fn ok(self) -> Result<Self, Trap> {
        self.wrap(Side::One)
    }

    pub fn err(message: &str) -> Result<Self, Trap> {
        Self::text(message)?.wrap(Side::Zero)
    }

    pub fn side(&self) -> Result<Side, Trap> {
        let is_one = match self.as_array().and_then(|array| array.peek(0)).and_then(Raw::as_word) {
            Some(flag) => flag == 1,
            None if self.tag().is_wrapper() => self.tag().holds(Side::One),
            None => return Err(self.mismatch("a Result, Maybe or Either")),
        };
        Ok(if is_one { Side::One } else { Side::Zero })
    }

    /// The second element of a wrapper, unless it is none.
    pub fn payload(&self) -> Option<Self> {
        let view = |tag| {
            // SAFETY: `self` keeps its payload alive, and a box is an array.
            unsafe { Self::view(Raw { tag, ..self.raw() }) }
        };
        match self.tag() {
            Tag::NONE => None,
            tag if !tag.is_wrapper() => self.as_array()?.get(1),
            tag if tag.kind() == Tag::BOXED => view(Tag::ARRAY).as_array()?.get(0),
            tag => Some(Self::clone(&view(tag.kind()))),
        }
    }

    /// This wrapper of a wrapper, with a note that goes wherever it does and that no opcode on wrappers sees.
    /// JSON keeps the digits of a large integer there, beside the float that its type asks for.
    pub fn with_note(self, note: Self) -> Result<Self, Trap> {
        match self.payload().filter(|_| self.tag().kind() == Tag::BOXED) {
            Some(payload) => self.map_object(|_| Self::record([payload, note])),
            None => Ok(self),
        }
    }

    pub fn note(&self) -> Option<Self> {
        // SAFETY: a box is an array, which `self` keeps alive.
        let view = || unsafe { Self::view(Raw { tag: Tag::ARRAY, ..self.raw() }) };
        (self.tag().kind() == Tag::BOXED).then(view)?.as_array()?.get(1)
    }

    /// Replaces the string, array or box that this value is or wraps. An array must give an array.
    pub(super) fn map_object(self, replace: impl FnOnce(Self) -> Result<Self, Trap>) -> Result<Self, Trap> {
        let tag = self.tag();
        if !tag.is_counted() {
            return Ok(self);
        }
        let is_box = tag.kind() == Tag::BOXED;
        let bare = if is_box { Tag::ARRAY } else { tag.kind() };
        // SAFETY: the reference passes through, and a box is an array.
        unsafe {
            let new = replace(Self::from_raw(Raw { tag: bare, ..self.into_raw() }))?.into_raw();
            assert!(!new.tag.is_wrapper() && (!is_box || new.tag == Tag::ARRAY));
            let kind = if is_box { Tag::BOXED } else { new.tag };
            Ok(Self::from_raw(Raw { tag: Tag(kind.0 | tag.0 & Tag::WRAPPER_BITS), ..new }))
        }
    }

    /// This array, or a new one with the elements of this wrapper.
    pub fn to_array(&self) -> Result<Self, Trap> {
        if self.tag() == Tag::ARRAY {
            return Ok(self.clone());
        }
        if !self.tag().is_wrapper() {
            return Err(self.mismatch("an array"));
        }
        let flag = Self::from(self.side()? == Side::One);
        Self::collect([flag].into_iter().chain(self.payload()).map(Ok))
    }

    /// The elements of an array or a wrapper, as many as it has now.
    pub fn elements(
        &self,
    ) -> Result<impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + use<>, Trap> {
        let array = self.to_array()?;
        let length = array.as_array().map_or(0, |array| array.len());
        Ok((0..length)
            .map(move |index| array.as_array().and_then(|array| array.get(index)).unwrap_or_default()))
    }

    /// An element of an array or a wrapper, if the index is in range.
    #[inline]
    pub fn element(&self, index: i64) -> Result<Option<Self>, Trap> {
        Ok(match self.as_array() {
            Some(array) if let Some(packed) = array.as_packed() => packed.get(index as usize).map(Self::word),
            Some(array) => array.get(index as usize),
            None => self.elements()?.nth(index as usize),
        })
    }

    /// The number of elements in an array or a wrapper.
    #[inline]
    pub fn length(&self) -> Result<usize, Trap> {
        match self.as_array() {
            Some(array) => Ok(array.as_packed().map_or(array.len(), Packed::len)),
            None => Ok(self.elements()?.len()),
        }
    }

    /// An element that must be there.
    #[inline]
    pub fn field(&self, index: i64) -> Result<Self, Trap> {
        self.element(index)?.ok_or_else(|| self.out_of_range(index))
    }

    #[cold]
    pub fn out_of_range(&self, index: i64) -> Trap {
        let length = self.length().unwrap_or(0);
        Trap::fault(format!("index {index} is out of range for an array of length {length}"))
    }
}
