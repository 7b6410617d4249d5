//! Writes one `.bz2` block.

use super::{BLOCK_MAGIC, Block, BlockDecoder, GROUP_LEN, write_marker};
use crate::codec::segment::fields::{RecentTables, write_used};
use crate::codec::{Share, with_team_for};
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::buffer::Buffer;
use crate::stage::bwt::{self, ONE_ROW};
use crate::stage::huffman::{Plan, Shape};
use crate::stage::mtf::{List, Rule, pack, packed_room};

/// bzip2 itself writes no longer words, and some readers count on that.
const MAX_CODE_BITS: u32 = 17;

#[derive(Default)]
pub(crate) struct BlockEncoder {
    scratch: Buffer,
    checker: Option<(BlockDecoder, Block)>,
}

impl BlockEncoder {
    /// Replaces `out` with the block for `text`, which has passed the run-length stage and is used
    /// up. `crc` is that of the original data. Returns the block's length in bits.
    pub(crate) fn encode(
        &mut self,
        text: &mut [u8],
        crc: u32,
        share: Share,
        out: &mut Vec<u8>,
    ) -> usize {
        let sorted = with_team_for(text.len(), share, |team| {
            bwt::sort(text, ONE_ROW, &mut self.scratch, team)
        });
        let list = List::of_counts(&sorted.counts);
        let symbols = pack(
            text,
            &list,
            Rule::Plain,
            self.scratch.take(packed_room(text.len())),
        );
        let alphabet = usize::from(list.end_symbol()) + 1;
        let tables = (symbols.len() / (4 * (alphabet + 32))).isqrt().clamp(2, 6);
        let shape = Shape {
            group_len: GROUP_LEN,
            tables,
            max_bits: MAX_CODE_BITS,
            every_symbol: true,
        };
        let mut plan = Plan::fit(symbols, alphabet, shape);
        if plan.lengths.len() == 1 {
            // The format wants two. A flat code is the cheapest to write.
            plan.lengths.push(flat_code(alphabet));
        }

        out.clear();
        let mut writer = BitWriter::new(out);
        write_marker(&mut writer, BLOCK_MAGIC, crc);
        // A zero bit for "not randomised", then the row.
        writer.put(sorted.rows[0], 25);
        write_used(&list, &mut writer);
        write_tables(&plan, &mut writer);
        plan.write_symbols(symbols, &mut writer);
        let bit_len = writer.bit_len();
        writer.finish();
        bit_len
    }

    /// Whether `coded` decodes to `text`, and from there to data with the right CRC.
    pub(crate) fn verify(&mut self, coded: &[u8], text: &[u8]) -> bool {
        let (decoder, block) = self.checker.get_or_insert_default();
        decoder.decode(&mut BitReader::new(coded), block).is_ok() && decoder.text() == text
    }
}

/// A complete code whose lengths differ by one at most.
fn flat_code(alphabet: usize) -> Vec<u8> {
    let bits = alphabet.next_power_of_two().ilog2() as u8;
    (0..alphabet)
        .map(|symbol| bits - u8::from(symbol < (1 << bits) - alphabet))
        .collect()
}

fn write_tables(plan: &Plan, writer: &mut BitWriter) {
    writer.put(plan.lengths.len() as u32, 3);
    writer.put(plan.selectors.len() as u32, 15);
    let mut recent = RecentTables::new();
    for &table in &plan.selectors {
        let rank = recent.rank_of(table) as u32;
        writer.put((2 << rank) - 2, rank + 1);
    }
    for lengths in &plan.lengths {
        let mut current = lengths[0];
        writer.put(current.into(), 5);
        for &length in lengths {
            let step = if length > current { 0b10 } else { 0b11 };
            (0..length.abs_diff(current)).for_each(|_| writer.put(step, 2));
            writer.put(0, 1);
            current = length;
        }
    }
}
