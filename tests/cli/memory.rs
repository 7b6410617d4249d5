//! `--memory` binds every action, however many streams and blocks a file has.
#![cfg(target_os = "linux")]

use crate::support::{Dir, installed, noise};

const LIMIT: u64 = 20_000_000;

/// Runs `args` under the limit, checks the peak, and returns the exit code.
#[track_caller]
fn exit_within_limit(dir: &Dir, args: &str) -> i32 {
    let run = dir.sh(&format!(
        "/usr/bin/time -qf %M -o peak bwz {args} -T1 --memory {LIMIT} >/dev/null"
    ));
    let peak: u64 = String::from_utf8(dir.read("peak"))
        .unwrap()
        .trim()
        .parse()
        .unwrap();
    assert!(peak * 1024 <= LIMIT, "{args}: {peak} KiB");
    let code = run.0.status.code().unwrap();
    assert!(
        code != 1 || run.stderr().contains("memory"),
        "{args}: {}",
        run.stderr()
    );
    code
}

#[test]
fn many_streams_are_read_within_the_limit_or_refused() {
    if !installed("/usr/bin/time") {
        return;
    }
    let dir = Dir::with(&noise(12));
    dir.write("plain.bwz", dir.bwz("-c a").ok().repeat(300_000));
    dir.write("parity.bwz", dir.bwz("-c --parity 5 a").ok().repeat(50_000));
    dir.edit("parity.bwz", |file| file[45] ^= 0xff);
    for args in ["-t", "-l", "inspect -s", "inspect --json"] {
        assert_eq!(
            exit_within_limit(&dir, &format!("{args} plain.bwz")),
            0,
            "{args}"
        );
    }
    assert_eq!(exit_within_limit(&dir, "-t parity.bwz"), 2);
    for args in [
        "-dc --range=-1: plain.bwz",
        "recover -o - plain.bwz",
        "inspect --members plain.bwz",
        "--add-parity 5 -c plain.bwz",
        "--repair -c parity.bwz",
        "recover -o - parity.bwz",
    ] {
        assert_eq!(exit_within_limit(&dir, args), 1, "{args}");
    }
}

#[test]
fn many_blocks_are_read_within_the_limit_or_refused() {
    if !installed("/usr/bin/time") {
        return;
    }
    let dir = Dir::new();
    dir.sh("truncate -s 750000000 a && bwz -b 1k --rsyncable a")
        .ok();
    for args in ["-t", "-l", "inspect"] {
        assert_eq!(
            exit_within_limit(&dir, &format!("{args} a.bwz")),
            0,
            "{args}"
        );
    }
    for args in ["-dc --range 5:5", "recover -o -", "--repair -c"] {
        assert_eq!(
            exit_within_limit(&dir, &format!("{args} a.bwz")),
            1,
            "{args}"
        );
    }
}

#[test]
fn json_that_outgrows_its_memory_is_the_same() {
    let dir = Dir::new();
    dir.sh("truncate -s 3000000 a && bwz -b 1k a").ok();
    let whole = dir.bwz("inspect --json a.bwz").ok();
    assert!(dir.bwz("inspect --json --memory 6M a.bwz").ok() == whole);
    let run = dir.sh("TMPDIR=absent bwz inspect --json --memory 6M a.bwz");
    assert_eq!(run.says(1, "temporary file"), b"");
}
