//! `.bz2` against an independent codec.

use std::io::{Read, Write};

use bwz::{Decoder, ErrorKind, Format, Options};

use crate::data::*;

fn their_pack(data: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::new(level));
    encoder.write_all(data).unwrap();
    encoder.finish().unwrap()
}

/// Reads a single stream.
pub fn their_unpack(packed: &[u8]) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    bzip2::read::BzDecoder::new(packed)
        .read_to_end(&mut data)
        .ok()
        .map(|_| data)
}

fn assert_both_ways(data: &[u8], level: u32) {
    let options = Options::new().format(Format::Bz2).level(level).threads(2);
    assert!(their_unpack(&bwz::compress(data, &options).unwrap()).unwrap() == data);
    assert!(bwz::decompress(&their_pack(data, level), &options).unwrap() == data);
}

#[test]
fn each_reads_what_the_other_writes() {
    for data in [
        vec![],
        vec![1],
        text(1, 1_000_000),
        noise(2, 910_000),
        b"ab".repeat(70_000),
        assorted(3).repeat(50),
    ] {
        assert_both_ways(&data, 1);
        assert_both_ways(&data, 9);
    }
}

#[test]
fn runs_on_either_side_of_a_block_edge() {
    let filler: Vec<u8> = text(4, 200_000)
        .chunk_by(u8::eq)
        .map(|run| run[0])
        .collect();
    for run in [4, 5, 255, 256] {
        for before in 99_975..99_984 {
            assert_both_ways(
                &[&filler[..before], &vec![b'#'; run], &filler[..9]].concat(),
                1,
            );
        }
    }
}

#[test]
fn a_block_that_expands_far_comes_in_parts() {
    let data = [vec![0; 20_000_000], text(5, 100)].concat();
    let packed = their_pack(&data, 9);
    let mut decoder = Decoder::new(&packed[..], &Options::new()).unwrap();
    assert!(std::io::BufRead::fill_buf(&mut decoder).unwrap().len() < 3_000_000);
    let mut out = Vec::new();
    decoder.read_to_end(&mut out).unwrap();
    assert!(out == data);
    assert_eq!(blocks(&packed)[0].crc32, crc32fast::hash(&data));
}

#[test]
fn a_false_magic_changes_nothing() {
    // The map of used bytes can spell anything: these make its first three rows 3141 5926 5359.
    let used: Vec<u8> = (0..48)
        .filter(|bit| 0x3141_5926_5359u64 >> (47 - bit) & 1 == 1)
        .collect();
    let picked: Vec<u8> = noise(6, 450_000)
        .iter()
        .map(|&byte| used[usize::from(byte) % used.len()])
        .collect();
    let data: Vec<u8> = picked.chunk_by(u8::eq).map(|run| run[0]).collect();
    let packed = their_pack(&data, 1);
    assert_eq!(
        u64::from_be_bytes(packed[19..27].try_into().unwrap()) << 1 >> 16,
        0x3141_5926_5359
    );
    for threads in [1, 2, 8] {
        let options = Options::new().threads(threads);
        assert!(bwz::decompress(&packed, &options).unwrap() == data);
        assert!(unpack_prefix(Trickle(&packed), &options) == (data.clone(), None));
    }
}

#[test]
fn every_flip_and_cut_gets_the_same_verdict() {
    let packed = their_pack(&[text(7, 300), vec![0; 300]].concat(), 1);
    for bit in 0..packed.len() * 8 {
        let mut damaged = packed.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(unpack(&damaged).ok(), their_unpack(&damaged), "bit {bit}");
    }
    for len in 0..packed.len() {
        assert_eq!(
            unpack(&packed[..len]).unwrap_err().kind(),
            ErrorKind::Truncated
        );
    }
}

#[test]
fn a_block_longer_than_its_header_allows_is_corrupt() {
    let mut packed = their_pack(&text(8, 150_000), 2);
    packed[3] = b'1';
    assert_eq!(unpack(&packed).unwrap_err().kind(), ErrorKind::Corrupt);
}

#[test]
fn streams_join_and_trailing_bytes_are_noted() {
    let joined = [
        their_pack(b"one", 1),
        their_pack(b"", 9),
        their_pack(b"two", 5),
    ]
    .concat();
    for (trailer, is_noted, is_data) in [
        (vec![], false, false),
        (vec![0], true, false),
        (vec![0, 0, 0, 0, 0, 1], true, true),
        ([b"BZh0", &joined[..]].concat(), true, true),
    ] {
        let packed = [&joined[..], &trailer].concat();
        let mut decoder = Decoder::new(Trickle(&packed), &Options::new()).unwrap();
        let mut out = Vec::new();
        decoder.read_to_end(&mut out).unwrap();
        assert_eq!(
            (&out[..], decoder.ignored_trailing_bytes()),
            (&b"onetwo"[..], is_noted)
        );
        assert_eq!(decoder.ignored_trailing_data(), is_data);
    }
    assert_eq!(
        unpack(&[&joined[..], b"BZ"].concat()).unwrap_err().kind(),
        ErrorKind::Truncated
    );
}
