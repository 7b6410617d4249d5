//! Sorts 62-bit keys without a branch on any of them: quicksort, down to sorting networks.
//!
//! AVX2, NEON and SIMD128 have no minimum of 64-bit integers, but have one of floats. A key is offset
//! so that its bits are those of a normal, positive float, and such floats sort as their bits do.

#![cfg_attr(
    not(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_endian = "little"),
        all(target_arch = "wasm32", target_feature = "simd128")
    )),
    allow(dead_code)
)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod network;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod simd128;

use std::hint::select_unpredictable;

use network::Quad;

use super::simd::{Portable, dispatch};

pub(crate) const KEY_BITS: u32 = 62;
/// Greater than every key.
const PADDING: u64 = key(1 << KEY_BITS);
/// The most keys that a network sorts.
const LEAF: usize = 64;
/// Below so many splits the pivots have been bad, and the standard sort takes over.
const MAX_DEPTH: u32 = 48;

/// Makes a key of a value below `1 << KEY_BITS`. Its low 52 bits stay as they are.
#[inline(always)]
pub(crate) const fn key(value: u64) -> u64 {
    value + (1 << 52)
}

/// Sorts values that [`key`] has made. Those that differ only in the low `free_bits`, which are
/// 52 at most, may be left in any order.
#[inline(always)]
pub(crate) fn sort(keys: &mut [u64], free_bits: u32) {
    match keys {
        [] | [_] => {}
        [a, b] => (*a, *b) = ((*a).min(*b), (*a).max(*b)),
        _ => sort_many(keys, free_bits),
    }
}

#[inline(never)]
fn sort_many(keys: &mut [u64], free_bits: u32) {
    match keys.len() {
        ..=4 => padded(keys, network::sort_4),
        5..=8 => padded(keys, network::sort_8),
        _ => dispatch!(isa => isa.sort(keys, free_bits)),
    }
}

/// How an instruction set sorts more than a few keys.
trait Sort {
    fn sort(self, keys: &mut [u64], free_bits: u32);
}

impl Sort for Portable {
    fn sort(self, keys: &mut [u64], free_bits: u32) {
        keys.sort_unstable_by_key(|key| key >> free_bits);
    }
}

impl<Q: Quad> Sort for Q {
    #[inline(always)]
    fn sort(self, keys: &mut [u64], free_bits: u32) {
        quicksort(self, keys, free_bits);
    }
}

/// Sorts up to `N` keys by a network for exactly so many.
#[inline(always)]
fn padded<const N: usize>(keys: &mut [u64], network: impl Fn(&mut [u64; N])) {
    let last = keys.len() - 1;
    let mut all = [0; N];
    for at in 0..N {
        all[at] = select_unpredictable(at <= last, keys[at.min(last)], PADDING);
    }
    network(&mut all);
    for at in (0..N).rev() {
        keys[at.min(last)] = all[at];
    }
}

#[inline(always)]
fn quicksort<Q: Quad>(isa: Q, keys: &mut [u64], free_bits: u32) {
    // The shorter side goes first, so this is deep enough for any length.
    let (mut waiting, mut count) = ([[0u32; 3]; 32], 0usize);
    let (mut range, mut depth) = (0..keys.len(), 0);
    loop {
        let part = &mut keys[range.clone()];
        if part.len() <= LEAF {
            network::sort(isa, part);
        } else if depth > MAX_DEPTH {
            part.sort_unstable();
        } else {
            let (low, high) = split(isa, part, free_bits);
            let (low, high) = (
                range.start..range.start + low,
                range.start + high..range.end,
            );
            let longer;
            (range, longer) = if low.len() < high.len() {
                (low, high)
            } else {
                (high, low)
            };
            depth += 1;
            waiting[count] = [longer.start as u32, longer.end as u32, depth];
            count += 1;
            continue;
        }
        let Some(left) = count.checked_sub(1) else {
            return;
        };
        let [start, end, its_depth] = waiting[left];
        (range, depth, count) = (start as usize..end as usize, its_depth, left);
    }
}

/// Parts more than [`LEAF`] keys in three, and returns where the middle starts and ends. That
/// needs no more sorting: it is empty, unless many keys are equal.
#[inline(always)]
fn split(isa: impl Quad, keys: &mut [u64], free_bits: u32) -> (usize, usize) {
    let mut samples = [0; 8];
    for (at, sample) in samples.iter_mut().enumerate() {
        *sample = keys[keys.len() / 16 + at * (keys.len() / 8)] >> free_bits;
    }
    network::sort_8(&mut samples);
    let (mut pivot, mut low, mut high) = (samples[4], None, 0);
    loop {
        high += partition(isa, &mut keys[high..], pivot << free_bits);
        if low.is_some() || samples[3] != pivot || keys.len() - high <= LEAF {
            return (low.unwrap_or(high), high);
        }
        (pivot, low) = (pivot + 1, Some(high));
    }
}

/// Moves the keys below `pivot` to the front of more than [`LEAF`], and returns how many they are.
#[inline(always)]
fn partition<Q: Quad>(isa: Q, keys: &mut [u64], pivot: u64) -> usize {
    const STEP: usize = 16;
    let len = keys.len();
    // Taking keys off both ends makes room there. Reading on from the end that has less room keeps
    // enough at both for whole vectors, whose unwanted lanes are overwritten later.
    let (mut unread_start, mut unread_end) = (STEP, len - STEP);
    let mut held = [0; 3 * STEP];
    held[..STEP].copy_from_slice(&keys[..STEP]);
    held[STEP..2 * STEP].copy_from_slice(&keys[unread_end..]);
    let (mut low, mut high) = (0, len);
    let put = |keys: &mut [u64], four: Q::Lanes, low: &mut usize, high: &mut usize| {
        let (parted, below) = isa.part(four, pivot);
        let parted: [u64; 4] = bytemuck::cast(parted);
        // SAFETY: a hot loop. `low..high` is within `keys`, and has a place for each key that is
        // still to be put, as these four are.
        unsafe {
            keys.get_unchecked_mut(*low..*low + 4)
                .copy_from_slice(&parted);
            keys.get_unchecked_mut(*high - 4..*high)
                .copy_from_slice(&parted);
        }
        (*low, *high) = (*low + below, *high + below - 4);
    };
    while unread_end - unread_start >= STEP {
        let from_start = unread_start - low <= high - unread_end;
        let at = select_unpredictable(from_start, unread_start, unread_end - STEP);
        unread_start += select_unpredictable(from_start, STEP, 0);
        unread_end -= select_unpredictable(from_start, 0, STEP);
        let step: [u64; STEP] = keys[at..at + STEP].try_into().expect("a step");
        for four in bytemuck::cast::<_, [Q::Lanes; STEP / 4]>(step) {
            put(keys, four, &mut low, &mut high);
        }
    }
    held[2 * STEP..].copy_from_slice(&keys[unread_start..][..STEP]);
    let (fours, odd) = held[..2 * STEP + unread_end - unread_start].as_chunks::<4>();
    for &key in odd {
        (keys[low], keys[high - 1]) = (key, key);
        (low, high) = (
            low + usize::from(key < pivot),
            high - usize::from(key >= pivot),
        );
    }
    for &four in fours {
        put(keys, bytemuck::cast(four), &mut low, &mut high);
    }
    low
}

/// The lane that goes to `place`, when the lanes in `mask` go first.
const fn parted_lane(mask: usize, place: usize) -> usize {
    let (mut order, mut place) = (mask | (!mask & 15) << 4, place);
    while place > 0 {
        (order, place) = (order & (order - 1), place - 1);
    }
    order.trailing_zeros() as usize % 4
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    #[test]
    fn matches_the_standard_sort() {
        on_every_level(|| {
            let mut rng = Rng(21);
            for len in (0..300).chain([5000; 8]) {
                // Down to one bit, so that many are equal, and at both ends of the range.
                for bits in [1, 5, 40, KEY_BITS] {
                    let flip = [0, (1 << KEY_BITS) - 1][rng.below(2)];
                    let mut keys: Vec<u64> = (0..len)
                        .map(|_| key(rng.next() >> (64 - bits) ^ flip))
                        .collect();
                    let mut expected = keys.clone();
                    expected.sort();
                    let mut coarse = keys.clone();
                    sort(&mut coarse, 3);
                    assert!(coarse.is_sorted_by_key(|key| key >> 3));
                    coarse.sort();
                    sort(&mut keys, 0);
                    assert_eq!(coarse, expected);
                    assert_eq!(keys, expected);
                }
            }
        });
    }
}
