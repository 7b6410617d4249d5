//! `bwz::transform` and `bwz transform`, as their users see them.

#[cfg(feature = "cli")]
mod command;
mod odd_fields;
mod packbits;
mod refusals;
mod round_trips;
mod values;

use bwz::transform::{self, Chain, Step};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const CODES: [&str; 8] = [
    "gamma",
    "delta",
    "fibonacci",
    "golomb",
    "rice",
    "huffman",
    "adaptive-huffman",
    "arithmetic",
];

fn chain(stages: &str) -> Chain {
    stages.parse().unwrap()
}

fn last_step(chain: &Chain, input: &[u8]) -> Step {
    chain.steps(input).last().unwrap().unwrap()
}

/// Every stage in the library's table, so that a new one is tested without being named here.
fn every_stage() -> Vec<String> {
    let forms = |(usage, _): (String, _)| match usage.split_once(':') {
        None => vec![usage],
        Some((name, _)) => match name.strip_suffix('[') {
            Some(name) => vec![name.to_owned(), format!("{name}:1"), format!("{name}:11")],
            None => vec![format!("{name}:1"), format!("{name}:11")],
        },
    };
    transform::stages().flat_map(forms).collect()
}

fn is_code(stage: &str) -> bool {
    CODES.contains(&stage.split(':').next().unwrap())
}

fn cases(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Bytes in runs, with the values and the lengths at which some stage changes its ways.
fn runs_of_bytes() -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), 0..3u8, 253..=255u8, Just(0xe8)];
    let len = prop_oneof![20 => 1..2usize, 6 => 2..6usize, 1 => 126..132usize, 1 => 253..261usize];
    let expand = |(byte, len)| std::iter::repeat_n(byte, len);
    prop::collection::vec((byte, len), 0..60)
        .prop_map(move |runs| runs.into_iter().flat_map(expand).collect())
}

fn random(mut state: u64) -> impl FnMut() -> usize {
    move || {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 33) as usize
    }
}

fn noise(len: usize) -> Vec<u8> {
    std::iter::repeat_with(random(1))
        .take(len)
        .map(|number| number as u8)
        .collect()
}

/// English at the length of a book: the words of the licence, drawn at random.
fn book() -> Vec<u8> {
    let words: Vec<_> = include_str!("../../LICENSE-APACHE")
        .split_whitespace()
        .collect();
    let drawn = std::iter::repeat_with(random(2)).map(|number| words[number % words.len()]);
    drawn
        .take(50_000)
        .collect::<Vec<_>>()
        .join(" ")
        .into_bytes()
}
