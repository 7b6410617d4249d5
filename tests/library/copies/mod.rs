//! Far repeats and patches.

mod bound;
mod long;
mod patch;
mod readers;

use bwz::{BlockInfo, Filter, Options};

use crate::data::{blocks, noise, text};

const BLOCK_LEN: usize = 20_000;

fn plain() -> Options {
    Options::new().block_size(BLOCK_LEN as u64).threads(1)
}

/// Lines that hardly repeat each other.
fn lines(seed: u64, len: usize) -> Vec<u8> {
    let mut data = text(seed, len);
    data.iter_mut().step_by(61).for_each(|byte| *byte = b'\n');
    data
}

/// `data`, with a few bytes replaced, inserted or deleted in every two kilobytes or so.
fn edited(data: &[u8], seed: u64) -> Vec<u8> {
    let mut data = data.to_vec();
    for dice in noise(seed, data.len() / 2000 * 5).chunks(5) {
        let at = u32::from_le_bytes([dice[0], dice[1], dice[2], 0]) as usize % (data.len() - 16);
        let new = text(seed + at as u64, usize::from(dice[3] % 16));
        data.splice(at..at + usize::from(dice[4] % 16), new);
    }
    data
}

/// Three nights of about 200 kB, each a little different from the last.
fn nights() -> Vec<u8> {
    let first = lines(1, 207_000);
    let second = edited(&first, 2);
    let third = edited(&second, 3);
    [first, second, third].concat()
}

fn has_copies(block: &BlockInfo) -> bool {
    block.filters.contains(&Filter::Copies)
}

fn count_with_copies(packed: &[u8]) -> usize {
    blocks(packed)
        .iter()
        .filter(|block| has_copies(block))
        .count()
}
