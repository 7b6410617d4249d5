//! Damage costs only the blocks that it touches.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use bwz::{ErrorKind, Format, Options, Recovery};

use crate::data::*;

pub fn recover(damaged: &[u8]) -> (Vec<u8>, Recovery) {
    let mut out = Vec::new();
    let recovery = bwz::recover(
        Cursor::new(damaged),
        &mut out,
        &small_blocks().output_limit(1 << 20),
    )
    .unwrap();
    assert_eq!(recovery.bytes, out.len() as u64);
    (out, recovery)
}

/// Replaces `spot` of `packed`, and checks that just the blocks whose frames it touches are lost.
pub fn assert_local(packed: &[u8], data: &[u8], spot: Range<usize>, with: &[u8]) -> Recovery {
    let (out, recovery) = recover(&[&packed[..spot.start], with, &packed[spot.end..]].concat());
    let mut expected = data.to_vec();
    let mut lost = 0;
    for block in blocks(packed)
        .iter()
        .filter(|block| frame(block).start < spot.end && spot.start < frame(block).end)
    {
        expected[original(block)].fill(0);
        lost += block.original_size;
    }
    assert!(
        out == expected,
        "{spot:?} replaced with {} bytes",
        with.len()
    );
    assert_eq!(
        recovery
            .lost
            .iter()
            .map(|range| range.end - range.start)
            .sum::<u64>(),
        lost
    );
    recovery
}

#[test]
fn overwritten_missing_and_inserted_bytes() {
    let data = assorted(1);
    let packed = pack(&data);
    let frames_end = frame(&blocks(&packed)[6]).end;
    for at in (0..frames_end).step_by(11) {
        for len in [4, 512].map(|len| len.min(frames_end + 20 - at)) {
            let inverted: Vec<u8> = packed[at..at + len].iter().map(|byte| !byte).collect();
            assert!(
                assert_local(&packed, &data, at..at + len, &inverted)
                    .gaps
                    .is_empty(),
                "{at}"
            );
        }
        // Bytes that go missing at the edge of a frame can be made good by equal ones that follow.
        if at + 300 < frames_end
            && packed[at] != packed[at + 300]
            && packed[at + 299] != packed[at.max(1) - 1]
        {
            assert_local(&packed, &data, at..at + 300, &[]);
        }
        assert_local(
            &packed,
            &data,
            at..at,
            &[!packed[at], 1, 2, !packed[at.max(1) - 1]].repeat(20),
        );
    }
}

#[test]
fn a_lost_header_or_index_loses_nothing() {
    let data = assorted(2);
    let packed = pack(&data);
    let index = frame(&blocks(&packed)[6]).end;
    assert!(assert_local(&packed, &data, 0..0, &[]).is_complete());
    assert!(assert_local(&packed, &data, 0..11, &[]).is_complete());
    assert!(assert_local(&packed, &data, 0..11, &[0; 11]).is_complete());
    assert!(assert_local(&packed, &data, index..index + 42, &[0; 42]).is_complete());
    assert!(recover(&pack(b"")).1.is_complete());
}

#[test]
fn a_cut_may_always_have_lost_more() {
    let data = assorted(3);
    let packed = pack(&data);
    let blocks = blocks(&packed);
    for len in 4..packed.len() {
        let (out, recovery) = recover(&packed[..len]);
        let whole = blocks
            .iter()
            .rfind(|block| frame(block).end <= len)
            .map_or(0, |block| original(block).end);
        assert!(
            out[..whole] == data[..whole] && !recovery.is_complete(),
            "{len}"
        );
    }
    assert!(
        !recover(&[&packed[..], b"what was this?"].concat())
            .1
            .is_complete()
    );
}

#[test]
fn joined_streams_keep_their_offsets() {
    for parts in [[assorted(4), assorted(5)], [assorted(4), assorted(4)]] {
        let (first, data) = (pack(&parts[0]), parts.concat());
        let packed = [first.clone(), pack(&parts[1])].concat();
        for spot in [
            first.len() - 5..first.len(),
            first.len() - 30..first.len() + 100,
            first.len() - 100..first.len() + 2000,
            900..1500,
        ] {
            assert_local(&packed, &data, spot.clone(), &vec![0xee; spot.len()]);
        }
    }
}

#[test]
fn swapped_and_doubled_frames_go_to_their_places() {
    let data = assorted(6);
    let packed = pack(&data);
    let [a, b] = [2, 3].map(|index| frame(&blocks(&packed)[index]));
    let (out, recovery) = recover(
        &[
            &packed[..a.start],
            &packed[b.clone()],
            &packed[a],
            &packed[b.start..],
        ]
        .concat(),
    );
    assert!(out == data && recovery.is_complete());
}

#[test]
fn a_file_inside_the_data_is_not_taken_for_frames() {
    let inner = pack(&noise(7, 9000));
    let data = [text(7, 20_000), inner, noise(8, 30_000)].concat();
    let packed = bwz::compress(&data, &Options::new().block_size(20_000)).unwrap();
    let holder = &blocks(&packed)[1];
    assert_eq!(holder.method, bwz::Method::Stored);
    assert_local(
        &packed,
        &data,
        frame(holder).start..frame(holder).start + 25,
        &[0; 25],
    );
}

#[test]
fn a_stream_goes_on_after_sectors_of_another_file() {
    let data = assorted(9);
    let (packed, other) = (pack(&data), pack(&text(10, 2000)));
    let at = frame(&blocks(&packed)[3]).start;
    let (out, recovery) =
        recover(&[&packed[..at], &other[..other.len() - 30], &packed[at..]].concat());
    assert!(out.starts_with(&data) && !recovery.is_complete());
}

#[test]
fn bz2_blocks_are_saved_in_order() {
    let data = text(11, 8000);
    let packed = bwz::compress(&data, &small_blocks().format(Format::Bz2)).unwrap();
    let blocks = blocks(&packed);
    for block in &blocks {
        for at in [frame(block).start + 2, frame(block).start + 100] {
            let (out, recovery) = recover(&[&packed[..at], &packed[at + 3..]].concat());
            assert!(out == [&data[..original(block).start], &data[original(block).end..]].concat());
            assert_eq!(
                (recovery.format, recovery.gaps),
                (Format::Bz2, vec![block.original_offset])
            );
        }
    }
    for whole in [
        &packed[..],
        &packed[4..],
        &[&packed[..], &[0; 100]].concat(),
    ] {
        let (out, recovery) = recover(whole);
        assert!(out == data && recovery.is_complete());
    }
    assert!(!recover(&packed[..packed.len() - 3]).1.is_complete());
    assert!(!recover(&[&packed[..], b"junk"].concat()).1.is_complete());
}

#[test]
fn other_data_is_refused() {
    let error =
        bwz::recover(Cursor::new(noise(12, 50_000)), Vec::new(), &Options::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotCompressed);
}

#[test]
fn indexes_that_lie_inside_each_other_are_not_all_checked() {
    // Checking the 4 MiB that each of these claims would take 400 GB of reading.
    let (data, header) = (assorted(1), &pack(b"")[..11]);
    let bait = [header, b"\xb7\xf2\0\0\x10\0"].concat().repeat(100_000);
    let (out, recovery) = recover(&[pack(&data), bait, vec![1; 5 << 20]].concat());
    assert!(out == data && !recovery.is_complete());
}

/// A file that fails any read that touches one part of it.
struct BadDisk<'a>(Cursor<&'a [u8]>, Range<u64>);

impl Read for BadDisk<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let at = self.0.position();
        match at < self.1.end && self.1.start < at + buffer.len() as u64 {
            true => Err(io::Error::other("bad sector")),
            false => self.0.read(buffer),
        }
    }
}

impl Seek for BadDisk<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn unreadable_sectors_cost_no_more_than_damaged_ones() {
    for options in setups() {
        let packed = bwz::compress(&text(13, 30_000), &options).unwrap();
        let len = packed.len() as u64;
        let from_disk = |bad, out: &mut Vec<u8>| {
            bwz::recover(BadDisk(Cursor::new(&packed), bad), out, &options)
        };
        for bad in [0..512, 5120..6656, len / 512 * 512..len] {
            let mut damaged = packed.clone();
            damaged[bad.start as usize..bad.end as usize].fill(0xee);
            let (expected, mut out) = (recover(&damaged), Vec::new());
            let recovery = from_disk(bad.clone(), &mut out).unwrap();
            assert!(out == expected.0 && recovery.blocks >= 25);
            assert_eq!(
                (recovery.lost, recovery.gaps),
                (expected.1.lost, expected.1.gaps)
            );
            assert_eq!(recovery.unreadable, [bad]);
        }
        assert_eq!(
            from_disk(0..u64::MAX, &mut Vec::new())
                .unwrap_err()
                .to_string(),
            "bad sector"
        );
    }
}
