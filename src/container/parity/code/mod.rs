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

use crate::block::for_each;

/// Work on fewer bytes than this does not pay for a thread.
const MIN_SHARED_LEN: usize = 2 << 20;

/// Takes the data shards of one group in order, and gives its parity or its lost shards.
pub(crate) struct Code {
    shard_len: usize,
    /// The [`Symbols`] that a shard takes.
    width: usize,
    batch_shards: usize,
    threads: usize,
    batch: Vec<Symbols>,
    /// The coefficients of the sum of the earlier batches' polynomials.
    sum: Vec<Symbols>,
    shards: usize,
}

impl Code {
    /// `shard_len` is even. `batch_shards` is a power of two, and the most parity shards there
    /// can be. With the data shards, it may come to 2^16.
    pub(crate) fn new(shard_len: usize, batch_shards: usize, threads: usize) -> Self {
        let width = shard_len.div_ceil(SYMBOLS_LEN);
        Self {
            shard_len,
            width,
            batch_shards,
            threads,
            batch: vec![Symbols::default(); width * batch_shards],
            sum: vec![Symbols::default(); width * batch_shards],
            shards: 0,
        }
    }

    /// Takes the next data shard. A short one is filled up with zeros, and a lost one is empty.
    pub(crate) fn add(&mut self, shard: &[u8]) {
        let at = self.shards % self.batch_shards * self.width;
        kernel::load(&mut self.batch[at..at + self.width], shard);
        self.shards += 1;
        if self.shards.is_multiple_of(self.batch_shards) {
            // The batch's points start at its first shard's number plus the length of a batch.
            interpolate(&mut self.batch, self.width, self.shards, self.threads);
            kernel::add(&mut self.sum, &self.batch);
        }
    }

    /// Ends the group, and leaves all its parity shards in `batch`.
    fn end_group(&mut self) {
        while !self.shards.is_multiple_of(self.batch_shards) {
            self.add(&[]);
        }
        std::mem::swap(&mut self.batch, &mut self.sum);
        evaluate(&mut self.batch, self.width, 0, self.threads);
        self.sum.fill(Symbols::default());
        self.shards = 0;
    }

    /// Ends the group, and returns its first `count` parity shards, joined.
    pub(crate) fn parity(&mut self, count: usize) -> Vec<u8> {
        self.end_group();
        self.to_bytes(&self.batch[..count * self.width])
    }

    /// Returns the data shards with the numbers `lost`, joined. `parity` has as many parity
    /// shards, each with its number. No number comes twice.
    pub(crate) fn restore(mut self, lost: &[usize], parity: &[(usize, &[u8])]) -> Vec<u8> {
        assert_eq!(lost.len(), parity.len());
        self.end_group();
        let width = self.width;
        // What the lost shards add to each parity shard.
        let mut syndromes = std::mem::take(&mut self.sum);
        for (syndrome, &(number, shard)) in syndromes.chunks_mut(width).zip(parity) {
            kernel::load(syndrome, shard);
            kernel::add(syndrome, &self.batch[number * width..]);
        }
        // The system is a Cauchy matrix with scaled columns, whose inverse has a closed form.
        let field = &*FIELD;
        let xs: Vec<_> = lost.iter().map(|lost| lost + self.batch_shards).collect();
        let ys: Vec<_> = parity.iter().map(|&(number, _)| number).collect();
        let first_points: Vec<_> = (0..self.batch_shards).collect();
        let log_ratio = |point, above: &[usize], below: &[usize]| {
            log_product(point, above) + ORDER - log_product(point, below)
        };
        let y_logs: Vec<_> = ys.iter().map(|&y| log_ratio(y, &xs, &ys)).collect();
        let restored = &mut self.batch[..lost.len() * width];
        restored.fill(Symbols::default());
        let is_long = lost.len() * size_of_val(restored) >= MIN_SHARED_LEN;
        let threads = if is_long { self.threads } else { 1 };
        for_each(restored.chunks_mut(width).zip(&xs), threads, |(row, &x)| {
            let log_scale = log_product(0, &first_points) + ORDER - log_product(x, &first_points);
            let x_log = log_ratio(x, &ys, &xs) + log_scale;
            for ((syndrome, y), y_log) in syndromes.chunks(width).zip(&ys).zip(&y_logs) {
                let factor = field.power(x_log + y_log + ORDER - field.log(x ^ y));
                kernel::add_product(row, factor, syndrome);
            }
        });
        self.to_bytes(&self.batch[..lost.len() * width])
    }

    fn to_bytes(&self, rows: &[Symbols]) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(rows.len() / self.width * self.shard_len);
        for row in rows.chunks(self.width) {
            kernel::store(row, self.shard_len, &mut bytes);
        }
        bytes
    }
}

/// The logarithm of the product of `point + other`, over the `others` that are not `point`.
fn log_product(point: usize, others: &[usize]) -> usize {
    let (field, others) = (&*FIELD, others.iter().filter(|&&other| other != point));
    others.map(|other| field.log(point ^ other)).sum::<usize>() % ORDER
}

/// Turns the values at the points from `first` on into coefficients: the inverse FFT.
fn interpolate(rows: &mut [Symbols], width: usize, first: usize, threads: usize) {
    if let Some(layer) = (rows.len() / width / 2).checked_ilog2() {
        on_halves(rows, width, first, threads, interpolate);
        let (low, high) = rows.split_at_mut(rows.len() / 2);
        kernel::inverse_butterfly(low, high, FIELD.twiddle(layer, first));
    }
}

/// Turns coefficients into the values at the points from `first` on: the FFT.
fn evaluate(rows: &mut [Symbols], width: usize, first: usize, threads: usize) {
    if let Some(layer) = (rows.len() / width / 2).checked_ilog2() {
        let (low, high) = rows.split_at_mut(rows.len() / 2);
        kernel::butterfly(low, high, FIELD.twiddle(layer, first));
        on_halves(rows, width, first, threads, evaluate);
    }
}

fn on_halves(
    rows: &mut [Symbols],
    width: usize,
    first: usize,
    threads: usize,
    transform: fn(&mut [Symbols], usize, usize, usize),
) {
    let is_shared = threads > 1 && size_of_val(rows) >= MIN_SHARED_LEN;
    let half = rows.len() / 2;
    let halves = rows.chunks_mut(half).zip([first, first + half / width]);
    let work = |(rows, first)| transform(rows, width, first, threads / 2);
    if is_shared {
        for_each(halves, 2, work);
    } else {
        halves.for_each(work);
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
        let mut code = Code::new(shard_len, batch, 2);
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
            let parity = coded(&data, shard_len, batch, &[]).parity(batch);
            let mut parity: Vec<_> = parity.chunks(shard_len).enumerate().collect();
            let mut lost: Vec<_> = (0..shards).collect();
            let count = batch.min(shards).min(40);
            lost.sort_by_cached_key(|_| rng.next());
            parity.sort_by_cached_key(|_| rng.next());
            let (lost, parity) = (&lost[..count], &parity[..count]);
            let restored = coded(&data, shard_len, batch, lost).restore(lost, parity);
            for (shard, number) in restored.chunks(shard_len).zip(lost) {
                assert_eq!(shard, &data[number * shard_len..][..shard_len]);
            }
        }
    }
}
