//! Rotations sorted by libsais, which needs no more than five bytes for each whatever the input.
//!
//! libsais sorts suffixes. A string that is its own least rotation has its suffixes and its
//! rotations in the same order, so the text is turned to that rotation first.

use libsais_sys::libsais::libsais;

use super::Entries;
use crate::stage::buffer::{carve, out_of_memory};
use crate::stage::simd::prefetch;

/// Replaces `block`, which is no power of a shorter string, with its last column.
pub(super) fn transform(block: &mut [u8], entries: &mut Entries, mut work: &mut [u8]) {
    let (len, turn) = (block.len(), least_rotation(block));
    let order = carve::<u32>(&mut work, len).expect("the work has five bytes for each position");
    let text = &mut work[..len];
    text[..len - turn].copy_from_slice(&block[turn..]);
    text[len - turn..].copy_from_slice(&block[..turn]);
    let count = i32::try_from(len).expect("a block is at most 256 MiB");
    // SAFETY: a call into C. Both arrays hold `count` values, and the counts are optional.
    let status = unsafe {
        libsais(
            text.as_ptr(),
            order.as_mut_ptr().cast(),
            count,
            0,
            std::ptr::null_mut(),
        )
    };
    check(status);

    entries.aim(turn);
    entries.scan(order, 0);
    for (row, byte) in block.iter_mut().enumerate() {
        prefetch(text, order[(row + 64).min(len - 1)] as usize);
        *byte = text[(order[row] as usize).checked_sub(1).unwrap_or(len - 1)];
    }
}

fn check(status: i32) {
    match status {
        0 => {}
        -2 => out_of_memory(),
        _ => panic!("libsais refused its arguments"),
    }
}

/// The start of the least rotation. Two candidates race; when they differ after `matched` equal
/// values, no rotation that starts within the loser's matched part can be the least.
fn least_rotation(text: &[u8]) -> usize {
    let len = text.len();
    let at = |index: usize| text[if index < len { index } else { index - len }];
    let (mut best, mut rival, mut matched) = (0, 1, 0);
    while rival < len && matched < len {
        if matched == 0 {
            let first = text[best];
            match text[rival..].iter().position(|&value| value <= first) {
                Some(skipped) => rival += skipped,
                None => break,
            }
        }
        match at(best + matched).cmp(&at(rival + matched)) {
            std::cmp::Ordering::Equal => matched += 1,
            std::cmp::Ordering::Less => (rival, matched) = (rival + matched + 1, 0),
            std::cmp::Ordering::Greater => {
                best = rival.max(best + matched + 1);
                (rival, matched) = (best + 1, 0);
            }
        }
    }
    best
}
