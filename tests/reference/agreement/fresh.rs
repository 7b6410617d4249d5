//! What bwz writes today follows the specification.

use bwz::{Entry, Inspector, Options};

use super::frame::Frame;
use super::kinds::{KINDS, Kind, STRUCTURED, letters, mixture, word};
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

/// Lines of up to 72 bytes.
fn wrapped_line(random: &mut Random, data: &mut Vec<u8>) {
    let start = data.len();
    while data.len() - start < 64 {
        word(random, data);
    }
    data.pop();
    data.extend(b"\r\n");
}

/// A record with random bases, and a copy of some of them on each strand.
fn genome(random: &mut Random, data: &mut Vec<u8>) {
    let bases = letters(random, b"ACGT", 3000).into_bytes();
    let complement = |base: &u8| b"TGCA"[b"ACGT".iter().position(|own| own == base).unwrap()];
    let mut copies: Vec<u8> = bases[..900].iter().rev().map(complement).collect();
    copies.extend(&bases[1000..1900]);
    copies.iter_mut().step_by(23).for_each(|base| *base = b'A');
    data.extend(format!(">contig{}\n", data.len()).bytes());
    for line in [bases, copies].concat().chunks(60) {
        data.extend([line, b"\n"].concat());
    }
}

/// A pixel of a picture with a curved slope, and with more noise in some columns.
fn pixel(random: &mut Random, data: &mut Vec<u8>) {
    let (row, column) = (data.len() / 200, data.len() % 200);
    let noise = random.below([2, 9][column / 20 % 2]);
    data.push((column * column / 37 + row * row / 29 + noise) as u8);
}

/// A sample of noise that swings about 104. Most of its levels are printable, so the parser `array` takes it for
/// text. Some are not, so the record filter does not.
fn quiet_sample(random: &mut Random, data: &mut Vec<u8>) {
    let &[older, last] = data.last_chunk().unwrap_or(&[104; 2]);
    let level = (178 * usize::from(last) + 1300 - 90 * usize::from(older)) / 100;
    // Codes 1 learns when the noise is loud, and the sort does not.
    let spread = [1, 5][data.len() / 20 % 2];
    data.push((level + random.below(2 * spread + 1) - spread) as u8);
}

/// The filters of a file's first block, and the ids of its segments' codings.
fn filters_and_ids(file: &[u8]) -> (Vec<String>, Vec<u64>) {
    let first = Inspector::new(file, &Options::new()).unwrap().next();
    let Some(Ok(Entry::Block(block))) = first else {
        panic!("no block");
    };
    let frame = Frame::first_of(file).unwrap();
    let ids = match frame.recipe % 8 {
        7 => {
            let (_, parts) = parts::read(&frame.payload, frame.len as usize).unwrap();
            let segments = parts.iter().flat_map(|part| &part.segments);
            segments.map(|segment| segment.number % 64).collect()
        }
        method => vec![method],
    };
    (block.filters.iter().map(ToString::to_string).collect(), ids)
}

#[test]
fn the_reference_reads_each_model() {
    let kinds: [(&str, Kind, usize, u64); 5] = [
        ("", word, 1500, 3),
        ("unwrap", wrapped_line, 150_000, 6),
        ("array", pixel, 150_000, 7),
        ("fasta", genome, 150_000, 8),
        ("records", quiet_sample, 150_000, 9),
    ];
    for (filter, kind, len, id) in kinds {
        let file = assert_decodes((filter, kind), len, &Options::new().extreme(true));
        let (filters, ids) = filters_and_ids(&file);
        let is_reached = filters.join(" ").contains(filter) && ids.contains(&id);
        assert!(is_reached, "{filter} and id {id}: {filters:?}, {ids:?}");
    }
}

/// Words, and now and then a long copy of earlier ones.
fn word_or_copy(random: &mut Random, data: &mut Vec<u8>) {
    word(random, data);
    if data.len() > 5000 && random.below(2000) == 0 {
        let start = random.below(data.len() - 5000);
        data.extend_from_within(start..start + 5000);
    }
}

#[test]
fn the_reference_reads_word_codes() {
    let kinds: [(&str, Kind); 2] = [("words", word), ("repeats words", word_or_copy)];
    for kind @ (filters, _) in kinds {
        let file = assert_decodes(kind, 300_000, &Options::new());
        assert_eq!(filters_and_ids(&file).0.join(" "), filters);
    }
}

#[test]
fn the_reference_reads_the_tree_of_each_parser() {
    let mut failures = Vec::new();
    for kind @ (parsers, _) in STRUCTURED {
        for (extreme, len) in [(false, 30_000), (false, 400_000), (true, 30_000)] {
            let options = Options::new().extreme(extreme);
            let file = assert_decodes(kind, len, &options);
            let (used, _) = filters_and_ids(&file);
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
    let (extents, parts) = parts::read(&frame.payload, frame.len as usize).unwrap();
    assert!(parts.len() >= 2 && extents.len() > parts.len());
}
