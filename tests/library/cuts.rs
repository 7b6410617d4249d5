//! Blocks that end early: where the caller cuts, or where the content says. Also runs of zeros.

use std::collections::HashSet;
use std::io::{self, Cursor, Read, Write};

use bwz::{Decoder, Encoder, ErrorKind, Format, Inspector, Options};

use crate::bz2::their_unpack;
use crate::data::*;
use crate::ranges::assert_reads;
use crate::recovery::{assert_local, recover};

/// Where the data is cut: in a first block, twice in one place, and past several full blocks.
const CUTS: [usize; 7] = [10, 10, 11, 1011, 4500, 4600, 6000];

/// The whole file, and its length after each cut.
fn pack_with_cuts(data: &[u8], cuts: &[usize], options: &Options) -> (Vec<u8>, Vec<usize>) {
    let mut encoder = Encoder::new(Vec::new(), options).unwrap();
    let (mut written, mut lens) = (0, Vec::new());
    for &cut in cuts {
        encoder.write_all(&data[written..cut]).unwrap();
        encoder.cut().unwrap();
        written = cut;
        lens.push(encoder.get_ref().len());
    }
    encoder.write_all(&data[written..]).unwrap();
    (encoder.finish().unwrap(), lens)
}

fn streams(packed: &[u8]) -> u64 {
    let walked = Inspector::new(packed, &Options::new())
        .unwrap()
        .summarize()
        .unwrap();
    let sought = Inspector::seekable(Cursor::new(packed), &Options::new()).unwrap();
    assert_eq!(sought.summarize().unwrap(), walked);
    assert!(!walked.damaged);
    walked.streams
}

#[test]
fn a_file_that_stops_at_a_cut_gives_its_data_and_then_an_error() {
    let data = text(1, 6300);
    let variants = |options: Options| {
        [
            options.clone().compat(1),
            options.clone().rsyncable(true),
            options,
        ]
    };
    for options in setups().flat_map(variants) {
        for cuts in [&CUTS[..], &CUTS[4..], &[0, 2000, 6300]] {
            let (packed, lens) = pack_with_cuts(&data, cuts, &options);
            for (&cut, len) in cuts.iter().zip(lens) {
                let expected = (data[..cut].to_vec(), Some(ErrorKind::Truncated));
                assert!(
                    unpack_prefix(&packed[..len], &options) == expected,
                    "{cut} {options:?}"
                );
                let (saved, recovery) = match cut {
                    0 => continue,
                    _ => recover(&packed[..len]),
                };
                assert!(saved == data[..cut] && !recovery.is_complete());
            }
            assert!(unpack(&packed).unwrap() == data);
        }
    }
}

#[test]
fn cuts_start_as_few_streams_as_the_reader_allows() {
    let data = text(2, 6300);
    let count = |cuts, options| streams(&pack_with_cuts(&data, cuts, &options).0);
    assert_eq!(count(&CUTS[..], small_blocks()), 1);
    assert_eq!(count(&CUTS[4..], small_blocks()), 2);
    let (old, _) = pack_with_cuts(&data, &CUTS, &small_blocks().compat(1));
    let headers: Vec<_> = old
        .windows(9)
        .filter(|bytes| bytes.starts_with(b"\x89BWZ"))
        .collect();
    assert!(headers.len() == 6 && headers.iter().all(|header| header[8] >> 4 == 0));
}

#[test]
fn cut_bz2_is_one_standard_stream() {
    let data = text(3, 30_000);
    // So many lengths take every amount of padding.
    let cuts: Vec<usize> = (1..170).map(|step| step * step).collect();
    let (packed, _) = pack_with_cuts(&data, &cuts, &Options::new().format(Format::Bz2));
    assert!(their_unpack(&packed).unwrap() == data);
    let rsyncable = small_blocks().format(Format::Bz2).rsyncable(true);
    for data in [data, b"aaaabbbb".repeat(900)] {
        assert!(their_unpack(&bwz::compress(&data, &rsyncable).unwrap()).unwrap() == data);
    }
}

#[test]
fn a_cut_just_after_a_full_bz2_block_leaves_none_of_it_behind() {
    let options = small_blocks().format(Format::Bz2);
    for data in (0..8).map(|seed| text(seed, 2000)) {
        let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
        let len = encoder.write(&data).unwrap();
        encoder.cut().unwrap();
        let flushed = unpack_prefix(&encoder.get_ref()[..], &options);
        assert!(flushed == (data[..len].to_vec(), Some(ErrorKind::Truncated)));
        encoder.write_all(&data[len..]).unwrap();
        assert!(unpack(&encoder.finish().unwrap()).unwrap() == data);
    }
}

#[test]
fn a_blocking_reader_gets_the_data_before_a_cut_without_a_further_read() {
    struct Silent;
    impl Read for Silent {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            panic!("this read would block")
        }
    }
    let data = text(4, 6300);
    for options in setups() {
        let (packed, lens) = pack_with_cuts(&data, &CUTS, &options);
        for (cut, len) in CUTS.into_iter().zip(lens) {
            for range in [None, Some(0..u64::MAX)] {
                let (source, mut out) = (packed[..len].chain(Silent), vec![0; cut]);
                let decoder = match range {
                    Some(range) => Decoder::with_range(source, range, &options),
                    None => Decoder::new(source, &options),
                };
                decoder.unwrap().read_exact(&mut out).unwrap();
                assert!(out == data[..cut]);
            }
        }
    }
}

#[test]
fn ranges_and_recovery_work_where_blocks_vary() {
    let data = text(5, 6300);
    let (packed, lens) = pack_with_cuts(&data, &CUTS, &small_blocks());
    for start in [0, 10, 11, 1010, 4499, 4550, 5999, 6300] {
        assert_reads(&packed, &data, start..start + 700);
        assert_reads(&packed[..lens[6]], &data, start.min(5999)..6000);
    }
    let frames_end = frame(blocks(&packed).last().unwrap()).end;
    for at in (0..frames_end).step_by(13) {
        let inverted: Vec<u8> = packed[at..at + 40].iter().map(|byte| !byte).collect();
        // Without the header, such short blocks do not explain all of the damaged bytes.
        let recovery = assert_local(&packed, &data, at..at + 40, &inverted);
        assert!(recovery.gaps.is_empty() || at < 11, "{at}");
    }
    // Damage to the index, or to the header, hides no data.
    for at in (0..11).chain(frames_end..packed.len() - 16) {
        let mut damaged = packed.clone();
        damaged[at] ^= 1;
        assert_reads(&damaged, &data, 500..7000);
    }
}

#[test]
fn rsyncable_blocks_end_at_lines_and_survive_an_insertion() {
    let mut lines = text(6, 400_000);
    lines.iter_mut().step_by(61).for_each(|byte| *byte = b'\n');
    let no_lines = text(7, 400_000);
    for options in setups().map(|options| options.block_size(20_000).rsyncable(true)) {
        for data in [&lines, &no_lines] {
            let packed = bwz::compress(data, &options).unwrap();
            let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
            data.chunks(333)
                .for_each(|part| encoder.write_all(part).unwrap());
            assert!(encoder.finish().unwrap() == packed && unpack(&packed).unwrap() == *data);

            let old = blocks(&packed);
            for block in &old[..old.len() - 1] {
                assert!((15_000..=20_000).contains(&block.original_size));
                assert!(data == &no_lines || data[original(block).end - 1] == b'\n');
            }
            // All but a frame's first bytes, which give its offset.
            let tail = |packed: &[u8], block| packed[frame(block)][40..].to_vec();
            let old: HashSet<_> = old.iter().map(|block| tail(&packed, block)).collect();
            let packed = bwz::compress(&[b"a new line\n", &data[..]].concat(), &options).unwrap();
            let new = blocks(&packed);
            let changed = new.iter().filter(|block| {
                let bytes = &packed[frame(block)];
                !old.iter().any(|tail| bytes.ends_with(tail))
            });
            assert_eq!(changed.count(), 1);
        }
    }
}

#[test]
fn zeros_that_are_skipped_give_the_bytes_of_zeros_that_are_written() {
    for options in setups().flat_map(|options| [options.clone().rsyncable(true), options]) {
        let (mut encoder, mut data) = (Encoder::new(Vec::new(), &options).unwrap(), Vec::new());
        for (zeros, text_len) in [
            (999, 1),
            (1_000_000, 0),
            (50_235, 2500),
            (2000, 0),
            (700_001, 0),
        ] {
            encoder.write_zeros(zeros as u64).unwrap();
            encoder.write_all(&text(8, text_len)).unwrap();
            data.extend([vec![0; zeros], text(8, text_len)].concat());
        }
        assert!(encoder.finish().unwrap() == bwz::compress(&data, &options).unwrap());
    }
}

#[test]
fn a_terabyte_of_zeros_is_never_touched() {
    for options in [
        Options::new().block_size(16 << 20),
        Options::new().format(Format::Bz2).level(2),
    ] {
        let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
        encoder.write_all(b"start").unwrap();
        encoder.write_zeros(1 << 40).unwrap();
        let packed = encoder.finish().unwrap();
        assert!(packed.len() < 5_000_000);
        if let Ok(mut decoder) = bwz::SeekableDecoder::new(Cursor::new(&packed), &options) {
            assert_eq!(decoder.len().unwrap(), (1 << 40) + 5);
        }
    }
}
