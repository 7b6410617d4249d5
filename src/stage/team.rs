//! How a stage shares its loops among threads, without starting any.

use std::sync::{Mutex, PoisonError};

/// The calling thread, and the helpers that it has been lent.
pub(crate) trait Team {
    /// How many threads it has at most.
    fn threads(&self) -> usize;

    /// Calls `work` here, and on each helper that turns up meanwhile. Returns when all have ended.
    fn run(&self, work: &(dyn Fn() + Sync));
}

/// The team without helpers.
pub(crate) struct Alone;

impl Team for Alone {
    fn threads(&self) -> usize {
        1
    }

    fn run(&self, work: &(dyn Fn() + Sync)) {
        work();
    }
}

/// Calls `work` once for each part, on whichever thread is free.
#[inline]
pub(crate) fn for_each<T>(
    team: &dyn Team,
    parts: impl Iterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
) {
    if parts.size_hint().1.is_some_and(|most| most < 2) {
        return parts.for_each(work);
    }
    let parts = Mutex::new(parts);
    let next = || parts.lock().unwrap_or_else(PoisonError::into_inner).next();
    team.run(&|| std::iter::from_fn(next).for_each(&work));
}
