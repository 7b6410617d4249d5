//! Mapping a part of a file, and surviving its truncation.
//!
//! Touching a page that the file no longer has raises `SIGBUS`. The handler puts zeros in the
//! window's place, so that whoever reads it can finish.

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::sync::Once;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::{mem, ptr};

use memmap2::{Advice, MmapOptions};

use super::signals;
use crate::sys::file::Mapped;

static WINDOW_START: AtomicUsize = AtomicUsize::new(0);
static WINDOW_LEN: AtomicUsize = AtomicUsize::new(0);
static FAULTED: AtomicBool = AtomicBool::new(false);

/// Has `copy` take `len` bytes of `file`, from `offset`. Only one thread at a time may call this.
pub fn with_map<T>(
    file: &File,
    offset: u64,
    len: usize,
    copy: impl FnOnce(&[u8]) -> T,
) -> Mapped<T> {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(install_handler);
    // SAFETY: another process can change these bytes under us. They are only copied out, once,
    // and the caller checks afterwards that the file did not change.
    let Ok(window) = (unsafe { MmapOptions::new().offset(offset).len(len).map(file) }) else {
        return Mapped::Refused;
    };
    let _ = window.advise(Advice::Sequential);
    WINDOW_START.store(window.as_ptr() as usize, SeqCst);
    WINDOW_LEN.store(len, SeqCst);
    let copied = copy(&window);
    WINDOW_LEN.store(0, SeqCst);
    match FAULTED.swap(false, SeqCst) {
        true => Mapped::Faulted,
        false => Mapped::Read(copied),
    }
}

fn install_handler() {
    // SAFETY: all zeros is a valid `sigaction`, and the handler makes only system calls.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO;
        libc::sigaction(libc::SIGBUS, &action, ptr::null_mut());
    }
}

extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    let (start, len) = (WINDOW_START.load(SeqCst), WINDOW_LEN.load(SeqCst));
    // SAFETY: with `SA_SIGINFO`, the kernel passes a valid `info`.
    let address = unsafe { (*info).si_addr() } as usize;
    let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
    let patched = address.wrapping_sub(start) < len
        // SAFETY: this replaces exactly the live window, which its owner unmaps as usual.
        && unsafe { libc::mmap(start as *mut c_void, len, libc::PROT_READ, flags, -1, 0) } != libc::MAP_FAILED;
    if !patched {
        signals::die_of(signal);
    }
    FAULTED.store(true, SeqCst);
}
