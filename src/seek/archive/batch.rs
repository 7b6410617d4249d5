//! Selected members that wait to be written, within the memory that is left for them.

use super::names::{Fingerprints, NameId, Place};
use super::{links, order};
use crate::Result;
use crate::ledger::{Charge, Ledger, List};
use crate::tar::Member;

const PURPOSE: &str = "the list of members to write";
/// A batch of this size is worth its pass, and fits wherever a block does.
pub(super) const MIN_BYTES: u64 = 128 << 10;
/// Without outside links, a batch serves only to decode ahead.
const MAX_BYTES: u64 = 4 << 20;
/// With them, each batch costs a pass over the listing.
const MAX_BYTES_WITH_LINKS: u64 = 512 << 20;
/// What finding an item's holder and its turn will take.
const WORK_BYTES: usize = links::BYTES_PER_LINK + order::BYTES_PER_ITEM;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Of its head, only the global headers are wanted.
    Globals,
    /// Anything but a hard link.
    Plain,
    /// A hard link whose target is selected.
    InsideLink,
    /// One whose target is not, and which must bring that content itself.
    OutsideLink,
}

pub(super) struct Item {
    pub place: Place,
    pub name: NameId,
    pub target: NameId,
    pub role: Role,
    pub has_data: bool,
    pub has_globals: bool,
    /// Where its name ends in the batch's list. Only a link has one there.
    name_end: u32,
}

pub(super) struct Batch {
    pub items: List<Item>,
    pub has_outside_links: bool,
    names: List<u8>,
    work: Charge,
}

impl Batch {
    pub(super) fn new(ledger: &Ledger) -> Self {
        Self {
            items: ledger.list(PURPOSE),
            has_outside_links: false,
            names: ledger.list(PURPOSE),
            work: ledger.charge(PURPOSE),
        }
    }

    pub(super) fn add(
        &mut self,
        member: &Member,
        role: Role,
        ids: &mut Fingerprints,
    ) -> Result<()> {
        self.has_outside_links |= role == Role::OutsideLink;
        let (mut name, mut target) = Default::default();
        if self.has_outside_links {
            self.work.add(WORK_BYTES as u64)?;
            name = ids.name(&member.name);
            if matches!(role, Role::InsideLink | Role::OutsideLink) {
                target = ids.name(&member.target);
                (member.name.iter()).try_for_each(|&byte| self.names.push(byte))?;
            }
        }
        self.items.push(Item {
            place: ids.place(member),
            name,
            target,
            role,
            has_data: member.data_len > 0,
            has_globals: member.has_globals,
            name_end: self.names.len() as u32,
        })
    }

    /// The name of the link that is item number `at`.
    pub(super) fn link_name(&self, at: usize) -> &[u8] {
        let start = self.items[..at].last().map_or(0, |item| item.name_end);
        &self.names[start as usize..self.items[at].name_end as usize]
    }

    pub(super) fn bytes(&self) -> u64 {
        let work_bytes = usize::from(self.has_outside_links) * WORK_BYTES;
        (self.items.len() * (size_of::<Item>() + work_bytes) + self.names.len()) as u64
    }

    /// Whether it should be written now. `room` is the memory that is left, and `index_bytes` is
    /// what loading a part of the index takes.
    pub(super) fn is_full(&self, room: u64, index_bytes: u64) -> bool {
        let bytes = self.bytes();
        let max_bytes = match self.has_outside_links {
            true => MAX_BYTES_WITH_LINKS,
            false => MAX_BYTES,
        };
        // If the index would leave next to nothing, the headers can stand in for it.
        let for_index =
            Some(index_bytes).filter(|&len| len + len / 8 <= room.saturating_add(bytes));
        // The rest is for the lists' next step, for heads, and for chains of links.
        let is_tight = room < for_index.unwrap_or(0) + bytes / 4 + MIN_BYTES;
        bytes >= max_bytes || bytes >= MIN_BYTES && is_tight
    }
}
