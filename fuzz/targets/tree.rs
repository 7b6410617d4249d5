//! Any tree of codecs gets a verdict, and the same one alone, in a block, and from the inspector.
//!
//! The input is a `number` for the length that the tree must make, and then its only segment.
#![no_main]

use bwz::transform::Chain;
use bwz::{Entry, Inspector};
use bwz_fuzz::{MAX_OUTPUT, TREE_MARK, first_number, options, seal};

/// The stage `columns` gives a tree the memory of a block so many times as long as its output.
const ROOM_FACTOR: usize = 8;

fn numbers(numbers: &[usize]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for mut number in numbers.iter().copied() {
        while number >= 0x80 {
            bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        bytes.push(number as u8);
    }
    bytes
}

/// A file of `block`, whose first `len` bytes are the tree in `segment`, and whose rest is zeros.
fn file_of(block: &[u8], len: usize, segment: &[u8]) -> Vec<u8> {
    let crc = crc32fast::hash(block);
    let mask = |i: usize| (u64::from(crc) + 1 + i as u64 / 8).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mut payload = numbers(&[1, 2, 0, len, 1, block.len() - len, 1, 0, segment.len()]);
    payload.extend((0..segment.len()).map(|i| segment[i] ^ mask(i).to_le_bytes()[i % 8]));
    payload.extend([0, 1, 0]);

    // `seal` fills in the checks, and the payload's CRC.
    let mut file = b"\x89BWZ\x01\x9f\xbb\x0d\0\0\0\xb7\xf1".to_vec();
    file.extend(numbers(&[7, block.len(), payload.len(), 0]));
    file.extend([&crc.to_le_bytes()[..], &[0; 8], &payload].concat());
    let end = numbers(&[block.len(), file.len()]);
    file.extend([&b"\xb7\xf8"[..], &end, &crc.to_le_bytes(), &[0; 4]].concat());
    file.push(end.len() as u8 + 11);
    seal(&file)
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (len, segment) = first_number(input);
    if !(1..MAX_OUTPUT / 2 / ROOM_FACTOR as u64).contains(&len) || segment.len() > 1 << 15 {
        return;
    }
    let len = len as usize;
    // The stage needs no CRC, so it tells what the tree makes.
    let bare = [&TREE_MARK[..], &numbers(&[len, 1, segment.len()]), segment].concat();
    let made = "columns".parse::<Chain>().unwrap().inverse(&bare).ok();

    let mut block = made.clone().unwrap_or_default();
    block.resize(ROOM_FACTOR * len + segment.len() + 20, 0);
    let file = file_of(&block, len, segment);
    let decoded = bwz::decompress(&file, &options());
    if let Some(made) = made {
        assert!(made.len() == len && *decoded.as_ref().unwrap() == block);
    }
    // The inspector walks the tree, to name its columns.
    let inspector = Inspector::new(&file[..], &options()).unwrap();
    let first = inspector.with_stages(true).next();
    assert_eq!(matches!(first, Some(Ok(Entry::Block(_)))), decoded.is_ok());
});
