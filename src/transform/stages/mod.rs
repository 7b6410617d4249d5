//! The table of stages. To add one, write a file with a `Stage` in it and list that here.

mod adaptive_huffman;
mod arithmetic;
mod bitruns;
mod bwt;
mod elias;
mod fibonacci;
mod filters;
mod golomb;
mod huffman;
mod mtf;
mod packbits;
mod parsers;
mod rle;
mod rle0;

use super::stage::Stage;

static TRANSFORMS: &[&Stage] = &[
    &bwt::BWT,
    &mtf::MTF,
    &mtf::THRESHOLD,
    &mtf::FREQUENCY,
    &rle::RLE,
    &rle::DOUBLE,
    &rle::ESCAPE,
    &packbits::PACKBITS,
    &rle0::RLE0,
    &bitruns::BITRUNS,
];

static CODES: &[&Stage] = &[
    &elias::GAMMA,
    &elias::DELTA,
    &fibonacci::FIBONACCI,
    &golomb::GOLOMB,
    &golomb::RICE,
    &huffman::HUFFMAN,
    &adaptive_huffman::ADAPTIVE_HUFFMAN,
    &arithmetic::ARITHMETIC,
];

pub(super) fn all() -> impl Iterator<Item = &'static Stage> {
    let transforms = TRANSFORMS
        .iter()
        .copied()
        .chain(filters::STAGES.iter())
        .chain(parsers::STAGES.iter());
    transforms.chain(CODES.iter().copied())
}

/// Every stage, for a help text: how it is written, and a line on what it does.
///
/// A parameter follows a colon, and is in brackets if it can be left out.
///
/// ```
/// assert!(bwz::transform::stages().any(|(usage, _summary)| usage == "rice[:K]"));
/// ```
pub fn stages() -> impl Iterator<Item = (String, &'static str)> {
    all().map(|stage| (stage.usage(), stage.summary))
}
