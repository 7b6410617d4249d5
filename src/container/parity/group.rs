//! The parity of one group: from its shards to the contents of its frames.

use std::sync::OnceLock;

use super::{Code, ParityFrame, Shape, Slot, table, table_crc};

/// Takes the data shards of a group in order, and then those of the next.
pub(crate) struct GroupCoder {
    code: Code,
    table: Vec<u32>,
}

pub(crate) struct GroupParity {
    table: Vec<u32>,
    pub(super) table_crc: u32,
    shards: Vec<u8>,
    /// Made with the first frame: only then is the number of frames certain.
    pieces: OnceLock<Vec<u8>>,
}

impl GroupCoder {
    pub(crate) fn new(shape: Shape) -> Self {
        Self {
            code: Code::new(shape.shard_len, shape.batch_shards),
            table: Vec::new(),
        }
    }

    pub(crate) fn add(&mut self, shard: &[u8]) {
        self.table.push(crc32fast::hash(shard));
        self.code.add(shard);
    }

    /// The number of shards in the group so far.
    pub(super) fn shards(&self) -> usize {
        self.table.len()
    }

    /// Ends the group, which will have no more than so many frames.
    pub(super) fn end_group(&mut self, frames: usize) -> GroupParity {
        GroupParity::new(std::mem::take(&mut self.table), self.code.parity(frames))
    }

    /// Ends a group of this `shape` whose `lost` shards were given as empty ones. Returns those,
    /// joined, and its parity. `parity` has a shard for each of them, with its number.
    pub(crate) fn restore(
        mut self,
        shape: Shape,
        lost: &[usize],
        parity: &[(usize, &[u8])],
        threads: usize,
    ) -> (Vec<u8>, GroupParity) {
        let (shards, parity) = self.code.restore(lost, parity, shape.frames, threads);
        for (&number, shard) in lost.iter().zip(shards.chunks(shape.shard_len)) {
            self.table[number] = crc32fast::hash(&shard[..shape.len_of(number)]);
        }
        (shards, GroupParity::new(self.table, parity))
    }
}

impl GroupParity {
    fn new(table: Vec<u32>, shards: Vec<u8>) -> Self {
        Self {
            table_crc: table_crc(&table),
            table,
            shards,
            pieces: OnceLock::new(),
        }
    }

    /// The frame for `slot`, if it starts `distance` bytes into the stream.
    pub(crate) fn frame(&self, slot: Slot, stream_id: u32, distance: u64) -> ParityFrame<'_> {
        let (shape, number) = (slot.shape(), slot.number);
        let pieces = self
            .pieces
            .get_or_init(|| table::spread(shape, &self.table));
        ParityFrame {
            slot,
            stream_id,
            table_crc: self.table_crc,
            distance,
            piece: &pieces[number * shape.piece_len()..][..shape.piece_len()],
            shard: &self.shards[number * shape.shard_len..][..shape.shard_len],
        }
    }
}
