//! `--long` and `--patch-from`.

use crate::support::{Dir, Run, noise};

const LEN: usize = 1_300_000;

/// The files `old` and `new`, and `a`, which is both.
fn nights() -> (Dir, Vec<u8>, Vec<u8>) {
    let old = noise(LEN);
    let new = [&old[..700_000], b"\na new line\n", &old[700_050..]].concat();
    let dir = Dir::with(&[&old[..], &new].concat());
    dir.write("old", &old);
    dir.write("new", &new);
    (dir, old, new)
}

#[test]
fn far_repeats_are_the_same_from_a_file_and_a_pipe_and_need_no_flag_to_decode() {
    let (dir, ..) = nights();
    let data = dir.read("a");
    let packed = dir.pipe(&data, "--long -T3").ok();
    dir.bwz("--long -T1 a").ok();
    assert!(dir.read("a.bwz") == packed && packed.len() < LEN + 1000);
    assert_eq!(dir.inspect("a.bwz")["long_distance"], 8u64 << 30);
    assert!(dir.bwz("inspect -v a.bwz").text().contains("copies+"));
    assert!(dir.pipe(&packed, "-d").ok() == data);
    assert_eq!(dir.bwz("-d --range 2000001:10 a.bwz").ok(), b"a new line");
    assert_eq!(
        dir.pipe(&packed, "-d --range 2000001:10").ok(),
        b"a new line"
    );
    dir.bwz("-d --long a.bwz").ok();
    assert!(dir.read("a") == data && dir.bwz("-c --long=500k a").ok().len() > data.len());
}

#[test]
fn flags_that_cannot_have_copies_are_refused() {
    let (dir, ..) = nights();
    for flag in [
        "--rsyncable",
        "--flush-timeout 5",
        "--compat 1",
        "--format bz2",
    ] {
        dir.bwz(&format!("--long {flag} a")).says(1, "--long and ");
    }
    dir.bwz("--patch-from old --format bz2 new")
        .says(1, "cannot be used together");
    dir.bwz("--long=27 a").says(1, "not a number of bits");
    dir.bwz("--patch-from -")
        .says(1, "both the reference and an input");
    assert_eq!(dir.names(), ["a", "new", "old"]);
}

#[test]
fn recompressing_keeps_far_repeats_and_a_dry_run_sees_them() {
    let (dir, ..) = nights();
    assert!(dir.bwz("--dry-run --long a").text().contains(" 1300"));
    dir.bwz("--long a").ok();
    dir.bwz("--recompress -q1 --parity 1 a.bwz").ok();
    assert!(dir.read("a.bwz").len() < LEN + LEN / 10);
    dir.bwz("-t a.bwz").ok();
}

#[test]
fn recover_names_all_that_a_lost_block_takes_along() {
    let (dir, ..) = nights();
    dir.bwz("--long -1 a").ok();
    dir.damage_block("a.bwz", 2);
    let run = dir.bwz("recover a.bwz");
    assert!(run.stderr().contains("lost bytes 200,000 to 299,999"));
    run.says(2, "lost bytes 1,500,000 to 1,599,999");
}

#[test]
fn a_patch_keeps_its_input_and_takes_a_compressed_reference() {
    let (dir, _, new) = nights();
    dir.bwz("--patch-from old new").ok();
    assert!(dir.read("new.bwz").len() < 300 && dir.read("new") == new);
    dir.bwz("-k --format bz2 old").ok();
    dir.bwz("old").ok();
    assert!(dir.bwz("-c --patch-from old.bz2 new").ok() == dir.read("new.bwz"));
    std::fs::remove_file(dir.path("new")).unwrap();
    dir.bwz("-d --patch-from old.bwz new.bwz").ok();
    assert!(dir.read("new") == new);
    assert_eq!(dir.names(), ["a", "new", "new.bwz", "old.bwz", "old.bz2"]);
    assert!(
        dir.pipe(&dir.read("old.bwz"), "-dc --patch-from - new.bwz")
            .ok()
            == new
    );
    assert!(dir.bwz("recover -qo - --patch-from old.bwz new.bwz").ok() == new);
    let mut grep = dir.command(crate::support::BWZGREP);
    grep.args(["-ac", "--patch-from=old.bwz", "a new line", "new.bwz"]);
    assert_eq!(Run::of(grep.env("LC_ALL", "C")).text(), "1\n");
}

#[test]
fn a_wrong_reference_is_refused_with_what_is_needed() {
    let (dir, ..) = nights();
    dir.bwz("--patch-from old new -o patch.bwz").ok();
    let reference = &dir.inspect("patch.bwz")["reference"];
    let needed = format!(
        "1,300,000 bytes, SHA-256 {}",
        reference["sha256"].as_str().unwrap()
    );
    assert_eq!(reference["size"], LEN);
    for action in ["-l", "inspect", "inspect -v", "inspect --summary"] {
        assert!(
            dir.bwz(&format!("{action} patch.bwz"))
                .text()
                .contains(&needed)
        );
    }
    for action in [
        "-d",
        "-dc",
        "-t",
        "-d --range 5:5",
        "-d --lines 1:1",
        "recover",
        "--repair",
    ] {
        for reference in ["", "--patch-from new"] {
            assert!(
                dir.bwz(&format!("{action} {reference} patch.bwz"))
                    .says(1, &needed)
                    .is_empty()
            );
        }
    }
    dir.bwz("--recompress -f patch.bwz").says(1, &needed);
    dir.bwz("--patch-from patch.bwz new")
        .says(1, "a patch cannot be a reference");
    dir.bwz("--patch-from absent new")
        .says(1, "--patch-from absent: ");
    assert_eq!(dir.names(), ["a", "new", "old", "patch.bwz"]);
}

#[test]
fn no_output_takes_the_place_of_the_reference() {
    let (dir, old, _) = nights();
    dir.bwz("--patch-from old new").ok();
    let packed = dir.bwz("-c old").ok();
    dir.write("a.bwz", &packed);
    for args in [
        "-f --patch-from a.bwz a",
        "-df --patch-from old -o old new.bwz",
        "recover -f --patch-from old -o old new.bwz",
    ] {
        dir.bwz(args).says(1, "would be the reference");
    }
    assert!(dir.read("old") == old && dir.read("a.bwz") == packed);
    dir.write("b.gz", b"\x1f\x8b\x08\0 and so on");
    dir.bwz("-c --patch-from b.gz new")
        .says(1, "convert it first");
    dir.bwz("-cf --patch-from b.gz new").ok();
    #[cfg(unix)]
    dir.pipe(&old, "--patch-from /dev/stdin")
        .says(1, "is the reference itself");
    dir.bwz("-f --patch-from old old")
        .says(1, "is the reference itself");
}

#[cfg(unix)]
#[test]
fn only_a_pipe_needs_a_temporary_file() {
    let dir = Dir::with(&noise(6_000_000).repeat(2));
    let run = |script: &str| dir.sh(&format!("export TMPDIR=absent; {script} --memory 40M"));
    run("bwz -k --long -1 a").ok();
    run("bwz -t a.bwz").ok();
    run("cat a | bwz --long -1 -o b.bwz").says(1, "cannot write a temporary file");
    run("cat a.bwz | bwz -t").says(1, "cannot write a temporary file");
    run("cat a | bwz --long=2M -1 | bwz -t").ok();
    assert_eq!(dir.names(), ["a", "a.bwz"]);
}

#[cfg(unix)]
#[test]
fn members_and_lines_come_out_of_far_repeats() {
    let (dir, _, new) = nights();
    dir.sh("tar -cf - old new | bwz --long --tar-index --search-index -o all.bwz")
        .ok();
    assert!(dir.sh("bwz -d --member new all.bwz | tar -xOf -").ok() == new);
    assert_eq!(dir.sh("bwzgrep -ac 'a new line' all.bwz").text(), "1\n");
    assert_eq!(
        dir.bwz("-d --lines=-900:2 all.bwz").ok(),
        dir.sh("bwz -dc all.bwz | tail -n 900 | head -n 2").ok()
    );
}
