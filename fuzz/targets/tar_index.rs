//! Whatever an index says, an extraction writes only members that have the name asked for.
#![no_main]

use bwz_fuzz::archive::{extract, list, with_columns};
use bwz_fuzz::{options, seal};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for file in [seal(bytes), with_columns(bytes)] {
        list(&file);
        if let Some(part) = extract(&file, b"b").filter(|part| !part.is_empty()) {
            let (members, is_whole) = list(&bwz::compress(&part, &options()).unwrap());
            assert!(is_whole && members.iter().all(|member| member.name().contains(&b'b')));
        }
    }
});
