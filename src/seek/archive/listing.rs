//! Goes through the members in order: by the index where it has a part, and else by the headers.

use std::io::{Read, Seek};

use super::data::Data;
use super::index::Index;
use crate::Result;
use crate::container::members::{Entry, PartReader};
use crate::tar::{Fault, HeadReader, Item, Member};

#[derive(Default)]
pub(super) struct Listing {
    /// Where the next head starts.
    offset: u64,
    part: Option<PartReader>,
    /// It holds the current member, wherever that came from.
    head: HeadReader,
    has_members: bool,
    follows_filler: bool,
    has_ended: bool,
}

impl Listing {
    pub(super) fn member(&self) -> &Member {
        &self.head.member
    }

    /// The current member's head, if that was read. The data is then at its end.
    pub(super) fn head(&self) -> Option<&[u8]> {
        self.part.is_none().then_some(&self.head.bytes)
    }

    /// Moves to the next member or global header, and returns whether there is one.
    pub(super) fn advance<R: Read + Seek>(
        &mut self,
        data: &mut Data<R>,
        index: &mut Index,
    ) -> Result<bool> {
        while !self.has_ended {
            let item = self.next_item(data, index);
            self.has_ended = !matches!(item, Ok(Some(_)));
            self.follows_filler = matches!(item, Ok(Some(Item::Filler)));
            match item? {
                Some(Item::Member) => {
                    (self.offset, self.has_members) = (self.member().end(), true);
                    return Ok(true);
                }
                Some(Item::Filler) => {}
                None => data.finish()?,
            }
        }
        Ok(false)
    }

    fn next_item<R: Read + Seek>(
        &mut self,
        data: &mut Data<R>,
        index: &mut Index,
    ) -> Result<Option<Item>> {
        loop {
            match (self.part.as_mut()).and_then(|part| part.next(&mut self.head.member)) {
                Some(Entry::Member) => return Ok(Some(Item::Member)),
                Some(Entry::Gap(end)) => {
                    self.offset = end;
                    return Ok(Some(Item::Filler));
                }
                None => self.part = index.load(data.source(), self.offset)?,
            }
            if self.part.is_none() {
                return self.read_head(data);
            }
        }
    }

    fn read_head<R: Read + Seek>(&mut self, data: &mut Data<R>) -> Result<Option<Item>> {
        let found = match data.seek(self.offset)? {
            true => {
                data.read_ahead_for_headers();
                data.read_head(&mut self.head)?
            }
            false => Err(Fault::Short),
        };
        let offset = self.member().offset;
        match found {
            Ok(item) => {
                self.offset += self.head.bytes.len() as u64;
                Ok(item)
            }
            Err(fault) => fault
                .into_error(offset, self.has_members, self.follows_filler)
                .map_or(Ok(None), Err),
        }
    }
}
