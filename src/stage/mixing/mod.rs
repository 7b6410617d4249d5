//! The entropy coder of the `extreme` method: context mixing over the runs of a BWT column.
//!
//! A run is a byte and a length, each coded as a few binary decisions. A byte of the column then
//! costs about two decisions on text and far fewer on repetitive data, which leaves the time to
//! mix several predictions for each.

mod lengths;
pub(super) mod logistic;
pub(super) mod mixer;
mod model;
pub(super) mod recent;
mod symbols;
pub(super) mod tree;

use super::Malformed;
use super::progress::Part;
use super::range_coder::{Decoder, Encoder};
use super::simd::dispatch;
use model::Model;
use tree::Tree;

/// Progress is reported after each so many bytes of a column.
const REPORT_LEN: usize = 1 << 17;

/// Appends the coded form of `column`, which holds from 1 byte to 256 MiB, to `out`.
pub(crate) fn encode(column: &[u8], out: &mut Vec<u8>) {
    encode_part(column, out, &mut Part::take(0));
}

/// Like [`encode`], and settles `progress` as it goes.
pub(crate) fn encode_part(column: &[u8], out: &mut Vec<u8>, progress: &mut Part) {
    let mut counts = [0; 256];
    for (byte, _) in runs_of(column) {
        counts[usize::from(byte)] += 1;
    }
    let mut coder = Encoder::new(out);
    let tree = Tree::code(&mut coder, &counts).expect("the encoder builds only valid trees");
    let symbols = tree.symbols();
    let model = Model::new(&tree);
    dispatch!(_ => {
        // Moved in, so that they live in registers.
        let (mut coder, mut model) = (coder, model);
        let (mut done, mut next_report) = (0, REPORT_LEN);
        for (byte, len) in runs_of(column) {
            model.code(&mut coder, symbols[usize::from(byte)], len as u32);
            done += len;
            if done >= next_report {
                progress.settle(done, column.len());
                next_report = done + REPORT_LEN;
            }
        }
        coder.finish();
    });
}

/// Each run's byte and length. Comparing by the word spares a mispredicted branch for most runs.
pub(super) fn runs_of(mut rest: &[u8]) -> impl Iterator<Item = (u8, usize)> {
    std::iter::from_fn(move || {
        let byte = *rest.first()?;
        let mut len = 0;
        loop {
            let Some(word) = rest[len..].first_chunk() else {
                len += rest[len..].iter().take_while(|&&next| next == byte).count();
                break;
            };
            let difference = u64::from_le_bytes(*word) ^ u64::from_le_bytes([byte; 8]);
            if difference != 0 {
                len += difference.trailing_zeros() as usize / 8;
                break;
            }
            len += 8;
        }
        rest = &rest[len..];
        Some((byte, len))
    })
}

/// Fills `column` from a payload that [`encode`] wrote for a column of that length.
pub(crate) fn decode(
    payload: &[u8],
    column: &mut [u8],
    progress: &mut Part,
) -> Result<(), Malformed> {
    let mut coder = Decoder::new(payload);
    let tree = Tree::code(&mut coder, &[0; 256])?;
    let mut model = Model::new(&tree);
    let (total, mut rest) = (column.len(), column);
    let mut next_report = total.saturating_sub(REPORT_LEN);
    while !rest.is_empty() {
        if rest.len() < next_report {
            progress.settle(total - rest.len(), total);
            next_report = rest.len().saturating_sub(REPORT_LEN);
        }
        let (symbol, len) = model.code(&mut coder, 0, 1);
        coder.check()?;
        let (byte, len) = (tree.bytes[usize::from(symbol)], len as usize);
        write_run(rest, byte, len)?;
        rest = &mut rest[len..];
    }
    coder.finish()
}

/// Writes a run at the start of `rest`, and may overwrite what follows it.
#[inline(always)]
pub(super) fn write_run(rest: &mut [u8], byte: u8, len: usize) -> Result<(), Malformed> {
    // Most runs are short: one wide store beats a call, and later runs cover the excess.
    match rest.first_chunk_mut::<16>() {
        Some(chunk) if len <= chunk.len() => *chunk = [byte; 16],
        _ => rest
            .get_mut(..len)
            .ok_or(Malformed("a run passes its piece's end"))?
            .fill(byte),
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    fn decode(payload: &[u8], column: &mut [u8]) -> Result<(), Malformed> {
        super::decode(payload, column, &mut Part::take(0))
    }

    fn round_trip(column: &[u8]) -> Vec<u8> {
        let mut out = vec![7];
        encode(column, &mut out);
        assert_eq!(out.remove(0), 7);
        let mut back = vec![0; column.len()];
        assert_eq!(decode(&out, &mut back), Ok(()));
        assert!(back == column);
        out
    }

    /// Runs of every size of length, over an alphabet that drifts.
    fn runs(rng: &mut Rng, count: usize) -> Vec<u8> {
        let mut column = Vec::new();
        for run in 0..count {
            let bits = rng.below(12).saturating_sub(rng.below(20));
            let len = 1 + rng.below(1 << bits);
            column.resize(column.len() + len, (run / 50 + rng.below(5)) as u8);
        }
        column
    }

    #[test]
    fn round_trips_every_alphabet_size() {
        let mut rng = Rng(1);
        for alphabet in 1..=256 {
            round_trip(&rng.bytes(alphabet, alphabet));
            round_trip(&rng.bytes(2000, alphabet));
            round_trip(&runs(&mut rng, alphabet));
        }
        round_trip(&runs(&mut rng, 100_000));
    }

    #[test]
    fn round_trips_counts_that_ask_for_too_deep_a_tree() {
        for flip in [0, 0xFF] {
            let ruler = (1..1u32 << 18).map(|i| i.trailing_zeros() as u8);
            let column: Vec<u8> = ruler.chain(0..=255).map(|byte| byte ^ flip).collect();
            round_trip(&column);
        }
    }

    #[test]
    fn codes_the_longest_runs() {
        let mut counts = [0; 256];
        counts[..2].fill(1);
        let lens = [1 << 28, (1 << 28) - 1, 1, 1 << 16];
        let mut out = Vec::new();
        let mut encoder = Encoder::new(&mut out);
        let tree = Tree::code(&mut encoder, &counts).unwrap();
        let mut model = Model::new(&tree);
        for (run, len) in lens.into_iter().enumerate() {
            model.code(&mut encoder, run as u8 % 2, len);
        }
        encoder.finish();
        let mut decoder = Decoder::new(&out);
        let tree = Tree::code(&mut decoder, &[0; 256]).unwrap();
        let mut model = Model::new(&tree);
        assert_eq!(lens.map(|_| model.code(&mut decoder, 0, 1).1), lens);
    }

    #[test]
    fn comes_close_to_the_entropy() {
        assert!(round_trip(&Rng(2).bytes(200_000, 256)).len() < 204_000);
        assert!(round_trip(&Rng(3).bytes(200_000, 4)).len() < 51_500);
        assert!(round_trip(&b"aabccc".repeat(50_000)).len() < 200);
        assert!(round_trip(&vec![9; 1_000_000]).len() <= 20);
    }

    #[test]
    fn refuses_a_payload_or_column_of_the_wrong_length() {
        let mut column = runs(&mut Rng(4), 300);
        column.extend([200, 200]);
        let payload = round_trip(&column);
        for cut in 0..payload.len() {
            assert!(decode(&payload[..cut], &mut column).is_err());
        }
        assert!(decode(&[&payload[..], &[0]].concat(), &mut column).is_err());
        assert!(decode(&payload, &mut column[1..]).is_err());
    }

    #[test]
    fn refuses_wild_payloads() {
        let mut rng = Rng(5);
        let good = round_trip(&runs(&mut rng, 2000));
        let mut column = vec![0; 100_000];
        for len in 0..400 {
            let mut spliced = good.clone();
            spliced.splice(len.., rng.bytes(2000, 256));
            for wild in [rng.bytes(len, 256), vec![0; len], vec![0xFF; len], spliced] {
                assert!(decode(&wild, &mut column).is_err());
            }
        }
    }
}
