//! The rewrite of a run of instructions, in place.
//!
//! Three passes each change some fields of some instructions, and never the bits that say whether
//! the pass applies. So any bytes come back, whether they are code or not.

use std::hint::select_unpredictable;

use crate::stage::simd::{Isa, dispatch};

/// The instructions in the 4 kB page that `ADRP` counts in.
pub(crate) const PAGE_WORDS: u32 = 1024;
/// Instructions tested at once, for one bit mask. The compiler vectorises the test.
pub(crate) const LANES: usize = 64;
/// A `B` that goes less far stays relative: its distance repeats more often than its target.
const NEAR_WORDS: u32 = 4096;
/// The distance field of `B` and `BL`.
const DISTANCE: u32 = (1 << 26) - 1;
const FAR_COUNT: u32 = DISTANCE + 1 - 2 * NEAR_WORDS;
/// Places wrap at this, which is below `FAR_COUNT`.
const MAX_TURN: u32 = 1 << 25;

pub(crate) type Word = [u8; 4];

/// Rewrites `code`, whose first instruction is at `place`.
pub(super) fn forward(code: &mut [Word], place: u32) {
    dispatch!(isa => {
        subtract_offsets::<false>(isa, code);
        mark_repeated_targets::<false>(isa, code);
        for (index, word) in code.iter_mut().enumerate() {
            *word = arrange(u32::from_le_bytes(*word), place.wrapping_add(index as u32)).to_be_bytes();
        }
    });
}

/// Undoes [`forward`].
pub(super) fn inverse(code: &mut [Word], place: u32) {
    dispatch!(isa => {
        for (index, word) in code.iter_mut().enumerate() {
            *word = restore(u32::from_be_bytes(*word), place.wrapping_add(index as u32)).to_le_bytes();
        }
        mark_repeated_targets::<true>(isa, code);
        subtract_offsets::<true>(isa, code);
    });
}

/// The instructions whose bits under a mask have a value.
#[derive(Clone, Copy)]
pub(crate) struct Opcode(u32, u32);

pub(crate) const ADRP: Opcode = Opcode(0x9F00_0000, 0x9000_0000);
const B: Opcode = Opcode(0xFC00_0000, 0x1400_0000);
const BL: Opcode = Opcode(0xFC00_0000, 0x9400_0000);
const B_COND: Opcode = Opcode(0xFF00_0000, 0x5400_0000);
/// With `CBNZ`.
const CBZ: Opcode = Opcode(0x7E00_0000, 0x3400_0000);
/// With `TBNZ`.
const TBZ: Opcode = Opcode(0x7E00_0000, 0x3600_0000);
/// A load or a store of one register, at an unsigned offset.
const LDR: Opcode = Opcode(0x3B00_0000, 0x3900_0000);
/// A load or a store of two registers.
const LDP: Opcode = Opcode(0x3A00_0000, 0x2800_0000);

impl Opcode {
    #[inline(always)]
    pub(crate) fn matches(self, word: u32) -> bool {
        word & self.0 == self.1
    }
}

/// How many pages on an `ADRP` points, in 21 bits.
#[inline(always)]
pub(crate) fn page_distance(adrp: u32) -> u32 {
    adrp >> 3 & 0x1F_FFFC | adrp >> 29 & 3
}

/// Bit `i` is set if `test` holds for instruction `first + i`, given the one before it and itself.
/// The first instruction of all is never tested, so `first` is above 0.
#[inline(always)]
pub(crate) fn sites(
    isa: impl Isa,
    code: &[Word],
    first: usize,
    test: impl Fn(u32, u32) -> bool,
) -> u64 {
    let test = |pair: &[Word]| test(u32::from_le_bytes(pair[0]), u32::from_le_bytes(pair[1]));
    let rest = &code[first - 1..];
    let Some(window) = rest.first_chunk::<{ LANES + 1 }>() else {
        let pairs = rest.windows(2);
        return pairs.rfold(0, |sites, pair| sites << 1 | u64::from(test(pair)));
    };
    let mut flags = [0; LANES];
    for (lane, flag) in flags.iter_mut().enumerate() {
        *flag = u32::from(test(&window[lane..])).wrapping_neg();
    }
    isa.sign_mask(&flags)
}

/// Calls `step` with the index of each instruction that passes `test`, in order.
#[inline(always)]
fn for_each_site(
    isa: impl Isa,
    code: &mut [Word],
    test: impl Fn(u32, u32) -> bool,
    mut step: impl FnMut(&mut [Word], usize),
) {
    for first in (1..code.len()).step_by(LANES) {
        let mut sites = sites(isa, code, first, &test);
        while sites != 0 {
            step(code, first + sites.trailing_zeros() as usize);
            sites &= sites - 1;
        }
    }
}

/// Where a load or a store follows a like one with the same base register, keeps only the step
/// between their offsets, or adds it `BACK`.
#[inline(always)]
fn subtract_offsets<const BACK: bool>(isa: impl Isa, code: &mut [Word]) {
    const OPCODE_AND_BASE: u32 = 0xFFC0_03E0;
    let follows = |before, word| {
        (LDR.matches(word) | LDP.matches(word)) & ((before ^ word) & OPCODE_AND_BASE == 0)
    };
    // The last instruction that was rewritten, with its original offset.
    let (mut last_index, mut last) = (usize::MAX, 0);
    for_each_site(
        isa,
        code,
        follows,
        #[inline(always)]
        |code, index| {
            let word = u32::from_le_bytes(code[index]);
            let before = u32::from_le_bytes(code[index - 1]);
            let field = select_unpredictable(LDR.matches(word), 0x003F_FC00, 0x003F_8000);
            let changed = match BACK {
                false => word.wrapping_sub(
                    select_unpredictable(last_index == index - 1, last, before) & field,
                ),
                true => word.wrapping_add(before & field),
            };
            (last_index, last) = (index, word);
            code[index] = (word & !field | changed & field).to_le_bytes();
        },
    );
}

/// Gives distance 0 to a branch that goes where the last branch went, or takes that `BACK`. A true
/// distance of 0 gets the one that this frees.
#[inline(always)]
fn mark_repeated_targets<const BACK: bool>(isa: impl Isa, code: &mut [Word]) {
    let branches =
        |_, word| B.matches(word) | B_COND.matches(word) | CBZ.matches(word) | TBZ.matches(word);
    let mut target = 0u32;
    for_each_site(
        isa,
        code,
        branches,
        #[inline(always)]
        |code, index| {
            let word = u32::from_le_bytes(code[index]);
            let shift = select_unpredictable(B.matches(word), 0, 5);
            let spare_bits = select_unpredictable(TBZ.matches(word), 18, 13);
            let spare_bits = select_unpredictable(B.matches(word), 6, spare_bits);
            let mask = u32::MAX >> spare_bits;
            let old = word >> shift & mask;
            let repeat = target.wrapping_sub(index as u32) & mask;
            let new = select_unpredictable((old == repeat) | (old == 0), old ^ repeat, old);
            let distance = ((if BACK { new } else { old }) << spare_bits) as i32 >> spare_bits;
            target = (index as u32).wrapping_add_signed(distance);
            code[index] = (word ^ (old ^ new) << shift).to_le_bytes();
        },
    );
}

/// Makes far targets absolute, moves registers out of the bytes that hold targets, and gives the
/// second register of a pair as a step from the first. Free of branches.
#[inline(always)]
fn arrange(word: u32, place: u32) -> u32 {
    let register = word & 31;
    let page = page_distance(word) + place / PAGE_WORDS;
    let adrp = 0x9000_0000 | (page >> 19 & 3) << 29 | (page >> 16 & 7) << 21;
    let adrp = adrp | register << 16 | page & 0xFFFF;
    let cbz = word & 0xFFE0_0000 | register << 16 | word >> 5 & 0xFFFF;
    let tbz = word & 0xFFF8_0000 | register << 14 | word >> 5 & 0x3FFF;
    let ldp = word & !0x7C00 | word.wrapping_sub(register << 10) & 0x7C00;
    let b = turn_far(word, place % MAX_TURN);
    pick(word, [adrp, cbz, tbz, ldp, b, word.wrapping_add(place)])
}

/// Undoes [`arrange`].
#[inline(always)]
fn restore(word: u32, place: u32) -> u32 {
    let page = (word >> 29 & 3) << 19 | (word >> 21 & 7) << 16 | word & 0xFFFF;
    let page = page.wrapping_sub(place / PAGE_WORDS);
    let adrp = 0x9000_0000 | (page & 3) << 29 | (page & 0x1F_FFFC) << 3 | word >> 16 & 31;
    let cbz = word & 0xFFE0_0000 | (word & 0xFFFF) << 5 | word >> 16 & 31;
    let tbz = word & 0xFFF8_0000 | (word & 0x3FFF) << 5 | word >> 14 & 31;
    let ldp = word & !0x7C00 | word.wrapping_add((word & 31) << 10) & 0x7C00;
    let b = turn_far(word, FAR_COUNT - place % MAX_TURN);
    pick(word, [adrp, cbz, tbz, ldp, b, word.wrapping_sub(place)])
}

/// The form that suits the opcode of `word`. Of `b` and `bl`, only the distance counts.
#[inline(always)]
fn pick(word: u32, [adrp, cbz, tbz, ldp, b, bl]: [u32; 6]) -> u32 {
    let mut picked = word;
    picked = select_unpredictable(ADRP.matches(word), adrp, picked);
    picked = select_unpredictable(CBZ.matches(word) | B_COND.matches(word), cbz, picked);
    picked = select_unpredictable(TBZ.matches(word), tbz, picked);
    picked = select_unpredictable(LDP.matches(word), ldp, picked);
    picked = select_unpredictable(B.matches(word), word & !DISTANCE | b & DISTANCE, picked);
    select_unpredictable(BL.matches(word), word & !DISTANCE | bl & DISTANCE, picked)
}

/// Adds `turn` to a far distance. The far ones turn among themselves, so none lands on a near one.
#[inline(always)]
fn turn_far(word: u32, turn: u32) -> u32 {
    let index = word.wrapping_sub(NEAR_WORDS) & DISTANCE;
    let turned = (index + turn).min((index + turn).wrapping_sub(FAR_COUNT));
    select_unpredictable(index < FAR_COUNT, turned + NEAR_WORDS, word)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    /// Instructions of the kinds that are rewritten, with fields that often repeat or are extreme.
    fn instructions(rng: &mut Rng, len: usize) -> Vec<u32> {
        let mut word = 0;
        let next = |_| {
            let Opcode(mask, value) = [ADRP, B, BL, B_COND, CBZ, TBZ, LDR, LDP][rng.below(8)];
            let (any, small) = (rng.next() as u32, rng.below(5) as u32);
            let edge = NEAR_WORDS + small - 2;
            let fields = [any, small, small << 5, !small, edge, !edge][rng.below(6)];
            let like_last = word ^ any & 0x003F_FC1F;
            word = [any, like_last, fields & !mask | value][rng.below(6).min(2)];
            word
        };
        (0..len).map(next).collect()
    }

    /// The three passes, one instruction at a time.
    fn plain(code: &[u32], place: u32) -> Vec<Word> {
        let mut target = 0;
        let rewrite = |index: usize| {
            let (mut word, before) = (code[index], code[index.saturating_sub(1)]);
            let field = match word {
                _ if index == 0 => None,
                _ if B.matches(word) => Some((0, 26)),
                _ if B_COND.matches(word) || CBZ.matches(word) => Some((5, 19)),
                _ if TBZ.matches(word) => Some((5, 14)),
                _ if (word ^ before) & 0xFFC0_03E0 != 0 => None,
                _ if LDR.matches(word) => Some((10, 12)),
                _ => LDP.matches(word).then_some((15, 7)),
            };
            if let Some((shift, bits)) = field {
                let of = |word: u32| i64::from(word >> shift) % (1 << bits);
                let (old, repeat) = (of(word), (target - index as i64).rem_euclid(1 << bits));
                let new = match old {
                    _ if shift > 5 => (old - of(before)).rem_euclid(1 << bits),
                    _ if old == repeat => 0,
                    0 => repeat,
                    _ => old,
                };
                if shift <= 5 {
                    target = index as i64 + old - (old >> (bits - 1) << bits);
                }
                word ^= ((old ^ new) as u32) << shift;
            }
            arrange(word, place.wrapping_add(index as u32)).to_be_bytes()
        };
        (0..code.len()).map(rewrite).collect()
    }

    #[test]
    fn is_a_bijection_that_matches_the_plain_passes() {
        on_every_level(|| {
            let mut rng = Rng(64);
            for len in (0..200).chain([20_000; 8]) {
                let place = [0, MAX_TURN - 50, u32::MAX - 50, rng.next() as u32][rng.below(4)];
                let words = instructions(&mut rng, len);
                let original: Vec<Word> = words.iter().map(|word| word.to_le_bytes()).collect();
                let mut code = original.clone();
                forward(&mut code, place);
                assert_eq!(code, plain(&words, place));
                inverse(&mut code, place);
                assert_eq!(code, original);
                code.iter_mut().for_each(|word| word.reverse());
                inverse(&mut code, place);
                forward(&mut code, place);
                assert!(code.into_iter().map(u32::from_be_bytes).eq(words));
            }
        });
    }
}
