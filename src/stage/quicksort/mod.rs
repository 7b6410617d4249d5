//! Sorts 62-bit keys without a branch on any of them: quicksort, down to sorting networks.
//!
//! AVX2 and NEON have no minimum of 64-bit integers, but have one of floats. A key is offset so
//! that its bits are those of a normal, positive float, and such floats sort as their bits do.

#![cfg_attr(
    not(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_endian = "little")
    )),
    allow(dead_code)
)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod network;

use std::hint::select_unpredictable;

use network::Quad;

use super::simd::{Portable, dispatch};

pub(crate) const KEY_BITS: u32 = 62;
/// Greater than every key.
const PADDING: u64 = key(1 << KEY_BITS);
/// The most keys that a network sorts.
const LEAF: usize = 64;

/// Makes a key of a value below `1 << KEY_BITS`. Its low 52 bits stay as they are.
#[inline(always)]
pub(crate) const fn key(value: u64) -> u64 {
    value + (1 << 52)
}

/// Sorts values that [`key`] has made. It is fastest if they all differ.
#[inline(always)]
pub(crate) fn sort(keys: &mut [u64]) {
    match keys {
        [] | [_] => {}
        [a, b] => (*a, *b) = ((*a).min(*b), (*a).max(*b)),
        _ => sort_many(keys),
    }
}

#[inline(never)]
fn sort_many(keys: &mut [u64]) {
    match keys.len() {
        ..=4 => padded(keys, network::sort_4),
        5..=8 => padded(keys, network::sort_8),
        _ => dispatch!(isa => isa.sort(keys)),
    }
}

/// How an instruction set sorts more than a few keys.
trait Sort {
    fn sort(self, keys: &mut [u64]);
}

impl Sort for Portable {
    fn sort(self, keys: &mut [u64]) {
        keys.sort_unstable();
    }
}

impl<Q: Quad> Sort for Q {
    #[inline(always)]
    fn sort(self, keys: &mut [u64]) {
        quicksort(self, keys);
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
fn quicksort<Q: Quad>(isa: Q, keys: &mut [u64]) {
    // The shorter side goes first, so this is deep enough for any length.
    let mut waiting = [(0u32, 0u32, 0u32); 32];
    let (mut start, mut end, mut depth, mut count) = (0, keys.len(), 0, 0);
    loop {
        let part = &mut keys[start..end];
        if part.len() <= LEAF {
            network::sort(isa, part);
        } else if depth > 48 {
            part.sort_unstable();
        } else {
            let middle = start + partition(isa, part);
            depth += 1;
            if middle - start < end - middle {
                (waiting[count], end) = ((middle as u32, end as u32, depth), middle);
            } else {
                (waiting[count], start) = ((start as u32, middle as u32, depth), middle);
            }
            count += 1;
            continue;
        }
        let Some(left) = count.checked_sub(1) else {
            return;
        };
        count = left;
        (start, end, depth) = (
            waiting[left].0 as usize,
            waiting[left].1 as usize,
            waiting[left].2,
        );
    }
}

/// Moves the keys below a pivot to the front of more than 32, and returns how many they are.
#[inline(always)]
fn partition<Q: Quad>(isa: Q, keys: &mut [u64]) -> usize {
    const STEP: usize = 16;
    let len = keys.len();
    let mut samples = [0; 8];
    for at in 0..8 {
        samples[at] = keys[len / 16 + at * (len / 8)];
    }
    network::sort_8(&mut samples);
    let pivot = samples[3].midpoint(samples[4]) + 1;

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
                    sort(&mut keys);
                    assert_eq!(keys, expected);
                }
            }
        });
    }
}
