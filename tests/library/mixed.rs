//! Streams of one format that are appended to the other are read, by every kind of reader.

use std::io::{Cursor, Read, Seek, SeekFrom};

use bwz::{Decoder, ErrorKind, Format, Inspector, Options, SeekableDecoder};

use crate::data::*;
use crate::recovery::recover;

fn joined(formats: &[Format]) -> (Vec<u8>, Vec<u8>) {
    let (mut packed, mut data) = (Vec::new(), Vec::new());
    for (seed, &format) in (0..).zip(formats) {
        // Zeros between two `.bz2` streams would end the data, as they do for bzip2.
        packed.resize(packed.len() + seed as usize % 2 * 700, 0);
        packed.extend(bwz::compress(&assorted(seed), &small_blocks().format(format)).unwrap());
        data.extend(assorted(seed));
    }
    (packed, data)
}

#[test]
fn no_stream_is_dropped() {
    use Format::{Bwz, Bz2};
    for formats in [
        &[Bz2, Bwz][..],
        &[Bwz, Bz2],
        &[Bz2, Bwz, Bwz, Bz2, Bz2, Bwz],
    ] {
        let (packed, data) = joined(formats);
        for options in [1, 3].map(|threads| Options::new().threads(threads)) {
            assert!(bwz::decompress(&packed, &options).unwrap() == data);
            assert!(unpack_prefix(Trickle(&packed), &options) == (data.clone(), None));
            let cut = unpack_prefix(&packed[..packed.len() - 1], &options);
            assert!(cut == (data.clone(), Some(ErrorKind::Truncated)));

            let mut out = Vec::new();
            let mut range = Decoder::with_range(&packed[..], 6000..9000, &options).unwrap();
            range.read_to_end(&mut out).unwrap();
            assert!(out == data[6000..9000]);

            let inspector = Inspector::seekable(Cursor::new(&packed), &options).unwrap();
            let summary = inspector.summarize().unwrap();
            assert_eq!(
                (
                    summary.format,
                    summary.streams,
                    summary.original_size,
                    summary.damaged
                ),
                (formats[0], formats.len() as u64, data.len() as u64, false)
            );

            let mut decoder = match formats[0] {
                Bwz => SeekableDecoder::new(Cursor::new(&packed), &options).unwrap(),
                _ => {
                    let blocks = bwz::seek::blocks(Cursor::new(&packed), &options).unwrap();
                    SeekableDecoder::with_blocks(Cursor::new(&packed), blocks, &options).unwrap()
                }
            };
            out.clear();
            decoder.seek(SeekFrom::Start(5000)).unwrap();
            decoder.read_ahead_to(u64::MAX);
            decoder.read_to_end(&mut out).unwrap();
            assert!(out == data[5000..] && !decoder.skipped_damage());
        }
        let (saved, recovery) = recover(&packed);
        assert!(saved == data && recovery.is_complete());
    }
}
