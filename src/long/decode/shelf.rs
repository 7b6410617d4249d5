//! The blocks of a stream that a reader has passed, for as long as a copy can reach them.

use std::collections::VecDeque;

use super::Fetched;
use super::scout::Scout;
use crate::Result;
use crate::container::Frame;
use crate::long::read_at::read_most;
use crate::long::{Means, ReadAt, Shared, Spool};

const MEMORY_LEN: u64 = 16 << 20;

pub(crate) struct Shelf {
    reach: u64,
    /// Each with its offset in the data, and the place of its payload in the store.
    blocks: VecDeque<(u64, Frame, u64)>,
    store: Store,
    /// Made at the first block, if the input can be read again.
    scout: Option<Scout>,
}

enum Store {
    Input(Shared),
    Spool(Spool),
}

impl Shelf {
    pub(crate) fn new(reach: u64, means: &Means) -> Self {
        // No payload is longer than its block, so those within reach fit in as many bytes.
        let spool = || Store::Spool(means.spool(reach, MEMORY_LEN));
        Self {
            reach,
            blocks: VecDeque::new(),
            scout: None,
            store: means.input.clone().map_or_else(spool, Store::Input),
        }
    }

    pub(crate) fn memory(&self) -> u64 {
        let list_bytes = (self.blocks.capacity() * size_of::<(u64, Frame, u64)>()) as u64;
        match &self.store {
            Store::Input(_) => list_bytes,
            Store::Spool(spool) => list_bytes + spool.memory(),
        }
    }

    /// Whether the block whose frame is at `pos` will soon be a source, if that can be told.
    pub(crate) fn foresees(&mut self, frame: &Frame, pos: u64) -> Option<bool> {
        let Store::Input(input) = &self.store else {
            return None;
        };
        let scout = self
            .scout
            .get_or_insert_with(|| Scout::new(input.clone(), pos));
        Some(scout.is_source(frame.offset, frame.len))
    }

    /// A copy of `payload`, if [`add`](Self::add) has a use for it.
    pub(crate) fn what_it_keeps_of(&self, payload: &[u8]) -> Vec<u8> {
        match self.store {
            Store::Input(_) => Vec::new(),
            Store::Spool(_) => payload.to_vec(),
        }
    }

    /// Takes the block at `offset` in the data, whose payload is at `pos` in the input. It then has
    /// what the next block can reach.
    pub(crate) fn add(
        &mut self,
        offset: u64,
        frame: Frame,
        pos: u64,
        payload: &[u8],
    ) -> Result<()> {
        let end_of = |&(offset, frame, _): &(u64, Frame, u64)| offset.saturating_add(frame.len);
        let is_in_order = self.blocks.back().is_none_or(|last| end_of(last) <= offset);
        if !is_in_order || frame.len > self.reach {
            return Ok(());
        }
        let place = match &mut self.store {
            Store::Input(_) => pos,
            Store::Spool(spool) => {
                let place = spool.end();
                spool.write_at(payload, place)?;
                place
            }
        };
        self.blocks.push_back((offset, frame, place));
        let floor = offset.saturating_add(frame.len).saturating_sub(self.reach);
        (self.blocks).drain(..self.blocks.partition_point(|block| block.0 < floor));
        Ok(())
    }

    pub(crate) fn fetch(&self, offset: u64) -> Result<Option<Fetched>> {
        let Ok(found) = self.blocks.binary_search_by_key(&offset, |block| block.0) else {
            return Ok(None);
        };
        let (_, frame, place) = self.blocks[found];
        let store: &dyn ReadAt = match &self.store {
            Store::Input(input) => input,
            Store::Spool(spool) => spool,
        };
        let mut payload = vec![0; frame.payload_len as usize];
        let is_whole = read_most(store, &mut payload, place)? == payload.len();
        Ok(is_whole.then_some(Fetched { frame, payload }))
    }
}
