//! Zeros where a header should be: the end of an archive, or damage.

use super::build::{file, header, tar};
use super::*;

const LOST: &str = "members may be lost";

/// Members `0`, `1` and so on, of so many records each.
fn members(lens: &[usize]) -> Vec<u8> {
    let member = |(i, len): (usize, &usize)| file(&i.to_string(), &vec![b'x'; (len - 1) * 512]);
    lens.iter().enumerate().flat_map(member).collect()
}

/// Ends `members` and pads them with zeros to a tape block of `factor` records.
fn padded(members: &[u8], factor: usize) -> Vec<u8> {
    let mut tar = members.to_vec();
    tar.resize((tar.len() + 1024).next_multiple_of(factor * 512), 0);
    tar
}

/// As [`padded`], by a writer that does not clear its buffer.
fn stale(members: &[u8], factor: usize) -> Vec<u8> {
    let mut tar = padded(members, factor);
    let (start, len) = (members.len() + 1024, factor * 512);
    let source = start - len..tar.len() - len;
    tar.copy_within(source, start);
    tar
}

#[test]
fn zeros_in_place_of_headers_are_damage_and_the_later_members_are_listed() {
    let whole = tar(&[members(&[1, 14, 1, 14, 3000, 15, 9])]);
    for (bytes, expected) in [
        (0..512, "1 2 3 4 5 6"),
        (512..1024, "0 2 3 4 5 6"),
        (15 * 512..16 * 512, "0 1 3 4 5 6"),
        (15 * 512..30 * 512, "0 1 4 5 6"),
        (0..900_000, "5 6"),
        (1000..901_000, "0 1 5 6"),
        (3044 * 512..3048 * 512, "0 1 2 3 4 5"),
        (3000 * 512..whole.len(), "0 1 2 3 4"),
        (30 * 512..whole.len(), "0 1 2 3"),
    ] {
        let mut damaged = whole.clone();
        damaged[bytes].fill(0);
        check_names(&damaged, expected, LOST);
    }
}

#[test]
fn other_bytes_after_the_padding_are_damage() {
    for len in [600, 10_240, 50_000] {
        check_names(&[tar(&[members(&[3])]), vec![7; len]].concat(), "0", LOST);
    }
    let cut = [tar(&[members(&[3])]), members(&[1])[..400].to_vec()].concat();
    check_names(&cut, "0", "ends inside the member at its byte 10,240");
}

#[test]
fn an_extraction_goes_on_after_damage_and_then_fails() {
    let mut damaged = tar(&[members(&[3, 3, 3])]);
    damaged[1536..2048].fill(7);
    check_names(&damaged, "0 2", "no header at its byte 1,536");
    for packed in each_form(&damaged) {
        let mut out = Vec::new();
        let error = open(&packed).extract(&["2"], &mut out).unwrap_err();
        assert!(error.kind() == bwz::ErrorKind::InvalidTar && out == damaged[3072..4608]);
    }
}

#[test]
fn any_end_that_a_writer_leaves_is_whole() {
    let members = members(&[2, 5]);
    for len in [0, 100, 512, 600, 1024, 10_240] {
        check_names(&[members.clone(), vec![0; len]].concat(), "0 1", "");
    }
    for factor in [1, 10, 20, 75, 100, 126, 128, 300, 1000, 2048] {
        check_names(&padded(&members, factor), "0 1", "");
    }
}

#[test]
fn joined_archives_are_whole() {
    let members = members(&[2, 5]);
    for factors in [
        [1, 1, 1],
        [20, 1, 20],
        [1, 20, 20],
        [126, 64, 2048],
        [75, 75, 300],
    ] {
        let joined = factors.map(|factor| padded(&members, factor)).concat();
        check_names(&joined, "0 1 0 1 0 1", "");
    }
}

#[test]
fn stale_bytes_are_no_members() {
    for factor in [10, 20, 64, 126] {
        for last_len in 1..=factor.min(20) {
            let members = members(&[factor + 3, 1, 2, 1, 3, last_len]);
            check_names(&stale(&members, factor), "0 1 2 3 4 5", "");
        }
    }
}

#[test]
fn an_archive_may_follow_stale_bytes() {
    let (first, second) = (members(&[2]), tar(&[file("next", b"x")]));
    for stale in [vec![7; 8192], header(b"old", b'0', 12_000, b"")] {
        let first = padded(&[&first[..], &[0; 1024], &stale].concat(), 20);
        check_names(&first[..10_240], "0", "");
        check_names(&[&first[..10_240], &second].concat(), "0 next", "");
    }
}

#[test]
fn zeroed_sectors_are_not_taken_for_the_padding_of_a_small_tape_block() {
    let whole = padded(&members(&[2; 40]), 20);
    for sectors in [1..2, 2..3, 3..4, 4..8] {
        let mut damaged = whole.clone();
        damaged[sectors.start * 4096..sectors.end * 4096].fill(0);
        let kept = (0..40).filter(|i| !sectors.contains(&(i / 4)));
        let names = Vec::from_iter(kept.map(|i| i.to_string())).join(" ");
        check_names(&damaged, &names, LOST);
    }
}
