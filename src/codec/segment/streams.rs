//! The coded symbols of a `huffman` block: one bit stream, or four that take the groups in turn.

use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::huffman::{DecodeTable, NO_SYMBOL, Plan, STREAMS, read_group, read_round};

const MISFIT: Malformed = Malformed("the symbols do not end with their stream");

/// Ends the payload with `symbols`.
pub(super) fn write(plan: &Plan, symbols: &[u16], is_split: bool, mut writer: BitWriter) {
    if !is_split {
        plan.write_symbols(symbols, &mut writer);
        writer.finish();
        return;
    }
    let (payload, words) = (writer.finish(), plan.words());
    let lengths_at = payload.len();
    payload.extend([0; 4 * (STREAMS - 1)]);
    for stream in 0..STREAMS {
        let start = payload.len();
        let mut writer = BitWriter::new(payload);
        plan.write_groups(&words, symbols, (stream, STREAMS), &mut writer);
        let len = (writer.finish().len() - start) as u32;
        if stream < STREAMS - 1 {
            payload[lengths_at + 4 * stream..][..4].copy_from_slice(&len.to_be_bytes());
        }
    }
}

#[derive(Clone)]
pub(super) struct Streams<'a> {
    payload: &'a [u8],
    count: usize,
    /// In bits.
    positions: [usize; STREAMS],
    /// In bytes.
    ends: [usize; STREAMS],
}

impl<'a> Streams<'a> {
    /// Finds the streams in the rest of the payload.
    pub(super) fn read(mut reader: BitReader<'a>, is_split: bool) -> Result<Self, Malformed> {
        let payload = reader.bytes();
        let mut streams = Self {
            payload,
            count: if is_split { STREAMS } else { 1 },
            positions: [reader.bit_pos(); _],
            ends: [payload.len(); _],
        };
        if is_split {
            if !reader.skip_padding() {
                return Err(MISFIT);
            }
            let lengths = [(); STREAMS - 1].map(|()| reader.take(32) as usize);
            let mut end = reader.bit_pos() / 8;
            streams.positions[0] = 8 * end;
            for (stream, length) in lengths.into_iter().enumerate() {
                end = end.saturating_add(length);
                if end > payload.len() {
                    return Err(MISFIT);
                }
                (streams.ends[stream], streams.positions[stream + 1]) = (end, 8 * end);
            }
        }
        Ok(streams)
    }

    /// Fills `out`, taking a table for each group. Only the last call may end within a round of
    /// four groups.
    pub(super) fn read_groups<'t>(
        &mut self,
        mut tables: impl Iterator<Item = &'t DecodeTable>,
        group_len: usize,
        out: &mut [u16],
    ) -> Result<(), Malformed> {
        let mut table = || tables.next().expect("each group has a selector");
        for round in out.chunks_mut(STREAMS * group_len) {
            if self.count == STREAMS && round.len() == STREAMS * group_len {
                let tables = [table(), table(), table(), table()];
                read_round(tables, self.payload, &mut self.positions, round)?;
                continue;
            }
            for (index, group) in round.chunks_mut(group_len).enumerate() {
                let position = &mut self.positions[index % self.count];
                let mut reader = BitReader::at(self.payload, *position);
                // No word has this symbol, so the whole group is read.
                read_group(table(), &mut reader, NO_SYMBOL - 1, group)?;
                *position = reader.bit_pos();
            }
        }
        Ok(())
    }

    /// Checks that nothing but padding is left of each stream.
    pub(super) fn finish(self) -> Result<(), Malformed> {
        let is_spent = |(&position, &end): (&usize, &usize)| {
            position.div_ceil(8) == end && BitReader::at(self.payload, position).skip_padding()
        };
        let mut streams = self.positions.iter().zip(&self.ends).take(self.count);
        if streams.all(is_spent) {
            Ok(())
        } else {
            Err(MISFIT)
        }
    }
}
