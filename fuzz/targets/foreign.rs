//! The command's readers of gzip, xz, lzma and zstd never pass over a file's end in silence.
#![no_main]

#[allow(dead_code)]
#[path = "../../src/bin/bwz/foreign/mod.rs"]
mod foreign;

use std::io::Read;

use bwz_fuzz::MAX_OUTPUT;
use foreign::Format;

const MAX_WINDOW: u64 = 16 << 20;

fn decode(format: Format, mut file: impl Read) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    let decoded = format.decode(&mut file, MAX_WINDOW, &mut |piece| {
        anyhow::ensure!((data.len() as u64) < MAX_OUTPUT);
        data.extend_from_slice(piece);
        Ok(())
    });
    decoded.ok().map(|_| data)
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Some(format) = Format::detect(file) else {
        return;
    };
    format.window(file);
    let Some(data) = decode(format, file) else {
        return;
    };
    let (first, second) = file.split_at(file.len() / 2);
    assert!(decode(format, first.chain(second)).is_none_or(|again| again == data));
    assert_eq!(decode(format, file.chain(&b"\x01"[..])), None);
});
