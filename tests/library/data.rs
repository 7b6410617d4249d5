//! Seeded test data, and short names for common steps.

use std::io::Read;
use std::ops::Range;

use bwz::{BlockInfo, Decoder, Entry, ErrorKind, Format, Inspector, Options};

pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut state = seed;
    let mut next = || {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        ((state ^ state >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 56) as u8
    };
    (0..len).map(|_| next()).collect()
}

/// Words of a small vocabulary, the first ones commonest.
pub fn text(seed: u64, len: usize) -> Vec<u8> {
    let words: Vec<Vec<u8>> = (0..256)
        .map(|word| {
            noise(word, 1 + word as usize % 8)
                .iter()
                .map(|byte| b'a' + byte % 26)
                .collect()
        })
        .collect();
    let picks = noise(seed, 2 * len);
    let pick = |pair: &[u8]| {
        words[usize::from(pair[0]) * usize::from(pair[1]) / 256]
            .iter()
            .chain(b" ")
            .copied()
    };
    picks.chunks(2).flat_map(pick).take(len).collect()
}

/// With 1000-byte blocks: two of each default method, then a short one.
pub fn assorted(seed: u64) -> Vec<u8> {
    [
        text(seed, 1000),
        vec![7; 1000],
        noise(seed, 1000),
        text(seed + 1, 1000),
        vec![0; 1000],
        noise(seed + 1, 1000),
        text(seed + 2, 300),
    ]
    .concat()
}

pub fn small_blocks() -> Options {
    Options::new().block_size(1000).threads(1)
}

/// Small blocks in each format, on one thread and on several.
pub fn setups() -> impl Iterator<Item = Options> {
    let with_threads =
        |format| [1, 4].map(|threads| small_blocks().format(format).threads(threads));
    [Format::Bwz, Format::Bz2]
        .into_iter()
        .flat_map(with_threads)
}

/// The data that comes out of `packed` before it ends or fails, and how it fails.
pub fn unpack_prefix(packed: impl Read, options: &Options) -> (Vec<u8>, Option<ErrorKind>) {
    let mut data = Vec::new();
    let outcome =
        Decoder::new(packed, options).and_then(|mut decoder| Ok(decoder.read_to_end(&mut data)?));
    (data, outcome.err().map(|error| error.kind()))
}

pub fn pack(data: &[u8]) -> Vec<u8> {
    bwz::compress(data, &small_blocks()).unwrap()
}

pub fn unpack(packed: &[u8]) -> bwz::Result<Vec<u8>> {
    bwz::decompress(packed, &small_blocks())
}

pub fn blocks(packed: &[u8]) -> Vec<BlockInfo> {
    let block = |entry| match entry {
        Ok(Entry::Block(block)) => block,
        other => panic!("{other:?}"),
    };
    Inspector::new(packed, &Options::new())
        .unwrap()
        .map(block)
        .collect()
}

pub fn frame(block: &BlockInfo) -> Range<usize> {
    block.offset as usize..(block.offset + block.compressed_size) as usize
}

pub fn original(block: &BlockInfo) -> Range<usize> {
    block.original_offset as usize..(block.original_offset + block.original_size) as usize
}

/// A reader that gives out a few bytes at a time, as a slow pipe does.
pub struct Trickle<'a>(pub &'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let len = buffer.len().min(1 + self.0.len() % 7);
        self.0.read(&mut buffer[..len])
    }
}
