//! Writing far repeats.

use std::io::{self, Cursor, Write};
use std::sync::Arc;

use bwz::{Encoder, ErrorKind, Format, Inspector, Options, Summary};

use super::{BLOCK_LEN, count_with_copies, lines, nights, plain};
use crate::data::{Trickle, noise, unpack_prefix};

fn summary(packed: &[u8]) -> Summary {
    let inspector = Inspector::seekable(Cursor::new(packed), &plain());
    inspector.unwrap().summarize().unwrap()
}

#[test]
fn the_bytes_are_the_same_however_the_input_comes() {
    let (data, options) = (Arc::new(nights()), plain().long(true));
    let packed = bwz::compress(&data, &options).unwrap();
    assert!(packed.len() < bwz::compress(&data, &plain()).unwrap().len() * 2 / 5);
    assert_eq!(summary(&packed).long_distance, 8 << 30);
    for other in [
        options.clone().threads(3),
        options.clone().reread(data.clone()),
        options.clone().verify(true).threads(2),
    ] {
        let mut encoder = Encoder::new(Vec::new(), &other).unwrap();
        data.chunks(7001)
            .for_each(|piece| encoder.write_all(piece).unwrap());
        assert!(encoder.finish().unwrap() == packed);
    }
    for options in [plain(), plain().threads(3), plain().reread(packed.clone())] {
        assert!(unpack_prefix(Trickle(&packed), &options) == (data.to_vec(), None));
    }
}

#[test]
fn data_with_no_far_repeats_grows_by_a_preamble_at_most() {
    for (len, growth) in [(0, 0), (BLOCK_LEN - 1, 0), (10 * BLOCK_LEN, 17)] {
        let data = lines(5, len);
        let [long, plain] =
            [true, false].map(|long| bwz::compress(&data, &plain().long(long)).unwrap());
        assert_eq!(long.len(), plain.len() + growth);
    }
}

#[test]
fn copies_of_what_every_line_has_make_no_file_larger() {
    for len in [600, 1500, 5000] {
        let (templates, dice) = (lines(6, 4 * len), noise(7, 8_000_000 / len));
        let line = |dice: &[u8]| {
            let template = &templates[usize::from(dice[0] % 4) * len..][..len];
            [format!("\n{} {} ", dice[1], dice[2]).as_bytes(), template].concat()
        };
        let data: Vec<u8> = dice.chunks_exact(3).flat_map(line).collect();
        let [long, plain] = [true, false].map(|long| {
            bwz::compress(&data, &Options::new().long(long))
                .unwrap()
                .len()
        });
        assert!(long <= plain + 17, "{len}: {long} for {plain}");
    }
}

#[test]
fn an_edit_is_stored_once_however_many_versions_have_it() {
    let (mut night, mut data) = (lines(14, 300_000), Vec::new());
    for number in 0..20 {
        data.extend(&night);
        for place in (0..40).map(|edit| edit * 7400 + number * 350) {
            night.splice(place..place + 30, noise(place as u64, 60));
        }
    }
    let options = Options::new().level(1).long(true).verify(true);
    let [all, first] =
        [&data[..], &data[..300_000]].map(|data| bwz::compress(data, &options).unwrap());
    // Each night has 2,400 new bytes, and 24,000 on average from earlier ones.
    assert!(
        all.len() - first.len() < 19 * 6000,
        "{}",
        all.len() - first.len()
    );
    assert!(bwz::decompress(&all, &plain()).unwrap() == data);
}

#[test]
fn a_large_block_copies_from_itself() {
    let data = noise(8, 1_200_000).repeat(2);
    let packed = bwz::compress(&data, &Options::new().block_size(4 << 20).long(true)).unwrap();
    assert!(count_with_copies(&packed) == 1 && packed.len() < 1_200_300);
    assert!(bwz::decompress(&packed, &plain()).unwrap() == data);
}

#[test]
fn the_distance_bounds_the_repeats() {
    let data = noise(9, 10 * BLOCK_LEN).repeat(3);
    for (distance, stored) in [(9, 30), (10, 20), (20, 10)] {
        let options = plain().long_distance(distance * BLOCK_LEN as u64);
        let packed = bwz::compress(&data, &options).unwrap();
        assert_eq!(packed.len() / BLOCK_LEN, stored);
        assert!(bwz::decompress(&packed, &plain()).unwrap() == data);
    }
}

#[test]
fn a_pipe_goes_to_a_temporary_file_and_fails_if_that_does() {
    // An eighth of the limit stays in memory.
    let (data, options) = (
        noise(10, 4_000_000).repeat(2),
        plain().long(true).memory_limit(24_000_000),
    );
    let with_files = options.clone().temporary_files(tempfile::tempfile);
    let packed = bwz::compress(&data, &with_files).unwrap();
    assert!(packed.len() < 4_100_000 && packed == bwz::compress(&data, &options).unwrap());
    assert!(bwz::decompress(&packed, &with_files).unwrap() == data);

    let full = options.temporary_files(|| Err(io::ErrorKind::StorageFull.into()));
    for error in [bwz::compress(&data, &full), bwz::decompress(&packed, &full)] {
        assert!(
            error
                .unwrap_err()
                .to_string()
                .contains("cannot write a temporary file")
        );
    }
    assert!(bwz::compress(&data, &full.clone().reread(data.clone())).unwrap() == packed);
    assert!(bwz::decompress(&packed, &full.reread(packed.clone())).unwrap() == data);
}

#[test]
fn an_input_that_reads_differently_the_second_time_is_an_error() {
    let (data, options) = (nights(), plain().long(true));
    let packed = bwz::compress(&data, &options).unwrap();
    let changed = |bytes: &[u8]| [&bytes[..5000], b"?", &bytes[5001..]].concat();
    let error = bwz::compress(&data, &options.reread(changed(&data))).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the file changed while it was being read"
    );
    let (prefix, error) = unpack_prefix(&packed[..], &plain().reread(noise(1, packed.len())));
    assert!(data.starts_with(&prefix) && error == Some(ErrorKind::Corrupt));
}

#[test]
fn zeros_cost_nothing_and_change_no_byte() {
    let (part, options) = (noise(11, 50_000), plain().long(true).verify(true));
    let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
    for _ in 0..2 {
        encoder.write_all(&part).unwrap();
        encoder.write_zeros(310_000).unwrap();
    }
    let (packed, data) = (
        encoder.finish().unwrap(),
        [part, vec![0; 310_000]].concat().repeat(2),
    );
    assert!(packed.len() < 53_000 && packed == bwz::compress(&data, &options).unwrap());
    assert!(bwz::decompress(&packed, &plain()).unwrap() == data);
}

#[test]
fn zeros_do_not_change_which_sources_are_chosen() {
    // The zeros would fill the cache, and each piece is too short to pay for a source that is not there.
    let first = noise(13, 300 * BLOCK_LEN);
    let piece =
        |number: usize| &first[number * 37 % 300 * BLOCK_LEN + number / 300 * 1200..][..1200];
    let (last, zeros_len) = (
        (0..600).map(piece).collect::<Vec<_>>().concat(),
        1100 * BLOCK_LEN,
    );
    let mut encoder = Encoder::new(Vec::new(), &plain().long(true)).unwrap();
    encoder.write_all(&first).unwrap();
    encoder.write_zeros(zeros_len as u64).unwrap();
    encoder.write_all(&last).unwrap();
    let (packed, data) = (
        encoder.finish().unwrap(),
        [first, vec![0; zeros_len], last].concat(),
    );
    assert!(
        count_with_copies(&packed) > 30
            && packed == bwz::compress(&data, &plain().long(true)).unwrap()
    );
}

#[test]
fn no_copy_leaves_its_stream() {
    let (part, options) = (noise(12, 70_000), plain().long(true).verify(true));
    let mut encoder = Encoder::new(Vec::new(), &options.clone().parity(1)).unwrap();
    for _ in 0..2 {
        encoder.write_all(&part.repeat(3)).unwrap();
        encoder.cut().unwrap();
    }
    let packed = encoder.finish().unwrap();
    assert_eq!(
        (summary(&packed).streams, packed.len() / part.len()),
        (3, 2)
    );
    assert!(bwz::decompress(&packed, &plain()).unwrap() == part.repeat(6));

    // A stream has 2^20 blocks at most.
    let mut encoder = Encoder::new(Vec::new(), &options.block_size(1000).verify(false)).unwrap();
    encoder.write_zeros(1000 * ((1 << 20) - 100)).unwrap();
    encoder.write_all(&part.repeat(4)).unwrap();
    let (packed, mut tail) = (encoder.finish().unwrap(), Vec::new());
    assert_eq!(summary(&packed).streams, 2);
    assert!((100..=140).contains(&count_with_copies(&packed)));
    let mut decoder = bwz::SeekableDecoder::new(Cursor::new(packed), &plain()).unwrap();
    decoder.seek_from_end(4 * part.len() as u64).unwrap();
    io::copy(&mut decoder, &mut tail).unwrap();
    assert!(tail == part.repeat(4));
}

#[test]
fn options_that_cannot_have_far_repeats_are_refused() {
    for options in [
        plain().format(Format::Bz2),
        plain().compat(1),
        plain().rsyncable(true),
    ] {
        let error = bwz::compress(b"", &options.long(true)).unwrap_err();
        assert!(
            error.kind() == ErrorKind::InvalidInput && error.to_string().contains("far repeats")
        );
    }
}
