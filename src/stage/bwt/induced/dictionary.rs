//! Ranks the phrases of a text by collecting the distinct ones in a hash table, and sorting those.

use std::ops::Range;

use super::ring::{Ring, Symbol, compare_phrases};
use super::{MAX_RANKS, prefix_sort};
use crate::stage::buffer::carve;
use crate::stage::simd::{dispatch, prefetch};

/// Scratch for each distinct phrase: its key, table slots, first valley, sort item and rank.
const BYTES_PER_PHRASE: usize = 16 + 16 + 4 + 8 + 2;

const BATCH: usize = 128;

/// Entry i has all bytes from i on set.
static PADDING: [u128; 17] = {
    let mut masks = [0; 17];
    let mut len = 0;
    while len < 16 {
        masks[len] = (u128::MAX << (8 * len)).to_le();
        len += 1;
    }
    masks
};

/// Writes the rank of each phrase to `ranks`, and returns how many differ. Gives up when so many
/// do that sorting them all is the faster way.
pub(super) fn rank_phrases<S: Symbol>(
    ring: &Ring<S>,
    valleys: &[u32],
    ranks: &mut Ring<u16>,
    mut scratch: &mut [u8],
) -> Option<usize> {
    let count = valleys.len() - 1;
    let limit = (count / 2)
        .min(MAX_RANKS - 1)
        .min((scratch.len() - 256) / BYTES_PER_PHRASE);
    let mut dictionary = Dictionary {
        keys: carve(&mut scratch, limit + 1),
        firsts: carve(&mut scratch, limit + 1),
        table: carve(&mut scratch, (4 * limit).next_power_of_two().min(1 << 17)),
        len: 0,
        probes_left: 8 * count,
    };
    dictionary.table.fill(0);
    dictionary.keys[0] = u128::MAX;

    let names = ranks.reset(count);
    // A text that will not fit shows it early. After each part, the phrases still to come are
    // guessed at so many tenths of those that it added, since new ones only get rarer.
    for (part, tenths) in [
        (0..count / 16, 75),
        (count / 16..count / 4, 34),
        (count / 4..count, 0),
    ] {
        let known = dictionary.len;
        dispatch!(_ => dictionary.name_phrases(ring, valleys, part.clone(), names))?;
        if dictionary.len + (dictionary.len - known) * tenths / 10 > limit + 256 {
            return None;
        }
    }

    let Dictionary {
        keys, firsts, len, ..
    } = dictionary;
    let items = carve::<u64>(&mut scratch, len);
    let phrase = |index: usize| ring.phrase(valleys, firsts[index + 1] as usize);
    prefix_sort::sort(
        items,
        |index| S::prefix(bytemuck::cast_slice(&keys[index + 1..][..1]), ring.bits()),
        |run| prefix_sort::sort_run(run, |a, b| compare_phrases(phrase(a), phrase(b))),
    );
    let rank_of = carve::<u16>(&mut scratch, len + 1);
    prefix_sort::write_ranks(items, &mut rank_of[1..]);
    names
        .iter_mut()
        .for_each(|name| *name = rank_of[usize::from(*name)]);
    Some(len)
}

/// Phrases are named from 1, in order of appearance.
struct Dictionary<'a> {
    /// The first 16 bytes of each phrase, padded with ones. No symbol after a valley's equal in a
    /// longer phrase can be all ones, so keys sort as phrases do. Name 0 has a key of no phrase.
    keys: &'a mut [u128],
    /// The index of the valley where each phrase first occurs.
    firsts: &'a mut [u32],
    /// Names, by hash; 0 is free.
    table: &'a mut [u16],
    len: usize,
    /// Bounds the work on a text that was made to collide.
    probes_left: usize,
}

#[inline(always)]
fn hash(key: u128) -> usize {
    let (low, high) = (key as u64, (key >> 64) as u64);
    let mixed =
        (low ^ low >> 29).wrapping_add(high.wrapping_mul(0x243f_6a88_85a3_08d3).rotate_left(32));
    (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32 as usize
}

/// Sixteen of `bytes` from `start`, with ones in place of those from `end` on.
#[inline(always)]
fn padded(bytes: &[u8], start: usize, end: usize) -> u128 {
    let word = bytes[start..].first_chunk().expect("the ring runs on");
    u128::from_ne_bytes(*word) | PADDING[(end - start).min(16)]
}

/// The bytes of the phrase between two valleys.
#[inline(always)]
fn span<S>(valley: u32, next: u32) -> (usize, usize) {
    (
        valley as usize * size_of::<S>(),
        (next as usize + 1) * size_of::<S>(),
    )
}

impl Dictionary<'_> {
    /// Most phrases are short, known, and at their first slot. Loops with no branches name those,
    /// each fetching what the next will read, and list the others.
    #[inline(always)]
    fn name_phrases<S: Symbol>(
        &mut self,
        ring: &Ring<S>,
        valleys: &[u32],
        part: Range<usize>,
        names: &mut [u16],
    ) -> Option<()> {
        let bytes: &[u8] = bytemuck::cast_slice(ring.text());
        let (mut keys, mut slots, mut others) = ([0; BATCH], [0; BATCH], [0u8; BATCH]);
        for first in part.clone().step_by(BATCH) {
            let names = &mut names[first..part.end.min(first + BATCH)];
            let bounds = &valleys[first..=first + names.len()];
            let mask = self.table.len() - 1;
            for at in 0..names.len().min(BATCH) {
                let (start, end) = span::<S>(bounds[at], bounds[at + 1]);
                keys[at] = padded(bytes, start, end);
                slots[at] = (hash(keys[at]) & mask) as u32;
                prefetch(self.table, slots[at] as usize);
            }
            for (name, &slot) in names.iter_mut().zip(&slots) {
                *name = self.table[slot as usize & mask];
                prefetch(self.keys, usize::from(*name));
            }
            let mut count = 0;
            for at in 0..names.len().min(BATCH) {
                let (start, end) = span::<S>(bounds[at], bounds[at + 1]);
                let is_named = (self.keys[usize::from(names[at])] == keys[at]) & (end - start < 16);
                others[count % BATCH] = at as u8;
                count += usize::from(!is_named);
            }
            for &at in &others[..count] {
                let at = usize::from(at);
                names[at] = self.name(ring, valleys, first + at, keys[at % BATCH])?;
            }
        }
        Some(())
    }

    /// Finds or adds phrase number `index`.
    #[inline(always)]
    fn name<S: Symbol>(
        &mut self,
        ring: &Ring<S>,
        valleys: &[u32],
        index: usize,
        key: u128,
    ) -> Option<u16> {
        let (start, end) = span::<S>(valleys[index], valleys[index + 1]);
        let (mut slot, mask) = (hash(key), self.table.len() - 1);
        // A key that fills its 16 bytes does not say where the phrase ends.
        let is_long = end - start >= 16;
        if is_long {
            for at in (start + 16..end).step_by(16) {
                slot = hash(padded(bytemuck::cast_slice(ring.text()), at, end) ^ slot as u128);
            }
        }
        loop {
            let found = self.table[slot & mask];
            if found == 0 {
                if self.len + 1 == self.keys.len() {
                    return None;
                }
                self.len += 1;
                (self.keys[self.len], self.firsts[self.len]) = (key, index as u32);
                self.table[slot & mask] = self.len as u16;
                return Some(self.len as u16);
            }
            let known = usize::from(found);
            let phrase = |index: usize| ring.phrase(valleys, index);
            if self.keys[known] == key
                && (!is_long || phrase(self.firsts[known] as usize) == phrase(index))
            {
                return Some(found);
            }
            self.probes_left = self.probes_left.checked_sub(1)?;
            slot = slot.wrapping_add(1);
        }
    }
}
