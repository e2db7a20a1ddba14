//! Memory for objects. Small blocks that a thread frees wait in its pool for its next allocations.

use std::alloc::{self, GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::{self, NonNull};

use libmimalloc_sys as mi;

use crate::trap::Trap;

/// Sizes are multiples of this.
const WORD: usize = 8;
const MAX_POOLED: usize = 96;
/// The most blocks of one size that a pool keeps. Debug builds keep few, so that memory checkers see more.
const MAX_KEPT: usize = if cfg!(debug_assertions) { 1 } else { 2048 };

/// A block in a pool.
#[repr(C)]
struct Free {
    next: *mut Free,
    /// The length of the list from here on.
    count: usize,
}

/// A list for each size, so the list for `bytes` is that many bytes in. Native code pops from them.
#[repr(transparent)]
pub struct Pool([Cell<*mut Free>; MAX_POOLED / WORD + 1]);

thread_local! {
    // With no destructor, reaching this costs nothing. A thread that ends leaves its pool behind.
    static POOL: Pool = const { Pool([const { Cell::new(ptr::null_mut()) }; _]) };
}

/// The address of this thread's pool.
#[inline]
pub fn address() -> usize {
    POOL.with(|pool| ptr::from_ref(pool).expose_provenance())
}

fn layout(bytes: usize) -> Layout {
    debug_assert!(bytes >= size_of::<Free>() && bytes.is_multiple_of(WORD));
    // SAFETY: the alignment is a power of two, and lengths fit 32 bits, so sizes are far from overflow.
    unsafe { Layout::from_size_align_unchecked(bytes, WORD) }
}

#[inline]
pub(super) fn allocate(bytes: usize) -> Result<NonNull<u8>, Trap> {
    let pooled = POOL.with(|pool| {
        let list = pool.0.get(bytes / WORD)?;
        let block = NonNull::new(list.get())?;
        // SAFETY: the pool owns the blocks in it.
        list.set(unsafe { block.as_ref().next });
        Some(block.cast())
    });
    // SAFETY: the size is not zero.
    pooled.or_else(|| NonNull::new(unsafe { alloc::alloc(layout(bytes)) })).ok_or(Trap::OUT_OF_MEMORY)
}

/// # Safety
/// `block` came from [`allocate`] with `bytes`, and is not used again if this succeeds.
pub(super) unsafe fn reallocate(block: *mut u8, bytes: usize, wanted: usize) -> Result<NonNull<u8>, Trap> {
    // SAFETY: the caller's promise.
    NonNull::new(unsafe { alloc::realloc(block, layout(bytes), wanted) }).ok_or(Trap::OUT_OF_MEMORY)
}

/// # Safety
/// `block` came from [`allocate`] with `bytes`, on any thread, and is not used again.
#[inline]
pub(super) unsafe fn deallocate(block: *mut u8, bytes: usize) {
    // SAFETY: the caller gives up the block, which has room for a `Free`; the pool owns those in it.
    POOL.with(|pool| unsafe {
        let list = pool.0.get(bytes / WORD);
        let count = list.map_or(MAX_KEPT, |list| list.get().as_ref().map_or(0, |first| first.count));
        match list.filter(|_| count < MAX_KEPT) {
            Some(list) => {
                block.cast::<Free>().write(Free { next: list.replace(block.cast()), count: count + 1 })
            }
            None => alloc::dealloc(block, layout(bytes)),
        }
    });
}

/// mimalloc, as a global allocator that takes its slow path for aligned blocks only when it must.
pub struct Allocator;

// SAFETY: mimalloc aligns every block to a word, and its functions otherwise match these.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (size, align) = (layout.size(), layout.align());
        // SAFETY: any size and any power of two will do.
        unsafe { if align <= WORD { mi::mi_malloc(size) } else { mi::mi_malloc_aligned(size, align) }.cast() }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: the block is one of mimalloc's.
        unsafe { mi::mi_free(block.cast()) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let (block, align) = (block.cast(), layout.align());
        // SAFETY: the block is one of mimalloc's.
        unsafe {
            if align <= WORD {
                mi::mi_realloc(block, size)
            } else {
                mi::mi_realloc_aligned(block, size, align)
            }
            .cast()
        }
    }
}
