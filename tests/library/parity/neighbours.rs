//! What lies beside or inside a stream with parity is neither lost nor taken for it.

use bwz::{Condition, Format};

use super::*;
use crate::data::text;

fn plain(data: &[u8]) -> Vec<u8> {
    bwz::compress(data, &options(0)).unwrap()
}

#[test]
fn a_file_with_parity_inside_another_stays_inside() {
    let inner = protected(1, 300_000, 20);
    let outer = bwz::compress(&inner, &options(5).level(1)).unwrap();
    for at in [0, 150_000, 340_000] {
        assert_mends(&overwritten(&outer, at, &[0; 9000]), &outer, "a burst");
    }
    assert_refuses(&overwritten(&outer, 0, &[0; 40_000]));
    assert_refuses(&overwritten(&plain(&inner), 0, &[0; 100]));
}

#[test]
fn a_file_in_a_skippable_frame_stays_inside() {
    let inner = protected(2, 20_000, 50);
    let bare = reference::empty_stream_with(99, &inner);
    assert_eq!(repairer(&bare).check().unwrap(), Condition::Whole);
    assert_refuses(&overwritten(&bare, 0, &[0; 20]));

    let mut outer = Vec::new();
    bwz::add_parity(Cursor::new(&bare), &mut outer, &options(30)).unwrap();
    for at in [0, 10_000, 25_000] {
        assert_mends(&overwritten(&outer, at, &[0; 2000]), &outer, "a burst");
    }
}

#[test]
fn an_archive_that_holds_a_file_is_not_made_into_that_file() {
    let inner = protected(3, 50_000, 5);
    assert!(repaired(&[&text(4, 512)[..], &inner].concat()).is_none());
    assert_refuses(&[&inner[..], &text(4, 512)].concat());
}

#[test]
fn a_whole_file_stays_as_it_is_whatever_its_parity_says() {
    let (old, new) = (protected(5, 100, 100), protected(6, 100, 100));
    let first = old.windows(3).position(|bytes| bytes == b"\xb7\xf4\x01");
    let frames = first.unwrap()..old.len() - usize::from(old[old.len() - 1]);
    let stale = overwritten(&new, frames.start, &old[frames]);
    let mut other_header = overwritten(&new, 5, &[0]);
    let check = crc32fast::hash(&other_header[..9]).to_le_bytes();
    other_header[9..11].copy_from_slice(&check[..2]);
    for file in [stale, other_header] {
        assert!(file != new);
        assert_eq!(bwz::decompress(&file, &options(0)).unwrap(), noise(6, 100));
        assert_eq!(repairer(&file).check().unwrap(), Condition::Whole);
        assert_eq!(recovered(&file).1, noise(6, 100));
    }
}

#[test]
fn whole_streams_are_kept() {
    let (file, other) = (protected(5, 300_000, 5), plain(&text(6, 20_000)));
    let join = |file: &[u8]| [&other[..], file, &other, &[0; 7]].concat();
    assert_mends(
        &join(&file[3000..file.len() - 9000]),
        &join(&file),
        "cut ends",
    );
}

#[test]
fn padding_is_kept_unless_it_may_be_damage() {
    let file = protected(5, 300_000, 5);
    let zeroed = |at| overwritten(&file, at, &[0; 3000]);
    let to_sector = file.len().next_multiple_of(512) - file.len();
    let twice = |file: &[u8], zeros| [file, &vec![0; zeros]].concat().repeat(2);
    assert_mends(&twice(&zeroed(5000), 7), &twice(&file, 7), "the middle");
    for end in [0, file.len() - 3000] {
        let (damaged, whole) = (twice(&zeroed(end), to_sector), twice(&file, to_sector));
        assert_mends(&damaged, &whole, "an end");
        assert_refuses(&twice(&zeroed(end), to_sector + 1));
    }
}

#[test]
fn a_damaged_neighbour_is_not_taken_for_remains() {
    let (file, small) = (protected(7, 300_000, 5), plain(&text(8, 2000)));
    let (headless, cut) = (&file[5000..], &file[..file.len() - 9000]);
    let bz2 = bwz::compress(b"hello", &options(0).format(Format::Bz2)).unwrap();
    for at in [0, 200, small.len() - 50] {
        let small = overwritten(&small, at, &[7; 50]);
        assert_refuses(&[cut, &small].concat());
        assert_refuses(&[&small, headless].concat());
        assert_refuses(&[cut, &small, headless].concat());
    }
    assert!(repaired(&[cut, &bz2].concat()).is_none_or(|file| file.ends_with(&bz2)));
}

#[test]
fn a_copy_does_not_stand_in_for_its_neighbour() {
    let file = protected(9, 300_000, 5);
    assert_refuses(&[&file, &file[200_000..]].concat());
    assert_refuses(&[&file[..300_000], &file].concat());
}

#[test]
fn sectors_from_elsewhere_are_only_damage() {
    let (file, other) = (protected(10, 1_000_000, 5), protected(11, 1_000_000, 5));
    for source in [&file, &other] {
        for from in [0, 500_000, 1_010_000, file.len() - 12_000] {
            for at in [100_000, 800_000, 1_030_000] {
                let damaged = overwritten(&file, at, &source[from..from + 12_000]);
                assert_mends(&damaged, &file, &format!("from {from} to {at}"));
            }
        }
    }
}

#[track_caller]
fn assert_doubts(damaged: &[u8]) {
    assert_refuses(damaged);
    assert!(!recovered(damaged).0.is_complete());
}

#[test]
fn a_transfer_that_was_resumed_at_the_wrong_place_is_not_doubled() {
    let file = protected(20, 1_000_000, 5);
    assert_doubts(&[&file[..], &file[16_384..]].concat());
    assert_doubts(&[&file[..file.len() - 10_000], &file].concat());
    assert_doubts(&[&file[..], &file[..file.len() - 10_000]].concat());
}

#[test]
fn a_rotated_stream_is_not_doubled() {
    let file = protected(21, 100, 5);
    for at in 1..file.len() {
        let rotated = [&file[at..], &file[..at]].concat();
        assert!(
            repaired(&rotated).is_none_or(|repaired| repaired == file),
            "{at}"
        );
        let mut data = Vec::new();
        let recovery = bwz::recover(Cursor::new(rotated), &mut data, &options(0));
        assert!(
            !recovery.is_ok_and(|r| r.is_complete()) || data.len() == 100,
            "{at}"
        );
    }
}

#[test]
fn the_end_marker_of_a_later_stream_with_the_same_data_hides_no_loss() {
    let first = plain(&[0; 30_000]);
    let second = bwz::compress(&[0; 30_000], &options(0).block_size(4000)).unwrap();
    assert_doubts(&[&first[..first.len() - 5], &second[second.len() - 25..]].concat());
}

#[test]
fn a_stream_is_not_completed_by_the_tail_of_its_copy() {
    let file = bwz::compress(&noise(22, 30_000), &options(0).block_size(4000)).unwrap();
    let zeros = vec![0; file.len() - 2000];
    assert_doubts(&overwritten(&file.repeat(2), 29_000, &zeros));
}
