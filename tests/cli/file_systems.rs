//! File systems that lack a feature or fail, played by strace; and the cost of syncs and holes.
#![cfg(target_os = "linux")]

use std::fs::File;
use std::os::unix::fs::{FileExt, MetadataExt};

use crate::support::{Dir, Run, can_trace, has, text};

/// Runs bwz with `faults`, which are strace's injections.
fn with_faults(dir: &Dir, faults: &[&str], args: &str) -> Run {
    let faults: String = faults
        .iter()
        .map(|fault| format!("-e inject={fault} "))
        .collect();
    dir.sh(&format!("strace -fo /dev/null {faults} bwz {args}"))
}

#[test]
fn a_failed_sync_of_the_folder_brings_back_the_old_output() {
    if !can_trace() {
        return;
    }
    for other in ["sync:error=EIO", "renameat2:error=EINVAL"] {
        let dir = Dir::with(b"data");
        dir.write("a.bwz", "old");
        with_faults(&dir, &["fsync:error=EIO:when=2", other], "-f a").says(1, "cannot write a.bwz");
        assert_eq!(dir.names(), ["a", "a.bwz"]);
        assert_eq!(dir.read("a.bwz"), b"old");
        with_faults(&dir, &[other], "-f a").ok();
        assert_eq!(dir.names(), ["a.bwz"]);
        assert_eq!(dir.bwz("-dc a.bwz").ok(), b"data");
    }
}

#[test]
fn a_missing_sync_is_no_failure() {
    if !can_trace() {
        return;
    }
    for fault in [
        "ENOTTY",
        "EINVAL",
        "ENOSYS",
        "EOPNOTSUPP",
        "EBADF:when=2",
        "EROFS:when=2",
    ] {
        let dir = Dir::with(b"data");
        with_faults(&dir, &[&format!("fsync:error={fault}")], "a").ok();
        assert_eq!(dir.names(), ["a.bwz"]);
    }
    // A disk that has failed is mounted read-only.
    let dir = Dir::with(b"data");
    with_faults(&dir, &["fsync:error=EROFS:when=1"], "a").says(1, "cannot write a.bwz");
    assert_eq!(dir.names(), ["a"]);
}

#[test]
fn zeros_are_written_where_a_file_cannot_have_holes() {
    if !can_trace() {
        return;
    }
    let data = [text(1000), vec![0; 200_000], text(1000), vec![0; 200_000]].concat();
    let dir = Dir::with(&data);
    dir.bwz("a").ok();
    for faults in [
        &["ftruncate:error=EPERM"][..],
        &["ftruncate:retval=0"],
        &["ftruncate:error=ENOSYS", "lseek:error=ESPIPE"],
        &["write:error=EOPNOTSUPP:when=2"],
    ] {
        with_faults(&dir, faults, "-dkfT1 a.bwz").ok();
        assert!(dir.read("a") == data, "{faults:?}");
    }
}

#[test]
fn workers_write_their_own_blocks_and_keep_the_holes() {
    if !can_trace() {
        return;
    }
    let stretches = [350_000, 1, 120_000, 90_000].map(|len| [text(len), vec![0; 270_000]].concat());
    let data = stretches.concat();
    let dir = Dir::with(&data);
    dir.bwz("-1 a").ok();
    // A stream of .bz2 between two others is written in order.
    let joined = [
        dir.read("a.bwz"),
        dir.pipe(&data, "--format bz2").ok(),
        dir.read("a.bwz"),
    ];
    dir.write("b.bwz", joined.concat());
    for flags in ["", "--no-sparse"] {
        let script =
            format!("strace -fo calls -e write,pwrite64 bwz -dkfT3 {flags} a.bwz && cat calls");
        let calls = dir.sh(&script).text();
        assert!(dir.read("a") == data, "{flags}");
        let is_sparse = dir.stat("a").blocks() * 512 < data.len() as u64 * 2 / 3;
        assert!(!is_sparse || flags.is_empty());
        if has("a file system with holes", is_sparse || !flags.is_empty()) {
            assert!(calls.matches("pwrite64(").count() >= 7, "{calls}");
            assert!(calls.matches(" write(").count() <= 1, "{calls}");
        }
        dir.bwz(&format!("-dkfT3 {flags} b.bwz")).ok();
        assert!(dir.read("b") == data.repeat(3), "{flags}");
    }
    // What a worker cannot write is written in order.
    for fault in ["pwrite64:error=EINVAL", "pwrite64:error=EIO:when=2+2"] {
        with_faults(&dir, &[fault], "-dkfT2 a.bwz").ok();
        assert!(dir.read("a") == data, "{fault}");
    }
    dir.sh("rm a").ok();
    let full = ["pwrite64:error=ENOSPC:when=2+", "write:error=ENOSPC:when=1"];
    with_faults(&dir, &full, "-dT1 a.bwz").says(1, "No space left");
    dir.damage_block("a.bwz", 1);
    dir.bwz("-dT3 a.bwz").says(2, "block 1");
    assert!(!dir.path("a").exists());
}

#[test]
fn small_files_share_the_sync_of_their_folder() {
    if !can_trace() {
        return;
    }
    let dir = Dir::new();
    (0..20).for_each(|i| dir.write(format!("tree/{}/{i}", i % 2), "data"));
    for args in ["-T1", "-dT3"] {
        dir.sh(&format!(
            "strace -fo log -e trace=fsync,renameat2,unlink bwz -r {args} tree"
        ))
        .ok();
        let log = String::from_utf8(dir.read("log")).unwrap();
        let step = |line: &str| {
            ["fsync(", "renameat2(", "unlink("]
                .iter()
                .position(|call| line.contains(call))
        };
        let steps: String = log
            .lines()
            .filter_map(step)
            .map(|step| ['s', 'r', 'u'][step])
            .collect();
        // On a slow machine there are several rounds, in each of which the folders are synced last.
        assert_eq!(["r", "u"].map(|step| steps.matches(step).count()), [20; 2]);
        assert!(
            !steps.contains("ru") && steps.matches('s').count() < 35,
            "{steps}"
        );
    }
}

#[test]
fn a_file_that_finds_the_disk_full_waits_for_those_before_it() {
    if !can_trace() {
        return;
    }
    let dir = Dir::with(b"data");
    dir.write("b", "more");
    with_faults(&dir, &["fsync:error=ENOSPC:when=2"], "-T1 a b").ok();
    assert_eq!(dir.bwz("-dc a.bwz b.bwz").ok(), b"datamore");
    assert_eq!(dir.names(), ["a.bwz", "b.bwz"]);
}

#[test]
fn holes_give_the_same_bytes_as_zeros_and_are_not_read() {
    let dir = Dir::new();
    let file = File::create(dir.path("a")).unwrap();
    file.set_len(12_000_001).unwrap();
    for at in [2_000_003, 2_100_000, 8_999_990] {
        file.write_all_at(&text(5000), at).unwrap();
    }
    if !has("a file system with holes", dir.stat("a").blocks() < 1000) || !can_trace() {
        return;
    }
    let data = dir.read("a");
    for flags in ["", "--format bz2", "--rsyncable"] {
        let expected = dir.pipe(&data, flags).ok();
        assert!(
            dir.bwz(&format!("-c {flags} a")).ok() == expected,
            "{flags}"
        );
        // Where the holes cannot be told, they are read.
        assert!(
            with_faults(
                &dir,
                &["lseek:error=EINVAL:when=2"],
                &format!("-c {flags} a")
            )
            .ok()
                == expected
        );
    }
    let rest = dir
        .sh("{ head -c 2000010 >/dev/null; bwz; } <a | bwz -d")
        .ok();
    assert!(rest == data[2_000_010..]);
    let touches = dir
        .sh("strace -P $PWD/a -e trace=read,mmap bwz -c a 2>&1 >/dev/null")
        .text();
    assert!(
        touches.lines().count() < 10 && !touches.contains("mmap"),
        "{touches}"
    );
}

#[test]
fn recover_steps_over_what_cannot_be_read() {
    if !can_trace() {
        return;
    }
    let data = text(3_000_000);
    let dir = Dir::with(&data);
    dir.bwz("-1 a").ok();
    let script = "strace -o /dev/null -P $PWD/a.bwz -e inject=read:error=EIO:when=3..5 bwz recover -T1 a.bwz";
    dir.sh(script).says(2, "of this file cannot be read");
    let saved = dir.read("a.recovered");
    let blocks = saved.chunks(100_000).zip(data.chunks(100_000));
    assert!(blocks.filter(|(saved, block)| saved == block).count() >= 27);
}

#[test]
fn data_that_the_system_calls_a_hole_is_not_lost() {
    if !can_trace() {
        return;
    }
    let dir = Dir::new();
    dir.sh("truncate -s 2M a; echo middle >>a; truncate -s 4M a")
        .ok();
    let calls = |flags: &str| {
        dir.sh(&format!("strace -e lseek bwz -c {flags} a 2>&1 >/dev/null"))
            .text()
    };
    assert!(calls("").find("SEEK_HOLE").unwrap() < calls("").find("SEEK_DATA").unwrap());
    assert!(
        !calls("--verify").contains("SEEK_HOLE") && !calls("--no-sparse").contains("SEEK_HOLE")
    );

    // The first answer says that no data follows the hole at the start.
    dir.sh("echo end >>a").ok();
    let first = 1 + calls("")
        .lines()
        .position(|line| line.contains("SEEK_DATA"))
        .unwrap();
    let lie = format!("lseek:error=ENXIO:when={first}");
    dir.sh(&format!("strace -o /dev/null -e inject={lie} bwz -k a"))
        .ok();
    assert!(dir.bwz("-dc a.bwz").ok() == dir.read("a"));
}

#[test]
fn no_sparse_writes_every_zero() {
    let dir = Dir::with(&vec![0; 3_000_000]);
    dir.bwz("a").ok();
    dir.bwz("-d --no-sparse a.bwz -o b").ok();
    dir.bwz("recover -q --no-sparse a.bwz -o c").ok();
    for name in ["b", "c"] {
        assert!(dir.stat(name).blocks() * 512 >= 3_000_000, "{name}");
    }
}
