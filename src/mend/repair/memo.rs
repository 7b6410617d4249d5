//! Keeps what was restored for the next pass over the file, if there is room for it.

use std::sync::{Arc, OnceLock};

/// By default it keeps nothing.
pub(super) struct Memo<T>(Option<OnceLock<Arc<T>>>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Memo<T> {
    /// From now on it keeps its value of `len` bytes, if those can be taken from `room`.
    pub(super) fn claim(&mut self, len: usize, room: &mut usize) {
        if let Some(rest) = room.checked_sub(len) {
            (self.0, *room) = (Some(OnceLock::new()), rest);
        }
    }

    pub(super) fn get(&self) -> Option<Arc<T>> {
        self.0.as_ref()?.get().cloned()
    }

    pub(super) fn put(&self, value: T) -> Arc<T> {
        match &self.0 {
            Some(cell) => Arc::clone(cell.get_or_init(|| Arc::new(value))),
            None => Arc::new(value),
        }
    }
}
