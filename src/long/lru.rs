//! The sources that were used last.

use std::collections::{BTreeMap, HashMap};

use super::payload::Source;

/// What an entry takes besides its literals.
const ENTRY_BYTES: u64 = 256;

/// A value for each source, in the order of their latest use.
pub(super) struct Lru<V> {
    entries: HashMap<Source, (u64, V)>,
    order: BTreeMap<u64, Source>,
    clock: u64,
    bytes: u64,
}

impl<V> Default for Lru<V> {
    fn default() -> Self {
        Self {
            entries: HashMap::new(),
            order: BTreeMap::new(),
            clock: 0,
            bytes: 0,
        }
    }
}

pub(super) fn bytes_of(source: Source) -> u64 {
    source.len as u64 + ENTRY_BYTES
}

impl<V> Lru<V> {
    /// What its sources take when they are decoded.
    pub(super) fn bytes(&self) -> u64 {
        self.bytes
    }

    pub(super) fn has(&self, source: Source) -> bool {
        self.entries.contains_key(&source)
    }

    /// Counts as a use.
    pub(super) fn get(&mut self, source: Source) -> Option<&V> {
        let (used, value) = self.entries.get_mut(&source)?;
        self.clock += 1;
        self.order.remove(&std::mem::replace(used, self.clock));
        self.order.insert(self.clock, source);
        Some(value)
    }

    pub(super) fn insert(&mut self, source: Source, value: V) {
        self.clock += 1;
        self.order.insert(self.clock, source);
        match self.entries.insert(source, (self.clock, value)) {
            Some((used, _)) => drop(self.order.remove(&used)),
            None => self.bytes += bytes_of(source),
        }
    }

    /// Drops the oldest entries until it takes `bytes` at most, or comes to one that `is_in_use`.
    pub(super) fn shrink_to(&mut self, bytes: u64, is_in_use: impl Fn(&V) -> bool) {
        while self.bytes > bytes
            && let Some(oldest) = self.order.first_entry()
            && !is_in_use(&self.entries[oldest.get()].1)
        {
            let source = oldest.remove();
            self.entries.remove(&source);
            self.bytes -= bytes_of(source);
        }
    }
}
