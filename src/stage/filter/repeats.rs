//! Takes long repeats out of a block, and lists them as copies.
//!
//! The sort spends time on every byte of a repeat, and Huffman coding up to a bit. A copy takes
//! six bytes or so, and decodes as fast as memory moves. Unlike LZP, this looks at only a few
//! positions, so it is cheap enough for the default method.

use super::common_prefix;
use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};

/// The shortest copy that the format has, and that is made of text which occurs only twice.
const MIN_LEN: usize = 128;
/// Text that occurs often costs the sort little for each time, so a copy of it must be longer.
const MIN_COMMON_LEN: usize = 384;
/// The same for any text in a block that is largely boilerplate.
const MIN_BOILERPLATE_LEN: u32 = 640;
/// Every 16th position is entered and every 15th looked up, so the two meet in any long repeat.
const ENTER_STEP: usize = 16;
const LOOK_STEP: usize = ENTER_STEP - 1;
/// The bytes that a position's hash samples.
const SPAN: usize = 64;
const MAX_TABLE_BITS: u32 = 16;

/// `literals` bytes as they are, then `len` bytes from `distance` back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Copy {
    literals: u32,
    len: u32,
    distance: u32,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Repeats(Vec<Copy>);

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

impl Repeats {
    /// Removes the long repeats of `block`.
    pub(crate) fn remove(block: &mut Vec<u8>) -> Self {
        let repeats = Self::find(block);
        let (mut read, mut written) = (0, 0);
        for copy in &repeats.0 {
            let literals = copy.literals as usize;
            block.copy_within(read..read + literals, written);
            read += literals + copy.len as usize;
            written += literals;
        }
        block.drain(written..read);
        repeats
    }

    fn find(block: &[u8]) -> Self {
        let Some(last) = block.len().checked_sub(SPAN) else {
            return Self::default();
        };
        let table_bits = (block.len() / ENTER_STEP)
            .next_power_of_two()
            .ilog2()
            .min(MAX_TABLE_BITS);
        let mut table = vec![Slot::default(); 1 << table_bits];
        let key = |at: usize| {
            let (words, _) = block[at..][..SPAN].as_chunks::<8>();
            let word = |index: usize| u64::from_le_bytes(words[index]);
            let mixed = word(0)
                ^ word(2).rotate_left(13)
                ^ word(5).rotate_left(29)
                ^ word(7).rotate_left(47);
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
                        MIN_LEN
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
        if common * ENTER_STEP * 11 > block.len() {
            drop_short(&mut copies);
        }
        Self(copies)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn write(&self, writer: &mut BitWriter) {
        writer.put_wide(self.0.len() as u32);
        for copy in &self.0 {
            for number in [copy.literals, copy.len - MIN_LEN as u32, copy.distance - 1] {
                writer.put_wide(number);
            }
        }
    }

    /// Reads the copies that turn `literals` bytes into at most `max_len`.
    pub(crate) fn read(
        reader: &mut BitReader,
        literals: usize,
        max_len: usize,
    ) -> Result<Self, Malformed> {
        let mut copies = Vec::new();
        let (mut used, mut copied) = (0u64, 0u64);
        for _ in 0..reader.take_wide() {
            let copy = Copy {
                literals: reader.take_wide(),
                len: reader.take_wide() + MIN_LEN as u32,
                distance: reader.take_wide() + 1,
            };
            used += u64::from(copy.literals);
            let reaches_back = u64::from(copy.distance) <= used + copied;
            copied += u64::from(copy.len);
            if !reaches_back
                || used > literals as u64
                || literals as u64 + copied > max_len as u64
                || reader.overran()
            {
                return Err(Malformed("a copy does not fit it"));
            }
            copies.push(copy);
        }
        Ok(Self(copies))
    }

    /// Puts the repeats back among the literals that [`read`](Self::read) was told of.
    pub(crate) fn restore(&self, block: &mut Vec<u8>) {
        let mut read: usize = self.0.iter().map(|copy| copy.literals as usize).sum();
        let mut shift: usize = self.0.iter().map(|copy| copy.len as usize).sum();
        let mut end = block.len();
        block.resize(end + shift, 0);
        for copy in self.0.iter().rev() {
            block.copy_within(read..end, read + shift);
            (end, read, shift) = (
                read,
                read - copy.literals as usize,
                shift - copy.len as usize,
            );
        }
        let mut at = 0;
        for copy in &self.0 {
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
            let mut block = data.clone();
            let repeats = Repeats::remove(&mut block);
            let mut bytes = Vec::new();
            let mut writer = BitWriter::new(&mut bytes);
            repeats.write(&mut writer);
            writer.finish();
            assert!(
                repeats.is_empty()
                    || Repeats::read(&mut BitReader::new(&bytes), block.len(), len - 1).is_err()
            );
            Repeats::read(&mut BitReader::new(&bytes), block.len(), len)
                .unwrap()
                .restore(&mut block);
            assert!(block == data);
        }
    }

    #[test]
    fn a_second_copy_costs_nothing() {
        let mut block = Rng(14).bytes(50_001, 256).repeat(3);
        assert_eq!(
            Repeats::remove(&mut block).0,
            [Copy {
                literals: 50_001,
                len: 100_002,
                distance: 50_001
            }]
        );
        assert_eq!(block.len(), 50_001);
    }
}
