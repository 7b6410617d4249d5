//! Filters for data of a known layout: tables of records, and sampled sound and pictures.
//!
//! The sort finds contexts only among neighbouring bytes and only by equality. These filters bring
//! a record's fields next to their like, and turn samples that are merely close into equal errors.

mod detect;
mod fit;
mod samples;
mod table;

use super::{Rewrite, Text, x86};
use crate::stage::Malformed;
use samples::Predictor;

const KIND_TABLE: u8 = 0;
const CUT_SHORT: Malformed = Malformed("the record filter's header is cut short");

/// How a block is laid out, as found by [`Records::detect`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    /// Records of `width` bytes, which is not zero.
    Table { width: u8 },
    /// Numbers that their neighbours predict.
    Samples(Predictor),
}

impl Default for Layout {
    fn default() -> Self {
        Self::Table { width: 1 }
    }
}

pub(super) struct Records;

impl Rewrite for Records {
    type Found = Layout;

    fn detect(text: &[u8]) -> Option<Layout> {
        (!x86::suits(text)).then(|| detect::detect(text)).flatten()
    }

    fn apply(layout: Layout, text: &mut Text, _: bool) -> bool {
        forward(layout, &std::mem::take(&mut text.bytes), &mut text.bytes);
        true
    }

    fn undo(text: &mut Text, spare: &mut Vec<u8>, _: usize) -> Result<(), Malformed> {
        inverse(&text.bytes, spare)?;
        std::mem::swap(&mut text.bytes, spare);
        Ok(())
    }
}

/// Whether the filter's output is the errors of predicted samples, and not a table.
pub(crate) fn holds_samples(filtered: &[u8]) -> bool {
    filtered.first().is_some_and(|&kind| kind != KIND_TABLE)
}

/// Writes the filtered form of `src` to `out`: a header of at most 34 bytes, then as many bytes as
/// `src` has.
fn forward(layout: Layout, src: &[u8], out: &mut Vec<u8>) {
    out.clear();
    match layout {
        Layout::Table { width } => {
            out.push(KIND_TABLE);
            table::forward(width, src, out);
        }
        Layout::Samples(predictor) => samples::forward(&predictor, src, out),
    }
}

/// Undoes [`forward`]. `out` ends up shorter than `src`.
fn inverse(src: &[u8], out: &mut Vec<u8>) -> Result<(), Malformed> {
    out.clear();
    match src.split_first().ok_or(CUT_SHORT)? {
        (&KIND_TABLE, rest) => table::inverse(rest, out),
        (&sample_bytes @ (1 | 2), rest) => samples::inverse(sample_bytes, rest, out),
        _ => Err(Malformed("the record filter's kind is unknown")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    #[test]
    fn every_layout_round_trips_at_every_length() {
        let tables = [1, 2, 8, 13, 255].map(|width| Layout::Table { width });
        let samples = [
            Predictor::new(1, 1, &[]),
            Predictor::new(1, 3, &[(1, 32), (4, -32)]),
            Predictor::new(2, 2, &[(4, -128), (100, 127), (u16::MAX, 5)]),
        ];
        let (mut packed, mut back) = (vec![1], vec![2]);
        for layout in tables.into_iter().chain(samples.map(Layout::Samples)) {
            for len in (0..300).chain([140_001]) {
                let ramp = (0..len).map(|i| (i / 3) as u8).collect();
                for data in [Rng(len as u64).bytes(len, 256), ramp] {
                    forward(layout, &data, &mut packed);
                    assert!(packed.len() <= len + 34);
                    assert!(inverse(&packed, &mut back).is_ok());
                    assert!(back == data, "{layout:?} at {len}");
                }
            }
        }
    }

    #[test]
    fn refuses_bad_headers() {
        let bad: [&[u8]; 10] = [
            &[],
            &[3, 1, 0, 0],
            &[0],
            &[0, 0],
            &[0, 9, 0],
            &[0, 1, 2],
            &[1, 0, 0, 0],
            &[1, 1, 0, 1, 1, 0],
            &[2, 1, 0, 1, 0, 0, 5],
            &[[2, 1, 0, 8].as_slice(), &[1; 24]].concat(),
        ];
        for bytes in bad {
            assert!(inverse(bytes, &mut Vec::new()).is_err(), "{bytes:?}");
        }
    }

    #[test]
    fn wild_input_never_grows() {
        for seed in 0..2000 {
            let mut wild = Rng(seed).bytes(4 + seed as usize % 700, 256);
            wild[0] %= 4;
            wild[2] &= 1;
            wild[3] %= 8;
            let mut out = Vec::new();
            let _ = inverse(&wild, &mut out);
            assert!(out.len() < wild.len());
        }
    }
}
