//! No bit of a `.bwz` file is unchecked.

use std::io::Read;

use bwz::{Decoder, Entry, ErrorKind, Inspector, Options};

use crate::data::*;

/// Decoding fails, names a place, and yields only true data before it does.
fn assert_refused(damaged: &[u8], data: &[u8]) -> ErrorKind {
    let mut out = Vec::new();
    let error = Decoder::new(damaged, &small_blocks())
        .and_then(|mut decoder| Ok(decoder.read_to_end(&mut out)?))
        .unwrap_err();
    assert!(data.starts_with(&out));
    assert!(error.to_string().contains("byte "), "{error}");
    assert!(error.offset().is_some_and(|at| at <= damaged.len() as u64));
    error.kind()
}

#[test]
fn every_flipped_bit() {
    let varying = bwz::compress(&[9; 1200], &small_blocks().rsyncable(true)).unwrap();
    let joined = [pack(&assorted(1)[..3300]), varying, pack(b"tail")].concat();
    let data = unpack(&joined).unwrap();
    for bit in 0..joined.len() * 8 {
        let mut damaged = joined.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert_refused(&damaged, &data);
    }
}

#[test]
fn every_cut() {
    let data = assorted(2);
    let packed = pack(&data);
    for len in 0..packed.len() {
        assert_eq!(
            assert_refused(&packed[..len], &data),
            ErrorKind::Truncated,
            "{len}"
        );
    }
}

#[test]
fn dropped_doubled_swapped_and_foreign_frames() {
    for data in [assorted(3), vec![0; 4000], vec![5; 900]] {
        let packed = pack(&data);
        let frames: Vec<_> = blocks(&packed).iter().map(frame).collect();
        for (index, this) in frames.iter().enumerate() {
            let (before, it, after) = (
                &packed[..this.start],
                &packed[this.clone()],
                &packed[this.end..],
            );
            assert_refused(&[before, after].concat(), &data);
            assert_refused(&[before, it, it, after].concat(), &data);
            if let Some(next) = frames.get(index + 1) {
                assert_refused(
                    &[before, &packed[next.clone()], it, &packed[next.end..]].concat(),
                    &data,
                );
            }
        }
    }
    let (ours, theirs) = (pack(&assorted(3)), pack(&assorted(4)));
    let (at, from) = (frame(&blocks(&ours)[2]), frame(&blocks(&theirs)[2]));
    assert_refused(
        &[&ours[..at.start], &theirs[from], &ours[at.end..]].concat(),
        &assorted(3),
    );
}

#[test]
fn every_block_before_the_damage_is_yielded() {
    let data = text(5, 50_000);
    let mut packed = pack(&data);
    let place = frame(&blocks(&packed)[30]);
    packed[place.end - 1] ^= 1;
    let mut out = Vec::new();
    let error = Decoder::new(&packed[..], &Options::new().threads(4))
        .unwrap()
        .read_to_end(&mut out)
        .unwrap_err();
    assert!(error.to_string().starts_with("block 30 "), "{error}");
    assert_eq!(bwz::Error::from(error).offset(), Some(place.start as u64));
    assert!(out == data[..30_000]);
}

#[test]
fn other_things_are_named() {
    assert_eq!(
        unpack(b"\x1f\x8b\x08\0\0\0\0\0").unwrap_err().to_string(),
        "this is gzip data; try gzip -d"
    );
    assert_eq!(
        assert_refused(&[pack(b"data"), b"\0\0junk".to_vec()].concat(), b"data"),
        ErrorKind::TrailingData
    );
    let mut newer = pack(b"data");
    newer[4..11].fill(2);
    assert_eq!(assert_refused(&newer, b""), ErrorKind::Unsupported);
}

#[test]
fn inspection_marks_damage_and_goes_on() {
    let packed = pack(&assorted(6));
    let intact = blocks(&packed);
    let kinds = |damaged: &[u8], with_stages| -> String {
        let entries = Inspector::new(damaged, &small_blocks())
            .unwrap()
            .with_stages(with_stages);
        entries
            .map(|entry| {
                if matches!(entry.unwrap(), Entry::Block(_)) {
                    'b'
                } else {
                    'X'
                }
            })
            .collect()
    };
    let flipped = |at: usize| [&packed[..at], &[!packed[at]], &packed[at + 1..]].concat();
    assert_eq!(kinds(&flipped(0), false), "Xbbbbbbb");
    assert_eq!(
        kinds(&flipped(frame(&intact[2]).start + 5), false),
        "bbXbbbb"
    );
    assert_eq!(kinds(&flipped(frame(&intact[2]).end - 5), false), "bbbbbbb");
    assert_eq!(kinds(&flipped(frame(&intact[2]).end - 5), true), "bbXbbbb");
    assert_eq!(kinds(&packed[..frame(&intact[2]).end - 5], false), "bbX");
}
