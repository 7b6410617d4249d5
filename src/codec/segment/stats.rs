//! What the sort and the stages after it did to one text, for those who inspect it.

use crate::stage::buffer::Buffer;
use crate::stage::entropy::total_bits;
use crate::stage::mtf::{List, Rule, pack, packed_room};

/// Counts that add up over the segments of a block.
#[derive(Clone, Copy, Default)]
pub(crate) struct SortStats {
    pub len: u64,
    pub runs: u64,
    /// The order-0 entropy of all MTF ranks together.
    pub rank_bits: f64,
    pub zero_ranks: u64,
    pub symbols: u64,
    pub tables: u32,
    pub table_bytes: u64,
}

impl SortStats {
    pub(crate) fn of(
        column: &[u8],
        rule: Rule,
        tables: usize,
        table_bits: usize,
        scratch: &mut Buffer,
    ) -> Self {
        let room = scratch.take(packed_room(column.len()));
        let with_end = pack(column, &List::of_column(column), rule, room);
        let symbols = &with_end[..with_end.len() - 1];
        let mut ranks = [0u64; 256];
        symbols
            .iter()
            .filter(|&&symbol| symbol > 1)
            .for_each(|&symbol| ranks[usize::from(symbol) - 1] += 1);
        ranks[0] = column.len() as u64 - ranks.iter().sum::<u64>();
        Self {
            len: column.len() as u64,
            runs: column.chunk_by(u8::eq).count() as u64,
            rank_bits: total_bits(ranks),
            zero_ranks: ranks[0],
            symbols: symbols.len() as u64,
            tables: tables as u32,
            table_bytes: table_bits.div_ceil(8) as u64,
        }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            len: self.len + other.len,
            runs: self.runs + other.runs,
            rank_bits: self.rank_bits + other.rank_bits,
            zero_ranks: self.zero_ranks + other.zero_ranks,
            symbols: self.symbols + other.symbols,
            tables: self.tables + other.tables,
            table_bytes: self.table_bytes + other.table_bytes,
        }
    }
}
