//! Fields of a block's header that `.bwz` and `.bz2` code in the same way.

use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::mtf::List;

/// The bits that it takes to write any number up to `max`.
pub(crate) fn width(max: usize) -> u32 {
    usize::BITS - max.leading_zeros()
}

/// Writes which bytes occur: a bit for each range of 16, then 16 bits for each range in use.
pub(crate) fn write_used(list: &List, writer: &mut BitWriter) {
    let mut ranges = [0u32; 16];
    list.as_slice()
        .iter()
        .for_each(|&byte| ranges[usize::from(byte / 16)] |= 0x8000 >> (byte % 16));
    ranges
        .iter()
        .for_each(|&range| writer.put(u32::from(range != 0), 1));
    ranges
        .iter()
        .filter(|&&range| range != 0)
        .for_each(|&range| writer.put(range, 16));
}

/// Reads the bytes that occur, as the first list for MTF.
pub(crate) fn read_used(reader: &mut BitReader) -> Result<List, Malformed> {
    let members = |bits: u32| (0..16u8).filter(move |place| bits & 0x8000 >> place != 0);
    let mut used = Vec::new();
    for range in members(reader.take(16)) {
        used.extend(members(reader.take(16)).map(|low| range * 16 + low));
    }
    if used.is_empty() {
        return Err(Malformed("it uses no byte"));
    }
    Ok(List::new(&used))
}

/// The tables of a block, the most recently selected first. Selectors are coded as ranks in it.
pub(crate) struct RecentTables(u64);

impl RecentTables {
    pub(crate) fn new() -> Self {
        // Four bits for each.
        Self(0xfedc_ba98_7654_3210)
    }

    /// Moves the table of `rank`, below 16, to the front and returns it.
    #[inline]
    pub(crate) fn table_at(&mut self, rank: usize) -> u8 {
        let table = self.0 >> (4 * rank) & 15;
        let moved = u64::MAX >> (60 - 4 * rank);
        self.0 = self.0 & !moved | (self.0 << 4 | table) & moved;
        table as u8
    }

    /// Moves `table` to the front, and returns the rank that it had.
    #[inline]
    pub(crate) fn rank_of(&mut self, table: u8) -> usize {
        const ONES: u64 = u64::MAX / 15;
        let difference = self.0 ^ (ONES * u64::from(table));
        let rank =
            (difference.wrapping_sub(ONES) & !difference & ONES << 3).trailing_zeros() as usize / 4;
        self.table_at(rank);
        rank
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn recent_tables_match_the_plain_list() {
        let mut plain = List::new(&(0..16).collect::<Vec<u8>>());
        let (mut forward, mut inverse) = (RecentTables::new(), RecentTables::new());
        for table in Rng(10).bytes(2000, 16) {
            let rank = plain.rank_of(table).unwrap();
            plain.promote(rank, 0);
            assert_eq!(
                (forward.rank_of(table), inverse.table_at(rank)),
                (rank, table)
            );
        }
    }
}
