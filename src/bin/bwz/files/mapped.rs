//! Reading a file through a moving map, and surviving its truncation.
//!
//! Mapped pages count as the process's memory, so only one small window is mapped at a time.
//! Touching a page that the file no longer has raises `SIGBUS`. The handler puts zeros in the
//! window's place so that the copy can finish, and the run then fails with a message.

use std::ffi::{c_int, c_void};
use std::fs::File;
use std::sync::Once;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::{mem, ptr};

use anyhow::{Result, ensure};
use memmap2::{Advice, MmapOptions};

use super::original::CUT_SHORT;
use crate::sys::signals;
use crate::ui::meter;

/// A multiple of every page size.
const WINDOW_BYTES: u64 = 1 << 20;

static WINDOW_START: AtomicUsize = AtomicUsize::new(0);
static WINDOW_LEN: AtomicUsize = AtomicUsize::new(0);
static FAULTED: AtomicBool = AtomicBool::new(false);

/// Hands the first `len` bytes of `file` to `sink`, or as many as can be mapped, and returns
/// their number. Only one thread at a time may call this.
pub fn copy(file: &File, len: u64, mut sink: impl FnMut(&[u8]) -> Result<()>) -> Result<u64> {
    static HANDLER: Once = Once::new();
    HANDLER.call_once(install_handler);
    let mut done = 0;
    while done < len {
        let window_len = (len - done).min(WINDOW_BYTES) as usize;
        // SAFETY: another process can change these bytes under us. The sink only copies them out,
        // once, and the caller checks afterwards that the file did not change.
        let Ok(window) = (unsafe { MmapOptions::new().offset(done).len(window_len).map(file) })
        else {
            break;
        };
        let _ = window.advise(Advice::Sequential);
        WINDOW_START.store(window.as_ptr() as usize, SeqCst);
        WINDOW_LEN.store(window_len, SeqCst);
        let written = sink(&window);
        WINDOW_LEN.store(0, SeqCst);
        if FAULTED.swap(false, SeqCst) {
            // A bad sector raises the same signal.
            ensure!(
                file.metadata()?.len() < len,
                "the file was cut short, or its disk failed, while it was being read"
            );
            anyhow::bail!(CUT_SHORT);
        }
        written?;
        done += window_len as u64;
        meter::add_read(window_len as u64);
    }
    Ok(done)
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
