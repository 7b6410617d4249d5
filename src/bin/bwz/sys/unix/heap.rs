//! How glibc's allocator keeps and returns memory. Other allocators are left as they are.

use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::limits;

/// The most threads that share one heap. More would wait for each other.
const MAX_SHARING: usize = 4;

/// The address from which the heap is in use.
static HEAP_START: AtomicUsize = AtomicUsize::new(0);

/// Where addresses are limited, keeps glibc from reserving 64 MiB of them for each thread.
pub fn fit_limits() {
    if limits::address_space().is_some() {
        set(libc::M_ARENA_MAX, 1);
    }
}

/// Lets a few `threads`, where 0 is one for each core, keep a parser's tables from block
/// to block, and give them back before a sort needs the room. Left to itself, glibc returns the
/// pages that the next block needs and keeps those that it does not: 5% in time, and 5 MB.
pub fn share_among(threads: usize) {
    let threads = if threads == 0 { cores() } else { threads };
    if (1..=MAX_SHARING).contains(&threads) && limits::address_space().is_none() {
        set(libc::M_ARENA_MAX, 1);
        set(libc::M_MMAP_THRESHOLD, 4 << 20);
        set(libc::M_TRIM_THRESHOLD, 12 << 20);
        use_huge_pages();
        bwz::before_large_buffer(make_room);
    }
}

/// Has a parser's tables, once they are freed, never count together with a sort's buffer.
pub fn keep_small() {
    set(libc::M_MMAP_THRESHOLD, 256 << 10);
    set(libc::M_TRIM_THRESHOLD, 1 << 20);
    // SAFETY: `malloc_trim` takes no pointers, and locks the heap.
    bwz::before_large_buffer(|_| _ = unsafe { libc::malloc_trim(0) });
}

/// Gives the heap's free pages back before the sort of a whole block, or before any large buffer if
/// the heap has grown large.
fn make_room(buffer_bytes: usize) {
    const WHOLE_BLOCK_BYTES: usize = 4 << 20;
    const LARGE_HEAP_BYTES: usize = 12 << 20;
    // SAFETY: `sbrk(0)` only reads the heap's end. `malloc_trim` takes no pointers, and locks the heap.
    unsafe {
        let heap_bytes = libc::sbrk(0)
            .addr()
            .saturating_sub(HEAP_START.load(Relaxed));
        if buffer_bytes > WHOLE_BLOCK_BYTES || heap_bytes > LARGE_HEAP_BYTES {
            libc::malloc_trim(0);
        }
    }
}

/// Puts the heap on huge pages, but for a start that a small file does not outgrow. Each buffer of
/// a block would otherwise cost 220 faults.
fn use_huge_pages() {
    const HUGE_PAGE_BYTES: usize = 2 << 20;
    const SMALL_BYTES: usize = 256 << 10;
    const ADVISED_BYTES: usize = 3 * HUGE_PAGE_BYTES;
    // SAFETY: `sbrk(0)` only reads the heap's end.
    let end = unsafe { libc::sbrk(0) }.wrapping_byte_add(SMALL_BYTES);
    let gap = end.align_offset(HUGE_PAGE_BYTES);
    // The heap must reach there untouched, so it grows by padding. The gap is never used.
    let padding = ADVISED_BYTES + 2 * SMALL_BYTES;
    set(libc::M_TOP_PAD, padding as libc::c_int);
    std::mem::forget(black_box(Vec::<u8>::with_capacity(gap)));
    drop(black_box(Vec::<u8>::with_capacity(SMALL_BYTES / 4 * 3)));
    set(libc::M_TOP_PAD, 128 << 10);
    let start = end.wrapping_byte_add(gap);
    HEAP_START.store(start.addr(), Relaxed);
    // SAFETY: the advice changes no content, wherever it lands.
    unsafe { libc::madvise(start, ADVISED_BYTES, libc::MADV_HUGEPAGE) };
}

fn set(parameter: libc::c_int, value: libc::c_int) {
    // SAFETY: `mallopt` takes no pointers, and no other thread is running yet.
    unsafe { libc::mallopt(parameter, value) };
}

/// The cores that the process may use, or 0. Unlike `available_parallelism`, this reads no file.
fn cores() -> usize {
    rustix::thread::sched_getaffinity(None).map_or(0, |cores| cores.count() as usize)
}
