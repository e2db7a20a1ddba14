//! What has happened to a lent value: which cells were touched, and how to undo each change.
//!
//! The journal knows objects by their addresses, so that their counts still say who else refers to them.
//!
//! Invariant: no lent object is freed while it is watched. Its place in the value keeps it alive, or else the undoing
//! of its removal does.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::repr::{Array, ArrayHeader, Index, Raw, Tag, Value};
use crate::trap::Trap;

/// What has just happened to a watched array.
#[derive(Clone, Copy)]
pub enum Event {
    /// A string or array was taken from this cell.
    Read(usize),
    /// The element that was there has been read, and is still alive.
    Replaced(usize, Raw),
    Removed(usize, Raw),
    /// It has grown from this length.
    Appended(usize),
    Unshifted,
    /// Any of its elements may be about to move, or to go.
    Rearranging,
    /// Its [`Index`] has changed, which keeps its own history.
    Reindexed,
}

enum Undo {
    Replace(usize, Value),
    Insert(usize, Value),
    Truncate(usize),
    Shift,
    Refill(Vec<Value>),
}

#[derive(Default)]
pub struct Journal {
    /// The lent arrays that the code has reached.
    pub(super) arrays: FxHashMap<i64, Notes>,
    /// For each object that has passed through their cells, whether it is a lent one.
    pub(super) is_lent: FxHashMap<i64, bool>,
    pub(super) has_changes: bool,
}

#[derive(Default)]
pub(super) struct Notes {
    /// Where the touched elements were when they were touched.
    pub(super) cells: SmallVec<[u32; 4]>,
    /// No element has moved further than this since.
    pub(super) drift: usize,
    pub(super) is_changed: bool,
    undo: Vec<Undo>,
}

impl Notes {
    fn touch(&mut self, cell: usize, length: usize) {
        if self.cells.len() > length {
            self.touch_all();
        } else if self.cells.last() != Some(&(cell as u32)) {
            self.cells.push(cell as u32);
        }
    }

    fn touch_all(&mut self) {
        (self.cells, self.drift) = (SmallVec::from_slice(&[0]), u32::MAX as usize);
    }
}

impl Journal {
    pub fn new(root: &Value) -> Self {
        let mut journal = Self::default();
        journal.reach(root.raw());
        journal
    }

    pub fn watches(&self, array: Array<'_>) -> bool {
        self.arrays.contains_key(&array.address())
    }

    /// Whatever is found in a watched array and was not put there is lent.
    fn reach(&mut self, raw: Raw) {
        if !raw.tag.is_counted() || self.is_lent.contains_key(&raw.bits) {
            return;
        }
        self.is_lent.insert(raw.bits, true);
        if raw.tag.kind() != Tag::TEXT {
            self.arrays.insert(raw.bits, Notes::default());
            // SAFETY: the array is this thread's, and since it is new to the code nothing is reading its index.
            unsafe { ArrayHeader::set_watched(raw.bits as *mut ArrayHeader, true) };
        }
    }

    /// What undoing puts back for an element. One that was not lent will be undone in its turn, so it may be freed.
    fn keep(&self, raw: Raw) -> Value {
        if raw.tag.is_counted() && self.is_lent.get(&raw.bits) != Some(&true) {
            return Value::ZERO;
        }
        // SAFETY: it has no count, or is lent and so alive.
        Value::clone(&*unsafe { Value::view(raw) })
    }

    pub fn note(&mut self, array: Array<'_>, event: Event) {
        let (length, element) = (array.len(), |cell| array.peek_unwatched(cell).unwrap_or_default());
        let (written, undo) = match event {
            Event::Read(cell) => {
                self.reach(element(cell));
                return self.arrays.entry(array.address()).or_default().touch(cell, length);
            }
            Event::Replaced(cell, old) => (cell..cell + 1, Some(Undo::Replace(cell, self.keep(old)))),
            Event::Removed(cell, old) => (0..0, Some(Undo::Insert(cell, self.keep(old)))),
            Event::Appended(from) => (from..length, Some(Undo::Truncate(from))),
            Event::Unshifted => (0..1, Some(Undo::Shift)),
            Event::Rearranging => {
                (0..length).for_each(|cell| self.reach(element(cell)));
                (0..0, Some(Undo::Refill((0..length).map(|cell| self.keep(element(cell))).collect())))
            }
            Event::Reindexed => (0..0, None),
        };
        let notes = self.arrays.entry(array.address()).or_default();
        match event {
            Event::Removed(cell, _) => notes.drift += usize::from(cell < length),
            Event::Unshifted => notes.drift += 1,
            Event::Rearranging => notes.touch_all(),
            _ => {}
        }
        for cell in written {
            notes.touch(cell, length);
            if element(cell).tag.is_counted() {
                self.is_lent.entry(element(cell).bits).or_insert(false);
            }
        }
        if !matches!((notes.undo.last(), &undo), (Some(Undo::Truncate(_)), Some(Undo::Truncate(_)))) {
            notes.undo.extend(undo);
        }
        (notes.is_changed, self.has_changes) = (true, true);
    }

    /// For each array that has changed, by its address, a new one with the elements that it was lent with.
    pub fn former_arrays(&self) -> Result<FxHashMap<i64, Value>, Trap> {
        let changed = self.arrays.iter().filter(|(_, notes)| notes.is_changed);
        changed
            .map(|(&bits, notes)| {
                // SAFETY: it is watched, and so alive.
                let value = unsafe { Value::view(Raw { bits, tag: Tag::ARRAY }) };
                Ok((bits, former(value.expect_array()?, &notes.undo)?))
            })
            .collect()
    }

    /// To be called once, before the lent value or the changes are dropped.
    pub fn stop_watching(&self) {
        for &array in self.arrays.keys() {
            // SAFETY: it is watched, and so alive.
            unsafe { ArrayHeader::set_watched(array as *mut ArrayHeader, false) };
        }
    }

    pub fn forget_changes(&mut self) {
        self.arrays.values_mut().for_each(|notes| notes.undo.clear());
    }
}

fn former(array: Array<'_>, changes: &[Undo]) -> Result<Value, Trap> {
    let mut elements = VecDeque::new();
    elements.try_reserve(array.len())?;
    elements.extend(array.iter());
    for undo in changes.iter().rev() {
        match undo {
            Undo::Replace(cell, old) => elements[*cell] = old.clone(),
            Undo::Insert(cell, old) => elements.insert(*cell, old.clone()),
            Undo::Truncate(length) => elements.truncate(*length),
            Undo::Shift => drop(elements.pop_front()),
            Undo::Refill(old) => elements = old.clone().into(),
        }
    }
    let former = match array.read_index(Index::former) {
        Some(index) => Value::with_index(index, elements.len())?,
        None => Value::with_capacity(elements.len())?,
    };
    let cells = former.as_array_mut()?;
    elements.into_iter().try_for_each(|element| cells.push(element))?;
    Ok(former)
}
