//! Memory for objects. Small blocks that a thread frees wait in its pool for its next allocations, and
//! [`large`] ones may wait for any thread's.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr::{self, NonNull};

use super::large::{self, Recent};
use crate::trap::Trap;

/// Sizes are multiples of this.
const WORD: usize = 8;
const MAX_POOLED: usize = 640;
/// The most bytes in blocks of one size that a pool keeps. Debug builds keep few, so that memory checkers see more.
pub const MAX_KEPT: usize = if cfg!(debug_assertions) { 100 } else { 512 << 10 };

/// A block in a pool.
#[repr(C)]
struct Free {
    /// Null only in [`END`].
    next: *const Free,
    /// The size of all the blocks from here on.
    bytes: usize,
}

// SAFETY: the only block that threads share is `END`, which nothing changes.
unsafe impl Sync for Free {}

/// Ends every list, so that pushing need not test for an empty one.
static END: Free = Free { next: ptr::null(), bytes: 0 };

/// A list for each size, so the list for `bytes` is that many bytes in. Native code pushes and pops too.
#[repr(transparent)]
pub struct Pool([Cell<*const Free>; MAX_POOLED / WORD + 1]);

thread_local! {
    // With no destructor, reaching this costs nothing. A thread that ends leaves its pool behind.
    static POOL: Pool = const { Pool([const { Cell::new(&raw const END) }; _]) };
}

static LARGE: Recent = Recent::new();

/// The address of this thread's pool.
#[inline]
pub fn address() -> usize {
    POOL.with(|pool| ptr::from_ref(pool).expose_provenance())
}

fn layout(bytes: usize) -> Layout {
    debug_assert!(bytes >= size_of::<Free>() && bytes.is_multiple_of(WORD));
    // SAFETY: the alignment is a power of two, and lengths fit 32 bits, so sizes are far from overflow.
    unsafe { Layout::from_size_align_unchecked(large::class(bytes), WORD) }
}

#[inline]
pub(super) fn allocate(bytes: usize) -> Result<NonNull<u8>, Trap> {
    let pooled = POOL.with(|pool| {
        let list = pool.0.get(bytes / WORD)?;
        // SAFETY: the pool owns the blocks in it.
        let next = NonNull::new(unsafe { (*list.get()).next }.cast_mut())?;
        NonNull::new(list.replace(next.as_ptr()).cast_mut().cast())
    });
    pooled.or_else(|| fresh(bytes)).ok_or(Trap::OUT_OF_MEMORY)
}

#[inline(never)]
fn fresh(bytes: usize) -> Option<NonNull<u8>> {
    if bytes >= large::MIN_SIZE
        && let Some(block) = LARGE.take(large::class(bytes))
    {
        return Some(block);
    }
    // SAFETY: the size is not zero.
    let block = insisting(|| unsafe { alloc::alloc(layout(bytes)) })?;
    #[cfg(target_os = "linux")]
    ask_for_huge_pages(block, bytes);
    Some(block)
}

/// Blocks that only wait must not be why memory runs out.
#[inline]
fn insisting(allocate: impl Fn() -> *mut u8) -> Option<NonNull<u8>> {
    NonNull::new(allocate()).or_else(|| {
        trim();
        NonNull::new(allocate())
    })
}

/// Gives the large blocks that wait back to the system.
#[cold]
pub fn trim() {
    // SAFETY: each was allocated with the layout of its class, and has been given up.
    LARGE.clear(|block, class| unsafe { alloc::dealloc(block.as_ptr(), layout(class)) });
}

/// Filling a large array otherwise spends more time in page faults than in the program.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(block: NonNull<u8>, bytes: usize) {
    const HUGE_PAGE: usize = 2 << 20;
    let skipped = block.align_offset(HUGE_PAGE);
    if bytes.saturating_sub(skipped) >= HUGE_PAGE {
        // SAFETY: the range is within the block, and this advice changes none of its contents.
        unsafe { libc::madvise(block.add(skipped).as_ptr().cast(), bytes - skipped, libc::MADV_HUGEPAGE) };
    }
}

/// # Safety
/// `block` came from [`allocate`] with `bytes`, which is at most `wanted`, and is not used again if this succeeds.
pub(super) unsafe fn reallocate(block: *mut u8, bytes: usize, wanted: usize) -> Result<NonNull<u8>, Trap> {
    if bytes <= MAX_POOLED {
        let larger = allocate(wanted)?;
        // SAFETY: the caller's promise, and the new block is no smaller.
        unsafe {
            larger.as_ptr().copy_from_nonoverlapping(block, bytes);
            deallocate(block, bytes);
        }
        return Ok(larger);
    }
    // SAFETY: the caller's promise.
    insisting(|| unsafe { alloc::realloc(block, layout(bytes), layout(wanted).size()) })
        .ok_or(Trap::OUT_OF_MEMORY)
}

/// # Safety
/// `block` came from [`allocate`] with `bytes`, on any thread, and is not used again.
#[inline]
pub(super) unsafe fn deallocate(block: *mut u8, bytes: usize) {
    // SAFETY: the caller gives up the block, which has room for a `Free`; the pool owns those in it.
    POOL.with(|pool| unsafe {
        match pool.0.get(bytes / WORD).map(|list| (list, (*list.get()).bytes + bytes)) {
            Some((list, bytes)) if bytes <= MAX_KEPT => {
                block.cast::<Free>().write(Free { next: list.replace(block.cast()), bytes })
            }
            _ => give_up(block, bytes),
        }
    });
}

/// # Safety
/// As for [`deallocate`].
#[inline(never)]
unsafe fn give_up(block: *mut u8, bytes: usize) {
    // SAFETY: a block's class has the layout that the block was allocated with.
    let discard = |block: NonNull<u8>, class| unsafe { alloc::dealloc(block.as_ptr(), layout(class)) };
    match NonNull::new(block) {
        Some(block) if bytes >= large::MIN_SIZE => LARGE.put(block, large::class(bytes), discard),
        block => block.into_iter().for_each(|block| discard(block, bytes)),
    }
}
