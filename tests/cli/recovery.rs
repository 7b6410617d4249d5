//! `bwz recover`: its output, its list of losses and its exit code.

use crate::support::{Dir, bz2, text};

#[cfg(unix)]
#[test]
fn a_lost_block_becomes_zeros_and_is_listed() {
    let mut data = text(50_000);
    let dir = Dir::with(&data);
    dir.chmod("a", 0o600);
    dir.bwz("-b 10k a").ok();
    dir.damage_block("a.bwz", 2);
    let damaged = dir.read("a.bwz");
    data[20_000..30_000].fill(0);

    dir.bwz("recover a.bwz")
        .says(2, "lost bytes 20,000 to 29,999");
    assert_eq!(dir.names(), ["a.bwz", "a.recovered"]);
    assert!(dir.read("a.recovered") == data && dir.read("a.bwz") == damaged);
    assert_eq!(dir.mode("a.recovered"), 0o600);
    assert!(dir.bwz("recover a.bwz -o -").says(2, "saved 4 blocks") == data);
    assert!(dir.pipe(&damaged, "recover -").says(2, "saved 4 blocks") == data);
}

#[test]
fn it_exits_0_only_if_nothing_can_be_missing() {
    let data = text(50_000);
    let dir = Dir::with(&data);
    dir.bwz("-b 10k a").ok();
    let (packed, last) = (dir.read("a.bwz"), dir.frame("a.bwz", 4));
    assert!(
        dir.pipe(&packed[3..], "recover -")
            .says(0, "nothing was lost")
            == data
    );
    assert!(
        dir.pipe(&packed[..last.start], "recover -")
            .says(2, "may be lost at byte 40,000")
            == data[..40_000]
    );
}

#[test]
fn it_clobbers_nothing_and_leaves_nothing_when_it_fails() {
    let dir = Dir::with(b"data");
    dir.bwz("-k a").ok();
    dir.write("out", "precious");
    dir.bwz("recover a.bwz -o out").says(1, "already exists");
    dir.bwz("recover -f a.bwz -o ./a.bwz").says(1, "same file");
    dir.bwz("recover a").says(2, "bwz: a: ");
    assert_eq!(dir.names(), ["a", "a.bwz", "out"]);
    dir.bwz("recover -qf a.bwz -o out").ok();
    assert_eq!(dir.read("out"), b"data");
}

#[test]
fn the_intact_blocks_of_a_bz2_file_are_saved_in_order() {
    let data = text(350_000);
    let dir = Dir::new();
    dir.write("a.bz2", bz2(&data, 1));
    let blocks = dir.inspect("a.bz2")["blocks"].clone();
    let start = |i: usize| blocks[i]["original_offset"].as_u64().unwrap() as usize;
    dir.damage_block("a.bz2", 1);
    dir.bwz("recover a.bz2").says(2, "saved 3 blocks");
    assert!(dir.read("a.recovered") == [&data[..start(1)], &data[start(2)..]].concat());
}
