//! Follows an earlier copy of the sequence, which may lie on the other strand and differ in places.
//!
//! A table holds where each *word* of twelve bases was last seen. A word and its reverse complement
//! share an entry, so one look finds both. Only one word in four, picked by its hash, has an entry.

use crate::stage::models::hash;
use crate::stage::simd::prefetch;

const WORD_BASES: usize = 12;
/// A word is looked up so many bases after its end, when its entry has reached the cache.
const DELAY: usize = 4;
/// A copy is judged by so many bases.
const WINDOW: usize = 32;
/// A copy is taken up with fewer misses than this in the window, and dropped with more than that.
const TAKE_MISSES: u32 = 12;
const DROP_MISSES: u32 = 16;
const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// The number of values that [`Copies::context`] has.
pub(super) const CONTEXTS: usize = (DROP_MISSES as usize + 2) << 5;

#[derive(Clone, Copy)]
struct Track {
    /// The base that is expected to come next, or whose complement is.
    source: usize,
    is_reversed: bool,
    /// Bit `2 * age` is set if the base of that age differed from the copy.
    misses: u64,
}

pub(super) struct Copies {
    /// Where a word last was: twice the number of bases known when it was looked up, plus one if
    /// its reverse complement is the lesser.
    entries: Vec<u32>,
    hash_bits: u32,
    /// The complements of the last bases, the newest in the highest bits.
    reversed: u64,
    copy: Option<Track>,
    expected: usize,
}

/// The 32 bases from the one at `start`, which is in the lowest bits.
#[inline(always)]
fn window_at(bytes: &[u8], start: usize) -> u64 {
    let word = u64::from_le_bytes(*bytes[start / 4..].first_chunk().expect("all 32 are known"));
    let next = u64::from(bytes[(start + WINDOW - 1) / 4]);
    word >> (start % 4 * 2) | next << 1 << (63 - start % 4 * 2)
}

impl Copies {
    pub(super) fn new(len_bytes: usize) -> Self {
        let table_bits = len_bytes.ilog2().clamp(8, 22);
        Self {
            entries: vec![0; 1 << table_bits],
            hash_bits: table_bits + 2,
            reversed: 0,
            copy: None,
            expected: 0,
        }
    }

    /// The expected base and how well the copy has done, or zero if there is no copy.
    #[inline(always)]
    pub(super) fn context(&self) -> usize {
        self.copy.map_or(0, |Track { misses, .. }| {
            let last_three = (misses & 1 | misses >> 1 & 2 | misses >> 2 & 4) as usize;
            (misses.count_ones() as usize + 1) << 5 | last_three << 2 | self.expected
        })
    }

    /// From 0, for no copy, to 3, for an exact one.
    #[inline(always)]
    pub(super) fn trust(&self) -> usize {
        let misses = self.misses();
        [1, 6, DROP_MISSES + 1]
            .iter()
            .filter(|&&step| misses < step)
            .count()
    }

    #[inline(always)]
    fn misses(&self) -> u32 {
        self.copy
            .map_or(WINDOW as u32, |copy| copy.misses.count_ones())
    }

    /// Takes note of a base. With it, `bytes` has `len` known bases, and `recent` the last of them.
    #[inline(always)]
    pub(super) fn push(&mut self, bytes: &[u8], len: usize, recent: u64) {
        self.reversed = self.reversed >> 2 | !recent << 62;
        if let Some(copy) = &mut self.copy {
            copy.misses = copy.misses << 2 | u64::from(recent as usize % 4 != self.expected);
            copy.source = if copy.is_reversed {
                copy.source - 1
            } else {
                copy.source + 1
            };
            if copy.source == 0 || copy.misses.count_ones() > DROP_MISSES {
                self.copy = None;
            }
        }
        let (coming, _) = self.word(recent, 0);
        prefetch(&self.entries, coming.min(self.entries.len()));
        let (slot, is_flipped) = self.word(recent, DELAY);
        if let Some(entry) = self.entries.get_mut(slot)
            && len >= 2 * WINDOW
        {
            let entry = std::mem::replace(entry, (len as u32) << 1 | u32::from(is_flipped));
            let (then, is_reversed) = (entry as usize / 2, (entry % 2 == 1) != is_flipped);
            // The window of a reversed copy reaches past `then`.
            if then != 0 && then + WORD_BASES <= len {
                self.consider(bytes, then, is_reversed, recent);
            }
        }
        if let Some(Track {
            source,
            is_reversed,
            ..
        }) = self.copy
        {
            let base = usize::from(bytes[source / 4] >> (source % 4 * 2) & 3);
            self.expected = if is_reversed { 3 - base } else { base };
        }
    }

    /// The hash of the word that ended `age` bases ago, and whether it is greater than its reverse
    /// complement.
    #[inline(always)]
    fn word(&self, recent: u64, age: usize) -> (usize, bool) {
        let word = (recent >> (2 * age)) % (1 << (2 * WORD_BASES));
        let other = self.reversed << (2 * age) >> (64 - 2 * WORD_BASES);
        (hash(word.min(other), self.hash_bits), other < word)
    }

    /// Changes to the copy of a word that was looked up with `then` bases known, if it fits better.
    #[inline(always)]
    fn consider(&mut self, bytes: &[u8], then: usize, is_reversed: bool, recent: u64) {
        let before_word = then - WORD_BASES - 2 * DELAY - 1;
        let (source, differences) = match is_reversed {
            true => (before_word, window_at(bytes, before_word + 1) ^ !recent),
            false => (then, window_at(bytes, then - WINDOW) ^ !self.reversed),
        };
        let count = ((differences | differences >> 1) & LOW_BITS).count_ones();
        if count < self.misses().min(TAKE_MISSES) {
            let by_age = if is_reversed {
                differences
            } else {
                differences.reverse_bits()
            };
            let misses = (by_age | by_age >> 1) & LOW_BITS;
            self.copy = Some(Track {
                source,
                is_reversed,
                misses,
            });
        }
    }
}
