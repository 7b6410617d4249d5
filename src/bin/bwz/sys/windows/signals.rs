//! Ctrl-C, Ctrl-Break and the closing of the console. Each runs the handler on a thread of its own.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;
use std::{io, thread};

use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::core::BOOL;

use super::call::check;
use super::temporary::remove_partial_files;
use crate::sys::writes::{STUCK_SECONDS, is_stuck};

static CAN_FINISH: AtomicBool = AtomicBool::new(false);
static IS_ASKED: AtomicBool = AtomicBool::new(false);

pub(super) fn prepare() -> io::Result<()> {
    // SAFETY: the handler is a function, which is there for good.
    check(unsafe { SetConsoleCtrlHandler(Some(handler), 1) })
}

/// The first request waits for a live log to get its end. It must not return meanwhile: when the
/// console is closed, the process would then be ended.
extern "system" fn handler(_event: u32) -> BOOL {
    if CAN_FINISH.load(SeqCst) && !IS_ASKED.swap(true, SeqCst) {
        while !is_stuck() {
            thread::sleep(Duration::from_secs(STUCK_SECONDS.into()));
        }
    }
    die()
}

/// Removes the partial outputs, and ends as a program does that has no handler.
fn die() -> ! {
    remove_partial_files();
    std::process::exit(STATUS_CONTROL_C_EXIT)
}

/// There is no such signal: the failed write is an error like any other.
pub fn raise_broken_pipe() {}

/// While this lives, Ctrl-C only asks to stop, so that a live log gets its end.
pub struct FinishOnStop(());

impl FinishOnStop {
    pub fn new() -> Self {
        CAN_FINISH.store(true, SeqCst);
        Self(())
    }
}

impl Drop for FinishOnStop {
    fn drop(&mut self) {
        CAN_FINISH.store(false, SeqCst);
    }
}

pub fn is_asked_to_stop() -> bool {
    IS_ASKED.load(SeqCst)
}

/// Ends the process, if that was asked for.
pub fn stop_if_asked() {
    if is_asked_to_stop() {
        die();
    }
}
