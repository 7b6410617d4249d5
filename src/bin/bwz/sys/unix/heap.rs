//! How glibc's allocator keeps and returns memory. Other allocators are left as they are.

use std::hint::black_box;

use super::limits;

/// The most threads that share one heap. More would wait for each other.
const MAX_SHARING: usize = 4;

/// Where addresses are limited, keeps glibc from reserving 64 MiB of them for each thread.
pub fn fit_limits() {
    if limits::address_space().is_some() {
        set(libc::M_ARENA_MAX, 1);
    }
}

/// Lets a few `threads`, where 0 is one for each core, keep a structure filter's tables from block
/// to block, and give them back before a sort needs the room. Left to itself, glibc returns the
/// pages that the next block needs and keeps those that it does not: 5% in time, and 5 MB.
pub fn share_among(threads: usize) {
    let threads = if threads == 0 { cores() } else { threads };
    if (1..=MAX_SHARING).contains(&threads) && limits::address_space().is_none() {
        set(libc::M_ARENA_MAX, 1);
        set(libc::M_MMAP_THRESHOLD, 4 << 20);
        set(libc::M_TRIM_THRESHOLD, 12 << 20);
        // SAFETY: `malloc_trim` takes no pointers, and locks the heap.
        bwz::before_large_buffer(|| _ = unsafe { libc::malloc_trim(0) });
        use_huge_pages();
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
