//! Streams whose writer was stopped at any byte, alone and with the next writer's stream after them.

use std::io::{Cursor, Read, Write};

use bwz::{Encoder, ErrorKind, Format, Inspector, Options, SeekableDecoder};

use crate::data::*;

fn live(options: &Options) -> Options {
    options.clone().read_unfinished(true)
}

/// A log of three flushes, and its data.
fn log(seed: u64, options: &Options) -> (Vec<u8>, Vec<u8>) {
    let data = [text(seed, 100), noise(seed, 30), text(seed + 1, 200)];
    let mut encoder = Encoder::new(Vec::new(), options).unwrap();
    for piece in &data {
        encoder.write_all(piece).unwrap();
        encoder.cut().unwrap();
    }
    (encoder.finish().unwrap(), data.concat())
}

fn kinds() -> [Options; 5] {
    let plain = small_blocks();
    [
        plain.clone(),
        plain.clone().threads(3),
        plain.clone().parity(5),
        plain.clone().compat(1),
        plain.format(Format::Bz2),
    ]
}

#[test]
fn the_next_writers_data_follows_all_that_the_last_one_had_written() {
    for options in kinds() {
        let ((first, _), (second, later)) = (log(1, &options), log(3, &options));
        // An item that lacks only a byte like the next header's first is whole, and takes that byte.
        for len in (4..first.len()).filter(|&len| first[len] != second[0]) {
            let (earlier, fault) = unpack_prefix(&first[..len], &options);
            let joined = [&first[..len], &second].concat();
            let expected = (
                [&earlier[..], &later].concat(),
                fault.map(|_| ErrorKind::Truncated),
            );
            let what = format!("{len} of {options:?}");
            let found = unpack_prefix(&joined[..], &live(&options));
            assert!(found == expected, "{what}: {} {:?}", found.0.len(), found.1);
            assert!(
                unpack_prefix(Trickle(&joined), &live(&options)) == expected,
                "{what}"
            );
            let alone = unpack_prefix(&first[..len], &live(&options));
            assert!(alone == (earlier, expected.1), "{what}");
        }
    }
}

#[test]
fn the_totals_and_the_end_are_those_of_the_data_that_is_there() {
    let options = live(&small_blocks());
    let ((first, _), (second, _)) = (log(1, &options), log(3, &options));
    for len in 4..first.len() {
        let first_len = unpack_prefix(&first[..len], &options).0.len() as u64;
        for rest in [&[][..], &second, &second[..second.len() - 5]] {
            let file = [&first[..len], rest].concat();
            let data = unpack_prefix(&file[..], &options).0;
            let inspector = Inspector::seekable(Cursor::new(&file), &options).unwrap();
            let summary = inspector.summarize().unwrap();
            assert!(summary.unfinished && summary.damaged, "{len}");
            assert_eq!(summary.original_size, data.len() as u64, "{len}");

            let mut decoder = SeekableDecoder::new(Cursor::new(&file), &options).unwrap();
            let last = if rest == second {
                first_len
            } else {
                data.len() as u64
            };
            assert_eq!(decoder.unfinished(), Some(first_len..=last), "{len}");
            let (start, mut tail) = (decoder.seek_from_end(400).unwrap(), Vec::new());
            decoder.read_to_end(&mut tail).unwrap();
            assert!(
                tail == data[start as usize..] && !decoder.skipped_damage(),
                "{len}"
            );
        }
    }
}

#[test]
fn damage_is_not_taken_for_a_missing_end() {
    for options in [small_blocks(), small_blocks().format(Format::Bz2)] {
        let packed = bwz::compress(&text(5, 3000), &options).unwrap();
        let last = frame(blocks(&packed).last().unwrap());
        // The last block then claims more bytes than the file has left.
        let shorter = [&packed[..last.start + 50], &packed[last.end - 50..]].concat();
        assert_eq!(
            unpack_prefix(&shorter[..], &live(&options)).1,
            Some(ErrorKind::Corrupt)
        );
        let summary = Inspector::new(&shorter[..], &options)
            .unwrap()
            .summarize()
            .unwrap();
        assert!(summary.damaged && !summary.unfinished);
    }
}

#[test]
fn recovery_is_not_complete_where_whole_streams_may_be_gone() {
    let streams: Vec<_> = (0..3).map(|seed| pack(&noise(seed, 10))).collect();
    let (file, len) = (streams.concat(), streams[0].len());
    // From the first one's end marker, or its header, into the last one's header.
    for start in [len - 5, 11] {
        let (_, recovery) =
            crate::recovery::recover(&[&file[..start], &file[2 * len + 3..]].concat());
        assert!(!recovery.is_complete(), "{start}");
    }
}
