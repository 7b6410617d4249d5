//! Threads inside one large block, for when there are too few blocks to go round.

use std::sync::{Mutex, PoisonError};

/// Says how many threads a block may use at this moment.
pub(crate) type Share<'a> = &'a dyn Fn() -> usize;

/// Runs `work` on each part, on up to `threads` threads, the caller's among them.
pub(super) fn for_each<T: Send>(
    parts: impl ExactSizeIterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) + Sync,
) {
    let others = threads.min(parts.len()).saturating_sub(1);
    let parts = Mutex::new(parts);
    let next = || parts.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || std::iter::from_fn(next).for_each(&work);
    std::thread::scope(|scope| {
        // A thread that cannot start only leaves more for the others.
        (0..others).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, drain)));
        drain();
    });
}
