//! Any map is read or refused, has one spelling, and leads to data or to an error.
#![no_main]

use std::io::Cursor;

use bwz::seek::{Archive, SavedMap};
use bwz_fuzz::options;

const FILE: &[u8] = include_bytes!("../../tests/golden/members.tar.bz2");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let body = &bytes[..bytes.len().saturating_sub(4)];
    let sealed = [body, &crc32fast::hash(body).to_le_bytes()].concat();
    if let Ok(map) = SavedMap::from_bytes(&sealed) {
        assert!(map.to_bytes() == sealed);
        let mut archive = Archive::with_map(Cursor::new(FILE), map, &options()).unwrap();
        let _ = archive.extract(&["d/b", "d/s"], std::io::sink());
    }
});
