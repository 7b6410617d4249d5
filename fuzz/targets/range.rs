//! A range of any file is read or refused, and a range of a good file is that part of its data.
#![no_main]

use std::io::{Cursor, Read, Seek, SeekFrom};

use bwz::{Decoder, Format, SeekableDecoder};
use bwz_fuzz::{options, seal};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let (dice, file) = (u64::from(crc32fast::hash(file)), seal(file));
    let data = bwz::decompress(&file, &options()).ok();
    let reach = data.as_ref().map_or(5000, |data| data.len() as u64 + 10);
    let (start, len) = (dice % reach, (dice >> 16) % reach);

    let seek = || {
        let (mut decoder, mut part) = (
            SeekableDecoder::new(Cursor::new(&file), &options())?,
            vec![],
        );
        decoder.read_ahead_to(start + len);
        decoder.seek(SeekFrom::Start(start))?;
        decoder.take(len).read_to_end(&mut part).map(|_| part)
    };
    let skip = || {
        let mut part = Vec::new();
        Decoder::with_range(&file[..], start..start + len, &options())?
            .read_to_end(&mut part)
            .map(|_| part)
    };
    let (sought, skipped) = (seek(), skip());
    if let Some(data) = data {
        let clip = |at: u64| data.len().min(at as usize);
        let expected = &data[clip(start)..clip(start + len)];
        assert!(skipped.unwrap() == expected);
        assert!(Format::detect(&file) == Some(Format::Bz2) || sought.unwrap() == expected);
    }
});
