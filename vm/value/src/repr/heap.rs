//! Reference counts that threads can share without locks or atomic arithmetic.
//!
//! A count's top bits hold the *level* at which its object was made: 0 for a handler, and one more
//! for each fork that a worker is inside. A thread counts, changes and frees only objects of its own
//! level. It just reads the others, which their owner keeps alive until the join, and then [`adopt`]s
//! what the worker gives back. When a handler forks `names.map(fn (name: string) = [name, name + '!'])`:
//!
//! ```text
//!                          `name`          `name + '!'`    the pair
//! before the fork          level 0, 1 ref
//! the worker ends          level 0, 1 ref  level 1, 1 ref  level 1, 1 ref   it did not count its use of `name`
//! the handler adopts       level 0, 2 refs level 0, 1 ref  level 0, 1 ref
//! ```

use std::cell::Cell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::prefix::Prefix;
use super::{ArrayHeader, Literal, Raw, Tag, TextHeader};
use crate::trap::Trap;

const LEVEL: u64 = 1 << 48;

thread_local! {
    /// The count of an object of this thread's level that has one reference.
    static FLOOR: Cell<u64> = const { Cell::new(1) };
}

#[inline]
pub fn floor() -> u64 {
    FLOOR.get()
}

/// The floor of the workers that this thread forks.
pub fn next_floor() -> u64 {
    floor() + LEVEL
}

/// Runs `work` as a worker.
///
/// # Safety
/// No object of a lower level that `work` can reach is changed or freed meanwhile, and each value
/// that leaves `work` is given to [`adopt`] before any other use.
pub unsafe fn at_floor<T>(floor: u64, work: impl FnOnce() -> T) -> T {
    let outer = FLOOR.replace(floor);
    let result = work();
    FLOOR.set(outer);
    result
}

/// The first word of every object. Only its own level writes it; it is atomic because others read it.
#[repr(transparent)]
pub struct Count(AtomicU64);

impl Count {
    #[inline]
    pub(super) fn new() -> Self {
        Self(AtomicU64::new(floor()))
    }

    #[inline]
    pub(super) fn is_foreign(&self) -> bool {
        self.0.load(Relaxed) < floor()
    }

    pub(super) fn is_frozen(&self) -> bool {
        self.0.load(Relaxed) == 0
    }

    /// What comes of changing a foreign object.
    #[cold]
    pub(super) fn refusal(&self) -> Trap {
        if self.is_frozen() {
            Trap::fault("a value that `constant` keeps cannot change")
        } else {
            Trap::Abandoned
        }
    }

    #[inline]
    pub(super) fn is_unique(&self) -> bool {
        self.0.load(Relaxed) == floor()
    }
}

/// # Safety
/// `raw` is counted and its object outlives `'a`.
#[inline]
unsafe fn count<'a>(raw: Raw) -> &'a AtomicU64 {
    // SAFETY: both kinds of header start with their count.
    unsafe { &*(raw.bits as *const AtomicU64) }
}

/// # Safety
/// `raw` is a live object of this thread's level, and all that it refers to is frozen with it.
pub(super) unsafe fn freeze(raw: Raw) {
    // SAFETY: the caller's promise.
    unsafe { count(raw) }.store(0, Relaxed);
}

/// # Safety
/// `raw` is a live value.
#[inline]
pub unsafe fn retain(raw: Raw) {
    if raw.tag.is_counted() {
        // SAFETY: the caller's promise.
        let count = unsafe { count(raw) };
        let current = count.load(Relaxed);
        if current >= floor() {
            count.store(current + 1, Relaxed);
        }
    }
}

/// # Safety
/// The caller owns a reference to `raw` and gives it up.
#[inline]
pub unsafe fn release(raw: Raw) {
    // SAFETY: the caller's promise, and nothing refers to an object whose last reference went.
    unsafe {
        if is_last_release(raw) {
            free(raw);
        }
    }
}

/// # Safety
/// As for [`release`]; the caller frees the object if the answer is true.
#[inline]
unsafe fn is_last_release(raw: Raw) -> bool {
    if !raw.tag.is_counted() {
        return false;
    }
    // SAFETY: the caller's reference keeps the object alive.
    let count = unsafe { count(raw) };
    let (current, floor) = (count.load(Relaxed), floor());
    if current > floor {
        count.store(current - 1, Relaxed);
    }
    current == floor
}

/// Whether an object has just one reference, and shares no bytes with another.
///
/// # Safety
/// `raw` is a live, counted value.
pub(super) unsafe fn is_alone(raw: Raw) -> bool {
    // SAFETY: the caller's promise, and an object with this count is of this thread's level.
    unsafe {
        let is_prefix = raw.tag.kind() == Tag::TEXT && TextHeader::is_prefix(raw.bits as *const TextHeader);
        count(raw).load(Relaxed) == floor() && (!is_prefix || Prefix::is_only(raw.bits as *const Prefix))
    }
}

/// Whether each array in a value has just one reference, and none lies more than `levels` deep.
///
/// # Safety
/// `raw` is a live value.
#[inline]
pub unsafe fn is_exclusive(raw: Raw, levels: u32) -> bool {
    if !raw.tag.is_counted() || raw.tag.kind() == Tag::TEXT {
        return true;
    }
    let array = raw.bits as *mut ArrayHeader;
    // SAFETY: any other counted value is an array, which keeps its elements alive.
    unsafe {
        levels > 0
            && count(raw).load(Relaxed) == floor()
            && (ArrayHeader::is_leaf(array) || holds_exclusively(array, levels - 1))
    }
}

#[inline(never)]
unsafe fn holds_exclusively(array: *mut ArrayHeader, levels: u32) -> bool {
    let mut is_alone = true;
    // SAFETY: the array is live, and keeps its elements alive.
    unsafe {
        ArrayHeader::for_each_counted(array, |element| is_alone = is_alone && is_exclusive(element, levels))
    };
    is_alone
}

/// Frees an object and all that only it refers to, in constant stack space and without allocating.
///
/// # Safety
/// `raw` is counted and nothing refers to it.
#[inline(never)]
pub unsafe fn free(raw: Raw) {
    // SAFETY: each object here has lost its last reference, so its count is free to link the list of
    // arrays that are still to be freed.
    unsafe {
        if raw.tag.kind() == Tag::TEXT {
            return TextHeader::deallocate(raw.bits as *mut TextHeader);
        }
        let mut array = raw.bits as *mut ArrayHeader;
        let mut waiting = 0;
        while !array.is_null() {
            ArrayHeader::for_each_counted(array, |element| {
                if !is_last_release(element) {
                } else if element.tag.kind() == Tag::TEXT {
                    TextHeader::deallocate(element.bits as *mut TextHeader);
                } else {
                    count(element).store(waiting, Relaxed);
                    waiting = element.bits as u64;
                }
            });
            ArrayHeader::deallocate(array);
            array = waiting as *mut ArrayHeader;
            if !array.is_null() {
                waiting = (*array.cast::<AtomicU64>()).load(Relaxed);
            }
        }
    }
}

/// Takes over one reference from a worker: what the worker made is counted afresh at this level, and
/// what it only borrowed gains the references that it did not count.
///
/// # Safety
/// A worker that this thread forked owned `raw` and has finished. All its other references to the
/// same objects are adopted too, before any is dropped.
pub unsafe fn adopt(raw: Raw) {
    let workers = next_floor();
    let mut arrays = Vec::new();
    // SAFETY: the worker's references keep its objects alive, and this thread keeps the rest alive.
    unsafe {
        let visit = |raw: Raw, arrays: &mut Vec<*mut ArrayHeader>| {
            if count(raw).load(Relaxed) < workers {
                return retain(raw);
            }
            count(raw).store(floor(), Relaxed);
            if raw.tag.kind() != Tag::TEXT {
                arrays.push(raw.bits as *mut ArrayHeader);
            }
        };
        if raw.tag.is_counted() {
            visit(raw, &mut arrays);
        }
        while let Some(array) = arrays.pop() {
            ArrayHeader::for_each_counted(array, |element| visit(element, &mut arrays));
        }
    }
}

pub static ARRAY_TOO_LARGE: Literal =
    Literal::new("this array is too large to allocate: the limit is a length of 4294967295");
pub(crate) static STRING_TOO_LARGE: Literal =
    Literal::new("this string is too large to allocate: the limit is a length of 4294967295");

/// A length as objects store it.
#[inline]
pub(crate) fn checked_length(length: usize, refusal: &'static Literal) -> Result<u32, Trap> {
    u32::try_from(length).map_err(|_| Trap::fault(refusal.as_str()))
}
