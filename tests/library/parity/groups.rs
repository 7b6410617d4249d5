//! Streams of several groups. With 100% of parity a group is only 4 MiB, so these stay small.

use std::sync::LazyLock;

use super::*;

const GROUP_LEN: usize = 4 << 20;
const DATA_LEN: usize = 10 * GROUP_LEN + 50_000;
/// Ten groups and a short one, in blocks longer than a group. The first have early frames.
static FILE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    bwz::compress(&noise(1, DATA_LEN), &options(100).block_size(9_500_000)).unwrap()
});
/// Where the early frames start: after the fourth block.
const EARLY: usize = 38_000_150;

#[test]
fn the_frames_are_those_of_the_format() {
    reference::check(&FILE);
}

#[test]
fn damage_to_many_groups_is_undone() {
    let mut damaged = FILE.clone();
    for at in [GROUP_LEN, 5 * GROUP_LEN, EARLY, 48_000_000] {
        damaged[at - 500_000..at + 500_000].fill(0);
    }
    let damaged = spliced(&damaged, 7 * GROUP_LEN - 300, 777, &[]);
    let damaged = spliced(&damaged, 3 * GROUP_LEN - 100, 0, &[1; 333]);
    assert_mends(
        &damaged[5000..],
        &FILE,
        "bursts and shifts at the edges of groups",
    );
}

#[test]
fn a_cut_may_take_the_frames_of_many_groups() {
    assert_mends(&FILE[..FILE.len() - 33_000_000], &FILE, "a cut");
}

#[test]
fn a_short_last_group_can_be_lost_whole() {
    let len = 2 * GROUP_LEN + 1000;
    let file = protected(2, len, 50);
    reference::check(&file);
    let damaged = overwritten(&file, len - 500_000, &noise(3, 1_000_000));
    assert_mends(&damaged, &file, "a burst over the last group");
}

#[test]
fn recovery_mends_the_groups_that_it_can() {
    // Three groups of 8 MiB, the last of them short. The second loses too much.
    let data = noise(4, 18_000_000);
    let mut file = bwz::compress(&data, &options(50)).unwrap();
    file[10_000_000..15_000_000].fill(0);
    file[17_500_000] ^= 0xff;
    let file = spliced(&file, 2_000_000, 777, &[]);
    assert_refuses(&file);
    let (recovery, saved) = recovered(&file);
    let lost = 9_900_000..15_300_000;
    assert_eq!(recovery.lost, std::slice::from_ref(&lost));
    assert_eq!(recovery.gaps, []);
    assert!(saved == overwritten(&data, lost.start as usize, &vec![0; 5_400_000]));
}
