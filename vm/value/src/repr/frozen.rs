//! Values that last for ever and that every thread may read: the module-level constants that a program keeps.
//!
//! A frozen object has the count 0, which is below every thread's [level](super::heap). So each thread treats it
//! as it does an object of a lower level, and never counts, changes or frees it.
//!
//! Invariant: all that a frozen object refers to is frozen.

use rustc_hash::FxHashSet;

use super::{ArrayHeader, Literal, Parcel, Raw, Tag, Value, heap, loan};
use crate::trap::Trap;

impl Value {
    /// The value that is kept under this name, which is one of [`Literal::as_name`].
    #[inline]
    pub fn kept(&self) -> Option<Self> {
        // SAFETY: frozen objects stay alive, and need no reference.
        self.as_literal()?.kept.get().map(|&raw| unsafe { Self::from_raw(raw) })
    }

    /// Freezes `value` and keeps it under this name, unless another thread was first. Gives what is kept.
    /// `prepare` sees each array beforehand, and must neither add nor take away an object.
    pub fn keep(&self, mut value: Self, prepare: fn(&Self) -> Result<(), Trap>) -> Result<Self, Trap> {
        let Some(name) = self.as_literal() else { return Ok(value) };
        let objects = loop {
            match own_objects(&value)? {
                Some(objects) => break objects,
                None => value = Parcel::new(&value)?.open()?,
            }
        };
        // Graphcode could keep a part of a datastore entry, and other threads must not meet a watched array.
        // SAFETY: `value` keeps its arrays alive.
        if objects.iter().any(|object| {
            object.tag == Tag::ARRAY && unsafe { ArrayHeader::is_watched(object.bits as *mut _) }
        }) {
            loan::close_all();
        }
        for object in objects.iter().filter(|object| object.tag != Tag::TEXT) {
            // SAFETY: `value` keeps the array alive.
            prepare(&*unsafe { Self::view(*object) })?;
        }
        name.kept.get_or_init(|| {
            // SAFETY: the objects are alive and of this thread's level, and the list is closed under reference.
            objects.iter().for_each(|&object| unsafe { heap::freeze(object) });
            value.raw()
        });
        Ok(self.kept().unwrap_or(value))
    }

    fn as_literal(&self) -> Option<&Literal> {
        // SAFETY: the tag says what the bits point to.
        (self.tag() == Tag::LITERAL).then(|| unsafe { &*(self.0.bits as *const Literal) })
    }
}

/// Each object in `value` that is not yet frozen, unless one of them is of a lower level.
fn own_objects(value: &Value) -> Result<Option<Vec<Raw>>, Trap> {
    let (mut objects, mut seen, mut waiting) = (Vec::new(), FxHashSet::default(), vec![value.raw()]);
    while let Some(Raw { bits, tag }) = waiting.pop() {
        seen.try_reserve(1)?;
        if !tag.is_counted() || !seen.insert(bits) {
            continue;
        }
        // SAFETY: `value` keeps the object alive, and both kinds of header start with their count.
        let count = unsafe { &*(bits as *const heap::Count) };
        if count.is_frozen() {
            continue;
        }
        if count.is_foreign() {
            return Ok(None);
        }
        let object = Raw { bits, tag: if tag.kind() == Tag::TEXT { Tag::TEXT } else { Tag::ARRAY } };
        objects.try_reserve(1)?;
        objects.push(object);
        if object.tag == Tag::ARRAY {
            // SAFETY: it is a live array, which is only read.
            unsafe {
                waiting.try_reserve((*(bits as *const ArrayHeader)).length as usize)?;
                ArrayHeader::for_each_counted(bits as *mut ArrayHeader, |element| waiting.push(element));
            }
        }
    }
    Ok(Some(objects))
}
