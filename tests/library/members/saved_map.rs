//! A map that is saved for a `.bz2` file.

use std::time::{Duration, UNIX_EPOCH};

use bwz::ErrorKind;
use bwz::seek::SavedMap;

use super::build::tar;
use super::*;

fn sample() -> (Vec<u8>, SavedMap) {
    let [.., packed] = each_form(&tar(&sample_members()));
    let map = SavedMap::build(Cursor::new(&packed), UNIX_EPOCH, &small_blocks()).unwrap();
    (packed, SavedMap::from_bytes(&map.to_bytes()).unwrap())
}

#[test]
fn a_map_has_the_blocks_and_the_members() {
    let (mut packed, map) = sample();
    let expected = list(&packed);
    let blocks = bwz::seek::blocks(Cursor::new(&packed), &small_blocks()).unwrap();
    assert_eq!(map.clone().into_blocks(), blocks);

    packed[..blocks[20].bits.start as usize / 8].fill(0);
    let mut archive = Archive::with_map(Cursor::new(&packed[..]), map, &small_blocks()).unwrap();
    assert_eq!(try_list(&mut archive).unwrap(), expected);
    let mut out = Vec::new();
    archive.extract(&["d3/f39"], &mut out).unwrap();
    assert!(out == tar(&sample_members()[39..]));
}

#[test]
fn another_time_length_or_content_does_not_match() {
    let (packed, map) = sample();
    let matches = |file: &[u8], time| map.matches(Cursor::new(file), time).unwrap();
    assert!(matches(&packed, UNIX_EPOCH));
    assert!(!matches(&packed, UNIX_EPOCH + Duration::from_nanos(1)));
    assert!(!matches(&packed, UNIX_EPOCH - Duration::from_secs(1)));
    assert!(!matches(&[&packed[..], &[0]].concat(), UNIX_EPOCH));
    assert!(!matches(&[b"BZh2", &packed[4..]].concat(), UNIX_EPOCH));
}

#[test]
fn a_damaged_map_is_refused_and_a_damaged_file_gets_none() {
    let (packed, map) = sample();
    let bytes = map.to_bytes();
    for at in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[at] ^= 1 << (at % 8);
        for damaged in [&flipped, &bytes[..at]] {
            assert_eq!(
                SavedMap::from_bytes(damaged).unwrap_err().kind(),
                ErrorKind::Corrupt
            );
        }
    }
    let cut = Cursor::new(&packed[..packed.len() - 3]);
    let error = SavedMap::build(cut, UNIX_EPOCH, &small_blocks()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Truncated);
}
