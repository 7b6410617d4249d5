//! What bwz writes today follows the specification.

use bwz::Options;

use super::random::Random;
use crate::container;

/// Appends a little more data of one kind.
type Kind = fn(&mut Random, &mut Vec<u8>);

const KINDS: [(&str, Kind); 8] = [
    ("noise", |random, data| data.push(random.byte())),
    ("zeros", |_, data| data.push(0)),
    ("period", |_, data| data.extend(b"abracadabra")),
    ("words", word),
    ("echoes", echo),
    ("calls", call),
    ("records", record),
    ("wave", sample),
];

fn word(random: &mut Random, data: &mut Vec<u8>) {
    let choice = random.below(40) * random.below(40);
    let mut spelling = Random(choice as u64);
    data.extend((0..2 + choice % 7).map(|_| b'a' + spelling.byte() % 26));
    data.push(b' ');
}

fn echo(random: &mut Random, data: &mut Vec<u8>) {
    data.extend((0..400).map(|_| random.byte() % 64));
    let start = random.below(data.len() - 300);
    data.extend_from_within(start..start + 300);
}

fn call(random: &mut Random, data: &mut Vec<u8>) {
    data.extend([0x48, 0x89, 0xC0 + random.byte() % 8, 0xE8]);
    let target = 1000 * random.below(12) as i32;
    data.extend((target - data.len() as i32 - 4).to_le_bytes());
}

fn record(random: &mut Random, data: &mut Vec<u8>) {
    data.extend((data.len() as u32 * 37).to_le_bytes());
    data.extend([random.byte() % 4, 7, random.byte(), 0, 0, 0, 1, 2]);
}

fn sample(random: &mut Random, data: &mut Vec<u8>) {
    let phase = data.len() / 2 % 300;
    let level = phase * (300 - phase) + random.below(16);
    data.extend((level as u16).to_le_bytes());
}

fn assert_all_kinds_decode(options: Options, sizes: &[(usize, u64)]) {
    for (name, extend) in KINDS {
        for &(len, block_size) in sizes {
            let (mut random, mut data) = (Random(len as u64), Vec::new());
            while data.len() < len {
                extend(&mut random, &mut data);
            }
            data.truncate(len);
            let file = bwz::compress(&data, &options.clone().block_size(block_size)).unwrap();
            let decoded = container::decode(&file).map(|decoded| decoded == data);
            assert!(
                matches!(decoded, Ok(true)),
                "{name}, {len} bytes in blocks of {block_size}: {decoded:?}"
            );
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
