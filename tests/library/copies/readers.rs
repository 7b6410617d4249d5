//! Every reader resolves copies, and damage takes along just what copies from it.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::ops::ControlFlow;

use bwz::search::{Found, Matcher, Query, Search};
use bwz::{Condition, Decoder, ErrorKind, Repairer, SeekableDecoder};

use super::{BLOCK_LEN, has_copies, nights, plain};
use crate::data::{blocks, frame, noise, unpack_prefix};

fn read_at(decoder: &mut (impl Read + Seek), start: usize, len: usize) -> Option<Vec<u8>> {
    decoder.seek(SeekFrom::Start(start as u64)).unwrap();
    let mut part = Vec::new();
    decoder
        .take(len as u64)
        .read_to_end(&mut part)
        .ok()
        .map(|_| part)
}

#[test]
fn any_range_comes_from_a_file_and_from_a_pipe() {
    let packed = bwz::compress(&nights(), &plain().long(true))
        .unwrap()
        .repeat(2);
    let data = nights().repeat(2);
    for threads in [1, 3] {
        let options = plain().threads(threads);
        let mut decoder = SeekableDecoder::new(Cursor::new(&packed), &options).unwrap();
        for dice in noise(threads as u64, 120).chunks(3) {
            let start = usize::from(dice[0]) * data.len() / 256 + usize::from(dice[1]);
            let end = data.len().min(start + (1 << (dice[2] % 18)));
            decoder.read_ahead_to(if dice[1] % 2 == 0 { end as u64 } else { 0 });
            assert!(read_at(&mut decoder, start, end - start).unwrap() == data[start..end]);
            let (range, mut part) = (start as u64..end as u64, Vec::new());
            Decoder::with_range(&packed[..], range, &options)
                .unwrap()
                .read_to_end(&mut part)
                .unwrap();
            assert!(part == data[start..end]);
        }
    }
}

#[test]
fn a_lost_block_takes_its_copies_along_and_nothing_else() {
    // The second half is the first, from a place that is no block's edge.
    let first = noise(20, 10 * BLOCK_LEN);
    let data = [&first[..], b"new", &first[5000..]].concat();
    let good = bwz::compress(&data, &plain().long(true)).unwrap();
    let copy_of = |at: usize| (at + first.len() + 3 - 5000) as u64;
    for place in [
        frame(&blocks(&good)[3]).start + 3,
        frame(&blocks(&good)[3]).end - 9,
    ] {
        let mut packed = good.clone();
        packed[place] ^= 1;
        let (start, end, mut saved) = (3 * BLOCK_LEN, 4 * BLOCK_LEN, Vec::new());
        let recovery = bwz::recover(Cursor::new(&packed), &mut saved, &plain().threads(2)).unwrap();
        assert_eq!(
            recovery.lost,
            [start as u64..end as u64, copy_of(start)..copy_of(end)]
        );
        let mut expected = data.clone();
        recovery
            .lost
            .iter()
            .for_each(|lost| expected[lost.start as usize..lost.end as usize].fill(0));
        assert!(saved == expected && recovery.gaps.is_empty());

        let mut decoder = SeekableDecoder::new(Cursor::new(&packed), &plain()).unwrap();
        let [start, end] = [start, end].map(|at| copy_of(at) as usize);
        for (at, is_lost) in [
            (start - 10, false),
            (start - 9, true),
            (end - 1, true),
            (end, false),
        ] {
            assert_eq!(
                read_at(&mut decoder, at, 10),
                (!is_lost).then(|| data[at..at + 10].to_vec())
            );
        }
        let mut range =
            Decoder::with_range(&packed[..], start as u64..end as u64, &plain()).unwrap();
        assert!(range.read(&mut [0]).is_err());
    }
}

#[test]
fn no_damage_gives_wrong_data_and_parity_undoes_it() {
    let (data, options) = (nights(), plain().long(true));
    let good = bwz::compress(&data, &options).unwrap();
    let protected = bwz::compress(&data, &options.parity(5)).unwrap();
    let copying = blocks(&good).into_iter().find(has_copies).unwrap();
    let in_copying = frame(&copying).step_by(11).take(12);
    for place in (0..40)
        .chain(in_copying)
        .chain((40..good.len()).step_by(good.len() / 20))
    {
        let (mut packed, mut saved) = (good.clone(), Vec::new());
        packed[place] ^= 0x10;
        let (prefix, error) = unpack_prefix(&packed[..], &plain().threads(2));
        assert!(data.starts_with(&prefix) && error.is_some(), "{place}");
        assert_ne!(error, Some(ErrorKind::WrongReference));
        let recovery = bwz::recover(Cursor::new(&packed), &mut saved, &plain()).unwrap();
        for lost in recovery
            .lost
            .iter()
            .map(|lost| lost.start as usize..lost.end as usize)
        {
            saved[lost.clone()].copy_from_slice(&data[lost]);
        }
        // The header and the preamble hold no data.
        assert!(
            saved == data && (place >= 28 || recovery.is_complete()),
            "{place}: {recovery:?}"
        );
    }
    let (mut packed, mut repaired) = (protected.clone(), Vec::new());
    packed[..1000].fill(0);
    let mut repairer =
        Repairer::new(Cursor::new(&packed), &plain().reread(packed.clone())).unwrap();
    assert_eq!(repairer.check().unwrap(), Condition::Repairable);
    repairer.write_to(&mut repaired).unwrap();
    assert!(repaired == protected);
}

#[test]
fn a_reader_that_passes_over_a_damaged_start_still_has_the_sources() {
    let data = nights();
    let good = bwz::compress(&data, &plain().long(true)).unwrap();
    for (damaged, is_file) in [(24..25, false), (0..11, false), (5..28, true)] {
        let (mut packed, mut part) = (good.clone(), Vec::new());
        packed[damaged].fill(0xff);
        let options = if is_file {
            plain().reread(packed.clone())
        } else {
            plain()
        };
        let mut decoder = Decoder::with_range(&packed[..], 500_000..600_000, &options).unwrap();
        decoder.read_to_end(&mut part).unwrap();
        assert!(part == data[500_000..600_000] && decoder.skipped_damage());
    }
}

struct Literal(Vec<u8>);

impl Matcher for Literal {
    fn find(&self, lines: &[u8]) -> Option<usize> {
        lines.windows(self.0.len()).position(|part| part == self.0)
    }

    fn query(&self) -> Query {
        Query::literal(&self.0[..])
    }
}

#[test]
fn a_search_finds_the_lines_in_copies_with_their_context() {
    let data = nights();
    let files = [
        plain(),
        plain().long(true),
        plain().long(true).search_index(true),
    ]
    .map(|options| bwz::compress(&data, &options).unwrap());
    for context in [0, 400] {
        let search =
            Search::new(Literal(data[61 * 2000 + 5..][..30].to_vec())).context(context, context);
        let [expected, found @ ..] = files.each_ref().map(|packed| {
            let mut lines = Vec::new();
            let note = |found: Found| {
                if let Found::Selected(line) | Found::Context(line) = found {
                    lines.push((line.number, line.bytes.to_vec()));
                }
                assert!(!matches!(found, Found::Damage(_)));
                ControlFlow::Continue(())
            };
            search.scan(&packed[..], &plain().threads(2), note).unwrap();
            lines
        });
        assert_eq!(expected.len() as u64, 3 * (2 * context + 1));
        assert!(found.iter().all(|found| *found == expected));
    }
}
