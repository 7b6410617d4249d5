//! How far the blocks in flight have come, for a progress bar. A large block is read in a moment
//! and coded for seconds, so the bytes read do not tell.
//!
//! A coder *enters* the input that it takes. Long stages then *settle* a part of their block as
//! they go, and the rest is settled when the block is done.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

static IS_WATCHED: AtomicBool = AtomicBool::new(false);
static BACKLOG: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// What is left to settle of the block that this thread is coding.
    static UNSETTLED: Cell<u64> = const { Cell::new(0) };
}

/// The input bytes that all coders of the process have taken, less those that they have worked
/// through. Counting starts with the first call, which must come before any coder is made. This is
/// for the `bwz` command, and is no part of the API.
#[allow(dead_code, reason = "only the command has a use for it")]
pub fn backlog() -> u64 {
    IS_WATCHED.store(true, Relaxed);
    BACKLOG.load(Relaxed)
}

pub(crate) fn enter(bytes: u64) {
    if IS_WATCHED.load(Relaxed) {
        BACKLOG.fetch_add(bytes, Relaxed);
    }
}

/// Runs `code` on a block for which so many `bytes` were entered.
pub(crate) fn of_block<T>(bytes: u64, code: impl FnOnce() -> T) -> T {
    UNSETTLED.set(if IS_WATCHED.load(Relaxed) { bytes } else { 0 });
    let outcome = code();
    settle(u64::MAX);
    outcome
}

/// Settles up to `bytes` of this thread's block.
pub(crate) fn settle(bytes: u64) {
    Part::take(bytes).settle(1, 1);
}

/// Some bytes of a block, which any thread can settle bit by bit.
pub(crate) struct Part {
    bytes: u64,
    settled: u64,
}

impl Part {
    /// Up to `bytes` of this thread's block.
    pub(crate) fn take(bytes: u64) -> Self {
        let bytes = bytes.min(UNSETTLED.get());
        UNSETTLED.set(UNSETTLED.get() - bytes);
        Self { bytes, settled: 0 }
    }

    /// Says that the work on it has come to `done` of `total`.
    pub(crate) fn settle(&mut self, done: usize, total: usize) {
        let more = (self.bytes * done as u64 / total as u64).saturating_sub(self.settled);
        if more > 0 {
            self.settled += more;
            let less = |backlog: u64| Some(backlog.saturating_sub(more));
            let _ = BACKLOG.fetch_update(Relaxed, Relaxed, less);
        }
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        self.settle(1, 1);
    }
}
