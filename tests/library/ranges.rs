//! Reading part of the data, with and without seeking.

use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use bwz::{Decoder, Encoder, Format, Inspector, Options, SeekableDecoder};

use crate::data::*;

/// The range through a seekable decoder, and through a pipe.
fn read_both_ways(packed: &[u8], range: Range<usize>) -> [Option<Vec<u8>>; 2] {
    let options = Options::new().threads(1 + range.start % 2);
    let range = range.start as u64..range.end as u64;
    let all = |reader: &mut dyn Read| {
        let mut out = Vec::new();
        reader.read_to_end(&mut out).ok().map(|_| out)
    };
    let sought = SeekableDecoder::new(Cursor::new(packed), &options)
        .ok()
        .and_then(|mut decoder| {
            decoder.seek(SeekFrom::Start(range.start)).unwrap();
            decoder.read_ahead_to(range.end);
            all(&mut decoder.take(range.end - range.start))
        });
    [
        sought,
        Decoder::with_range(packed, range, &options)
            .ok()
            .and_then(|mut decoder| all(&mut decoder)),
    ]
}

pub fn assert_reads(packed: &[u8], data: &[u8], range: Range<usize>) {
    let expected = &data[range.start.min(data.len())..range.end.min(data.len())];
    assert!(
        read_both_ways(packed, range.clone()) == [Some(expected.to_vec()), Some(expected.to_vec())],
        "{range:?}"
    );
}

fn joined() -> (Vec<u8>, Vec<u8>) {
    let parts = [assorted(1), vec![], text(2, 70), text(3, 3000)];
    (
        [
            parts.iter().flat_map(|part| pack(part)).collect(),
            vec![0; 99],
        ]
        .concat(),
        parts.concat(),
    )
}

#[test]
fn any_range_of_joined_streams() {
    let (packed, data) = joined();
    for start in [0, 1, 999, 1000, 4567, 6299, 6300, 6370, 9369, 9370, 20_000] {
        for len in [0, 1, 1000, 2500, 100_000] {
            assert_reads(&packed, &data, start..start + len);
        }
    }
    let bz2 = bwz::compress(&data, &small_blocks().format(Format::Bz2)).unwrap();
    assert_eq!(
        read_both_ways(&bz2, 1500..4000),
        [None, Some(data[1500..4000].to_vec())]
    );
}

#[test]
fn a_damaged_byte_stops_only_ranges_of_its_own_block() {
    let (packed, data) = joined();
    let blocks = blocks(&packed);
    for at in (0..packed.len() - 99).filter(|&at| {
        at % 37 == 0
            || blocks
                .iter()
                .all(|block| !(frame(block).start + 25..frame(block).end).contains(&at))
    }) {
        let mut damaged = packed.clone();
        damaged[at] ^= 0x55;
        for block in &blocks {
            let outcomes = read_both_ways(&damaged, original(block));
            if frame(block).contains(&at) {
                assert_eq!(outcomes, [None, None]);
                continue;
            }
            // A stream whose length is lost hides the offsets of those after it, but wrong bytes
            // are never an answer.
            for outcome in outcomes {
                let may_fail = block.original_offset >= 6300 && at < frame(block).start;
                assert!(
                    outcome.map_or(may_fail, |out| out == data[original(block)]),
                    "byte {at}, block at {}",
                    block.offset
                );
            }
        }
    }
}

#[test]
fn a_bad_index_falls_back_to_the_frames() {
    let data = assorted(4);
    let mut packed = pack(&data);
    let at = frame(&blocks(&packed)[6]).end + 12;
    packed[at] ^= 1;
    let mut decoder = SeekableDecoder::new(Cursor::new(&packed), &Options::new()).unwrap();
    decoder.seek(SeekFrom::End(-2000)).unwrap();
    let mut out = Vec::new();
    decoder.read_to_end(&mut out).unwrap();
    assert!(out == data[4300..] && decoder.skipped_damage());
}

#[test]
fn a_cut_file_has_no_end_to_clip_to() {
    let data = assorted(5);
    let packed = pack(&data);
    let cut = &packed[..frame(&blocks(&packed)[3]).end];
    assert_reads(cut, &data, 500..4000);
    assert_eq!(read_both_ways(cut, 500..4001), [None, None]);
    assert!(
        SeekableDecoder::new(Cursor::new(cut), &Options::new())
            .unwrap()
            .len()
            .is_err()
    );
}

struct Counted<'a>(Cursor<&'a [u8]>, &'a Cell<usize>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(buffer)
            .inspect(|len| self.1.set(self.1.get() + len))
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn offsets_past_4_gib_cost_only_a_few_reads() {
    let mut encoder = Encoder::new(Vec::new(), &Options::new()).unwrap();
    encoder.write_all(&noise(6, 3_600_000)).unwrap();
    let zeros = vec![0; 900_000];
    (0..4800).for_each(|_| encoder.write_all(&zeros).unwrap());
    encoder.write_all(b"the far end").unwrap();
    let packed = encoder.finish().unwrap();
    let start: u64 = 4804 * 900_000;

    let read = Cell::new(0);
    let mut decoder =
        SeekableDecoder::new(Counted(Cursor::new(&packed), &read), &Options::new()).unwrap();
    decoder.seek(SeekFrom::Start(start - 2)).unwrap();
    let mut out = Vec::new();
    decoder.read_to_end(&mut out).unwrap();
    assert_eq!(out, b"\0\0the far end");
    let summary = Inspector::seekable(Counted(Cursor::new(&packed), &read), &Options::new())
        .unwrap()
        .summarize()
        .unwrap();
    assert_eq!(summary.original_size, start + 11);
    assert!(read.get() < 100_000, "{}", read.get());

    out.clear();
    Decoder::with_range(&packed[..], start + 4..u64::MAX, &Options::new())
        .unwrap()
        .read_to_end(&mut out)
        .unwrap();
    assert_eq!(out, b"far end");
}

#[test]
fn the_end_can_be_read_when_damage_hides_the_length() {
    let (first, last) = (pack(&assorted(7)), assorted(8));
    let packed = [&first[..first.len() / 2], &pack(&last)].concat();
    let open = || SeekableDecoder::new(Cursor::new(&packed), &Options::new()).unwrap();
    assert!(open().len().is_err() && open().seek_from_end(6301).is_err());
    let (mut decoder, mut out) = (open(), Vec::new());
    decoder.seek_from_end(2500).unwrap();
    decoder.read_to_end(&mut out).unwrap();
    assert!(out == last[3800..] && decoder.skipped_damage());

    let mut whole = SeekableDecoder::new(Cursor::new(&first), &Options::new()).unwrap();
    assert_eq!(
        [300, 9999].map(|len| whole.seek_from_end(len).unwrap()),
        [6000, 0]
    );
}

#[test]
fn the_block_map_is_what_inspection_finds() {
    let data = text(9, 9000);
    for options in setups().flat_map(|options| [options.clone().rsyncable(true), options]) {
        let packed = [&data[..], b"", b"x"]
            .map(|part| bwz::compress(part, &options).unwrap())
            .concat();
        let listed = bwz::seek::blocks(Cursor::new(&packed), &options).unwrap();
        let places = listed.iter().map(|block| {
            let bytes = block.bits.start as usize / 8..block.bits.end as usize / 8;
            (
                block.original.start as usize..block.original.end as usize,
                bytes,
            )
        });
        assert!(
            places.eq(blocks(&packed)
                .iter()
                .map(|block| (original(block), frame(block))))
        );
        assert!(bwz::seek::blocks(Cursor::new(&packed[..packed.len() - 1]), &options).is_err());
    }
}

#[test]
fn a_kept_block_map_seeks_in_bz2_and_a_wrong_one_is_noticed() {
    // The zeros make a block that comes in several parts.
    let data = [text(10, 250_000), vec![0; 4_000_000], text(11, 1000)].concat();
    let options = Options::new().format(Format::Bz2).level(1).threads(2);
    let packed = bwz::compress(&data, &options).unwrap();
    let listed = bwz::seek::blocks(Cursor::new(&packed), &options).unwrap();
    let open = |listed| SeekableDecoder::with_blocks(Cursor::new(&packed), listed, &options);
    let mut decoder = open(listed.clone()).unwrap();
    decoder.read_ahead_to(u64::MAX);
    for start in [4_249_000, 249_000, 3_000_000, 0, 99_000] {
        let mut out = [0; 2000];
        decoder.seek(SeekFrom::Start(start as u64)).unwrap();
        decoder.read_exact(&mut out).unwrap();
        assert!(out == data[start..][..2000], "{start}");
    }
    assert_eq!(decoder.len().unwrap(), data.len() as u64);

    let changes: [fn(&mut bwz::seek::Block); 5] = [
        |block| block.bits.start += 1,
        |block| block.bits.end -= 100,
        |block| block.bits.end = u64::MAX,
        |block| block.bits = u64::MAX - 9..u64::MAX,
        |block| block.original.end += 1,
    ];
    for change in changes {
        let mut stale = listed[..1].to_vec();
        change(&mut stale[0]);
        let error = open(stale).unwrap().read(&mut [0]).unwrap_err();
        assert_eq!(bwz::Error::from(error).kind(), bwz::ErrorKind::Corrupt);
    }
    assert!(open(listed[1..].to_vec()).is_err());
}
