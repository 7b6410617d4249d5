//! The system's allocator, except that running out of memory is an ordinary failure, not an abort.

use std::alloc::{GlobalAlloc, Layout, System};

use crate::process;
use crate::report::Exit;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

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

// SAFETY: every call goes to `System` as it came, with the caller's promises.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, len: usize) -> *mut u8 {
        // SAFETY: see above.
        checked(unsafe { System.realloc(memory, layout, len) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: see above.
        unsafe { System.dealloc(memory, layout) }
    }
}
