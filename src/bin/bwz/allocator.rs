//! The system's allocator, except that running out of memory is an ordinary failure, not an abort,
//! and that decoded blocks go in [`Slots`].

use std::alloc::{GlobalAlloc, Layout, System};

use crate::process;
use crate::report::Exit;
use crate::slots::Slots;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;
pub static SLOTS: Slots = Slots::new();

fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        const MESSAGE: &str = "bwz: out of memory; try fewer threads (-T) or a limit (--memory)\n";
        process::remove_partial_files();
        // SAFETY: the pointer and the length are those of the message. Neither call allocates.
        unsafe {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(Exit::Trouble as i32);
        }
    }
    memory
}

// SAFETY: a slot has room for its layout, and one owner at a time. All other memory comes from
// `System` and goes back to it, with the caller's promises.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        let from_system = || checked(unsafe { System.alloc(layout) });
        SLOTS.take(layout).unwrap_or_else(from_system)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        unsafe {
            let Some(slot) = SLOTS.take(layout) else {
                return checked(System.alloc_zeroed(layout));
            };
            slot.write_bytes(0, layout.size());
            slot
        }
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, len: usize) -> *mut u8 {
        // SAFETY: see above. The caller promises that the new layout is valid.
        unsafe {
            let Some(number) = SLOTS.number(memory) else {
                return checked(System.realloc(memory, layout, len));
            };
            let moved = self.alloc(Layout::from_size_align_unchecked(len, layout.align()));
            moved.copy_from_nonoverlapping(memory, len.min(layout.size()));
            SLOTS.give_back(number);
            moved
        }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        match SLOTS.number(memory) {
            // SAFETY: the caller is done with it.
            Some(number) => unsafe { SLOTS.give_back(number) },
            // SAFETY: see above.
            None => unsafe { System.dealloc(memory, layout) },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_is_cleared_for_reuse_and_keeps_its_bytes_when_it_grows() {
        SLOTS.open();
        let mut block = vec![7u8; 900_000];
        let number = SLOTS.number(block.as_mut_ptr());
        assert!(number.is_some());
        block.resize(2_000_000, 7);
        assert_eq!(SLOTS.number(block.as_mut_ptr()), None);
        assert!(block.iter().all(|&byte| byte == 7));
        let mut zeros = std::hint::black_box(vec![0u8; 900_000]);
        assert_eq!(SLOTS.number(zeros.as_mut_ptr()), number);
        assert!(zeros.iter().all(|&byte| byte == 0));
    }
}
