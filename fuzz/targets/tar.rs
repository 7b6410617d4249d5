//! Any data gives the same members by its index as by its headers, and a part of it is a tar.
#![no_main]

use bwz_fuzz::archive::{extract, list, seal_headers};
use bwz_fuzz::{grow, options};

libfuzzer_sys::fuzz_target!(|recipe: &[u8]| {
    let data = seal_headers(grow(recipe, 16_000));
    let [indexed, plain] = [true, false].map(|is_indexed| {
        bwz::compress(&data, &options().block_size(5000).tar_index(is_indexed)).unwrap()
    });
    let (members, is_whole) = list(&plain);
    assert_eq!(list(&indexed), (members.clone(), is_whole));
    if let Some(last) = members.last().filter(|_| is_whole) {
        let part = extract(&plain, last.name());
        assert!(extract(&indexed, last.name()) == part);
        if let Some(part) = part.filter(|part| !part.is_empty()) {
            assert!(list(&bwz::compress(&part, &options()).unwrap()).1);
        }
    }
});
