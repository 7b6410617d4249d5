//! Whatever goes in comes out, and always as the same bytes.

use std::io::{self, Read, Write};

use bwz::{Decoder, Encoder, ErrorKind, Format, Inspector, Method, Options, compress, decompress};

use crate::data::*;

fn variants() -> [Options; 3] {
    [
        Options::new(),
        Options::new().extreme(true),
        Options::new().format(Format::Bz2),
    ]
}

fn round_trip(data: &[u8], options: &Options) -> Vec<u8> {
    let packed = compress(data, &options.clone().verify(true)).unwrap();
    assert!(
        decompress(&packed, options).unwrap() == data,
        "{} bytes, {options:?}",
        data.len()
    );
    packed
}

#[test]
fn every_short_length() {
    for options in variants() {
        for len in 0..=300 {
            for data in [
                text(1, len),
                noise(2, len),
                vec![b'x'; len],
                b"abc".repeat(100)[..len].to_vec(),
            ] {
                round_trip(&data, &options);
            }
        }
    }
}

#[test]
fn around_the_block_size() {
    for len in [899_999, 900_000, 900_001] {
        let packed = round_trip(&text(3, len), &Options::new());
        assert_eq!(blocks(&packed).len(), len.div_ceil(900_000));
    }
    for options in variants() {
        for len in (975..1005).chain(1995..2005) {
            round_trip(&text(3, len), &options.clone().block_size(1000));
        }
    }
}

#[test]
fn periodic_data() {
    for options in variants() {
        for period in [2, 3, 7, 1000, 8192, 50_000] {
            let data = text(4, period).repeat(100_000 / period + 2);
            round_trip(&data, &options);
            round_trip(&data[..100_000], &options);
        }
    }
}

#[test]
fn blocks_beyond_the_cache_and_beyond_24_bits() {
    round_trip(
        &text(5, 2_200_000),
        &Options::new().extreme(true).threads(2),
    );
    let data = [text(5, 100_000), vec![0; 1 << 24]].concat();
    round_trip(&data, &Options::new().block_size(32 << 20).threads(2));
}

#[test]
fn the_container_is_small() {
    assert_eq!(round_trip(b"", &Options::new()).len(), 24);
    assert_eq!(round_trip(b"hello\n", &Options::new()).len(), 48);
    assert!(round_trip(&vec![9; 900_000], &Options::new()).len() < 50);
    assert!(round_trip(&noise(6, 2_700_000), &Options::new()).len() <= 2_700_270);
}

#[test]
fn each_block_gets_the_method_that_suits_it() {
    let methods: Vec<Method> = blocks(&pack(&assorted(7)))
        .iter()
        .map(|block| block.method)
        .collect();
    assert_eq!(
        methods[..3],
        [Method::Huffman, Method::Constant, Method::Stored]
    );
    assert!(round_trip(&noise(7, 300_000).repeat(3), &Options::new()).len() < 500_000);
}

#[test]
fn threads_and_the_size_of_writes_change_no_byte() {
    let data = [text(8, 60_000), vec![0; 9000], noise(8, 20_000)].concat();
    for options in variants().map(|options| options.block_size(5000)) {
        let packed = compress(&data, &options.clone().threads(1)).unwrap();
        for (threads, write_len) in [(2, 1), (3, 4999), (16, 70_000)] {
            let options = options.clone().threads(threads);
            let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
            for (index, part) in data.chunks(write_len).enumerate() {
                encoder.write_all(part).unwrap();
                if index % 3 == 0 {
                    encoder.flush().unwrap();
                }
            }
            assert!(encoder.finish().unwrap() == packed);
            let mut back = Vec::new();
            Decoder::new(Trickle(&packed), &options)
                .unwrap()
                .read_to_end(&mut back)
                .unwrap();
            assert!(back == data);
        }
    }
}

#[test]
fn streams_join_with_or_without_padding() {
    let joined = [
        pack(b"one"),
        pack(b""),
        vec![0; 700],
        pack(&assorted(9)),
        vec![0; 5000],
    ]
    .concat();
    assert_eq!(
        unpack(&joined).unwrap(),
        [&b"one"[..], &assorted(9)].concat()
    );
    let walked = Inspector::new(&joined[..], &Options::new())
        .unwrap()
        .summarize()
        .unwrap();
    assert_eq!(
        (
            walked.streams,
            walked.blocks,
            walked.original_size,
            walked.compressed_size
        ),
        (3, 8, 6303, joined.len() as u64)
    );
    assert_eq!(
        Inspector::seekable(io::Cursor::new(&joined), &Options::new())
            .unwrap()
            .summarize()
            .unwrap(),
        walked
    );
}

#[test]
fn a_full_index_starts_a_new_stream() {
    let mut encoder = Encoder::new(Vec::new(), &small_blocks()).unwrap();
    (0..(1 << 20) + 2).for_each(|_| encoder.write_all(&[3; 1000]).unwrap());
    let packed = encoder.finish().unwrap();
    let summary = Inspector::seekable(io::Cursor::new(&packed), &Options::new())
        .unwrap()
        .summarize()
        .unwrap();
    assert_eq!(
        (summary.streams, summary.blocks, summary.damaged),
        (2, (1 << 20) + 2, false)
    );
}

#[test]
fn an_unfinished_stream_never_looks_whole() {
    for options in variants().map(|options| options.block_size(1000)) {
        for len in [0, 500, 1000, 5000] {
            let mut packed = Vec::new();
            let mut encoder = Encoder::new(&mut packed, &options).unwrap();
            encoder.write_all(&text(10, len)).unwrap();
            encoder.flush().unwrap();
            drop(encoder);
            assert_eq!(unpack(&packed).unwrap_err().kind(), ErrorKind::Truncated);
        }
    }
}

#[test]
fn an_encoder_whose_writer_failed_once_does_not_finish() {
    struct FailsOnce(bool);
    impl Write for FailsOnce {
        fn write(&mut self, data: &[u8]) -> io::Result<usize> {
            if std::mem::take(&mut self.0) {
                Err(io::ErrorKind::StorageFull.into())
            } else {
                Ok(data.len())
            }
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut encoder = Encoder::new(FailsOnce(true), &small_blocks()).unwrap();
    assert_eq!(
        encoder.write_all(&assorted(11)).unwrap_err().kind(),
        io::ErrorKind::StorageFull
    );
    assert_eq!(
        encoder.finish().err().map(|error| error.kind()),
        Some(ErrorKind::Io)
    );
}

#[test]
fn options_are_checked() {
    let bz2 = Options::new().format(Format::Bz2);
    for options in [
        Options::new().level(0),
        Options::new().level(10),
        Options::new().block_size(999),
        Options::new().block_size((256 << 20) + 1),
        bz2.clone().extreme(true),
        bz2.block_size(900_001),
        Options::new().rsyncable(true).compat(1),
    ] {
        assert_eq!(
            compress(b"", &options).unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
    }
}

#[test]
fn limits_hold() {
    let tight = Options::new().extreme(true).memory_limit(20_000_000);
    let error = Encoder::new(Vec::new(), &tight).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);
    assert!(error.to_string().contains("285 MB"), "{error}");
    round_trip(b"a small file pays for its own size", &tight);
    let large = compress(&vec![0; 4 << 20], &Options::new().extreme(true)).unwrap();
    assert_eq!(
        decompress(&large, &tight).unwrap_err().kind(),
        ErrorKind::MemoryLimit
    );
    for options in variants() {
        let packed = compress(&text(12, 5000), &options).unwrap();
        assert!(decompress(&packed, &Options::new().output_limit(5000)).is_ok());
        assert_eq!(
            decompress(&packed, &Options::new().output_limit(4999))
                .unwrap_err()
                .kind(),
            ErrorKind::OutputLimit
        );
    }
}

#[test]
fn a_wrong_size_hint_does_not_lift_the_memory_limit() {
    for options in variants() {
        let tight = options.level(9).memory_limit(8_000_000).size_hint(0);
        let mut encoder = Encoder::new(Vec::new(), &tight).unwrap();
        encoder.write_all(&text(13, 1000)).unwrap();
        let error = bwz::Error::from(encoder.write_all(&text(13, 900_000)).unwrap_err());
        assert_eq!(
            (error.kind(), error.offset()),
            (ErrorKind::MemoryLimit, None)
        );
    }
}

#[test]
fn coders_take_turns_under_a_budget_that_fits_only_one() {
    let options = Options::new().level(1).budget(&bwz::Budget::new(8_000_000));
    std::thread::scope(|scope| {
        for seed in 0..4 {
            let options = &options;
            scope.spawn(move || round_trip(&text(seed, 250_000), options));
        }
    });
    let error = compress(&text(1, 900_000), &options.level(9)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);
}

#[test]
fn the_types_cross_threads() {
    fn crosses<T: Send + Sync>() {}
    crosses::<(
        bwz::Error,
        Options,
        Encoder<Vec<u8>>,
        Decoder<&[u8]>,
        Inspector<&[u8]>,
        bwz::raw::Encoder,
        bwz::raw::Decoder,
        bwz::read::Encoder<&[u8]>,
        bwz::write::Decoder<Vec<u8>>,
        bwz::SeekableDecoder<std::fs::File>,
    )>();
}
