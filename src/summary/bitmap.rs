//! The bitmap of a block's body: one bit is set for each stretch of eight bytes in it.
//!
//! A stretch goes by the least hash of its three runs of six bytes. Neighbouring stretches often
//! share that, so a text has half as many *entries* as bytes, at most. Bytes count without the bit
//! that tells ASCII's cases apart.

const STRETCH_LEN: usize = 8;
const CASE_BITS: u64 = 0x2020_2020_2020_2020;
const HASH_FACTOR: u64 = 0x9e37_79b9_7f4a_7c15;
const SLOT_FACTOR: u64 = 0xd6e8_feb8_6659_fd93;
const SLOT_BITS: std::ops::RangeInclusive<u8> = 10..=24;
const BITS_PER_ENTRY: usize = 2;

#[derive(Clone, Copy)]
pub(crate) struct Bitmap<'a> {
    /// There are 2 to this power of *slots*, which are spread evenly over the bits.
    slot_bits: u8,
    bytes: &'a [u8],
}

/// The memory that [`write`] takes for a block of `len` bytes, with what it writes.
pub(crate) fn memory(len: u64) -> u64 {
    2 << slot_bits_for(len)
}

fn slot_bits_for(len: u64) -> u8 {
    (len.next_power_of_two().ilog2() as u8).clamp(*SLOT_BITS.start(), *SLOT_BITS.end())
}

/// Calls `visit` with the slot of each stretch of `text`, for as long as it returns true.
#[inline(always)]
fn all_slots(text: &[u8], slot_bits: u8, mut visit: impl FnMut(usize) -> bool) -> bool {
    let hash = |six_bytes: u64| (six_bytes << 16).wrapping_mul(HASH_FACTOR);
    let Some(first) = text
        .first_chunk()
        .map(|&bytes| u64::from_le_bytes(bytes) | CASE_BITS)
    else {
        return true;
    };
    let (mut older, mut old) = (hash(first), hash(first >> 8));
    text.windows(STRETCH_LEN).all(|stretch| {
        let word = u64::from_le_bytes(stretch.try_into().expect("it has eight bytes"));
        let new = hash((word | CASE_BITS) >> 16);
        let least = older.min(old).min(new);
        (older, old) = (old, new);
        visit((least.wrapping_mul(SLOT_FACTOR) >> (64 - slot_bits)) as usize)
    })
}

fn bit_of(slot: usize, slot_bits: u8, len: usize) -> usize {
    ((slot as u64 * 8 * len as u64) >> slot_bits) as usize
}

/// Appends the bitmap of `body`. Its length goes by the number of entries, so they are first marked
/// in `marks`, a byte for each slot.
pub(super) fn write(body: &[u8], marks: &mut Vec<u8>, out: &mut Vec<u8>) {
    let slot_bits = slot_bits_for(body.len() as u64);
    marks.clear();
    marks.resize(1 << slot_bits, 0);
    let marks = &mut marks[..];
    all_slots(body, slot_bits, |slot| {
        marks[slot] = 1;
        true
    });
    let len = (super::count_of(1, marks) as usize * BITS_PER_ENTRY).div_ceil(8);
    out.push(slot_bits);
    let start = out.len();
    out.resize(start + len, 0);
    let bitmap = &mut out[start..];
    for (index, group) in marks.as_chunks::<64>().0.iter().enumerate() {
        // The product gathers the low bits of eight bytes in its top byte.
        let gathered =
            |&eight: &[u8; 8]| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let eights = group.as_chunks().0.iter().rev();
        let mut slots = eights.fold(0, |slots, eight| slots << 8 | gathered(eight));
        while slots != 0 {
            let bit = bit_of(64 * index + slots.trailing_zeros() as usize, slot_bits, len);
            bitmap[bit / 8] |= 1 << (bit % 8);
            slots &= slots - 1;
        }
    }
}

impl<'a> Bitmap<'a> {
    pub(super) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (&slot_bits, bytes) = bytes.split_first()?;
        SLOT_BITS
            .contains(&slot_bits)
            .then_some(Self { slot_bits, bytes })
    }

    /// False if the body is known not to hold `text`, in either case of ASCII's letters.
    pub(crate) fn may_hold(self, text: &[u8]) -> bool {
        all_slots(text, self.slot_bits, |slot| {
            let bit = bit_of(slot, self.slot_bits, self.bytes.len());
            self.bytes
                .get(bit / 8)
                .is_some_and(|byte| byte >> (bit % 8) & 1 == 1)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    fn letters(rng: &mut Rng, len: usize) -> Vec<u8> {
        (0..len).map(|_| b'a' + rng.below(26) as u8).collect()
    }

    #[test]
    fn it_holds_each_part_of_its_text_and_few_others() {
        let mut rng = Rng(5);
        for len in [0, 7, 8, 9, 1000, 70_000] {
            let (text, mut bytes) = (letters(&mut rng, len), Vec::new());
            write(&text, &mut Vec::new(), &mut bytes);
            let bitmap = Bitmap::parse(&bytes).unwrap();
            assert!(bytes.len() <= 2 + len / 7);
            assert!(
                text.windows(8)
                    .all(|part| bitmap.may_hold(&part.to_ascii_uppercase()))
            );
            assert!(bitmap.may_hold(b"shorter"));
            let others = (0..1000).filter(|_| bitmap.may_hold(&letters(&mut rng, 16)));
            assert!(others.count() < 50, "{len}");
        }
    }
}
