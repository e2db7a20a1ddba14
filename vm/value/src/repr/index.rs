//! A hash index of an array's positions, as maps and large JSON objects keep.
//!
//! It holds hashes and numbers but no values, so its user compares the keys. Elements are numbered as they
//! are added, and taking one out of the array renumbers nothing at once:
//!
//! ```text
//! array     a  _  c  e      `b` was removed and left a hole; `d` was removed and its gap closed
//! numbers   0  1  2  4      holes = [1], gone = [3]
//! ```
//!
//! Invariant: an element's position is its number, less the numbers in `gone` that are lower.

use std::hash::{BuildHasher, Hash};
use std::sync::LazyLock;

use hashbrown::HashTable;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::trap::Trap;

/// Up to this many holes, moving blocks of memory beats a pass over the array.
const FEW: usize = 4;

#[derive(Default)]
pub struct Index {
    table: HashTable<Slot>,
    holes: Vec<u32>,
    /// In order.
    gone: Vec<u32>,
    /// The changes since its array was [lent](super::loan), if it is.
    history: Option<Vec<Change>>,
}

enum Change {
    Added(Slot),
    Removed(Slot),
    ClosedHoles(Vec<u32>),
    Renumbered(Box<Index>),
}

impl Clone for Index {
    fn clone(&self) -> Self {
        Self { table: self.table.clone(), holes: self.holes.clone(), gone: self.gone.clone(), history: None }
    }
}

#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    number: u32,
}

/// The secret of all hashes here. It is new in each process, so that clients cannot choose keys that collide.
#[inline(always)]
pub fn hash_secret() -> [u64; 4] {
    static SECRET: LazyLock<[u64; 4]> = LazyLock::new(|| {
        let random = std::hash::RandomState::new();
        [0, 1, 2, 3].map(|part: u8| random.hash_one(part) | 1)
    });
    *SECRET
}

#[inline(always)]
pub fn keyed_hash(key: impl Hash) -> u32 {
    static STATE: LazyLock<ahash::RandomState> = LazyLock::new(|| {
        let [a, b, c, d] = hash_secret();
        ahash::RandomState::with_seeds(a, b, c, d)
    });
    (STATE.hash_one(key) >> 32) as u32
}

/// The hash of a number or a short string: two multiplications, each with its halves folded together. Native code
/// has the same steps, in `translate/maps.rs`.
#[inline(always)]
pub fn word_hash(word: i64) -> u32 {
    let [start, first, second, _] = hash_secret();
    [first, second].into_iter().fold(word as u64 ^ start, |hash, factor| {
        let product = u128::from(hash) * u128::from(factor);
        product as u64 ^ (product >> 64) as u64
    }) as u32
}

/// The table reads the lowest and the highest of 64 bits.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Index {
    /// The number of elements that can be found.
    #[inline]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    #[inline]
    pub fn holes(&self) -> usize {
        self.holes.len()
    }

    /// The position of some element with this hash. It is nearly always the only one.
    #[inline(always)]
    pub fn first(&self, hash: u32) -> Option<usize> {
        self.table.find(spread(hash), |slot| slot.hash == hash).map(|slot| position(&self.gone, slot.number))
    }

    /// The positions of all that have it.
    pub fn find(&self, hash: u32) -> SmallVec<[usize; 2]> {
        let slots = self.table.iter_hash(spread(hash)).filter(|slot| slot.hash == hash);
        slots.map(|slot| position(&self.gone, slot.number)).collect()
    }

    /// Each element's position and hash, in no order.
    pub fn hashes(&self) -> impl Iterator<Item = (usize, u32)> {
        self.table.iter().map(|slot| (position(&self.gone, slot.number), slot.hash))
    }

    /// Adds an element that comes after all the others.
    #[inline(always)]
    pub fn add(&mut self, hash: u32, position: usize) -> Result<(), Trap> {
        let number = u32::try_from(position + self.gone.len()).map_err(|_| Trap::OUT_OF_MEMORY)?;
        self.table.try_reserve(1, |slot| spread(slot.hash)).map_err(|_| Trap::OUT_OF_MEMORY)?;
        self.table.insert_unique(spread(hash), Slot { hash, number }, |slot| spread(slot.hash));
        self.record(|_| Change::Added(Slot { hash, number }));
        Ok(())
    }

    /// Makes a hole of an element, and tells whether it was there.
    #[inline(always)]
    pub fn remove(&mut self, hash: u32, at: usize) -> bool {
        let is_it = |slot: &Slot| slot.hash == hash && position(&self.gone, slot.number) == at;
        let Ok(entry) = self.table.find_entry(spread(hash), is_it) else { return false };
        let (slot, _) = entry.remove();
        self.holes.push(slot.number);
        self.record(|_| Change::Removed(slot));
        true
    }

    /// Takes it that the array closes its holes. If they are few, it gives their positions, last first.
    pub fn close_holes(&mut self) -> Option<SmallVec<[usize; FEW]>> {
        self.record(|index| Change::ClosedHoles(index.holes.clone()));
        let positions = (self.holes.len() <= FEW).then(|| {
            self.holes.sort_unstable_by(|a, b| b.cmp(a));
            self.holes.iter().map(|&number| position(&self.gone, number)).collect()
        });
        // Renumbering visits every element, so a pass over the array or enough removals must have paid for it.
        if positions.is_none() || self.gone.len() > FEW + self.len() / 8 {
            self.renumber();
        }
        for number in self.holes.drain(..) {
            self.gone.insert(self.gone.partition_point(|&gone| gone < number), number);
        }
        positions
    }

    pub(super) fn keep_history(&mut self, is_kept: bool) {
        self.history = is_kept.then(|| self.history.take().unwrap_or_default());
    }

    #[inline]
    fn record(&mut self, change: impl FnOnce(&Self) -> Change) {
        if self.history.is_some() {
            let change = change(self);
            self.history.get_or_insert_default().push(change);
        }
    }

    /// The index as it was when its history began.
    pub(super) fn former(&self) -> Self {
        let mut index = self.clone();
        for change in self.history.iter().flatten().rev() {
            match change {
                Change::Added(added) => {
                    let entry =
                        index.table.find_entry(spread(added.hash), |slot| slot.number == added.number);
                    entry.into_iter().for_each(|entry| _ = entry.remove());
                }
                Change::Removed(slot) => {
                    index.holes.pop();
                    index.table.insert_unique(spread(slot.hash), *slot, |slot| spread(slot.hash));
                }
                Change::ClosedHoles(holes) => {
                    let closed = FxHashSet::from_iter(holes);
                    index.gone.retain(|number| !closed.contains(number));
                    index.holes.clone_from(holes);
                }
                Change::Renumbered(before) => index = Self::clone(before),
            }
        }
        index
    }

    /// Makes each number the position that it has once the holes are closed.
    fn renumber(&mut self) {
        self.record(|index| Change::Renumbered(Box::new(index.clone())));
        if self.table.len() < self.table.capacity() / 8 {
            self.table.shrink_to(2 * self.table.len(), |slot| spread(slot.hash));
        }
        // Removals clog a table that is over half full, and then a missing key takes several probes. Failing to
        // grow costs only that.
        _ = self.table.try_reserve(self.table.len(), |slot| spread(slot.hash));
        let count = self.table.iter().map(|slot| slot.number as usize + 1).max().unwrap_or(0);
        // First 1 for each number that stays, and then how many stay below it.
        let mut positions = vec![1; count];
        let missing = self.gone.drain(..).chain(self.holes.drain(..)).map(|number| number as usize);
        missing.filter(|&number| number < count).for_each(|number| positions[number] = 0);
        positions.iter_mut().fold(0, |below, stays| below + std::mem::replace(stays, below));
        self.table.iter_mut().for_each(|slot| slot.number = positions[slot.number as usize]);
    }
}

#[inline]
fn position(gone: &[u32], number: u32) -> usize {
    number as usize - if gone.is_empty() { 0 } else { gone.partition_point(|&gone| gone < number) }
}
