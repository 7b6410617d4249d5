//! Reads one `.bz2` block, accepting what bzip2 1.0.8 accepts.

use super::{Crc, GROUP_LEN, MAX_BLOCK_LEN, randomised, read_marker, runs};
use crate::block::{CodingStats, StageStats};
use crate::codec::segment::SortStats;
use crate::codec::segment::fields::{RecentTables, read_used};
use crate::stage::Malformed;
use crate::stage::bits::BitReader;
use crate::stage::buffer::Buffer;
use crate::stage::bwt::{Links, MarkedWalk, PackedLinks};
use crate::stage::bytes::set_len;
use crate::stage::entropy::histogram;
use crate::stage::huffman::{MAX_CODE_BITS, TripleTable, read_until_end};
use crate::stage::mtf::{List, Rule};
use crate::stage::unpack::{BATCH, unpack};

/// A block can expand to 46 MB. It is handed out in parts of about this size.
const PART_LEN: usize = 3 << 19;
/// The parts after the first are checked in pieces of about this size.
const CHECKED_LEN: usize = 1 << 17;

/// A decoded block whose CRC has passed.
#[derive(Default)]
pub(crate) struct Block {
    /// Asks for `zlib_crc`.
    pub wants_zlib_crc: bool,
    /// Asks for `stats`.
    pub wants_stats: bool,
    pub crc: u32,
    pub zlib_crc: u32,
    pub stats: Option<StageStats>,
    /// The length before the run-length stage is undone, which the stream's level limits.
    pub text_len: usize,
    pub len: u64,
    /// The current part of the data.
    pub part: Vec<u8>,
    /// The text of the later parts, from `rest_start` on.
    rest: Vec<u8>,
    rest_start: usize,
}

impl Block {
    /// Moves on to the next part, if there is one.
    pub(crate) fn next_part(&mut self) -> bool {
        let rest = &self.rest[self.rest_start..];
        if rest.is_empty() {
            return false;
        }
        self.rest_start +=
            runs::expand(rest, &mut self.part, PART_LEN).expect("it has expanded before");
        true
    }
}

#[derive(Default)]
pub(crate) struct BlockDecoder {
    scratch: Buffer,
    walk: MarkedWalk,
    text: Vec<u8>,
    later_part: Vec<u8>,
}

impl BlockDecoder {
    /// Decodes the block whose magic `reader` is at, and leaves `reader` after it. An error means
    /// little if the reader has overrun.
    pub(crate) fn decode(
        &mut self,
        reader: &mut BitReader,
        block: &mut Block,
    ) -> Result<(), Malformed> {
        (_, block.crc) = read_marker(reader);
        let (is_randomised, origin) = (reader.take(1) == 1, reader.take(24));
        let tables_start = reader.bit_pos();
        let (list, tables, selectors) = read_coding(reader)?;
        let table_bits = reader.bit_pos() - tables_start;
        let sink = PackedLinks::sink(MAX_BLOCK_LEN, &mut self.scratch);
        let source = symbols(reader, &tables, &selectors);
        let links = unpack(&list, Rule::Plain, source, sink)?.finish();
        if reader.overran() || origin as usize >= links.len() {
            return Err(Malformed("its entry row is past its end"));
        }
        block.text_len = links.len();
        set_len(&mut self.text, links.len());
        self.walk.walk(&links, origin, &mut self.text);
        if is_randomised {
            randomised::undo(&mut self.text);
        }
        let column = block.wants_stats.then(|| links.column());
        let counts = self.expand(block)?;
        block.stats = column.map(|column| {
            let sums = SortStats::of(
                &column,
                Rule::Plain,
                tables.len(),
                table_bits,
                &mut self.scratch,
            );
            StageStats::new(counts, Some(CodingStats::new(sums, None)))
        });
        Ok(())
    }

    /// The last block before its runs were expanded.
    pub(super) fn text(&self) -> &[u8] {
        &self.text
    }

    /// Expands all of the text to check it, but keeps only the first part. Returns the byte
    /// counts, if statistics are wanted.
    fn expand(&mut self, block: &mut Block) -> Result<[u32; 256], Malformed> {
        let (mut crc, mut zlib_crc, mut counts) = (Crc::new(), crc32fast::Hasher::new(), [0; 256]);
        block.len = 0;
        // Growing by steps would leave the heap full of holes. Unused room costs no memory.
        block.part.clear();
        block
            .part
            .reserve((2 * self.text.len()).min(PART_LEN) + 512);
        let mut used = 0;
        while used < self.text.len() {
            let is_first = used == 0;
            let (part, limit) = match is_first {
                true => (&mut block.part, PART_LEN),
                false => (&mut self.later_part, CHECKED_LEN),
            };
            used += runs::expand(&self.text[used..], part, limit)?;
            if is_first {
                self.text[used..].clone_into(&mut block.rest);
                block.rest_start = 0;
            }
            block.len += part.len() as u64;
            crc.update(part);
            if block.wants_zlib_crc {
                zlib_crc.update(part);
            }
            if block.wants_stats {
                counts
                    .iter_mut()
                    .zip(histogram(part))
                    .for_each(|(total, count)| *total += count);
            }
        }
        block.zlib_crc = zlib_crc.finalize();
        if crc.take() == block.crc {
            Ok(counts)
        } else {
            Err(Malformed("its data fails the CRC"))
        }
    }
}

/// Gives the symbols before the end symbol, a batch at a time.
fn symbols(
    reader: &mut BitReader,
    tables: &[TripleTable],
    selectors: &[u8],
) -> impl FnMut(&mut [u16; BATCH]) -> Result<usize, Malformed> {
    let (mut selectors, mut has_ended) = (selectors.iter(), false);
    move |batch| {
        if has_ended {
            return Ok(0);
        }
        let chosen = selectors.by_ref().map(|&table| &tables[usize::from(table)]);
        let count;
        (count, has_ended) = read_until_end(chosen, reader, batch.as_chunks_mut::<GROUP_LEN>().0)?;
        if count == 0 && !has_ended {
            return Err(Malformed("the symbols outlast their selectors"));
        }
        Ok(count)
    }
}

/// Returns the first MTF list, the tables and the selectors.
fn read_coding(reader: &mut BitReader) -> Result<(List, Vec<TripleTable>, Vec<u8>), Malformed> {
    let list = read_used(reader)?;
    let (table_count, selector_count) = (reader.take(3) as usize, reader.take(15));
    if !(2..=6).contains(&table_count) || selector_count == 0 {
        return Err(Malformed(
            "its count of tables or selectors is out of range",
        ));
    }
    let mut recent = RecentTables::new();
    let mut selectors = Vec::with_capacity(selector_count as usize);
    for _ in 0..selector_count {
        reader.refill();
        let rank = reader.peek(32).leading_ones() as usize;
        reader.consume(rank.min(table_count - 1) as u32 + 1);
        if rank >= table_count || reader.overran() {
            return Err(Malformed("a selector names no table"));
        }
        selectors.push(recent.table_at(rank));
    }
    let mut lengths = vec![0; usize::from(list.end_symbol()) + 1];
    let mut tables = Vec::with_capacity(table_count);
    for _ in 0..table_count {
        let mut current = reader.take(5);
        for length in &mut lengths {
            loop {
                if !(1..=MAX_CODE_BITS).contains(&current) {
                    return Err(Malformed("a code length is out of range"));
                }
                if reader.take(1) == 0 {
                    break;
                }
                current = current + 1 - 2 * reader.take(1);
            }
            *length = current as u8;
        }
        tables.push(TripleTable::new(&lengths, selectors.len()));
    }
    Ok((list, tables, selectors))
}
