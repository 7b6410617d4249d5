//! `--parity`, `--add-parity` and `--repair`, and what the other commands say of parity.

#[cfg(unix)]
use std::os::unix::fs::MetadataExt;

use crate::support::{Dir, noise, text};

const LEN: usize = 1_000_000;

/// A folder with `a.bwz`, which has 5% of parity, and that file's bytes.
fn protected() -> (Dir, Vec<u8>) {
    let dir = Dir::with(&noise(LEN));
    dir.bwz("-1 --parity 5 a").ok();
    let file = dir.read("a.bwz");
    (dir, file)
}

fn zero(dir: &Dir, at: usize, len: usize) -> Vec<u8> {
    dir.edit("a.bwz", |file| file[at..at + len].fill(0));
    dir.read("a.bwz")
}

#[test]
fn a_pipe_and_an_existing_file_get_the_same_parity() {
    let (dir, file) = protected();
    assert!(dir.pipe(&noise(LEN), "-1 -T3 --parity 5%").ok() == file);
    let plain = dir.pipe(&noise(LEN), "-1").ok();
    assert!(dir.pipe(&plain, "--add-parity 5").ok() == file);
    dir.write("b.bwz", plain);
    dir.bwz("--add-parity 5 b.bwz").ok();
    assert!(dir.read("b.bwz") == file);
    assert!(dir.bwz("-dc --parity 5 a.bwz").ok() == noise(LEN));
}

#[cfg(unix)]
#[test]
fn a_repair_replaces_the_file_and_keeps_its_mode_and_time() {
    let (dir, file) = protected();
    zero(&dir, 300_000, 20_000);
    dir.chmod("a.bwz", 0o440);
    let before = dir.stat("a.bwz").modified().unwrap();
    dir.bwz("--repair a.bwz").says(0, "a.bwz: repaired, with");
    assert!(dir.read("a.bwz") == file);
    assert_eq!(dir.mode("a.bwz"), 0o440);
    assert_eq!(dir.stat("a.bwz").modified().unwrap(), before);
    assert_eq!(dir.names(), ["a.bwz"]);

    let inode = dir.stat("a.bwz").ino();
    dir.bwz("--repair a.bwz").ok();
    assert_eq!(dir.stat("a.bwz").ino(), inode);
}

#[test]
fn with_an_output_the_input_is_left_alone() {
    let (dir, file) = protected();
    assert!(dir.bwz("--repair -c a.bwz").ok() == file);
    let damaged = zero(&dir, 0, 20_000);
    assert!(dir.bwz("--repair -qc a.bwz").ok() == file);
    assert!(dir.pipe(&damaged, "--repair -q").ok() == file);
    dir.bwz("--repair -q -o b.bwz a.bwz").ok();
    dir.bwz("--repair -o b.bwz a.bwz").says(1, "already exists");
    dir.bwz("--repair -k a.bwz").says(1, "-o or -c");
    assert!(dir.read("b.bwz") == file && dir.read("a.bwz") == damaged);
}

#[test]
fn too_much_damage_changes_nothing() {
    let (dir, _) = protected();
    let damaged = zero(&dir, 310_000, 80_000);
    for args in ["", "-c", "-o b.bwz"] {
        let run = dir.bwz(&format!("--repair {args} a.bwz"));
        let message = "missing: 100,000 bytes of data; `bwz recover` can save 900,000 bytes";
        assert_eq!(run.says(2, message), b"");
    }
    dir.bwz("-t a.bwz").says(2, "its parity cannot mend it");
    dir.bwz("--add-parity 9 a.bwz").says(2, "is damaged");
    assert!(dir.read("a.bwz") == damaged);
    assert_eq!(dir.names(), ["a.bwz"]);
}

#[test]
fn the_other_commands_name_the_way_out() {
    for at in [0, 500_000, 1_020_000] {
        let (dir, _) = protected();
        let damaged = zero(&dir, at, 9000);
        dir.bwz("-t a.bwz").says(2, "`bwz --repair` can mend it");
        dir.bwz("-d a.bwz").says(2, "`bwz --repair` can mend it");
        dir.bwz("inspect a.bwz").says(2, "`bwz --repair`");
        if at > 0 {
            dir.pipe(&damaged, "-t")
                .says(2, "`bwz --repair` may mend it");
        }
        assert!(dir.bwz("recover -q -o - a.bwz").ok() == noise(LEN));
    }
}

#[test]
fn inspect_shows_the_parity_and_what_is_spent() {
    let (dir, _) = protected();
    assert!(
        dir.bwz("inspect --summary a.bwz")
            .text()
            .ends_with(", 5% parity\n")
    );
    let parity = serde_json::json!({ "percent": 5, "size": 24 * 2084, "spent": 0, "shortfall": 0 });
    assert_eq!(dir.inspect("a.bwz")["parity"], parity);
    zero(&dir, 2084 * 100, 2084 * 6);
    let table = String::from_utf8(dir.bwz("inspect a.bwz").says(2, "damaged")).unwrap();
    assert!(
        table.ends_with("12,504 of its 50,016 bytes of parity are spent (25%)\n"),
        "{table}"
    );
}

#[test]
fn a_flipped_bit_needs_no_parity() {
    let dir = Dir::with(&text(5000));
    dir.bwz("a").ok();
    let file = dir.read("a.bwz");
    dir.damage_block("a.bwz", 0);
    dir.bwz("-t a.bwz").says(2, "`bwz --repair` can mend it");
    dir.bwz("--repair -r .").says(0, "repaired");
    assert_eq!(dir.read("a.bwz"), file);
    zero(&dir, 100, 10);
    dir.bwz("--repair a.bwz").says(2, "it has no parity");
}

#[test]
fn a_bit_in_a_stored_block_is_guessed_only_by_force() {
    let dir = Dir::with(&noise(5000));
    dir.bwz("a").ok();
    let file = dir.read("a.bwz");
    dir.damage_block("a.bwz", 0);
    let damaged = dir.read("a.bwz");
    dir.bwz("-t a.bwz").says(2, "`bwz --repair -f` can guess");
    for args in ["", "-c", "-o b.bwz"] {
        assert_eq!(
            dir.bwz(&format!("--repair {args} a.bwz"))
                .says(2, "-f makes that guess"),
            b""
        );
    }
    assert!(dir.read("a.bwz") == damaged && dir.names() == ["a.bwz"]);
    dir.bwz("--repair -qf a.bwz").says(0, "check the data");
    assert_eq!(dir.read("a.bwz"), file);
}

#[cfg(unix)]
#[test]
fn links_are_replaced_only_by_force() {
    let (dir, file) = protected();
    dir.symlink("soft.bwz", "a.bwz");
    dir.bwz("--repair soft.bwz").ok();
    zero(&dir, 5000, 10);
    dir.bwz("--repair soft.bwz").says(1, "symbolic link");
    std::fs::hard_link(dir.path("a.bwz"), dir.path("hard.bwz")).unwrap();
    dir.bwz("--repair a.bwz").says(1, "1 other hard link");
    dir.bwz("--repair -qf soft.bwz").ok();
    assert!(dir.read("a.bwz") == file && dir.stat("soft.bwz").is_symlink());
}

#[test]
fn misuse_is_refused() {
    let dir = Dir::with(b"plain text");
    dir.bwz("--parity 5 --format bz2 a")
        .says(1, "no room for parity");
    dir.bwz("--parity 0 a").says(1, "from 1 to 100");
    dir.bwz("--parity 101 a").says(1, "from 1 to 100");
    dir.bwz("--repair -d a").says(1, "cannot be used with");
    dir.bwz("--repair a").says(2, "not");
    assert_eq!(dir.names(), ["a"]);
}
