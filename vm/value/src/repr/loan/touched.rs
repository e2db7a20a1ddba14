//! Walks over the part of a value that a loan's code may have touched.
//!
//! Invariant: the rest is as it was in the parcel, so nothing else refers to any object in it.

use super::journal::Journal;
use crate::repr::deep::Path;
use crate::repr::{Array, Parcel, Raw, Tag, Value, heap};
use crate::trap::Trap;

impl Journal {
    /// The touched cells of a watched array, with perhaps a few others, or all the cells of another.
    fn touched(&self, array: Array<'_>) -> impl Iterator<Item = usize> {
        let (notes, length) = (self.arrays.get(&array.address()), array.len());
        let (mut cells, drift) =
            notes.map_or(([0].as_slice().into(), length), |notes| (notes.cells.clone(), notes.drift));
        cells.sort_unstable();
        let mut done = 0;
        let near = cells.into_iter().flat_map(move |cell| {
            let start = (cell as usize).saturating_sub(drift).max(done);
            done = (cell as usize + drift + 1).min(length);
            start..done
        });
        let is_watched = notes.is_some();
        let is_met = |raw: Raw| !raw.tag.is_counted() || self.is_lent.contains_key(&raw.bits);
        near.filter(move |&cell| !is_watched || array.peek_unwatched(cell).is_some_and(is_met))
    }

    /// Visits the words there, and faults if the value contains itself.
    pub(super) fn visit_touched(&self, root: &Value, mut visit: impl FnMut(i64)) -> Result<(), Trap> {
        let (mut path, mut waiting) = (Path::default(), vec![(Value::record([root.clone()])?, 0)]);
        while let Some((value, depth)) = waiting.pop() {
            path.enter(&value, depth)?;
            let array = value.expect_array()?;
            for raw in self.touched(array).filter_map(|cell| array.peek(cell)) {
                if raw.tag.kind() == Tag::WORD {
                    visit(raw.bits);
                }
                waiting.try_reserve(1)?;
                // SAFETY: the array holds the element.
                waiting.extend(unsafe { inner_array(raw) }.map(|inner| (inner, depth + 1)));
            }
        }
        Ok(())
    }

    /// Makes a parcel of a value, by copying each object there that something else refers to. `size` is that of the
    /// parcel that was lent. Lent arrays may have been freed by now, so this walks into none that it allocates.
    pub(super) fn separate(&self, root: Value, mut size: usize) -> Result<Parcel, Trap> {
        // SAFETY: `root` is alive.
        if !root.tag().is_counted() || !unsafe { heap::is_alone(root.raw()) } {
            return Parcel::new(&root);
        }
        // SAFETY: as above.
        let mut waiting = Vec::from_iter(unsafe { inner_array(root.raw()) });
        while let Some(value) = waiting.pop() {
            let cells = value.as_array_mut()?;
            let array = cells.as_array();
            let mut added = 0;
            for cell in self.touched(array) {
                added += 1;
                let Some(raw) = array.peek(cell).filter(|raw| raw.tag.is_counted()) else { continue };
                // SAFETY: the array holds the element.
                if unsafe { heap::is_alone(raw) } {
                    waiting.try_reserve(1)?;
                    // SAFETY: as above.
                    waiting.extend(unsafe { inner_array(raw) });
                } else {
                    let copy = Parcel::new(&array.get(cell).unwrap_or_default())?;
                    added += copy.size;
                    cells.replace(cell, copy.value);
                }
            }
            if self.arrays.get(&array.address()).is_none_or(|notes| notes.is_changed) {
                size += added;
            }
        }
        Ok(Parcel { value: root, size })
    }
}

/// The array or box that a value is or wraps.
///
/// # Safety
/// `raw` is a live value.
unsafe fn inner_array(raw: Raw) -> Option<Value> {
    // SAFETY: the caller's promise, and any counted value but a string points to an array.
    let share = || Value::clone(&*unsafe { Value::view(Raw { tag: Tag::ARRAY, ..raw }) });
    (raw.tag.is_counted() && raw.tag.kind() != Tag::TEXT).then(share)
}
