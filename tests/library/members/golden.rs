//! The indexes and the map in `tests/golden/` keep their meaning for good.
//!
//! Each holds the same files, archived by GNU tar.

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
