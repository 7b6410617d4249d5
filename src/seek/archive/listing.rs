//! Goes through the members in order: by the index where it has a part, and else by the headers.
//!
//! The headers also stand in for an entry that may be wrong. Release 1.1.0 wrote the same index,
//! but took any zeros for padding, applied no global values, and gave some types a wrong length.

use std::io::{Read, Seek};

use super::data::Data;
use super::heads::Heads;
use super::index::{Index, Part};
use crate::container::members::Entry;
use crate::ledger::Ledger;
use crate::tar::{Event, MAX_STALE_LEN, Member, MemberKind};
use crate::{ErrorKind, Result};

pub(super) struct Listing {
    heads: Heads,
    part: Option<Part>,
    /// The member of the part's last entry.
    listed: Member,
    /// Whether that is the current member, in place of the scanner's.
    is_by_index: bool,
    has_ended: bool,
    /// Whether the headers have shown a member that the index has otherwise, or not at all.
    pub has_overruled_index: bool,
}

impl Listing {
    /// With a `ledger`, it keeps each head that it reads.
    pub(super) fn new(ledger: Option<&Ledger>) -> Self {
        Self {
            heads: Heads::new(ledger),
            part: None,
            listed: Member::default(),
            is_by_index: false,
            has_ended: false,
            has_overruled_index: false,
        }
    }

    pub(super) fn member(&self) -> &Member {
        match self.is_by_index {
            true => &self.listed,
            false => self.heads.scanner.member(),
        }
    }

    /// The current member's head, if that was read, as it is if it has global values. The data is
    /// then at its end.
    pub(super) fn head(&self) -> Result<Option<&[u8]>> {
        (!self.is_by_index).then(|| self.heads.bytes()).transpose()
    }

    /// Moves to the next member or global header, and returns whether there is one. A fault in
    /// the archive is reported last, after all the members that can be found.
    pub(super) fn advance<R: Read + Seek>(
        &mut self,
        data: &mut Data<R>,
        index: &mut Index,
    ) -> Result<bool> {
        if self.has_ended {
            return Ok(false);
        }
        let outcome = self.find_member(data, index);
        self.has_ended = !matches!(outcome, Ok(true));
        outcome
    }

    fn find_member<R: Read + Seek>(
        &mut self,
        data: &mut Data<R>,
        index: &mut Index,
    ) -> Result<bool> {
        loop {
            let entry = self.entry_here(data, index)?;
            let is_sound = entry.is_some_and(|entry| self.is_sound(entry, data, index));
            let event = match entry {
                Some(Entry::Gap(end)) if is_sound => {
                    self.heads.scanner.skip_filler(end);
                    continue;
                }
                Some(Entry::Member) if is_sound => return Ok(self.take_listed()),
                _ => self.read_on(data),
            };
            let is_listed = entry == Some(Entry::Member);
            match event {
                // A damaged block does not end a listing that has an index.
                Err(error)
                    if is_listed
                        && error.kind() == ErrorKind::Corrupt
                        && !self.heads.keeps_bytes() =>
                {
                    return Ok(self.take_listed());
                }
                Err(error) => return Err(error),
                Ok(Event::Member) => {
                    self.is_by_index = false;
                    self.has_overruled_index |= entry.is_some() && *self.member() != self.listed;
                    return Ok(true);
                }
                Ok(Event::End) => {
                    if let Some(error) = self.heads.scanner.error() {
                        return Err(error);
                    }
                    return data.finish().map(|()| false);
                }
                Ok(_) => {}
            }
        }
    }

    fn take_listed(&mut self) -> bool {
        self.heads.scanner.skip_member(&self.listed);
        self.is_by_index = true;
        true
    }

    /// Reads up to a member, the end, or any other place where the index can take over.
    fn read_on<R: Read + Seek>(&mut self, data: &mut Data<R>) -> Result<Event> {
        loop {
            data.read_ahead_for_headers(self.heads.scanner.offset());
            let event = self.heads.step(data)?;
            if event == Event::End || self.heads.scanner.is_between_members() {
                return Ok(event);
            }
        }
    }

    /// The entry that covers the scanner's offset, unless it is a member that starts before that.
    fn entry_here<R: Read + Seek>(
        &mut self,
        data: &mut Data<R>,
        index: &mut Index,
    ) -> Result<Option<Entry>> {
        let offset = self.heads.scanner.offset();
        if self.part.as_ref().is_none_or(|part| part.end() <= offset) {
            // First, so that two parts never count together.
            self.part = None;
            self.part = index.load(data.source(), offset)?;
        }
        while let Some(part) = self.part.as_mut().filter(|part| part.offset() <= offset) {
            match part.next(&mut self.listed) {
                Some(Entry::Member) if self.listed.offset < offset => {}
                Some(Entry::Gap(end)) if end <= offset => {}
                entry => return Ok(entry),
            }
        }
        Ok(None)
    }

    /// Whether `entry`, which the part has just given, can be taken without a look at the data.
    fn is_sound<R: Read + Seek>(&self, entry: Entry, data: &mut Data<R>, index: &Index) -> bool {
        let (scanner, member) = (&self.heads.scanner, &self.listed);
        let Some(part) = self.part.as_ref() else {
            return false;
        };
        // Whether the index goes on from `end`, or need not.
        let mut is_covered = |end| end < part.end() || index.has_part_at(end) || data.ends_at(end);
        let mut is_padding = |start: u64, end: u64| {
            let zeros = scanner.zeros(start..end);
            if scanner.has_doubt() {
                return false;
            } else if end == part.end() && !index.has_part_at(end) {
                return is_covered(end) && zeros.is_common_end();
            }
            // An index that has run into stale headers ends soon after, and in no end marker.
            let may_be_stale = zeros.can_precede_stale_header()
                && (1..=MAX_STALE_LEN).contains(&(part.end() - end))
                && !part.ends_in_gap();
            zeros.ends_archive() && !may_be_stale
        };
        match (entry, member.kind) {
            _ if scanner.has_overrides() => false,
            (Entry::Gap(end), _) => is_padding(scanner.offset(), end),
            _ if member.is_global || member.name.is_empty() => false,
            (_, MemberKind::File | MemberKind::Other) => true,
            (_, MemberKind::Directory) if member.data_len == 0 => true,
            // If the length of its data is wrong, the index has lost its way after it.
            (_, MemberKind::HardLink | MemberKind::Directory) => match part.next_gap_end() {
                Some(end) => is_padding(member.end(), end),
                None => is_covered(member.end()),
            },
            _ => member.data_len == 0,
        }
    }
}
