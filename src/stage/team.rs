//! How a stage shares its loops among threads, without starting any.

use std::marker::PhantomData;
use std::sync::{Mutex, PoisonError};

use super::simd::prefetch_address;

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

/// A slice that several threads write to, each at scattered places of its own.
#[derive(Clone, Copy)]
pub(crate) struct Scattered<'a, T> {
    start: *mut T,
    len: usize,
    owner: PhantomData<&'a mut [T]>,
}

// SAFETY: it stands for a `&mut [T]`, and its users promise to keep to different values of it.
unsafe impl<T: Send> Send for Scattered<'_, T> {}
// SAFETY: the same.
unsafe impl<T: Send> Sync for Scattered<'_, T> {}

impl<'a, T: Copy> Scattered<'a, T> {
    #[inline(always)]
    pub(crate) fn new(slice: &'a mut [T]) -> Self {
        Self {
            start: slice.as_mut_ptr(),
            len: slice.len(),
            owner: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn as_ptr(self) -> *mut T {
        self.start
    }

    /// # Safety
    /// No other thread uses this index meanwhile.
    #[inline(always)]
    pub(crate) unsafe fn set(self, index: usize, value: T) {
        assert!(index < self.len);
        // SAFETY: by the check, and the caller's promise.
        unsafe { self.start.add(index).write(value) }
    }

    #[inline(always)]
    pub(crate) fn prefetch(self, index: usize) {
        prefetch_address(self.start.wrapping_add(index));
    }
}
