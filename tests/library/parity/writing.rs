//! Writing parity, and reading files that have it.

use std::io::{Read, Seek, SeekFrom, Write};

use bwz::{Condition, Format, Inspector};

use super::*;
use crate::data::text;

fn with_parity(file: &[u8], percent: u32) -> bwz::Result<Vec<u8>> {
    let mut output = Vec::new();
    let added = bwz::add_parity(Cursor::new(file), &mut output, &options(percent));
    assert!(added.is_ok() || output.is_empty());
    added.map(|()| output)
}

#[test]
fn the_bytes_are_the_same_however_they_are_made() {
    for len in [0, 70_000, 4 << 20, 9_000_000] {
        let (data, file) = (noise(1, len), protected(1, len, 5));
        let mut encoder = bwz::Encoder::new(Vec::new(), &options(5).threads(1)).unwrap();
        for part in data.chunks(100_003) {
            encoder.write_all(part).unwrap();
            encoder.flush().unwrap();
        }
        assert!(encoder.finish().unwrap() == file);
        assert!(with_parity(&protected(1, len, 0), 5).unwrap() == file);
        assert!(with_parity(&protected(1, len, 9), 5).unwrap() == file);
        assert!(len < 160_000 || file.len() * 100 <= len * 106);
    }
}

#[test]
fn parity_is_added_to_no_damage_and_with_verify_to_no_bad_data() {
    let golden = |name| {
        std::fs::read(format!(
            "{}/tests/golden/{name}",
            env!("CARGO_MANIFEST_DIR")
        ))
    };
    for name in [
        "bad-payload-crc.bwz",
        "bad-end-crc.bwz",
        "bad-index-missing.bwz",
        "bad-trailing-byte.bwz",
    ] {
        assert!(with_parity(&golden(name).unwrap(), 5).is_err(), "{name}");
    }
    let (file, mut output) = (golden("bad-block-crc.bwz").unwrap(), Vec::new());
    let added = bwz::add_parity(Cursor::new(file), &mut output, &options(5).verify(true));
    assert_eq!(added.unwrap_err().kind(), bwz::ErrorKind::Corrupt);
    assert!(output.is_empty());
}

#[test]
fn each_joined_stream_gets_parity() {
    let joined = |percent| {
        [
            protected(2, 900, percent),
            vec![0; 9],
            protected(3, 0, percent),
        ]
    };
    assert_eq!(
        with_parity(&joined(0).concat(), 7).unwrap(),
        joined(7).concat()
    );
}

#[test]
fn a_file_with_parity_reads_as_any_other() {
    let data = text(4, 250_000);
    let file = bwz::compress(&data, &options(5).level(1)).unwrap();
    assert!(bwz::decompress(&file, &options(0)).unwrap() == data);
    let mut decoder = bwz::SeekableDecoder::new(Cursor::new(&file), &options(0)).unwrap();
    let mut tail = Vec::new();
    decoder.seek(SeekFrom::End(-60_000)).unwrap();
    decoder.read_to_end(&mut tail).unwrap();
    assert!(tail == data[190_000..]);
    assert_eq!(repairer(&file).check().unwrap(), Condition::Whole);
    assert_eq!(repairer(&file).parity().unwrap().spent, 0);
}

#[test]
fn a_summary_has_the_least_parity_of_any_stream() {
    for (percents, least) in [([5, 5], 5), ([9, 2], 2), ([5, 0], 0), ([0, 5], 0)] {
        let file = percents.map(|percent| protected(5, 100, percent)).concat();
        let quick = Inspector::seekable(Cursor::new(&file), &options(0)).unwrap();
        let piped = Inspector::new(&file[..], &options(0)).unwrap();
        assert_eq!(quick.summarize().unwrap().parity, least);
        assert_eq!(piped.summarize().unwrap().parity, least);
    }
}

#[test]
fn what_cannot_have_parity_is_refused() {
    let kind = |result: bwz::Result<Vec<u8>>| result.unwrap_err().kind();
    for options in [options(101), options(5).format(Format::Bz2)] {
        assert_eq!(kind(bwz::compress(b"a", &options)), ErrorKind::InvalidInput);
    }
    let bz2 = bwz::compress(b"a", &options(0).format(Format::Bz2)).unwrap();
    assert_eq!(kind(with_parity(&bz2, 5)), ErrorKind::InvalidInput);
    let damaged = overwritten(&protected(6, 900, 0), 500, b"damage");
    assert_eq!(kind(with_parity(&damaged, 5)), ErrorKind::Corrupt);
}

#[test]
fn parity_counts_against_the_memory_limit() {
    let (data, file) = (noise(7, 5_000_000), protected(7, 5_000_000, 5));
    let within = |percent, limit| options(percent).level(1).memory_limit(limit);
    bwz::compress(&data, &within(0, 12_000_000)).unwrap();
    let error = bwz::compress(&data, &within(5, 12_000_000)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);
    let check = |limit| Repairer::new(Cursor::new(&file[9..]), &within(0, limit))?.check();
    assert_eq!(
        check(20_000_000).unwrap_err().kind(),
        ErrorKind::MemoryLimit
    );
    assert_eq!(check(50_000_000).unwrap(), Condition::Repairable);
}

#[test]
fn a_cut_starts_a_stream_with_parity_of_its_own() {
    let options = options(5).compat(1);
    let mut encoder = bwz::Encoder::new(Vec::new(), &options).unwrap();
    encoder.write_all(b"first").unwrap();
    encoder.cut().unwrap();
    encoder.write_all(b"second").unwrap();
    let streams = [&b"first"[..], b"second"].map(|data| bwz::compress(data, &options).unwrap());
    assert_eq!(encoder.finish().unwrap(), streams.concat());
}

#[test]
fn parity_comes_out_in_short_parts_also_where_a_stream_ends_early() {
    let mut encoder = bwz::raw::Encoder::new(&options(100).compat(1).level(1)).unwrap();
    let (data, mut file) = (noise(8, 750_000), Vec::new());
    let mut pull_all = |encoder: &mut bwz::raw::Encoder| {
        while let part @ [_, ..] = encoder.pull(usize::MAX).unwrap() {
            assert!(part.len() <= 200_000);
            file.extend_from_slice(part);
        }
    };
    for is_last in [false, true] {
        let mut rest = &data[..];
        while !rest.is_empty() {
            rest = &rest[encoder.push(rest).unwrap()..];
            pull_all(&mut encoder);
        }
        if is_last {
            encoder.finish()
        } else {
            encoder.cut()
        }
        .unwrap();
        pull_all(&mut encoder);
    }
    let stream = bwz::compress(&data, &options(100).compat(1).level(1)).unwrap();
    assert!(file == stream.repeat(2));
}

#[test]
fn the_golden_files_are_written_and_mended_as_they_were() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden");
    for (name, percent) in [
        ("example", 5),
        ("empty", 1),
        ("blocks", 10),
        ("varying", 100),
    ] {
        let file = std::fs::read(folder.join(format!("good-parity-{name}.bwz"))).unwrap();
        reference::check(&file);
        assert!(with_parity(&file, percent).unwrap() == file, "{name}");
        assert_mends(&file[20..file.len() - 20], &file, name);
    }
}
