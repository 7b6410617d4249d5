//! Noticing a write that does not end, which a request to stop must not wait for.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

/// After a request to stop, one write may take this long before a live log is left unfinished.
pub(super) const STUCK_SECONDS: u32 = 2;

/// Counts the starts and the ends of writes, so it is odd during one.
static STEPS: AtomicU64 = AtomicU64::new(0);

pub fn watch_write<T>(write: impl FnOnce() -> T) -> T {
    STEPS.fetch_add(1, SeqCst);
    let outcome = write();
    STEPS.fetch_add(1, SeqCst);
    outcome
}

/// Whether the write that was going on at the last call still is. A signal handler may call this.
pub(super) fn is_stuck() -> bool {
    static SEEN: AtomicU64 = AtomicU64::new(0);
    let steps = STEPS.load(SeqCst);
    SEEN.swap(steps, SeqCst) == steps && steps % 2 == 1
}
