//! Finds the *holders* of hard links: the members that have their content.

use std::io::{Read, Seek};

use super::batch::{Item, Role};
use super::data::Data;
use super::index::Index;
use super::listing::Listing;
use super::names::{Fingerprints, NameId, NameTable, Place};
use crate::ledger::Ledger;
use crate::{Error, ErrorKind, Result};

/// The memory of the first pass for each link.
pub(super) const BYTES_PER_LINK: usize = Table::BYTES_PER_NAME + size_of::<Content>();
/// The first pass follows only the links' targets, which is enough unless those are links too.
/// A later one follows all the names that fit in memory, and at least one more step of each chain.
const MAX_PASSES: usize = 8;
const PURPOSE: &str = "following hard links to hard links";

type Table = NameTable<Content>;

/// What a name stands for, at some place in the archive.
#[derive(Clone, Copy, Default)]
pub(super) enum Content {
    #[default]
    Missing,
    Of(Place),
    /// That of a name which this pass does not follow.
    Unknown(NameId),
}

pub(super) struct Resolver<'a, R: Read + Seek> {
    pub data: &'a mut Data<R>,
    pub index: &'a mut Index,
    pub fingerprints: &'a mut Fingerprints,
    pub ledger: &'a Ledger,
}

impl<R: Read + Seek> Resolver<'_, R> {
    /// For each of `items` that is an outside link, what its target then stood for.
    pub(super) fn resolve(&mut self, items: &[Item]) -> Result<Vec<Content>> {
        let mut contents = vec![Content::Missing; items.len()];
        let links = items.iter().filter(|item| item.role == Role::OutsideLink);
        let (link_count, mut steps) = (links.clone().count(), self.ledger.list(PURPOSE));
        let mut member_count = 0;
        for _ in 0..MAX_PASSES {
            let mut charge = self.ledger.charge(PURPOSE);
            let fitting = self.ledger.room() / 2 / Table::BYTES_PER_NAME as u64;
            let further = steps.len().max(fitting.min(member_count) as usize);
            charge.add((further * Table::BYTES_PER_NAME) as u64)?;
            let mut table = Table::with_room(link_count + further);
            for name in (links.clone().map(|link| link.target)).chain(steps.iter().copied()) {
                table.entry(name);
            }
            member_count = self.follow(items, &mut table, &mut contents)?;
            let known = steps.len();
            for content in &contents {
                if let Content::Unknown(name) = content {
                    steps.push(*name)?;
                }
            }
            if steps.len() == known {
                return Ok(contents);
            }
        }
        let message = format!("{PURPOSE} needs more memory than the limit allows");
        Err(Error::new(ErrorKind::MemoryLimit, message))
    }

    /// One pass, which keeps `table` up to date and looks each link up as it goes by. Returns the
    /// number of members.
    fn follow(&mut self, items: &[Item], table: &mut Table, out: &mut [Content]) -> Result<u64> {
        let links = items.iter().zip(out);
        let mut links = links
            .filter(|(item, _)| item.role == Role::OutsideLink)
            .peekable();
        let (mut listing, mut count, mut has_all_names) = (Listing::new(None), 0, true);
        while links.peek().is_some() && listing.advance(self.data, self.index)? {
            let member = listing.member();
            let look_up = |target| match table.get(target) {
                Some(&content) => content,
                None if has_all_names => Content::Missing,
                None => Content::Unknown(target),
            };
            while let Some((link, content)) = links.next_if(|it| it.0.place.offset <= member.offset)
            {
                *content = match link.has_data {
                    true => Content::Of(link.place),
                    false => look_up(link.target),
                };
            }
            if member.is_global {
                continue;
            }
            count += 1;
            let target = member.hard_link_target().filter(|_| member.data_len == 0);
            let linked = target.map(|target| look_up(self.fingerprints.name(target)));
            match table.entry(self.fingerprints.name(&member.name)) {
                Some(content) => {
                    *content =
                        linked.unwrap_or_else(|| Content::Of(self.fingerprints.place(member)))
                }
                None => has_all_names = false,
            }
        }
        Ok(count)
    }
}
