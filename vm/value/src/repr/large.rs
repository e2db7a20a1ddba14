//! Large blocks that wait to be used again. The system's allocator maps each afresh and unmaps it when it is freed,
//! which costs a loop such as `a = a + [i]` ten times what its copying does.
//!
//! Sizes are rounded up to a *class*, so that a block also serves a slightly larger successor. A block is kept only
//! if its class has lately been freed and then wanted again, which never happens to an array that just grows.

use std::collections::VecDeque;
use std::ptr::NonNull;
use std::sync::Mutex;

use crate::sync::lock;

pub(super) const MIN_SIZE: usize = 64 << 10;
const MAX_KEPT_BYTES: usize = 256 << 20;
/// A block, or the memory of one, goes once this many others have been freed after it.
const MAX_AGE: usize = 16;

/// There are eight classes from each power of two to the next. Pages that rounding adds cost nothing until used.
#[inline]
pub(super) fn class(bytes: usize) -> usize {
    if bytes < MIN_SIZE { bytes } else { bytes.next_multiple_of(1 << (bytes.ilog2() - 3)) }
}

struct Freed {
    class: usize,
    /// None if it was given back to the system, or has been taken.
    block: Option<NonNull<u8>>,
    /// Whether its class has been asked for since.
    is_wanted: bool,
}

// SAFETY: nothing else points to a freed block.
unsafe impl Send for Freed {}

/// The latest blocks to be freed, oldest first.
pub(super) struct Recent(Mutex<VecDeque<Freed>>);

impl Recent {
    pub(super) const fn new() -> Self {
        Self(Mutex::new(VecDeque::new()))
    }

    pub(super) fn take(&self, class: usize) -> Option<NonNull<u8>> {
        let mut recent = lock(&self.0);
        recent.iter_mut().rev().filter(|freed| freed.class == class).find_map(|freed| {
            freed.is_wanted = true;
            freed.block.take()
        })
    }

    /// Takes a block over, and passes those that are not worth keeping to `discard`, with their classes.
    pub(super) fn put(&self, block: NonNull<u8>, class: usize, mut discard: impl FnMut(NonNull<u8>, usize)) {
        let mut recent = lock(&self.0);
        let oldest = (recent.len() == MAX_AGE).then(|| recent.pop_front()).flatten();
        let kept: usize = recent.iter().filter(|freed| freed.block.is_some()).map(|freed| freed.class).sum();
        let is_kept = kept + class <= MAX_KEPT_BYTES
            && recent.iter().any(|freed| freed.class == class && freed.is_wanted);
        recent.push_back(Freed { class, block: is_kept.then_some(block), is_wanted: false });
        drop(recent);
        if !is_kept {
            discard(block, class);
        }
        if let Some(Freed { block: Some(block), class, .. }) = oldest {
            discard(block, class);
        }
    }

    pub(super) fn clear(&self, mut discard: impl FnMut(NonNull<u8>, usize)) {
        for freed in lock(&self.0).drain(..) {
            freed.block.into_iter().for_each(|block| discard(block, freed.class));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many blocks come from the system, and how many are left waiting, if each size replaces the one before.
    fn replacing(sizes: impl Iterator<Item = usize>) -> (usize, usize) {
        let (recent, mut fresh, mut left, mut last) = (Recent::new(), 0, 0, None);
        for size in sizes.map(class) {
            fresh += usize::from(recent.take(size).is_none());
            last.replace(size).into_iter().for_each(|old| recent.put(NonNull::dangling(), old, |_, _| ()));
        }
        recent.clear(|_, _| left += 1);
        (fresh, left)
    }

    #[test]
    fn a_block_serves_its_slightly_larger_successors() {
        let (fresh, left) = replacing((1 << 20..2 << 20).step_by(9));
        assert!(fresh <= 3 * 9 && left == 1, "{fresh} {left}");
        assert_eq!(replacing([1 << 20, 3 << 20, 5 << 20].into_iter().cycle().take(300)).0, 6);
    }

    #[test]
    fn an_array_that_doubles_leaves_nothing_waiting() {
        assert_eq!(replacing((16..26).map(|power| 9 << power)), (10, 0));
    }

    #[test]
    fn huge_blocks_are_not_kept() {
        assert_eq!(replacing(std::iter::repeat_n(2 * MAX_KEPT_BYTES, 10)), (10, 0));
    }
}
