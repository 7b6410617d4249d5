//! Any data comes back, under any method, format and block size.
#![no_main]

use std::io::Read;

use bwz::{Format, Options};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&mode, recipe)) = input.split_first() else {
        return;
    };
    let data = bwz_fuzz::grow(recipe, 40_000);
    let options = Options::new()
        .threads(1)
        .block_size(1000 << (2 * (mode % 4)))
        .extreme(mode / 4 % 4 == 1)
        .format([Format::Bwz, Format::Bz2][usize::from(mode / 4 % 4 == 2)]);
    let packed = bwz::compress(&data, &options).unwrap();
    assert!(bwz::decompress(&packed, &options).unwrap() == data);
    if Format::detect(&packed) == Some(Format::Bz2) {
        let mut theirs = Vec::new();
        bzip2::read::BzDecoder::new(&packed[..])
            .read_to_end(&mut theirs)
            .unwrap();
        assert!(theirs == data);
    }
});
