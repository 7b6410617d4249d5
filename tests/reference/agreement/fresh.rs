//! What bwz writes today follows the specification.

use bwz::{Entry, Inspector, Options};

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

/// Kinds whose lines have a structure, each with the filter that must take it.
const STRUCTURED: [(&str, Kind); 5] = [
    ("lines", sorted_paths),
    ("numbers", log_line),
    ("columns", table_row),
    ("json", json_line),
    ("fastq", read),
];

fn letters(random: &mut Random, alphabet: &[u8], len: usize) -> String {
    let pick = |_| char::from(alphabet[random.below(alphabet.len())]);
    (0..len).map(pick).collect()
}

/// The sorted names in one folder.
fn sorted_paths(random: &mut Random, data: &mut Vec<u8>) {
    let folder = letters(random, b"etaoinshrdlu", 9);
    let mut names: Vec<_> = (0..200).map(|_| letters(random, b"etaoin", 5)).collect();
    names.sort();
    for name in names {
        data.extend(format!("{folder}/{name}\n").bytes());
    }
}

/// A time of day that rises with the length of the data.
fn clock(data: &[u8]) -> String {
    let seconds = 40_000 + data.len() / 23;
    let (hour, minute, second) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
    format!("2024-02-29 {hour:02}:{minute:02}:{second:02}")
}

fn log_line(random: &mut Random, data: &mut Vec<u8>) {
    let (time, job) = (clock(data), 70_000 + data.len() / 50);
    let event = match random.below(20) {
        0 => format!(
            "ERROR job {job} failed\n\tat run(Job.java:{})",
            random.below(3)
        ),
        1..8 => format!(
            "INFO job {job} is reading part-{job} at 0x{:08x}",
            job * 4096
        ),
        _ => format!(
            "INFO host 10.0.0.{} took {} ms",
            random.below(9),
            random.below(900)
        ),
    };
    data.extend(format!("{time}.{:03} {event}\n", random.below(1000)).bytes());
}

fn table_row(random: &mut Random, data: &mut Vec<u8>) {
    let (place, height) = [("Oslo", 23), ("\"Bern, BE\"", 540), ("Quito", 2850)][random.below(3)];
    let level = (data.len() / 90 % 400 + random.below(5)) as f64 / 10.0 - 12.0;
    let level = (level * 10.0).round() / 10.0;
    let gust = match random.below(30) {
        0 => "NA".into(),
        _ => format!("{:03}", random.below(360)),
    };
    data.extend(format!("{},{place},{height},{level},{gust}\r\n", clock(data)).bytes());
}

fn json_line(random: &mut Random, data: &mut Vec<u8>) {
    let (id, time) = (1_000_000 + data.len() / 30, clock(data));
    let (user, price) = (letters(random, b"abc", 3), random.below(5000));
    let head = format!(r#""id":{id},"at":"{time}","user":"{user}""#);
    let price = format!("{}.{:02}", price / 100, price % 100);
    data.extend(format!("{{{head},\"price\":{price},\"parent\":{}}}\n", id - 7).bytes());
}

fn read(random: &mut Random, data: &mut Vec<u8>) {
    let name = format!("@run7.{} lane:3:{}", data.len() / 100, random.below(2000));
    let (bases, qualities) = (
        letters(random, b"ACGT", 50),
        letters(random, b"FFFFF:,#", 50),
    );
    data.extend(format!("{name}\n{bases}\n+\n{qualities}\n").bytes());
}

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
fn the_reference_reads_each_structure_filter() {
    for kind @ (filter, _) in STRUCTURED {
        for (extreme, len) in [(false, 30_000), (false, 400_000), (true, 30_000)] {
            let options = Options::new().extreme(extreme);
            let file = assert_decodes(kind, len, &options);
            let first = Inspector::new(&file[..], &options).unwrap().next();
            let Some(Ok(Entry::Block(block))) = first else {
                panic!("{filter}: no block");
            };
            let used: Vec<String> = block.filters.iter().map(|used| used.to_string()).collect();
            assert_eq!(used, [filter], "{len} bytes, extreme: {extreme}");
        }
    }
}
