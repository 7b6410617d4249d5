//! Fingerprints of names and members, so that what is kept of each has a small, fixed size.

use std::hash::{BuildHasher, RandomState};

use super::paths::normalize;
use crate::tar::Member;

/// Equal for two names of one file. With 127 bits under a secret key, it is for no others.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NameId([u64; 2]);

/// Where a member is, and enough to tell whether a head that is read there is that member's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Place {
    pub offset: u64,
    pub end: u64,
    digest: u64,
}

#[derive(Default)]
pub(super) struct Fingerprints {
    keys: [RandomState; 2],
    scratch: Vec<u8>,
}

impl Fingerprints {
    pub(super) fn name(&mut self, name: &[u8]) -> NameId {
        normalize(name, &mut self.scratch);
        let [a, b] = self.keys.each_ref().map(|key| key.hash_one(&self.scratch));
        // The default marks an empty slot.
        NameId([a, b | 1])
    }

    pub(super) fn place(&self, member: &Member) -> Place {
        let names = (&member.name, &member.target);
        let kind = (member.kind, member.is_global, member.has_globals);
        Place {
            offset: member.offset,
            end: member.end(),
            digest: self.keys[0].hash_one((names, kind, member.size, member.head_len)),
        }
    }
}

/// A hash table that never grows, so that its memory is known beforehand.
pub(super) struct NameTable<V> {
    slots: Vec<(NameId, V)>,
    /// How many more names it takes.
    room: usize,
}

impl<V: Clone + Default> NameTable<V> {
    pub(super) const BYTES_PER_NAME: usize = size_of::<(NameId, V)>() * 5 / 4;

    pub(super) fn with_room(room: usize) -> Self {
        let slots = vec![Default::default(); room + room / 4 + 1];
        Self { slots, room }
    }

    /// The slot that has `name`, or else the empty one where it would go.
    fn slot(&self, name: NameId) -> usize {
        let mut at = (name.0[0] % self.slots.len() as u64) as usize;
        while ![name, NameId::default()].contains(&self.slots[at].0) {
            at = if at == 0 { self.slots.len() } else { at } - 1;
        }
        at
    }

    pub(super) fn get(&self, name: NameId) -> Option<&V> {
        let (found, value) = &self.slots[self.slot(name)];
        (*found == name).then_some(value)
    }

    /// The value of `name`, which starts as the default. `None` if there is no room for it.
    pub(super) fn entry(&mut self, name: NameId) -> Option<&mut V> {
        let at = self.slot(name);
        let (found, value) = &mut self.slots[at];
        if *found != name {
            (self.room, *found) = (self.room.checked_sub(1)?, name);
        }
        Some(value)
    }
}
