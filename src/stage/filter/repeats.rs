//! Takes long repeats out of a block, and lists them as copies.
//!
//! The sort spends time on every byte of a repeat, and Huffman coding up to a bit. A copy takes
//! six bytes or so, and decodes as fast as memory moves. Unlike LZP, this looks at only a few
//! positions, so it is cheap enough for the default method.

use super::{Rewrite, Text};
use crate::stage::Malformed;
use crate::stage::bytes::common_prefix;

/// The shortest copy that the format has.
const MIN_LEN: usize = 128;
/// The shortest that is made of text which occurs only twice.
const MIN_RARE_LEN: usize = 192;
/// Text that occurs often costs the sort little for each time, so a copy of it must be longer.
const MIN_COMMON_LEN: usize = 384;
/// The same for any text in a block that is largely boilerplate.
const MIN_BOILERPLATE_LEN: u32 = 1500;
/// Every 16th position is entered and every 15th looked up, so the two meet in any long repeat.
const ENTER_STEP: usize = 16;
const LOOK_STEP: usize = ENTER_STEP - 1;
/// The bytes that a position's hash samples.
const SPAN: usize = 64;
const MAX_TABLE_BITS: u32 = 16;

/// `literals` bytes as they are, then `len` bytes from `distance` back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Copy {
    literals: u32,
    len: u32,
    distance: u32,
}

pub(super) struct Repeats;

impl Rewrite for Repeats {
    type Found = Vec<Copy>;

    fn detect(text: &[u8]) -> Option<Vec<Copy>> {
        Some(find(text)).filter(|copies| !copies.is_empty())
    }

    fn apply(copies: Vec<Copy>, text: &mut Text, _: bool) -> bool {
        let (mut read, mut written) = (0, 0);
        for copy in &copies {
            let literals = copy.literals as usize;
            text.bytes.copy_within(read..read + literals, written);
            read += literals + copy.len as usize;
            written += literals;
        }
        text.bytes.drain(written..read);
        let numbers = |copy: &Copy| [copy.literals, copy.len - MIN_LEN as u32, copy.distance - 1];
        text.side = copies.iter().flat_map(numbers).collect();
        true
    }

    fn undo(text: &mut Text, _: &mut Vec<u8>, max_len: usize) -> Result<(), Malformed> {
        restore(&checked_copies(text, max_len)?, &mut text.bytes);
        Ok(())
    }
}

/// An entered position, above a flag for text that was entered before, and more bits of its hash.
/// Those spare most false look-ups a trip to the text.
#[derive(Clone, Copy, Default)]
struct Slot(u32);

impl Slot {
    const CHECK_BITS: u32 = 7;

    /// `at` is a multiple of `ENTER_STEP`, below 256 MiB.
    fn new(at: usize, is_common: bool, check: u32) -> Self {
        Self((((at / ENTER_STEP) as u32) << 1 | u32::from(is_common)) << Self::CHECK_BITS | check)
    }

    fn at(self) -> usize {
        (self.0 >> (Self::CHECK_BITS + 1)) as usize * ENTER_STEP
    }

    fn is_common(self) -> bool {
        self.0 >> Self::CHECK_BITS & 1 == 1
    }

    fn check(self) -> u32 {
        self.0 % (1 << Self::CHECK_BITS)
    }
}

fn find(block: &[u8]) -> Vec<Copy> {
    let Some(last) = block.len().checked_sub(SPAN) else {
        return Vec::new();
    };
    let table_bits = (block.len() / ENTER_STEP)
        .next_power_of_two()
        .ilog2()
        .min(MAX_TABLE_BITS);
    let mut table = vec![Slot::default(); 1 << table_bits];
    let key = |at: usize| {
        let (words, _) = block[at..][..SPAN].as_chunks::<8>();
        let word = |index: usize| u64::from_le_bytes(words[index]);
        let mixed =
            word(0) ^ word(2).rotate_left(13) ^ word(5).rotate_left(29) ^ word(7).rotate_left(47);
        let hash = (mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (
            (hash >> (64 - table_bits)) as usize,
            ((hash >> 32) as u32 % (1 << Slot::CHECK_BITS)).max(1),
        )
    };
    let mut copies = Vec::new();
    let mut common = 0;
    let (mut entered, mut done, mut at) = (0, 0, MIN_LEN);
    while at <= last {
        while entered + MIN_LEN <= at {
            let (index, check) = key(entered);
            let is_common = table[index].check() == check;
            common += usize::from(is_common & table[index].is_common());
            table[index] = Slot::new(entered, is_common, check);
            entered += ENTER_STEP;
        }
        let (index, check) = key(at);
        let slot = table[index];
        if slot.check() == check {
            let from = slot.at();
            let ahead = common_prefix(&block[at..], &block[from..]);
            let behind = common_suffix(&block[done..at], &block[..from]);
            if ahead + behind
                >= if slot.is_common() {
                    MIN_COMMON_LEN
                } else {
                    MIN_RARE_LEN
                }
            {
                copies.push(Copy {
                    literals: (at - behind - done) as u32,
                    len: (ahead + behind) as u32,
                    distance: (at - from) as u32,
                });
                done = at + ahead;
            }
            at += ahead / LOOK_STEP * LOOK_STEP;
        }
        at += LOOK_STEP;
    }
    if common * ENTER_STEP > block.len() / 16 {
        drop_short(&mut copies);
    }
    copies
}

/// The copies of the side data, if they turn the text into at most `max_len` bytes.
fn checked_copies(text: &Text, max_len: usize) -> Result<Vec<Copy>, Malformed> {
    let (mut used, mut copied, text_len) = (0u64, 0u64, text.bytes.len() as u64);
    let checked = |&[literals, len, distance]: &[u32; 3]| {
        let copy = Copy {
            literals,
            len: len + MIN_LEN as u32,
            distance: distance + 1,
        };
        used += u64::from(copy.literals);
        let reaches_back = u64::from(copy.distance) <= used + copied;
        copied += u64::from(copy.len);
        let fits = reaches_back && used <= text_len && text_len + copied <= max_len as u64;
        fits.then_some(copy)
            .ok_or(Malformed("a copy does not fit it"))
    };
    text.side.as_chunks().0.iter().map(checked).collect()
}

/// Puts the repeats back among the literals.
fn restore(copies: &[Copy], block: &mut Vec<u8>) {
    let mut read: usize = copies.iter().map(|copy| copy.literals as usize).sum();
    let mut shift: usize = copies.iter().map(|copy| copy.len as usize).sum();
    let mut end = block.len();
    block.resize(end + shift, 0);
    for copy in copies.iter().rev() {
        block.copy_within(read..end, read + shift);
        (end, read, shift) = (
            read,
            read - copy.literals as usize,
            shift - copy.len as usize,
        );
    }
    let mut at = 0;
    for copy in copies {
        at += copy.literals as usize;
        let (from, end) = (at - copy.distance as usize, at + copy.len as usize);
        // A copy may overlap its source, and then doubles at each turn.
        while at < end {
            let len = (at - from).min(end - at);
            block.copy_within(from..from + len, at);
            at += len;
        }
    }
}

/// Turns the copies that are too short for boilerplate back into literals.
fn drop_short(copies: &mut Vec<Copy>) {
    let mut carried = 0;
    copies.retain_mut(|copy| {
        copy.literals += carried;
        let stays = copy.len >= MIN_BOILERPLATE_LEN;
        carried = if stays { 0 } else { copy.literals + copy.len };
        stays
    });
}

fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    let len = 16
        * a.as_rchunks::<16>()
            .1
            .iter()
            .rev()
            .zip(b.as_rchunks().1.iter().rev())
            .take_while(|(a, b)| a == b)
            .count();
    len + a[..a.len() - len]
        .iter()
        .rev()
        .zip(b[..b.len() - len].iter().rev())
        .take_while(|(a, b)| a == b)
        .count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn repeats_go_and_come_back() {
        let mut rng = Rng(13);
        for len in (0..600).chain([100_000; 40]) {
            let data = rng.mixed(len);
            let mut text = Text {
                bytes: data.clone(),
                ..Text::default()
            };
            Repeats::apply(find(&data), &mut text, true);
            assert!(text.side.is_empty() || checked_copies(&text, len - 1).is_err());
            Repeats::undo(&mut text, &mut Vec::new(), len).unwrap();
            assert!(text.bytes == data);
        }
    }

    #[test]
    fn a_second_copy_costs_nothing() {
        let block = Rng(14).bytes(50_001, 256).repeat(3);
        assert_eq!(
            find(&block),
            [Copy {
                literals: 50_001,
                len: 100_002,
                distance: 50_001
            }]
        );
    }
}
