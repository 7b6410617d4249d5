//! The model for DNA. A byte holds four bases, the first in its lowest two bits, with A, C, G and T
//! as 0 to 3.
//!
//! A base is two decisions. They are predicted from the bases just before, from the base's likely
//! place in a codon, and from an earlier copy of the sequence on either strand.

mod copies;
mod frames;

use super::REPORT_LEN;
use super::mixer::{Cell, Inputs, Weights, pace};
use crate::stage::Malformed;
use crate::stage::progress::Part;
use crate::stage::range_coder::{BitCoder, Decoder, Encoder};
use crate::stage::simd::dispatch;
use copies::Copies;
use frames::Frames;

// Where the tables start among the cells. A context has a cell for the high bit of a base, and one
// for the low bit after each high bit, in places 1 to 3 of four.
const BY_COPY: usize = 0;
const BY_FRAME: usize = BY_COPY + 4 * copies::CONTEXTS;
const BY_FRAME_LONG: usize = BY_FRAME + 4 * (32 << 4);
const BY_ORDER: usize = BY_FRAME_LONG + 4 * (8 << 10);

struct Model {
    /// The last bases, the newest in the lowest bits.
    recent: u64,
    /// How many bases the longest context has.
    order: u32,
    frames: Frames,
    copies: Copies,
    cells: Vec<Cell>,
    /// By the trust in the copy and the lead of the phase.
    weights: [Weights<4>; 16],
}

impl Model {
    fn new(len_bytes: usize) -> Self {
        let order = (len_bytes.ilog2() / 2).saturating_sub(1).clamp(1, 7);
        Self {
            recent: 0,
            order,
            frames: Frames::new(),
            copies: Copies::new(len_bytes),
            cells: vec![0; BY_ORDER + (4 << (2 * order))],
            weights: [Weights::NEW; 16],
        }
    }

    /// Codes the byte at `at`. An encoder reads it and a decoder writes it.
    #[inline(always)]
    fn code_byte(&mut self, coder: &mut impl BitCoder, bytes: &mut [u8], at: usize) {
        let (wanted, pace) = (std::mem::take(&mut bytes[at]), pace(4 * at));
        for slot in 0..4 {
            let base = self.code_base(coder, usize::from(wanted >> (2 * slot) & 3), pace);
            bytes[at] |= (base as u8) << (2 * slot);
            self.frames.push(self.recent as usize, base);
            self.recent = self.recent << 2 | base as u64;
            self.copies.push(bytes, 4 * at + slot + 1, self.recent);
        }
    }

    #[inline(always)]
    fn code_base(&mut self, coder: &mut impl BitCoder, base: usize, pace: i32) -> usize {
        let last = |bases: u32| self.recent as usize % (1 << (2 * bases));
        let (phase, lead) = self.frames.best();
        let rows = [
            BY_COPY + 4 * self.copies.context(),
            BY_FRAME + 4 * ((phase << 2 | lead) << 4 | last(2)),
            BY_FRAME_LONG + 4 * (phase << 10 | last(5)),
            BY_ORDER + 4 * last(self.order),
        ];
        let weights = &mut self.weights[self.copies.trust() << 2 | lead];
        let mut node = 1;
        for place in [1, 0] {
            let inputs = Inputs {
                counters: [
                    rows[0] + node,
                    rows[1] + node,
                    rows[2] + node,
                    rows[3] + node,
                ],
                limits: [254; 4],
                logits: [],
                votes: [],
                gains: [],
            };
            let (bit, _) =
                weights.decide(coder, base >> place & 1 == 1, &mut self.cells, inputs, pace);
            node = node << 1 | usize::from(bit);
        }
        node - 4
    }
}

/// Appends the coded form of `bytes`, of which there are from 1 to 2^28, to `out`.
pub(crate) fn encode(bytes: &[u8], out: &mut Vec<u8>, progress: &mut Part) {
    let mut bytes = bytes.to_vec();
    dispatch!(_ => {
        let (mut coder, mut model) = (Encoder::new(out), Model::new(bytes.len()));
        for at in 0..bytes.len() {
            model.code_byte(&mut coder, &mut bytes, at);
            if at.is_multiple_of(REPORT_LEN) {
                progress.settle(at, bytes.len());
            }
        }
        coder.finish();
    });
}

/// Fills `bytes` from a payload that [`encode`] wrote for so many bytes.
pub(crate) fn decode(
    payload: &[u8],
    bytes: &mut [u8],
    progress: &mut Part,
) -> Result<(), Malformed> {
    dispatch!(_ => {
        let (mut coder, mut model) = (Decoder::new(payload), Model::new(bytes.len()));
        for at in 0..bytes.len() {
            model.code_byte(&mut coder, bytes, at);
            coder.check()?;
            if at.is_multiple_of(REPORT_LEN) {
                progress.settle(at, bytes.len());
            }
        }
        coder.finish()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::models::testing::Subject;
    use crate::stage::testing::Rng;

    const MODEL: Subject = Subject { encode, decode };

    fn pack(bases: &[u8]) -> Vec<u8> {
        let byte = |four: &[u8]| four.iter().rev().fold(0, |byte, base| byte << 2 | base);
        bases.chunks(4).map(byte).collect()
    }

    /// Random bases, and then a copy of them on each strand, with one base in fifty changed.
    fn with_copies(len: usize) -> Vec<u8> {
        let mut rng = Rng(3);
        let bases = rng.bytes(len, 4);
        let other_strand = bases.iter().rev().map(|base| 3 - base);
        let copies = bases.iter().copied().chain(other_strand);
        let changed = copies.map(|base| base ^ u8::from(rng.below(50) == 0));
        pack(&bases.iter().copied().chain(changed).collect::<Vec<_>>())
    }

    #[test]
    fn round_trips_any_bytes() {
        MODEL.round_trips_any_bytes();
    }

    #[test]
    fn refuses_bad_payloads() {
        MODEL.refuses_bad_payloads();
    }

    #[test]
    fn round_trips_sequences_that_are_their_own_copies() {
        for unit in [&[0, 3][..], &[0, 1, 2, 3], &[0, 0, 1, 2, 3, 3], &[2]] {
            assert!(MODEL.round_trip(&pack(&unit.repeat(5000))).len() < 100);
        }
    }

    #[test]
    fn follows_copies_on_both_strands() {
        // The first third takes 10,000 bytes.
        assert!(MODEL.round_trip(&with_copies(40_001)).len() < 12_000);
    }

    #[test]
    fn finds_the_codons() {
        // Genes of any length, in which each third base is A or C: 1.67 bits a base.
        let (mut rng, mut bases) = (Rng(4), Vec::new());
        while bases.len() < 400_000 {
            let len = 900 + rng.below(300);
            bases.extend((0..len).map(|at| rng.below([4, 4, 2][at % 3]) as u8));
        }
        assert!(MODEL.round_trip(&pack(&bases)).len() * 800 < bases.len() * 175);
    }

    #[test]
    fn keeps_its_bytes() {
        MODEL.writes(&with_copies(50_001), 14_400, 2_581_993_674);
    }
}
