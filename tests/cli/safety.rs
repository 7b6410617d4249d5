//! Never losing data: the order of the steps, failed writes, and outputs that must not be touched.

use std::fs::{self, FileTimes};
#[cfg(unix)]
use std::os::unix::fs::{FileTypeExt, MetadataExt, chown};
use std::time::{Duration, UNIX_EPOCH};

use crate::support::{Dir, can_trace, has, noise, text};

#[cfg(unix)]
#[test]
fn owner_mode_and_nanosecond_times_go_both_ways() {
    let dir = Dir::with(&text(1000));
    // Only root can give a file away. For anyone else, the owner to be copied is their own.
    let _ = chown(dir.path("a"), Some(1234), Some(4321));
    dir.chmod("a", 0o4751);
    let time = |seconds| UNIX_EPOCH + Duration::new(seconds, 123_456_789);
    let times = FileTimes::new()
        .set_accessed(time(1_500_000_000))
        .set_modified(time(1_000_000_000));
    dir.open_to_write("a").set_times(times).unwrap();
    let attributes = |name| {
        let stat = dir.stat(name);
        (
            stat.uid(),
            stat.gid(),
            stat.mode(),
            stat.accessed().unwrap(),
            stat.modified().unwrap(),
        )
    };
    let before = attributes("a");
    dir.bwz("a").ok();
    assert_eq!(attributes("a.bwz"), before);
    dir.bwz("-d a.bwz").ok();
    assert_eq!(attributes("a"), before);
}

#[cfg(unix)]
#[test]
fn an_output_from_standard_input_follows_the_umask() {
    let dir = Dir::new();
    dir.sh("umask 027; echo data | bwz -o out").ok();
    assert_eq!(dir.mode("out"), 0o640);
}

#[cfg(unix)]
#[test]
fn the_source_goes_only_after_both_syncs() {
    if !can_trace() {
        return;
    }
    let steps = |flags: &str| {
        let dir = Dir::with(b"data");
        dir.sh(&format!("strace -o log bwz {flags} a")).ok();
        let log = String::from_utf8(dir.read("log")).unwrap();
        let step = |line: &str| {
            ["fchmod", "fsync", "rename", "unlink"]
                .into_iter()
                .find(|call| line.starts_with(call))
        };
        log.lines().filter_map(step).collect::<Vec<_>>()
    };
    assert_eq!(steps(""), ["fchmod", "fsync", "rename", "fsync", "unlink"]);
    assert_eq!(steps("--no-sync"), ["fchmod", "rename", "unlink"]);
    assert_eq!(steps("-k"), ["fchmod", "rename"]);
}

#[cfg(unix)]
#[test]
fn a_failed_write_sync_or_close_keeps_the_source() {
    if !can_trace() {
        return;
    }
    let dir = Dir::with(b"data");
    let trace = |fault: &str| dir.sh(&format!("strace -o /dev/null -e inject={fault} bwz a"));
    trace("write:error=ENOSPC:when=1").says(1, "cannot write a.bwz: No space left");
    trace("fsync:error=EIO:when=1").says(1, "cannot write a.bwz");
    assert_eq!(dir.names(), ["a"]);

    // The close of the output is the last one before the rename.
    let log = dir.sh("strace bwz -k a 2>&1 && rm a.bwz").text();
    let calls = log.lines().take_while(|line| !line.starts_with("rename"));
    let closes = calls.filter(|line| line.starts_with("close(")).count();
    trace(&format!("close:error=EDQUOT:when={closes}")).says(1, "cannot write a.bwz");
    assert_eq!(dir.names(), ["a"]);

    // If the folder cannot be synced the output is whole, but may not last.
    trace("fsync:error=EIO:when=2").says(1, "cannot write a.bwz");
    assert_eq!(dir.names(), ["a", "a.bwz"]);
}

#[test]
fn a_failed_decode_leaves_an_existing_output() {
    let dir = Dir::with(&text(300_000));
    dir.bwz("-1k a").ok();
    dir.write("a", "precious");
    let good = dir.read("a.bwz");
    for at in [0, good.len() / 2, good.len() - 1] {
        let mut bad = good.clone();
        bad[at] ^= 1;
        dir.write("a.bwz", &bad);
        dir.bwz("-df a.bwz").says(2, "a.bwz");
        assert_eq!(dir.read("a"), b"precious");
        assert!(dir.read("a.bwz") == bad);
        assert_eq!(dir.names(), ["a", "a.bwz"]);
    }
}

#[cfg(unix)]
#[test]
fn a_file_size_limit_keeps_the_source_and_leaves_nothing() {
    let dir = Dir::with(&noise(300_000));
    dir.sh("ulimit -f 16; bwz a")
        .says(1, "cannot write a.bwz: File too large");
    assert_eq!(dir.names(), ["a"]);
    // An output that is all hole meets the limit only when it is given its length.
    dir.write("a", vec![0; 300_000]);
    dir.sh("bwz a; ulimit -f 16; bwz -d a.bwz")
        .says(1, "File too large");
    assert_eq!(dir.names(), ["a.bwz"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_device_is_an_error() {
    let dir = Dir::with(b"data");
    dir.bwz("-k a").ok();
    for command in [
        "-c a",
        "-dc a.bwz",
        "inspect a.bwz",
        "--generate man",
        "--help",
    ] {
        dir.sh(&format!("bwz {command} >/dev/full"))
            .says(1, "No space left");
    }
}

#[cfg(unix)]
#[test]
fn closed_standard_files_are_not_taken_for_working_ones() {
    let dir = Dir::with(b"data");
    dir.sh("bwz -c a >&-")
        .says(1, "cannot write standard output");
    dir.sh("bwz -o out <&-").says(1, "(stdin)");
    assert_eq!(
        dir.sh("bwz -v a <&- >&- 2>&- && bwz -dc a.bwz").ok(),
        b"data"
    );
    assert_eq!(dir.names(), ["a.bwz"]);
}

#[test]
fn trailing_bytes_keep_the_source_but_zero_padding_is_fine() {
    let dir = Dir::with(b"data");
    dir.bwz("a").ok();
    dir.edit("a.bwz", |data| data.resize(10_240, 0));
    assert_eq!(dir.bwz("-dc a.bwz").ok(), b"data");
    dir.edit("a.bwz", |data| data.push(1));
    dir.bwz("-d a.bwz").says(2, "a.bwz");
    assert_eq!(dir.names(), ["a.bwz"]);
}

#[cfg(unix)]
#[test]
fn the_input_is_never_the_output() {
    let dir = Dir::with(b"data");
    dir.sh("ln a hard && ln -s a soft && ln -s a a.bwz && ln -s . here && mkfifo pipe")
        .ok();
    for script in [
        "bwz -f a -o a",
        "bwz -f a -o here/a",
        "bwz -f a -o hard",
        "bwz -f a -o soft",
        "bwz -f soft -o a",
        "bwz -f a",
        "bwz -df a.bwz",
        "bwz -c a >>a",
        "bwz <a >>hard",
        "bwz -f -o a <a",
        "bwz recover -f a -o soft",
        "bwz inspect a >>a",
        "bwz -o pipe <>pipe",
    ] {
        dir.sh(script).says(1, "are the same file");
        assert_eq!(dir.read("a"), b"data", "{script}");
    }
    dir.sh("bwz </dev/null >/dev/null").ok();
}

#[test]
fn a_named_output_keeps_the_source_and_needs_force_to_overwrite() {
    let dir = Dir::with(b"data");
    dir.write("out", "old");
    dir.bwz("a -o out").says(1, "out already exists");
    assert_eq!(dir.read("out"), b"old");
    dir.bwz("-f a -o out").ok();
    dir.bwz("-d out -o back").ok();
    assert_eq!(dir.read("back"), b"data");
    assert_eq!(dir.names(), ["a", "back", "out"]);
    dir.bwz("-f a -o .").says(1, "is a directory");
    dir.bwz("a -o missing/out")
        .says(1, "cannot create missing/out");
}

#[cfg(unix)]
#[test]
fn a_fifo_or_device_is_written_to_and_left_as_it_is() {
    let dir = Dir::with(b"data");
    dir.chmod("a", 0o600);
    dir.sh("mkfifo -m 646 pipe").ok();
    for force in ["", "-f"] {
        assert_eq!(
            dir.sh(&format!("bwz {force} a -o pipe & bwz -dc pipe; wait $!"))
                .ok(),
            b"data"
        );
        assert!(dir.stat("pipe").file_type().is_fifo());
        assert_eq!(dir.mode("pipe"), 0o646);
    }
    dir.symlink("null", "/dev/null");
    dir.bwz("-f a -o null").ok();
    assert!(dir.stat("null").is_symlink());
    // Under a derived name the source would go, with the data in no file.
    dir.sh("mkfifo a.bwz; bwz -f a")
        .says(1, "not a regular file");
    assert_eq!(dir.read("a"), b"data");
}

#[cfg(unix)]
#[test]
fn a_link_to_standard_output_is_not_replaced() {
    let dir = Dir::with(b"data");
    dir.symlink("stdout", "/dev/stdout");
    assert_eq!(
        dir.sh("bwz -f a -o stdout >out && bwz -dc out").ok(),
        b"data"
    );
    assert!(dir.stat("stdout").is_symlink());
}

#[cfg(unix)]
#[test]
fn a_symlink_at_the_target_is_replaced_and_never_followed() {
    let dir = Dir::with(b"data");
    dir.symlink("a.bwz", "other");
    dir.bwz("a").says(1, "already exists");
    dir.write("other", "precious");
    dir.bwz("-f a").ok();
    assert!(dir.stat("a.bwz").is_file());
    assert_eq!(dir.read("other"), b"precious");
}

#[cfg(unix)]
#[test]
fn decoding_leaves_holes_in_new_files_only() {
    let data = [
        text(5000),
        vec![0; 4_000_000],
        text(5000),
        vec![0; 4_000_001],
    ]
    .concat();
    let dir = Dir::with(&data);
    dir.sh("bwz a && bwz -dk a.bwz").ok();
    assert!(dir.read("a") == data);
    fs::File::create(dir.path("probe"))
        .unwrap()
        .set_len(8_000_000)
        .unwrap();
    if has("a file system with holes", dir.stat("probe").blocks() == 0) {
        assert!(dir.stat("a").blocks() * 512 < 500_000);
    }
    // A hole in standard output would let old bytes show through.
    dir.write("old", vec![1; data.len()]);
    dir.sh("bwz -dc a.bwz 1<>old").ok();
    assert!(dir.read("old") == data);
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_keeps_the_source_and_leaves_nothing() {
    let dir = Dir::with(&vec![0; 60_000_000]);
    dir.sh("ulimit -v 50000; bwz -b 64Mi --memory 10G a")
        .says(1, "out of memory");
    assert_eq!(dir.names(), ["a"]);
}
