//! Rotations sorted by libsais, in linear time whatever the input.
//!
//! libsais sorts suffixes. A string that is its own least rotation has its suffixes and its
//! rotations in the same order, so the text is turned to that rotation first.

use libsais_sys::libsais::{libsais, libsais_int};

use super::Entries;
use crate::stage::buffer::{Buffer, carve, out_of_memory};
use crate::stage::simd::prefetch;

/// Replaces `block`, which is no power of a shorter string, with its last column.
pub(super) fn transform(block: &mut [u8], entries: &mut Entries, scratch: &mut Buffer) {
    let (len, turn) = (block.len(), least_rotation(block));
    // The text goes in the scratch too, for its huge pages.
    let mut scratch = scratch.take::<u8>(5 * len + 32);
    let (order, text) = (
        carve::<u32>(&mut scratch, len),
        carve::<u8>(&mut scratch, len),
    );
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

    entries.aim(turn, 0);
    for (row, byte) in block.iter_mut().enumerate() {
        prefetch(text, order[(row + 64).min(len - 1)] as usize);
        *byte = text[(order[row] as usize).checked_sub(1).unwrap_or(len - 1)];
        entries.offer(order[row], row);
    }
}

/// Replaces `text`, whose values are below its length and which is no power of a shorter string,
/// with the starts of its sorted rotations. `room` is at least as long as `text`.
pub(super) fn sort_rotations(text: &mut [u32], room: &mut [u32]) {
    let (len, turn) = (text.len(), least_rotation(text));
    text.rotate_left(turn);
    let count = i32::try_from(len).expect("a block is at most 256 MiB");
    let spare = i32::try_from(room[len..].len()).unwrap_or(0);
    assert!(text.iter().all(|&value| (value as usize) < len));
    // SAFETY: a call into C. `text` holds `count` values below `count`, as just checked, and
    // `room` holds `count + spare`.
    let status = unsafe {
        libsais_int(
            text.as_mut_ptr().cast(),
            room.as_mut_ptr().cast(),
            count,
            count,
            spare,
        )
    };
    check(status);
    for (slot, &start) in text.iter_mut().zip(room.iter()) {
        *slot = ((start as usize + turn) % len) as u32;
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
fn least_rotation<T: Ord + Copy>(text: &[T]) -> usize {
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
