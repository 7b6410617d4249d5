//! The scan, and the summaries that it goes by.

use std::io::{Cursor, Read};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bwz::search::{Found, Matcher, Query, Search};
use bwz::{Decoder, Entry, ErrorKind, Inspector, Options};

/// A string, and how many bytes it has been held against.
struct Counting(Vec<u8>, AtomicUsize);

impl Matcher for Counting {
    fn find(&self, lines: &[u8]) -> Option<usize> {
        self.1.fetch_add(lines.len(), Relaxed);
        lines.windows(self.0.len()).position(|part| part == self.0)
    }

    fn query(&self) -> Query {
        Query::literal(self.0.clone())
    }
}

fn log() -> Vec<u8> {
    let line = |n: u64| {
        format!(
            "request {:016x} done\n",
            n.wrapping_mul(0x9e37_79b9_7f4a_7c15)
        )
    };
    (0..2000).flat_map(|n| line(n).into_bytes()).collect()
}

fn indexed(block_size: u64) -> Options {
    Options::new().block_size(block_size).search_index(true)
}

/// The numbers of the selected lines, the damaged places, and the bytes that were matched.
fn find(packed: &[u8], string: &[u8]) -> (Vec<u64>, usize, usize) {
    let (matcher, mut numbers, mut damage) =
        (Arc::new(Counting(string.into(), 0.into())), Vec::new(), 0);
    let report = |found: Found| {
        match found {
            Found::Selected(line) => numbers.push(line.number),
            Found::Damage(_) => damage += 1,
            _ => {}
        }
        ControlFlow::Continue(())
    };
    Search::new(Arc::clone(&matcher))
        .scan(packed, &Options::new(), report)
        .unwrap();
    (numbers, damage, matcher.1.load(Relaxed))
}

fn frames(packed: &[u8]) -> Vec<std::ops::Range<usize>> {
    let range = |entry| match entry {
        Ok(Entry::Block(block)) => {
            block.offset as usize..(block.offset + block.compressed_size) as usize
        }
        other => panic!("{other:?}"),
    };
    Inspector::new(packed, &Options::new())
        .unwrap()
        .map(range)
        .collect()
}

#[test]
fn every_line_is_found_and_most_blocks_are_passed_over() {
    let log = log();
    for options in [
        indexed(1009),
        indexed(5000).extreme(true).parity(10),
        indexed(4000).compat(1),
    ] {
        let (packed, mut matched) = (bwz::compress(&log, &options).unwrap(), 0);
        assert!(bwz::decompress(&packed, &options.clone().verify(true)).unwrap() == log);
        for (number, line) in (1..)
            .zip(log.split_inclusive(|&byte| byte == b'\n'))
            .take(200)
        {
            let (numbers, damage, bytes) = find(&packed, &line[8..24]);
            assert_eq!((numbers, damage), (vec![number], 0));
            matched += bytes;
        }
        assert!(matched < 200 * log.len() / 3, "{matched}");
    }
}

#[test]
fn a_damaged_or_missing_summary_hides_no_line() {
    let log = log();
    let packed = bwz::compress(&log, &indexed(3000)).unwrap();
    let (frames, id) = (frames(&packed), &log[30 * 350 + 8..][..16]);
    for place in frames[2].end..frames[3].start {
        let mut damaged = packed.clone();
        damaged[place] ^= 0x10;
        let (numbers, damage, _) = find(&damaged, id);
        assert_eq!((numbers, damage), (vec![351], 1), "{place}");
    }
    let without = [&packed[..frames[2].end], &packed[frames[3].start..]].concat();
    assert_eq!(find(&without, id).0, [351]);
}

#[test]
fn a_summary_of_other_data_is_not_trusted_and_fails_the_test() {
    let (log, options) = (log(), indexed(3000));
    let packed = bwz::compress(&log, &options).unwrap();
    let frames = frames(&packed);
    let other = &packed[frames[0].end..frames[1].start];
    let mixed = [&packed[..frames[2].end], other, &packed[frames[3].start..]].concat();
    assert_eq!(find(&mixed, &log[30 * 350 + 8..][..16]).0, [351]);
    let mut decoder = Decoder::new(&mixed[..], &Options::new().verify(true)).unwrap();
    let error = bwz::Error::from(decoder.read_to_end(&mut Vec::new()).unwrap_err());
    assert!(
        error.kind() == ErrorKind::Corrupt && error.to_string().contains("summary"),
        "{error}"
    );
}

#[test]
fn summaries_give_the_lines_and_leave_ranges_and_zeros_as_they_are() {
    let data = [log(), vec![0; 50_000], log()].concat();
    let packed = bwz::compress(&data, &indexed(4000)).unwrap();
    let mut inspector = Inspector::new(&packed[..], &Options::new()).unwrap();
    assert!(
        inspector
            .all(|entry| matches!(entry, Ok(Entry::Block(block)) if block.line_feeds.is_some()))
    );
    let bare_len = bwz::compress(&data, &Options::new().block_size(4000))
        .unwrap()
        .len();
    let summary = inspector.summary();
    assert_eq!(summary.lines, Some(4000));
    assert!(
        summary
            .search_index_size
            .abs_diff((packed.len() - bare_len) as u64)
            < 3
    );
    let (mut decoder, mut end) = (
        bwz::SeekableDecoder::new(Cursor::new(packed), &Options::new()).unwrap(),
        Vec::new(),
    );
    decoder.seek_from_end(70_000).unwrap();
    decoder.read_to_end(&mut end).unwrap();
    assert!(data.ends_with(&end) && end.len() == 70_000 && !decoder.skipped_damage());
}

#[test]
fn a_line_past_the_memory_limit_is_refused() {
    let packed = bwz::compress(&vec![b'a'; 30_000_000], &Options::new()).unwrap();
    let search = Search::new(Counting(b"b".into(), 0.into()));
    let scanned = search.scan(&packed[..], &Options::new().memory_limit(20 << 20), |_| {
        ControlFlow::Continue(())
    });
    assert_eq!(scanned.unwrap_err().kind(), ErrorKind::MemoryLimit);
}

#[test]
fn the_golden_summaries_keep_their_meaning() {
    let packed = include_bytes!("../golden/good-search-index.bwz");
    let data = bwz::decompress(packed, &Options::new().verify(true)).unwrap();
    assert!(data.starts_with(b"request 0 done\n"));
    assert_eq!(find(packed, b"request 77 done").0, [78]);
    assert_eq!(find(packed, b"the open end").0, [152]);
    // Only the edges, and the long line, are matched.
    assert!(find(packed, b"no line has this text").2 < 2200);
}

/// The bit of eight bytes, from the words of `docs/format-search.md`.
fn bit_by_the_spec(eight: &[u8], k: u8, bits: usize) -> usize {
    let product = |at: usize| {
        let number = eight[at..at + 6]
            .iter()
            .rev()
            .fold(0, |number, &byte| number * 256 + u64::from(byte | 0x20));
        (number << 16).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    };
    let least = (0..3).map(product).min().unwrap();
    (((least.wrapping_mul(0xD6E8_FEB8_6659_FD93) >> (64 - k)) * bits as u64) >> k) as usize
}

#[test]
fn a_summary_is_what_the_spec_says() {
    let block = b"ab\nThe quick brown fox\njumps over\nc";
    let packed = bwz::compress(block, &indexed(1000)).unwrap();
    // The stream's header takes 11 bytes, and the skippable frame's 12.
    assert_eq!(packed[11..14], [0xb7, 0xf4, 7]);
    let summary = &packed[23..23 + usize::from(packed[14])];
    assert_eq!(summary[1..5], crc32fast::hash(block).to_le_bytes());
    assert_eq!((summary[0], &summary[5..10]), (35, &[6, 0, 0, 3, 1][..]));
    let (k, bitmap) = (summary[14], &summary[15..]);
    let mut expected = vec![0; bitmap.len()];
    for bit in block[3..34]
        .windows(8)
        .map(|eight| bit_by_the_spec(eight, k, 8 * bitmap.len()))
    {
        expected[bit / 8] |= 1 << (bit % 8);
    }
    assert_eq!(bitmap, expected);
}
