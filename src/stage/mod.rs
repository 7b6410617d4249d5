//! Reversible transforms on slices. No I/O and no threads.

pub(crate) mod anchors;
pub(crate) mod bits;
pub(crate) mod buffer;
pub(crate) mod bwt;
pub(crate) mod bytes;
pub(crate) mod crc;
pub(crate) mod entropy;
pub(crate) mod estimate;
pub(crate) mod filter;
pub(crate) mod huffman;
pub(crate) mod mixing;
pub(crate) mod models;
pub(crate) mod mtf;
pub(crate) mod progress;
pub(crate) mod quicksort;
pub(crate) mod range_coder;
pub(crate) mod rle0;
pub(crate) mod simd;
pub(crate) mod team;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod unpack;

/// Why an inverse transform refused its input. The caller knows the place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Malformed(pub &'static str);
