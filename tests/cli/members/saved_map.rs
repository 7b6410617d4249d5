//! `--save-map`, and the runs that use its map.

use super::with_tar;
use crate::support::{Dir, bz2, noise};

#[test]
fn a_map_is_written_only_when_asked_for() {
    let Some(dir) = with_tar() else { return };
    dir.write("a.bz2", bz2(&dir.read("a.tar"), 1));
    let runs = [
        "-d --range=-20k:99",
        "-d --member d/8",
        "inspect --members",
        "-l",
    ];
    let run_all = || runs.map(|args| dir.bwz(&format!("{args} a.bz2")).ok());
    let expected = run_all();
    assert_eq!(dir.names(), ["a.bz2", "a.tar", "d"]);
    dir.chmod("a.bz2", 0o600);
    assert_eq!(
        dir.bwz("-d --save-map --member d/8 a.bz2").ok(),
        expected[1]
    );
    assert_eq!(dir.mode("a.bz2.bwzmap"), 0o600);
    assert_eq!(run_all(), expected);
}

#[test]
fn with_a_map_no_other_block_is_decoded() {
    let data = noise(400_000);
    let dir = Dir::with(&bz2(&data, 1));
    assert!(dir.bwz("--save-map a").ok().is_empty());
    dir.sh("touch -r a time").ok();
    dir.edit("a", |packed| packed[150_000] ^= 1);
    dir.sh("touch -r time a").ok();
    assert_eq!(dir.bwz("-d --range 350k:9 a").ok(), data[350_000..350_009]);
    dir.bwz("-d --range 150k:9 a").says(2, "damaged");
}

#[test]
fn a_stale_or_damaged_map_is_noticed_and_can_be_replaced() {
    let (one, two) = (bz2(b"one", 9), bz2(b"three", 9));
    for spoil in [
        "touch -r a time; cp other a; touch -r time a",
        "cp other a; bwz --save-map a; touch -d 2001-01-01 a",
        "cp other a; bwz --save-map a; echo >>a.bwzmap",
    ] {
        let dir = Dir::with(&[&one[..], &two].concat());
        dir.write("other", [&two[..], &one].concat());
        dir.sh(&format!("bwz --save-map a; {spoil}")).ok();
        assert_eq!(
            dir.bwz("-d --range 4: a").says(0, "a.bwzmap was not used"),
            b"eone"
        );
        dir.bwz("--save-map a").ok();
        assert_eq!(dir.bwz("-d --range 4: a").ok(), b"eone");
    }
}

#[test]
fn nothing_else_is_replaced_waited_for_or_given_a_map() {
    let dir = Dir::with(&bz2(b"data", 9));
    dir.write("a.bwzmap", "notes");
    dir.bwz("--save-map a").says(1, "exists");
    assert_eq!(dir.read("a.bwzmap"), b"notes");
    dir.sh("rm a.bwzmap; mkfifo a.bwzmap").ok();
    assert_eq!(
        dir.bwz("-d --range 1: a").says(0, "no regular file"),
        b"ata"
    );
    dir.pipe(&dir.read("a"), "--save-map")
        .says(1, "regular file");
    dir.sh("rm a.bwzmap; echo x >b; bwz -k b; head -c 30 a >c")
        .ok();
    dir.bwz("--save-map b.bwz").says(0, "its own index");
    dir.bwz("--save-map b").says(2, "b: ");
    dir.bwz("--save-map c").says(2, "c: ");
    assert_eq!(dir.names(), ["a", "b", "b.bwz", "c"]);
}
