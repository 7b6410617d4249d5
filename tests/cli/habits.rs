//! At home in a shell: refusals, names, the program's own names, and the tools that call it.

use std::ffi::OsStr;
#[cfg(unix)]
use std::os::unix::ffi::OsStrExt;
#[cfg(unix)]
use std::os::unix::fs::FileTypeExt;

use crate::support::{BWZ, Dir, Run, installed, not_found, text, works};

#[test]
fn it_goes_on_after_a_failure_and_exits_with_the_highest_code() {
    let dir = Dir::with(b"data");
    dir.bwz("a").ok();
    dir.write("bad.bwz", "not compressed");
    dir.bwz("-d bad.bwz missing.bwz a.bwz")
        .says(2, &format!("missing.bwz: {}\n", not_found()));
    assert_eq!(dir.names(), ["a", "bad.bwz"]);
}

#[test]
fn flags_cluster_repeat_and_follow_names_and_the_last_mode_wins() {
    let dir = Dir::with(b"data");
    dir.bwz("a -d -t -z -kk -9k --keep --exponential --repetitive-fast --repetitive-best")
        .ok();
    for args in [
        "-dcf a.bwz",
        "a.bwz -zdc",
        "-t --decompress --stdout a.bwz",
        "compress -dc a.bwz",
        "-sdcqq a.bwz",
    ] {
        assert_eq!(dir.bwz(args).ok(), b"data", "{args}");
    }
    assert_eq!(dir.bwz("-dt a.bwz").ok(), b"");
    assert_eq!(dir.names(), ["a", "a.bwz"]);
}

#[cfg(unix)]
#[test]
fn unusual_inputs_are_refused() {
    let dir = Dir::with(b"data");
    dir.sh("ln -s a soft; echo >one; ln one two; mkfifo pipe; mkdir folder; echo >b.bwz; echo >b")
        .ok();
    let before = dir.names();
    for (args, message) in [
        ("soft", "symbolic link"),
        ("one", "1 other hard link"),
        ("-k one", "1 other hard link"),
        ("pipe", "not a regular file"),
        ("folder", "directory"),
        ("-cf folder", "directory"),
        ("b", "b.bwz already exists"),
        ("-f b.bwz", "already has the .bwz suffix"),
    ] {
        dir.bwz(args).says(1, message);
    }
    dir.bwz("-c soft one").ok();
    assert_eq!(dir.names(), before);

    dir.sh("echo >pipe & bwz -f soft one two b pipe").ok();
    assert_eq!(
        dir.names(),
        [
            "a", "b.bwz", "folder", "one.bwz", "pipe", "pipe.bwz", "soft.bwz", "two.bwz"
        ]
    );
    assert!(dir.stat("pipe").file_type().is_fifo());
}

#[test]
fn dcf_passes_through_what_is_not_compressed() {
    for data in [&b""[..], b"B", b"BZh", b"plain", &text(300_000)] {
        let dir = Dir::with(data);
        assert!(dir.bwz("-dcf a").ok() == data);
        assert!(dir.pipe(data, "-dcf").ok() == data);
        for args in ["-dc a", "-tf a", "-df a"] {
            dir.bwz(args).says(2, "bwz: a: ");
        }
        assert_eq!(dir.names(), ["a"]);
    }
}

#[test]
fn suffixes_map_back() {
    let packed = Dir::new().pipe(b"data", "").ok();
    for (name, original) in [
        ("a.tbwz", "a.tar"),
        ("a.bz2", "a"),
        ("a.bz", "a"),
        ("a.tbz2", "a.tar"),
        ("a.tbz", "a.tar"),
        ("a.x", "a.x.out"),
        (".bwz", ".bwz.out"),
    ] {
        let dir = Dir::new();
        dir.write(name, &packed);
        dir.bwz(&format!("-d {name}")).says(
            0,
            if original.ends_with(".out") {
                original
            } else {
                ""
            },
        );
        assert_eq!(dir.names(), [original]);
    }
}

#[cfg(unix)]
#[test]
fn names_are_bytes() {
    let longest = "n".repeat(251);
    let mut names = vec![
        &b"two words"[..],
        b"new\nline",
        b"-dash",
        longest.as_bytes(),
    ];
    if cfg!(target_os = "linux") {
        names.push(b"\xff\xfe");
    }
    for name in names {
        let (dir, packed) = (Dir::new(), [name, b".bwz"].concat());
        dir.write(OsStr::from_bytes(name), "data");
        Run::of(dir.prepare("--").arg(OsStr::from_bytes(name))).ok();
        Run::of(dir.prepare("-d --").arg(OsStr::from_bytes(&packed))).ok();
        assert_eq!(dir.read(OsStr::from_bytes(name)), b"data");
    }
    let (dir, too_long) = (Dir::new(), "n".repeat(252));
    dir.write(&too_long, "data");
    dir.bwz(&too_long).says(1, "too long");
    assert_eq!(dir.names(), [too_long]);
}

#[cfg(unix)]
#[test]
fn control_characters_never_reach_the_terminal() {
    let dir = Dir::new();
    dir.write("a\x1b[2J", "data");
    dir.bwz("-vk a\x1b[2J").says(0, r"a\x1b[2J: 4 -> ");
    dir.bwz("a\x1b[2J").says(1, r"a\x1b[2J.bwz already exists");
    assert!(
        dir.bwz("inspect a\x1b[2J.bwz")
            .text()
            .contains(r"a\x1b[2J.bwz: ")
    );
    let usage = dir.bwz("--\x1b[2J\x07\u{9b}").stderr();
    assert!(usage.contains("unexpected") && !usage.contains(['\x1b', '\x07', '\u{9b}']));
}

#[test]
fn only_the_first_argument_is_a_subcommand() {
    let dir = Dir::with(b"data");
    dir.bwz("-q recover a").says(1, "a subcommand goes first");
    assert_eq!(dir.names(), ["a"]);
    for name in ["inspect", "help", "compress"] {
        dir.write(name, "data");
    }
    dir.bwz("compress a").says(0, "./compress reaches the file");
    for args in [
        "./inspect",
        "-k inspect",
        "-- inspect",
        "-T1 inspect",
        "help inspect",
    ] {
        dir.write("inspect", "data");
        dir.bwz(args).ok();
        std::fs::remove_file(dir.path("inspect.bwz")).unwrap();
    }
}

#[cfg(unix)]
#[test]
fn it_answers_to_bunwz_and_bwzcat() {
    let dir = Dir::with(b"data");
    dir.symlink("bunwz", BWZ);
    dir.symlink("bwzcat", BWZ);
    assert_eq!(
        dir.sh("bwz a && ./bwzcat a.bwz && ./bunwz a.bwz && cat a")
            .ok(),
        b"datadata"
    );
    assert!(!dir.path("a.bwz").exists());
}

#[test]
fn verbose_prints_a_line_a_file() {
    let dir = Dir::with(&text(10_000));
    dir.write("b", "");
    let said = dir.bwz("-v a b").stderr();
    assert!(
        said.starts_with("bwz: a: 10,000 -> ") && said.contains(" bits/byte\nbwz: b: 0 -> "),
        "{said}"
    );
    assert_eq!(
        dir.bwz("-tv a.bwz b.bwz").stderr(),
        "bwz: a.bwz: ok\nbwz: b.bwz: ok\n"
    );
}

#[cfg(unix)]
#[test]
fn tar_find_xargs_and_process_substitution_work() {
    let data = text(100_000);
    let dir = Dir::new();
    dir.write("tree/a b", &data);
    dir.sh(
        r"find tree -type f -exec bwz {} + && find tree -name '*.bwz' -print0 | xargs -0 bwz -d",
    )
    .ok();
    if works("tar --version | grep GNU") {
        dir.sh(
            "tar -I bwz -cf t.tbwz tree && bwz -t t.tbwz && rm -r tree && tar -I bwz -xf t.tbwz",
        )
        .ok();
    }
    assert!(dir.read("tree/a b") == data);
    if installed("bash") {
        assert!(dir.sh("bash -c 'bwz -dc <(bwz -c <(cat tree/*))'").ok() == data);
    }
}

#[cfg(unix)]
#[test]
fn sort_compresses_its_runs() {
    let dir = Dir::with(&text(400_000));
    if works("sort --compress-program=cat /dev/null") {
        assert!(dir.sh("sort -S 200k -T . --compress-program=bwz a").ok() == dir.sh("sort a").ok());
    }
}
