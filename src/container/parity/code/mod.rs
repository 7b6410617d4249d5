//! The Reed-Solomon erasure code: any `n` parity shards restore any `n` lost data shards.
//!
//! Data shards are taken a batch at a time, and interpolated by the additive FFT of Lin, Chung
//! and Han. The parity is the sum of those polynomials at other points, as in Leopard-RS. Only one
//! batch and the sum are in memory, however long the group is; the crates for this code hold a
//! whole group, and build 8 MB of tables first.

mod field;
mod kernel;

use field::{FIELD, ORDER};
use kernel::{SYMBOLS_LEN, Symbols};

use crate::codec::for_each;
use crate::stage::buffer::Buffer;

/// Work on fewer bytes than this does not pay for a thread.
const MIN_SHARED_LEN: usize = 2 << 20;

/// Takes the data shards of one group in order, and gives its parity or its lost shards.
pub(crate) struct Code {
    shard_len: usize,
    /// The [`Symbols`] that a shard takes.
    width: usize,
    batch_shards: usize,
    /// A batch, and then the coefficients of the sum of the earlier batches' polynomials.
    rows: Buffer,
    shards: usize,
    /// Whether the sum has any term yet.
    has_sum: bool,
}

impl Code {
    /// `shard_len` is even. `batch_shards` is a power of two, and the most parity shards there
    /// can be. With the data shards, it may come to 2^16.
    pub(crate) fn new(shard_len: usize, batch_shards: usize) -> Self {
        let width = shard_len.div_ceil(SYMBOLS_LEN);
        Self {
            shard_len,
            width,
            batch_shards,
            rows: Buffer::with_room(2 * batch_shards * width * SYMBOLS_LEN),
            shards: 0,
            has_sum: false,
        }
    }

    fn batch_and_sum(&mut self) -> (&mut [Symbols], &mut [Symbols]) {
        let len = self.width * self.batch_shards;
        self.rows.take(2 * len).split_at_mut(len)
    }

    /// Takes the next data shard. A short one is filled up with zeros, and a lost one is empty.
    ///
    /// Each butterfly of the inverse FFT is done as soon as its rows are there, while they are still
    /// in the cache. That also spreads the work evenly, so the caller never keeps its workers waiting.
    pub(crate) fn add(&mut self, shard: &[u8]) {
        self.shards += 1;
        let (width, batch_shards, shards) = (self.width, self.batch_shards, self.shards);
        let filled = (shards - 1) % batch_shards + 1;
        let had_sum = self.has_sum;
        self.has_sum |= filled == batch_shards;
        let (batch, sum) = self.batch_and_sum();
        let rows = &mut batch[..filled * width];
        kernel::load(&mut rows[(filled - 1) * width..], shard);
        for layer in 0..filled.trailing_zeros() {
            let half = width << layer;
            let (low, high) = rows[filled * width - 2 * half..].split_at_mut(half);
            // A shard's point is its number plus the length of a batch.
            let first = batch_shards + shards - (2 << layer);
            kernel::inverse_butterfly(low, high, FIELD.twiddle(layer, first));
        }
        match (filled == batch_shards, had_sum) {
            (true, true) => kernel::add(sum, batch),
            (true, false) => sum.copy_from_slice(batch),
            (false, _) => {}
        }
    }

    /// Ends the group. Returns a batch of spare rows, and all its parity shards.
    fn end_group(&mut self) -> (&mut [Symbols], &mut [Symbols]) {
        while !self.has_sum || !self.shards.is_multiple_of(self.batch_shards) {
            self.add(&[]);
        }
        (self.shards, self.has_sum) = (0, false);
        let width = self.width;
        let (spare, sum) = self.batch_and_sum();
        evaluate(sum, width, 0);
        (spare, sum)
    }

    /// Ends the group, and returns its first `count` parity shards, joined.
    pub(crate) fn parity(&mut self, count: usize) -> Vec<u8> {
        let (width, shard_len) = (self.width, self.shard_len);
        to_bytes(&self.end_group().1[..count * width], shard_len)
    }

    /// Ends a group that lacks the data shards with the rising numbers `lost`. `parity` has as
    /// many parity shards, each with its number. No number comes twice.
    ///
    /// Returns those data shards, and the first `count` parity shards of the whole group.
    pub(crate) fn restore(
        &mut self,
        lost: &[usize],
        parity: &[(usize, &[u8])],
        count: usize,
        threads: usize,
    ) -> (Vec<u8>, Vec<u8>) {
        assert_eq!(lost.len(), parity.len());
        let (width, shard_len, batch_shards) = (self.width, self.shard_len, self.batch_shards);
        // A syndrome is what the lost shards add to a parity shard.
        let (syndromes, rows) = self.end_group();
        let mut all_parity = to_bytes(&rows[..count * width], shard_len);
        for (syndrome, &(number, shard)) in syndromes.chunks_mut(width).zip(parity) {
            kernel::load(syndrome, shard);
            kernel::add(syndrome, &rows[number * width..]);
        }
        // The system is a Cauchy matrix with scaled columns, whose inverse has a closed form.
        let field = &*FIELD;
        let xs: Vec<_> = lost.iter().map(|lost| lost + batch_shards).collect();
        let ys: Vec<_> = parity.iter().map(|&(number, _)| number).collect();
        let first_points: Vec<_> = (0..batch_shards).collect();
        let log_ratio = |point, above: &[usize], below: &[usize]| {
            log_product(point, above) + ORDER - log_product(point, below)
        };
        let y_logs: Vec<_> = ys.iter().map(|&y| log_ratio(y, &xs, &ys)).collect();
        let restored = &mut rows[..lost.len() * width];
        restored.fill(Symbols::default());
        let is_long = lost.len() * size_of_val(restored) >= MIN_SHARED_LEN;
        let threads = if is_long { threads } else { 1 };
        for_each(restored.chunks_mut(width).zip(&xs), threads, |(row, &x)| {
            let log_scale = log_product(0, &first_points) + ORDER - log_product(x, &first_points);
            let x_log = log_ratio(x, &ys, &xs) + log_scale;
            for ((syndrome, y), y_log) in syndromes.chunks(width).zip(&ys).zip(&y_logs) {
                let factor = field.power(x_log + y_log + ORDER - field.log(x ^ y));
                kernel::add_product(row, factor, syndrome);
            }
        });
        let restored = to_bytes(restored, shard_len);
        if count > 0 && !lost.is_empty() {
            self.add_only(lost, &restored);
            let rest = self.parity(count);
            all_parity
                .iter_mut()
                .zip(rest)
                .for_each(|(byte, rest)| *byte ^= rest);
        }
        (restored, all_parity)
    }

    /// Takes a group that is zero but for the joined `shards`, which have these rising `numbers`.
    fn add_only(&mut self, numbers: &[usize], shards: &[u8]) {
        for (&number, shard) in numbers.iter().zip(shards.chunks(self.shard_len)) {
            while self.shards < number {
                if self.shards.is_multiple_of(self.batch_shards)
                    && number - self.shards >= self.batch_shards
                {
                    self.shards += self.batch_shards;
                } else {
                    self.add(&[]);
                }
            }
            self.add(shard);
        }
    }
}

fn to_bytes(rows: &[Symbols], shard_len: usize) -> Vec<u8> {
    let rows = rows.chunks(shard_len.div_ceil(SYMBOLS_LEN));
    let mut bytes = Vec::with_capacity(rows.len() * shard_len);
    rows.for_each(|row| kernel::store(row, shard_len, &mut bytes));
    bytes
}

/// The logarithm of the product of `point + other`, over the `others` that are not `point`.
fn log_product(point: usize, others: &[usize]) -> usize {
    let (field, others) = (&*FIELD, others.iter().filter(|&&other| other != point));
    others.map(|other| field.log(point ^ other)).sum::<usize>() % ORDER
}

/// Turns coefficients into the values at the points from `first` on: the FFT.
fn evaluate(rows: &mut [Symbols], width: usize, first: usize) {
    if let Some(layer) = (rows.len() / width / 2).checked_ilog2() {
        let (low, high) = rows.split_at_mut(rows.len() / 2);
        kernel::butterfly(low, high, FIELD.twiddle(layer, first));
        evaluate(low, width, first);
        evaluate(high, width, first + (1 << layer));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    fn product(a: u16, b: u16) -> u16 {
        (0..16)
            .rev()
            .fold(0, |sum, bit| field::times_x(sum) ^ (a * (b >> bit & 1)))
    }

    fn inverse(a: u16) -> u16 {
        let squares = std::iter::successors(Some(a), |&a| Some(product(a, a)));
        squares.skip(1).take(15).fold(1, product)
    }

    fn coded(data: &[u8], shard_len: usize, batch: usize, lost: &[usize]) -> Code {
        let mut code = Code::new(shard_len, batch);
        for (number, shard) in data.chunks(shard_len).enumerate() {
            code.add(if lost.contains(&number) { &[] } else { shard });
        }
        code
    }

    #[test]
    fn parity_is_the_sum_that_the_format_defines() {
        on_every_level(|| {
            for (shard_len, shards, batch) in [(2, 1, 4), (70, 9, 4), (128, 37, 16)] {
                let data = Rng(1).bytes(shard_len * shards, 256);
                let mut expected = vec![0u16; shard_len / 2 * usize::from(batch)];
                for (row, j) in expected.chunks_mut(shard_len / 2).zip(0..) {
                    for (shard, x) in data.chunks(shard_len).zip(batch..) {
                        let others = (0..batch).filter(|&v| v != j);
                        let ratios = others.map(|v| product(x ^ v, inverse(j ^ v)));
                        let factor = ratios.fold(1, product);
                        for (sum, &symbol) in row.iter_mut().zip(shard.as_chunks().0) {
                            *sum ^= product(factor, u16::from_le_bytes(symbol));
                        }
                    }
                }
                let parity = coded(&data, shard_len, batch.into(), &[]).parity(batch.into());
                let expected = expected.iter().flat_map(|symbol| symbol.to_le_bytes());
                assert!(expected.eq(parity));
            }
        });
    }

    #[test]
    fn any_parity_shards_restore_as_many_data_shards() {
        let mut rng = Rng(2);
        let cases = [(2, 1, 4), (66, 50, 8), (2, 61_440, 1024), (4096, 600, 512)];
        for (shard_len, shards, batch) in cases {
            let data = rng.bytes(shard_len * shards, 256);
            let all_parity = coded(&data, shard_len, batch, &[]).parity(batch);
            let mut parity: Vec<_> = all_parity.chunks(shard_len).enumerate().collect();
            let mut lost: Vec<_> = (0..shards).collect();
            let count = batch.min(shards).min(40);
            lost.sort_by_cached_key(|_| rng.next());
            parity.sort_by_cached_key(|_| rng.next());
            lost[..count].sort_unstable();
            let (lost, parity) = (&lost[..count], &parity[..count]);
            let (restored, found_parity) =
                coded(&data, shard_len, batch, lost).restore(lost, parity, batch, 2);
            assert!(found_parity == all_parity);
            for (shard, number) in restored.chunks(shard_len).zip(lost) {
                assert_eq!(shard, &data[number * shard_len..][..shard_len]);
            }
        }
    }
}
