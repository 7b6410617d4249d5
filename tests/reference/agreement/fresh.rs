//! What bwz writes today follows the specification.

use bwz::{Entry, Inspector, Options};

use super::frame::Frame;
use super::kinds::{KINDS, Kind, STRUCTURED, mixture};
use super::random::Random;
use crate::container;
use crate::tree::parts;

/// Compresses `len` bytes of a kind, holds the reference to them, and returns the file.
fn assert_decodes((name, extend): (&str, Kind), len: usize, options: &Options) -> Vec<u8> {
    let (mut random, mut data) = (Random(len as u64), Vec::new());
    while data.len() < len {
        extend(&mut random, &mut data);
    }
    data.truncate(len);
    let file = bwz::compress(&data, options).unwrap();
    let decoded = container::decode(&file).map(|decoded| decoded == data);
    assert!(
        matches!(decoded, Ok(true)),
        "{name}, {len} bytes with {options:?}: {decoded:?}"
    );
    file
}

fn assert_all_kinds_decode(options: Options, sizes: &[(usize, u64)]) {
    for kind in KINDS.into_iter().chain(STRUCTURED) {
        for &(len, block_size) in sizes {
            assert_decodes(kind, len, &options.clone().block_size(block_size));
        }
    }
}

/// Lengths of data, each with a block size.
const SMALL: [(usize, u64); 6] = [
    (0, 1000),
    (2, 1000),
    (97, 1000),
    (2000, 1000),
    (3001, 1000),
    (20_000, 8193),
];

#[test]
fn the_reference_reads_the_default_method() {
    assert_all_kinds_decode(Options::new(), &SMALL);
    assert_all_kinds_decode(Options::new(), &[(110_000, 900_000)]);
}

#[test]
fn the_reference_reads_the_extreme_method() {
    assert_all_kinds_decode(Options::new().extreme(true), &SMALL);
    assert_all_kinds_decode(Options::new().extreme(true), &[(33_000, 1 << 20)]);
}

#[test]
fn the_reference_reads_the_tree_of_each_parser() {
    let mut failures = Vec::new();
    for kind @ (parsers, _) in STRUCTURED {
        for (extreme, len) in [(false, 30_000), (false, 400_000), (true, 30_000)] {
            let options = Options::new().extreme(extreme);
            let file = assert_decodes(kind, len, &options);
            let first = Inspector::new(&file[..], &options).unwrap().next();
            let Some(Ok(Entry::Block(block))) = first else {
                panic!("{parsers}: no block");
            };
            let used: Vec<String> = block.filters.iter().map(|used| used.to_string()).collect();
            let is_used = |parser| used.iter().any(|used| used == parser);
            let is_tree = Frame::first_of(&file).unwrap().recipe % 8 == 7;
            if !is_tree || !parsers.split(' ').all(is_used) {
                failures.push(format!(
                    "{parsers}, {len} bytes, extreme: {extreme}: {used:?}"
                ));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_reference_reads_a_block_that_is_cut_into_parts() {
    let file = assert_decodes(("mixture", mixture), 420_000, &Options::new());
    let frame = Frame::first_of(&file).unwrap();
    let (cuts, parts) = parts::read(&frame.payload, frame.len as usize).unwrap();
    assert!(parts.len() >= 2 && cuts.len() > parts.len());
}
