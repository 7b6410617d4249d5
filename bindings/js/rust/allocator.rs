//! The standard allocator, but a refusal is an exception in JavaScript, in place of a trap.

use std::alloc::{GlobalAlloc, Layout, System};

use crate::host::{self, Code};

struct Throwing;

#[global_allocator]
static ALLOCATOR: Throwing = Throwing;

fn granted(pointer: *mut u8) -> *mut u8 {
    if pointer.is_null() {
        let message = "the system has too little memory for a block of this size";
        host::abandon(Code::MemoryLimit, message);
    }
    pointer
}

// SAFETY: each method passes its arguments and its result on unchanged. An exception from
// JavaScript is no unwinding: it runs no more code of this instance.
unsafe impl GlobalAlloc for Throwing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller has the same duties to us as we have to `System`.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        granted(unsafe { System.realloc(pointer, layout, new_size) })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}
