//! The model for small codes in their own order: one byte for each value, which is an id or the
//! class of a difference.
//!
//! A block has hundreds of short segments, so the tables are sized by the alphabet and the length.

mod model;
mod numbering;
mod period;

pub(crate) use numbering::Numbering;

use super::REPORT_LEN;
use crate::stage::Malformed;
use crate::stage::mixing::tree::Tree;
use crate::stage::progress::Part;
use crate::stage::range_coder::{BitCoder, Decoder, EVEN, Encoder};
use crate::stage::simd::dispatch;
use model::{GROUP_LEN, Model};
use period::{MIN_PERIOD, PERIOD_BITS};

/// What a payload starts with.
struct Header {
    period: usize,
    /// Its leaves hold the ranks of the bytes.
    tree: Tree,
    /// The byte and the magnitude of each symbol.
    bytes: [u8; 256],
    magnitudes: [u8; 256],
}

impl Header {
    /// Writes a header for the `counts` of the ranks, or reads one and ignores the arguments.
    fn code(
        coder: &mut impl BitCoder,
        numbering: Numbering,
        period: usize,
        counts: &[u32; 256],
    ) -> Result<Self, Malformed> {
        let numbering = match coder.code(EVEN, numbering == Numbering::Classes) {
            true => Numbering::Classes,
            false => Numbering::Plain,
        };
        let excess = (0..PERIOD_BITS).rev().fold(0, |excess, place| {
            let bit = (period - MIN_PERIOD) >> place & 1 == 1;
            excess << 1 | usize::from(coder.code(EVEN, bit))
        });
        let tree = Tree::code(coder, counts)?;
        let mut by_rank = [0; 256];
        (0..=255).for_each(|byte| by_rank[usize::from(numbering.rank(byte))] = byte);
        let mut bytes = [0; 256];
        for (byte, &rank) in bytes.iter_mut().zip(&tree.bytes) {
            *byte = by_rank[usize::from(rank)];
        }
        Ok(Self {
            period: MIN_PERIOD + excess,
            tree,
            bytes,
            magnitudes: bytes.map(|byte| numbering.magnitude(byte)),
        })
    }
}

/// Appends the coded form of `codes`, which holds from 1 byte to 256 MiB, to `out`.
pub(crate) fn encode(codes: &[u8], numbering: Numbering, out: &mut Vec<u8>, progress: &mut Part) {
    let ranks: [u8; 256] = std::array::from_fn(|byte| numbering.rank(byte as u8));
    let mut counts = [0; 256];
    for &byte in codes {
        counts[usize::from(ranks[usize::from(byte)])] += 1;
    }
    let period = period::find(
        codes,
        &std::array::from_fn(|byte| numbering.magnitude(byte as u8)),
    );
    let mut coder = Encoder::new(out);
    let header = Header::code(&mut coder, numbering, period, &counts)
        .expect("the encoder builds only valid trees");
    let by_rank = header.tree.symbols();
    let by_byte = ranks.map(|rank| by_rank[usize::from(rank)]);
    let mut symbols: Vec<u8> = codes
        .iter()
        .map(|&byte| by_byte[usize::from(byte)])
        .collect();
    dispatch!(_ => {
        // Moved in, so that it lives in registers.
        let (mut coder, mut model) = (coder, Model::new(&header, codes.len()));
        for start in (0..codes.len()).step_by(GROUP_LEN) {
            model.code_group(&mut coder, &mut symbols, start);
            if start.is_multiple_of(REPORT_LEN) {
                progress.settle(start, codes.len());
            }
        }
        coder.finish();
    });
}

/// Fills `codes` from a payload that [`encode`] wrote for so many codes.
pub(crate) fn decode(
    payload: &[u8],
    codes: &mut [u8],
    progress: &mut Part,
) -> Result<(), Malformed> {
    let mut coder = Decoder::new(payload);
    let header = Header::code(&mut coder, Numbering::Plain, MIN_PERIOD, &[0; 256])?;
    dispatch!(_ => {
        let (mut coder, mut model) = (coder, Model::new(&header, codes.len()));
        for start in (0..codes.len()).step_by(GROUP_LEN) {
            model.code_group(&mut coder, codes, start);
            coder.check()?;
            if start.is_multiple_of(REPORT_LEN) {
                progress.settle(start, codes.len());
            }
        }
        coder.finish()
    })?;
    for code in codes {
        *code = header.bytes[usize::from(*code)];
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::models::testing::Subject;
    use crate::stage::testing::Rng;

    const MODEL: Subject = Subject {
        encode: |codes, out, progress| encode(codes, Numbering::Classes, out, progress),
        decode,
    };
    const PLAIN_MODEL: Subject = Subject {
        encode: |codes, out, progress| encode(codes, Numbering::Plain, out, progress),
        decode,
    };

    /// Rows of `width` codes, each like the one above in nine places of ten.
    fn rows(rng: &mut Rng, width: usize, len: usize) -> Vec<u8> {
        let mut codes = rng.bytes(width, 16);
        for at in 0..len - width {
            let fresh = rng.below(16) as u8;
            codes.push(if rng.below(10) == 0 { fresh } else { codes[at] });
        }
        codes
    }

    #[test]
    fn round_trips_any_bytes() {
        MODEL.round_trips_any_bytes();
        PLAIN_MODEL.round_trips_any_bytes();
    }

    #[test]
    fn refuses_bad_payloads() {
        MODEL.refuses_bad_payloads();
    }

    #[test]
    fn comes_close_to_the_entropy() {
        assert!(MODEL.round_trip(&Rng(3).bytes(200_000, 256)).len() < 204_000);
        assert!(MODEL.round_trip(&Rng(4).bytes(400, 4)).len() < 125);
        assert!(MODEL.round_trip(&vec![9; 1_000_000]).len() <= 20);
    }

    #[test]
    fn finds_and_uses_a_period() {
        for width in [7, 24, 741, 4000] {
            let codes = rows(&mut Rng(5), width, 100_000);
            assert!(PLAIN_MODEL.round_trip(&codes).len() < 13_000, "{width}");
        }
    }

    #[test]
    fn keeps_its_bytes() {
        let mut rng = Rng(6);
        let codes = [
            rows(&mut rng, 100, 50_000),
            vec![0; 999],
            rng.bytes(9000, 256),
        ]
        .concat();
        MODEL.writes(&codes, 14_772, 297_312_589);
        PLAIN_MODEL.writes(&codes, 14_748, 2_658_135_918);
    }
}
