//! The indexes and the map in `tests/golden/` keep their meaning for good.
//!
//! The first ones all hold the same files, archived by GNU tar.

use std::time::{Duration, UNIX_EPOCH};

use bwz::seek::SavedMap;

use super::*;

fn golden(name: &str) -> Vec<u8> {
    std::fs::read(format!(
        "{}/tests/golden/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

/// The members, at the offsets in records that Python's `tarfile` gives.
fn expected(records: [u64; 6]) -> Vec<String> {
    let long_name = format!("d/{}", "n".repeat(120));
    let members = [
        ("directory 0", "d/"),
        ("file 3893", r"d/a\xff"),
        ("hardlink 0", "d/b"),
        ("file 1048580", "d/holes"),
        ("file 0", &long_name),
        ("symlink 0", "d/s"),
    ];
    let lines = members.iter().zip(records);
    let lines = lines.map(|((what, name), record)| format!("{what} {} {name}", record * 512));
    lines.collect()
}

const GNU: [u64; 6] = [0, 1, 10, 11, 13, 16];
const PAX: [u64; 6] = [2, 3, 14, 15, 20, 23];

#[test]
fn each_index_lists_its_members() {
    assert_eq!(
        list_by_index(&golden("good-tar-index-gnu.bwz")),
        expected(GNU)
    );
    assert_eq!(
        list_by_index(&golden("good-tar-index-pax.bwz")),
        expected(PAX)
    );
    assert_eq!(
        list_by_index(&golden("good-tar-index-streams.bwz")),
        expected(GNU)
    );
}

#[test]
fn the_saved_map_fits_its_file() {
    let packed = golden("members.tar.bz2");
    let map = SavedMap::from_bytes(&golden("members.tar.bz2.bwzmap")).unwrap();
    let modified = UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    assert!(map.matches(Cursor::new(&packed), modified).unwrap());
    let blocks = bwz::seek::blocks(Cursor::new(&packed), &Options::new()).unwrap();
    assert_eq!(map.clone().into_blocks(), blocks);
    let mut archive = Archive::with_map(Cursor::new(&[][..]), map, &Options::new()).unwrap();
    assert_eq!(try_list(&mut archive).unwrap(), expected(GNU));
}

#[test]
fn the_headers_win_where_release_1_1_0_misread_an_archive() {
    for (name, expected, is_damaged) in [
        ("global-path", "a other other", false),
        ("link-data", "a link z", false),
        ("lost-end", "a", true),
        ("lost-header", "a z", true),
        ("sized-symlink", "link empty z", false),
        ("stale", "a", false),
    ] {
        let packed = golden(&format!("tar-index-1.1.0/{name}.bwz"));
        let (names, fault) = names(open(&packed));
        assert_eq!((&names[..], fault.is_some()), (expected, is_damaged));
        let plain = each_form(&bwz::decompress(&packed, &Options::new()).unwrap());
        let outputs = [&packed, &plain[1]].map(|packed| {
            let mut out = Vec::new();
            (open(packed).extract(&["."], &mut out).is_err(), out)
        });
        assert!(
            outputs[0] == outputs[1] && outputs[0].0 == is_damaged,
            "{name}"
        );
    }
}
