//! The coders that do no I/O.

use std::time::{Duration, Instant};

use bwz::raw::{Decoder, Encoder};
use bwz::{ErrorKind, Format, Options};

use crate::data::*;

/// Appends what `pull` gives, until that is nothing.
macro_rules! drain {
    ($coder:ident, $max_len:expr, $out:ident) => {
        while let part @ [_, ..] = $coder.pull($max_len).unwrap() {
            assert!(part.len() <= $max_len);
            $out.extend_from_slice(part);
        }
    };
}

fn push_all(decoder: &mut Decoder, mut packed: &[u8], out: &mut Vec<u8>) {
    while !packed.is_empty() {
        packed = &packed[decoder.push(packed)..];
        drain!(decoder, usize::MAX, out);
    }
}

#[test]
fn the_sizes_of_pushes_and_pulls_change_no_byte() {
    let data = [assorted(1), noise(1, 80_000)].concat();
    let large_blocks = [Options::new().block_size(70_000)];
    for options in setups().chain(large_blocks) {
        for (push_len, pull_len) in [(1, 1000), (777, 1), (1 << 20, 5000)] {
            let (mut encoder, mut packed) = (Encoder::new(&options).unwrap(), Vec::new());
            for mut part in data.chunks(push_len) {
                while !part.is_empty() {
                    part = &part[encoder.push(part).unwrap()..];
                    packed.extend(encoder.pull(pull_len).unwrap());
                }
            }
            encoder.finish().unwrap();
            assert!(!encoder.is_done());
            drain!(encoder, pull_len, packed);
            assert!(encoder.is_done() && packed == bwz::compress(&data, &options).unwrap());
            assert_eq!(
                encoder.push(b"late").unwrap_err().kind(),
                ErrorKind::InvalidInput
            );

            let (mut decoder, mut back) = (Decoder::new(&options), Vec::new());
            for mut part in packed.chunks(push_len) {
                while !part.is_empty() {
                    part = &part[decoder.push(part)..];
                    back.extend(decoder.pull(pull_len).unwrap());
                }
            }
            assert!(!decoder.is_done());
            decoder.finish();
            drain!(decoder, pull_len, back);
            assert!(decoder.is_done() && back == data);
        }
    }
}

#[test]
fn input_that_is_never_pulled_is_soon_refused() {
    let data = text(2, 500_000);
    for options in setups() {
        let mut encoder = Encoder::new(&options).unwrap();
        let taken = (0..100).fold(0, |taken, _| taken + encoder.push(&data[taken..]).unwrap());
        assert!((1..10_000).contains(&taken), "{taken}");
        let mut decoder = Decoder::new(&options);
        assert!(decoder.push(&data) < data.len() && decoder.push(&data) == 0);
    }
}

#[test]
fn a_single_stream_leaves_the_rest_unused() {
    for options in setups() {
        for data in [vec![], assorted(3)] {
            let stream = bwz::compress(&data, &options).unwrap();
            for rest in [&[][..], &[0; 9], b"junk", &stream] {
                for push_len in [1, 50, 1 << 20] {
                    let packed = [&stream, rest].concat();
                    let mut decoder = Decoder::new(&options).single_stream();
                    let (mut taken, mut last_len, mut out) = (0, 0, Vec::new());
                    while !decoder.is_done() {
                        last_len = decoder.push(&packed[taken..packed.len().min(taken + push_len)]);
                        assert!(last_len > 0, "it waits for more than the stream");
                        taken += last_len;
                        drain!(decoder, 300, out);
                    }
                    assert!(out == data && decoder.unused().len() < last_len);
                    assert!([decoder.unused(), &packed[taken..]].concat() == rest);
                    assert_eq!(
                        (decoder.push(b"more"), decoder.format()),
                        (0, Format::detect(&stream))
                    );
                }
            }
        }
    }
}

#[test]
fn a_flush_gives_every_block_that_has_arrived() {
    let data = text(4, 12_000);
    for options in setups() {
        let packed = bwz::compress(&data, &options).unwrap();
        let (mut decoder, mut out) = (Decoder::new(&options), Vec::new());
        for end in (0..packed.len()).step_by(97).skip(1) {
            push_all(&mut decoder, &packed[end - 97..end], &mut out);
            decoder.flush();
            drain!(decoder, usize::MAX, out);
            assert!(out == unpack_prefix(&packed[..end], &options).0, "{end}");
        }
    }
}

#[test]
fn an_error_waits_for_no_more_input() {
    for options in setups() {
        let mut packed = bwz::compress(&text(5, 5000), &options).unwrap();
        let first = frame(&blocks(&packed)[0]);
        packed[first.end - 20] ^= 4;
        for bad in [&packed[..first.end + 100], b"junk"] {
            let mut decoder = Decoder::new(&options);
            assert_eq!(decoder.push(bad), bad.len());
            decoder.flush();
            let kinds = [(); 2].map(|()| decoder.pull(1).unwrap_err().kind());
            assert!(kinds[0] == kinds[1] && kinds[0] != ErrorKind::Truncated);
        }
    }
}

#[test]
fn a_lone_block_is_coded_while_the_input_pauses() {
    fn soon(mut has_output: impl FnMut() -> bool) {
        let start = Instant::now();
        while !has_output() {
            assert!(start.elapsed() < Duration::from_secs(60));
            std::thread::sleep(Duration::from_millis(1));
        }
    }
    let data = text(6, 3000);
    for options in setups() {
        let (mut encoder, mut input) = (Encoder::new(&options).unwrap(), &data[..1001]);
        soon(|| {
            input = &input[encoder.push(input).unwrap()..];
            !encoder.pull(1).unwrap().is_empty()
        });
        let packed = bwz::compress(&data, &options).unwrap();
        let mut decoder = Decoder::new(&options);
        decoder.push(&packed[..frame(&blocks(&packed)[0]).end + 40]);
        soon(|| !decoder.pull(1).unwrap().is_empty());
    }
}
