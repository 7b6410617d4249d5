//! Guesses what the sort would gain on a segment, so that most are coded in one way only.

use crate::stage::bytes::word_from;
use crate::stage::entropy::histogram;
use crate::stage::estimate;
use crate::stage::simd::{Isa, dispatch};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Worth {
    Little,
    Unclear,
    Much,
}

/// What the sort would gain on a stream, over coding each byte alone.
pub(super) fn worth_of_order(bytes: &[u8], is_text: bool) -> Worth {
    const SAMPLE_LEN: usize = 4096;
    let sample =
        &bytes[bytes.len().saturating_sub(SAMPLE_LEN) / 2..][..bytes.len().min(SAMPLE_LEN)];
    let alone = estimate::order_0(&histogram(sample));
    let sorted = estimate::sorted::<1>(sample).min(estimate::sorted::<3>(sample));
    // Trying both ways is cheap only for a short stream.
    let gains = if is_text && bytes.len() > 2 * SAMPLE_LEN {
        Worth::Much
    } else {
        Worth::Unclear
    };
    match (sorted * 100 / alone.max(1)) as usize {
        ..50 => Worth::Much,
        50..90 => gains,
        _ if is_text && pairs_tell(sample) => Worth::Unclear,
        90..98 => Worth::Unclear,
        _ => match percent_repeated(bytes) {
            ..5 => Worth::Little,
            5..30 => Worth::Unclear,
            _ => gains,
        },
    }
}

/// Whether pairs of bytes repeat clearly more often than chance has it, as letters do in words.
fn pairs_tell(sample: &[u8]) -> bool {
    let (mut counts, mut pairs) = (vec![0u16; 1 << 14], 0);
    for pair in sample.windows(2) {
        let count = &mut counts[usize::from(pair[0] & 127) << 7 | usize::from(pair[1] & 127)];
        pairs += u64::from(*count);
        *count += 1;
    }
    let singles: u64 = histogram(sample)
        .iter()
        .map(|&count| u64::from(count).pow(2))
        .sum();
    let by_chance = (singles / sample.len() as u64).pow(2) / 2;
    pairs * 10 > by_chance * 13
}

/// How many places in a hundred start 12 bytes that occur earlier. Only places whose
/// bytes hash alike are tried, so that both ends of a repeat are.
fn percent_repeated(bytes: &[u8]) -> usize {
    const LANES: usize = 64;
    let bytes = &bytes[..bytes.len().min(1 << 18)];
    let table_bits = (bytes.len() / 8).max(64).ilog2();
    let mut table = vec![0u32; 1 << table_bits];
    let (mut tried, mut found) = (0, 0);
    let windows = bytes.windows(LANES + 12).step_by(LANES);
    dispatch!(isa => for window in windows {
        // This hash vectorises, and picks about one place in 16, but none in a run.
        let mut hashes = [0; LANES];
        for (at, hash) in hashes.iter_mut().enumerate() {
            let step = |hash: u8, &byte: &u8| hash.wrapping_add(hash.wrapping_add(hash)).wrapping_add(byte);
            *hash = window[at..at + 8].iter().fold(0, step) % 16;
        }
        let mut picked = isa.equal_mask(&hashes, &[1; LANES]);
        tried += picked.count_ones() as usize;
        while picked != 0 {
            let at = picked.trailing_zeros() as usize;
            picked &= picked - 1;
            let head = word_from(window, at).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let hash = (head >> 8 ^ word_from(window, at + 4)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let slot = &mut table[(hash >> (64 - table_bits)) as usize];
            found +=
                usize::from(std::mem::replace(slot, (hash >> 16) as u32) == (hash >> 16) as u32);
        }
    });
    found * 100 / tried.max(1)
}
