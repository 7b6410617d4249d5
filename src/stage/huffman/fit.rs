//! Fits a set of tables to a block: a few rounds of k-means over its groups of symbols.

use super::{code_lengths, code_words};
use crate::stage::bits::{BitWriter, CodeWord};
use crate::stage::entropy::log2_fixed;
use crate::stage::simd::{Isa, dispatch};

pub(crate) const MAX_TABLES: usize = 16;
/// Symbols are below this; a power of two, so that masking replaces the bounds check.
const SLOTS: usize = 512;
/// Prices are in sixteenths of a bit.
const BIT: u32 = 16;
/// The price of a table that is not in use: above that of any group.
const CLOSED: u16 = 1 << 15;

/// What a format asks of the tables.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// Symbols in a group, at most 64.
    pub group_len: usize,
    pub tables: usize,
    pub max_bits: u32,
    /// Whether a symbol needs a word even in a table that never codes it.
    pub every_symbol: bool,
}

/// The code lengths of each table, and the table of each group. Every table is used.
pub(crate) struct Plan {
    pub lengths: Vec<Vec<u8>>,
    pub selectors: Vec<u8>,
    group_len: usize,
}

/// The groups assigned so far.
struct Tally {
    symbols: Vec<[u32; SLOTS]>,
    /// How often a group of the second table follows one of the first.
    switches: [[u32; MAX_TABLES]; MAX_TABLES],
}

/// What each symbol, and each change of table, costs under all tables at once.
struct Prices {
    symbols: Box<[[u16; MAX_TABLES]; SLOTS]>,
    switches: [[u16; MAX_TABLES]; MAX_TABLES],
}

/// The early rounds look at stretches of this many groups, and skip some between them.
const STRETCH: usize = 16;

impl Plan {
    /// Fits tables to `symbols`, which are all below `alphabet`.
    pub(crate) fn fit(symbols: &[u16], alphabet: usize, shape: Shape) -> Self {
        let groups = symbols.len().div_ceil(shape.group_len);
        let mut selectors = vec![0; groups];
        // Some thirty groups a table are enough to steer by.
        let sparse = (groups / (shape.tables * 28)).clamp(1, 10);
        let mut tally = Tally::new(1);
        if shape.tables > 1 {
            tally = Tally::by_size(symbols, shape, sparse);
            for (round, step) in [sparse, sparse, sparse.div_ceil(2), 1]
                .into_iter()
                .enumerate()
            {
                let mut prices = tally.prices(alphabet);
                if round == 3 {
                    prices.use_code_lengths(&tally, alphabet, shape.max_bits);
                }
                tally =
                    dispatch!(isa => assign(isa, symbols, shape, step, &prices, &mut selectors));
            }
        } else {
            tally.add(0, symbols);
        }

        let mut renumbered = [0; MAX_TABLES];
        let mut lengths = Vec::new();
        for (counts, number) in tally.symbols.iter_mut().zip(&mut renumbered) {
            let counts = &mut counts[..alphabet];
            if counts.iter().any(|&count| count > 0) {
                if shape.every_symbol {
                    counts
                        .iter_mut()
                        .for_each(|count| *count = (*count * 2).max(1));
                }
                *number = lengths.len() as u8;
                lengths.push(code_lengths(counts, shape.max_bits));
            }
        }
        selectors
            .iter_mut()
            .for_each(|table| *table = renumbered[usize::from(*table)]);
        Self {
            lengths,
            selectors,
            group_len: shape.group_len,
        }
    }

    /// The code words of each table.
    pub(crate) fn words(&self) -> Vec<[CodeWord; SLOTS]> {
        let words = |lengths: &Vec<u8>| code_words(lengths);
        self.lengths.iter().map(words).collect()
    }

    /// Writes every `step`th group, from group `first` on, of the symbols that the plan was
    /// fitted to.
    pub(crate) fn write_groups(
        &self,
        words: &[[CodeWord; SLOTS]],
        symbols: &[u16],
        (first, step): (usize, usize),
        writer: &mut BitWriter,
    ) {
        dispatch!(_ => for index in (first..self.selectors.len()).step_by(step) {
            let rest = &symbols[index * self.group_len..];
            let group = &rest[..rest.len().min(self.group_len)];
            writer.put_coded(group, &words[usize::from(self.selectors[index])]);
        });
    }

    /// Writes all the groups, in order.
    pub(crate) fn write_symbols(&self, symbols: &[u16], writer: &mut BitWriter) {
        self.write_groups(&self.words(), symbols, (0, 1), writer);
    }
}

impl Tally {
    fn new(tables: usize) -> Self {
        Self {
            symbols: vec![[0; SLOTS]; tables],
            switches: [[0; _]; _],
        }
    }

    #[inline(always)]
    fn add(&mut self, table: usize, group: &[u16]) {
        let counts = &mut self.symbols[table];
        group
            .iter()
            .for_each(|&symbol| counts[usize::from(symbol) % SLOTS] += 1);
    }

    /// The first guess: every `step`th group, dealt out in order of the size of its symbols.
    fn by_size(symbols: &[u16], shape: Shape, step: usize) -> Self {
        let size = |group: &[u16]| -> u16 {
            group
                .iter()
                .map(|&s| s.min(3) * 4 + s.min(10) * 2 + s.min(60) / 2)
                .sum()
        };
        let mut groups: Vec<u64> = (0..)
            .zip(symbols.chunks(shape.group_len))
            .step_by(step)
            .map(|(index, group)| u64::from(size(group)) << 32 | index)
            .collect();
        groups.sort_unstable();
        let mut tally = Self::new(shape.tables);
        for (table, share) in groups
            .chunks(groups.len().div_ceil(shape.tables))
            .enumerate()
        {
            for &group in share {
                let rest = &symbols[group as u32 as usize * shape.group_len..];
                tally.add(table, &rest[..rest.len().min(shape.group_len)]);
            }
        }
        tally
    }

    fn prices(&self, alphabet: usize) -> Prices {
        // Half a count for everything keeps what a sample missed affordable.
        let log = |count: u32| log2_fixed(2 * count + 1);
        let price = |log_total: u32, count: u32| {
            ((log_total - log(count)) * BIT / 256).min(15 * BIT) as u16
        };
        let mut prices = Prices {
            symbols: Box::new([[0; _]; _]),
            switches: [[CLOSED; _]; _],
        };
        for (table, counts) in self.symbols.iter().enumerate() {
            let counts = &counts[..alphabet];
            let log_total = log(counts.iter().sum::<u32>() + alphabet as u32 / 2);
            for (row, &count) in prices.symbols.iter_mut().zip(counts) {
                // No code word is shorter than a bit.
                row[table] = price(log_total, count).max(BIT as u16);
            }
            let switches = &self.switches[table][..self.symbols.len()];
            let log_total = log(switches.iter().sum::<u32>() + 2 * switches.len() as u32);
            for (slot, &count) in prices.switches[table].iter_mut().zip(switches) {
                *slot = price(log_total, count + 2);
            }
        }
        prices
    }
}

impl Prices {
    /// Code words have whole bits, which the last round should know. Earlier ones are better off
    /// with smooth prices.
    fn use_code_lengths(&mut self, tally: &Tally, alphabet: usize, max_bits: u32) {
        for (table, counts) in tally.symbols.iter().enumerate() {
            let lengths = code_lengths(&counts[..alphabet], max_bits);
            for (row, length) in self
                .symbols
                .iter_mut()
                .zip(lengths)
                .filter(|pair| pair.1 > 0)
            {
                row[table] = u16::from(length.min(15)) * BIT as u16;
            }
        }
    }
}

/// Gives each group of every `step`th stretch its cheapest table.
#[inline(always)]
fn assign(
    isa: impl Isa,
    symbols: &[u16],
    shape: Shape,
    step: usize,
    prices: &Prices,
    selectors: &mut [u8],
) -> Tally {
    let mut tally = Tally::new(shape.tables);
    let mut previous = 0;
    let stretches = symbols
        .chunks(STRETCH * shape.group_len)
        .zip(selectors.chunks_mut(STRETCH));
    for (symbols, selectors) in stretches.step_by(step) {
        for (group, selector) in symbols.chunks(shape.group_len).zip(selectors.iter_mut()) {
            let sum = isa.sum_rows(&prices.symbols, group);
            let costs = std::array::from_fn(|table| {
                sum[table].wrapping_add(prices.switches[previous][table])
            });
            let table = isa.least_index(&costs);
            tally.switches[previous][table] += 1;
            *selector = table as u8;
            previous = table;
        }
        for (group, &table) in symbols.chunks(shape.group_len).zip(selectors.iter()) {
            tally.add(table.into(), group);
        }
    }
    tally
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    #[test]
    fn two_sources_get_their_own_tables_on_every_path() {
        let mut rng = Rng(6);
        let symbols: Vec<u16> = (0..64_000)
            .map(|at| (rng.below(4) + at / 3200 % 2 * 100) as u16)
            .collect();
        let shape = Shape {
            group_len: 32,
            tables: 2,
            max_bits: 15,
            every_symbol: false,
        };
        on_every_level(|| {
            let plan = Plan::fit(&symbols, 104, shape);
            let mut out = Vec::new();
            let mut writer = BitWriter::new(&mut out);
            plan.write_symbols(&symbols, &mut writer);
            assert_eq!(writer.bit_len(), 2 * symbols.len());
        });
    }
}
