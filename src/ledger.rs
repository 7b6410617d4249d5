//! Counts the memory of lists that grow with the input, such as a record for each stream, block or
//! link. One reader's lists and coders together stay within its memory limit.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::error::grouped;
use crate::{Error, ErrorKind, Result};

/// What a program takes before it codes a block. Every coder's cost includes this.
pub(crate) const BASE_BYTES: u64 = 5_000_000;
/// That base has room for lists of this size, so a small file fits wherever its blocks do.
const FREE_BYTES: u64 = 512 << 10;
/// Kept back from longer lists, for the buffers that fill them and what the allocator wastes: a
/// fifth of the limit, up to this.
const SLACK_BYTES: u64 = 4_000_000;

/// The memory of one reader. A clone is the same ledger.
#[derive(Clone, Debug)]
pub(crate) struct Ledger(Arc<Totals>);

#[derive(Debug, Default)]
struct Totals {
    limit: u64,
    lists: AtomicU64,
    coders: AtomicU64,
}

impl Ledger {
    pub(crate) fn new(limit: u64) -> Self {
        Self(Arc::new(Totals {
            limit,
            ..Totals::default()
        }))
    }

    /// What the lists take from the limit.
    pub(crate) fn list_bytes(&self) -> u64 {
        self.0.lists.load(Relaxed).saturating_sub(FREE_BYTES)
    }

    /// How much more the lists may take now.
    pub(crate) fn room(&self) -> u64 {
        let coders = self.0.coders.load(Relaxed).max(BASE_BYTES);
        let slack = SLACK_BYTES.min(self.0.limit / 5);
        let for_lists = self.0.limit.saturating_sub(coders + slack);
        (for_lists.max(FREE_BYTES)).saturating_sub(self.0.lists.load(Relaxed))
    }

    /// Notes that a coder's memory has gone from `old` to `new` bytes.
    pub(crate) fn resize_coder(&self, old: u64, new: u64) {
        self.0.coders.fetch_add(new.wrapping_sub(old), Relaxed);
    }

    /// An empty charge. `purpose` is the subject of a refusal, as in "the list of blocks".
    pub(crate) fn charge(&self, purpose: &'static str) -> Charge {
        Charge {
            ledger: self.clone(),
            purpose,
            bytes: 0,
        }
    }

    /// An empty list. `purpose` is as for [`charge`](Self::charge).
    pub(crate) fn list<T>(&self, purpose: &'static str) -> List<T> {
        List {
            items: Vec::new(),
            charge: self.charge(purpose),
        }
    }
}

/// Memory that counts against a [`Ledger`] until this is dropped.
pub(crate) struct Charge {
    ledger: Ledger,
    purpose: &'static str,
    bytes: u64,
}

impl Charge {
    /// Counts `bytes` more, or fails with [`ErrorKind::MemoryLimit`].
    pub(crate) fn add(&mut self, bytes: u64) -> Result<()> {
        if bytes > self.ledger.room() {
            let (purpose, limit) = (self.purpose, grouped(self.ledger.0.limit));
            let message = format!("{purpose} needs more memory than the limit of {limit} bytes");
            return Err(Error::new(ErrorKind::MemoryLimit, message));
        }
        self.ledger.0.lists.fetch_add(bytes, Relaxed);
        self.bytes += bytes;
        Ok(())
    }

    /// Counts `bytes` in all, unless it counts more already.
    pub(crate) fn raise_to(&mut self, bytes: u64) -> Result<()> {
        self.add(bytes.saturating_sub(self.bytes))
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.ledger.0.lists.fetch_sub(self.bytes, Relaxed);
    }
}

/// A vector whose capacity counts against a [`Ledger`].
pub(crate) struct List<T> {
    items: Vec<T>,
    charge: Charge,
}

impl<T> List<T> {
    pub(crate) fn push(&mut self, item: T) -> Result<()> {
        if self.items.len() == self.items.capacity() {
            // Short steps, since all of the capacity is counted.
            let more = self.items.len() / 8 + 1;
            self.charge.add((more * size_of::<T>()) as u64)?;
            self.items.reserve_exact(more);
        }
        self.items.push(item);
        Ok(())
    }

    /// As [`push`](Self::push), for an item that has `heap_bytes` of its own.
    pub(crate) fn push_owning(&mut self, item: T, heap_bytes: usize) -> Result<()> {
        /// What the allocator adds to a block, with its rounding.
        const OVERHEAD: usize = 24;
        self.charge.add((heap_bytes + OVERHEAD) as u64)?;
        self.push(item)
    }

    pub(crate) fn pop(&mut self) -> Option<T> {
        self.items.pop()
    }

    /// The items, which no longer count.
    pub(crate) fn into_vec(self) -> Vec<T> {
        self.items
    }
}

impl<T> Deref for List<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for List<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_share_what_the_coders_leave() {
        let ledger = Ledger::new(10_000_000);
        ledger.resize_coder(0, 9_000_000 - 10_000_000 / 5);
        let mut list = ledger.list("a list");
        let error = (0u64..).find_map(|n| list.push(n).err()).unwrap();
        assert_eq!(error.kind(), ErrorKind::MemoryLimit);
        assert!((880_000..=1_000_000).contains(&(8 * list.len() as u64)));
        assert!(ledger.charge("another").add(300_000).is_err());
        drop(list);
        assert_eq!(ledger.room(), 1_000_000);
    }
}
