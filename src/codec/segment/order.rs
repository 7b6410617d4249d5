//! Guesses what the sort would gain on a segment, so that most are coded in one way only.

use crate::stage::anchors::for_each_anchor;
use crate::stage::entropy::histogram;
use crate::stage::estimate;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Worth {
    Little,
    Unclear,
    Much,
}

/// What the sort would gain on a stream, over coding each byte alone.
pub(super) fn worth_of_order(bytes: &[u8], is_text: bool) -> Worth {
    const SAMPLE_LEN: usize = 4096;
    const LONG_LEN: usize = 100_000;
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
        // The tables of a long stream follow its statistics about as well as the sort does.
        80.. if !is_text && bytes.len() > LONG_LEN && percent_repeated(bytes) < 5 => Worth::Little,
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

/// How many places in a hundred start 16 bytes that occur earlier.
fn percent_repeated(bytes: &[u8]) -> usize {
    let bytes = &bytes[..bytes.len().min(1 << 18)];
    let skip_bits = (bytes.len() / 256).clamp(16, 128).ilog2();
    let table_bits = (bytes.len() >> skip_bits).max(32).ilog2() + 2;
    let mut table = vec![0u32; 1 << table_bits];
    let (mut tried, mut found) = (0, 0);
    for_each_anchor(bytes, skip_bits, |_, hash| {
        let (slot, check) = (
            &mut table[(hash >> (64 - table_bits)) as usize],
            (hash >> 16) as u32,
        );
        (tried, found) = (
            tried + 1,
            found + usize::from(std::mem::replace(slot, check) == check),
        );
    });
    found * 100 / tried.max(1)
}
