//! Folders, and small files done side by side with the result of doing them in order.

use crate::support::{Dir, text};

#[cfg(unix)]
#[test]
fn recursion_skips_what_is_done_and_follows_no_symlink() {
    let dir = Dir::new();
    for name in [
        "tree/a",
        "tree/deep/er/b",
        "tree/.bwz-0123456789ab.tmp",
        "outside/c",
    ] {
        dir.write(name, name);
    }
    dir.sh("cd tree; ln -s ../outside folder; ln -s ../outside/c file; mkfifo pipe; ln -s tree ../link").ok();
    let files = || {
        dir.sh("find outside tree -type f | LC_ALL=C sort | xargs")
            .text()
    };
    let before = files();
    for args in ["-r tree", "-rf tree", "-tr tree"] {
        dir.bwz(args).ok();
        assert_eq!(
            files(),
            "outside/c tree/.bwz-0123456789ab.tmp tree/a.bwz tree/deep/er/b.bwz\n"
        );
    }
    assert_eq!(dir.bwz("-dcr tree").ok(), b"tree/atree/deep/er/b");
    dir.bwz("-dr link").says(1, "symbolic link");
    for _ in 0..2 {
        dir.bwz("-dr tree").ok();
        assert_eq!(files(), before);
    }
}

#[test]
fn messages_and_standard_output_stay_in_order() {
    let dir = Dir::new();
    let mut names = Vec::new();
    let mut joined = Vec::new();
    for i in 0..40 {
        // Some files expand to more than a thread may hold back.
        let data = if i % 9 == 1 {
            vec![i as u8; 3_000_000]
        } else {
            text((40 - i) * 2000)
        };
        names.push(format!("f{i}"));
        dir.write(&names[i], &data);
        joined.extend(data);
    }
    names.insert(20, "missing".to_owned());
    let list = names.join(" ");
    let (alone, together) = (
        dir.bwz(&format!("-cvT1 {list}")),
        dir.bwz(&format!("-cvT6 {list}")),
    );
    assert_eq!(alone.stderr().lines().count(), 41);
    assert_eq!(together.stderr(), alone.stderr());
    assert!(together.0.stdout == alone.0.stdout);

    assert_eq!(dir.bwz(&format!("-vT6 {list}")).stderr(), alone.stderr());
    let packed = names.join(".bwz ") + ".bwz";
    assert!(dir.bwz(&format!("-dcT6 {packed}")).says(1, "missing") == joined);
}

#[cfg(unix)]
#[test]
fn files_that_touch_each_other_are_done_in_order() {
    let outcome = |threads: u32, args: &str| {
        let dir = Dir::with(&text(200_000));
        dir.sh("echo 1 | bwz >b.bwz; echo 2 | bwz | bwz >b.bwz.bwz; bwz --format bz2 <a >b.bz2; ln a hard").ok();
        let run = dir.bwz(&format!("-T{threads} {args}"));
        let files: Vec<_> = dir
            .names()
            .into_iter()
            .map(|name| (dir.read(&name), name))
            .collect();
        (run.0.status, run.stderr(), files)
    };
    for args in [
        "-f a a",
        "-f a hard",
        "-d b.bz2 ./b.bwz",
        "-df b.bz2 b.bwz",
        "-df b.bwz b.bwz.bwz",
        "-df b.bwz.bwz b.bwz",
    ] {
        assert!(outcome(4, args) == outcome(1, args), "{args}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn threads_are_started_only_when_they_can_help() {
    use crate::support::{can_trace, installed};

    let dir = Dir::new();
    if !can_trace() || !installed("taskset") {
        return;
    }
    (0..8).for_each(|i| dir.write(format!("f{i}"), text(250_000)));
    let threads = |command: &str| {
        dir.sh(&format!(
            "strace -f -e trace=clone,clone3 -o log {command} >/dev/null"
        ))
        .ok();
        String::from_utf8(dir.read("log"))
            .unwrap()
            .matches("CLONE_THREAD")
            .count()
    };
    assert_eq!(threads("bwz -c f0"), 0);
    assert_eq!(threads("bwz -1cT3 f*"), 2);
    let first_cpu = r"$(taskset -cp $$ | sed 's/.*: \([0-9]*\).*/\1/')";
    assert_eq!(threads(&format!("taskset -c {first_cpu} bwz -1c f*")), 0);
}

#[cfg(target_os = "linux")]
#[test]
fn small_files_with_large_blocks_share_the_memory() {
    // Each file has a block that any share of the memory fits, and then one that needs most of it.
    let (dir, first) = (Dir::new(), text(3000));
    let second = [&first[..], &[0; 30_000_000]].concat();
    let packed = [
        dir.pipe(&first, "-c").ok(),
        dir.pipe(&second, "-b 32Mi").ok(),
    ]
    .concat();
    for name in ["a", "b", "c", "d"] {
        dir.write(format!("{name}.bwz"), &packed);
    }
    let data = [first, second].concat();
    assert!(dir.sh("ulimit -v 800000; bwz -T4 -dc ?.bwz").ok() == data.repeat(4));
    dir.sh("ulimit -v 800000; bwz -T4 -d ?.bwz").ok();
    assert!(dir.read("c") == data);
}

#[cfg(unix)]
#[test]
fn force_spares_what_the_same_run_has_made_or_has_yet_to_read() {
    for flags in ["-T1", "-T4", "-k", "--no-sync"] {
        let dir = Dir::new();
        dir.sh("echo old >a; echo 1 | bwz >a.bwz; echo 2 | bwz --format bz2 >a.bz2")
            .ok();
        dir.bwz(&format!("-df {flags} a.bwz ./a.bz2"))
            .says(1, "just made from another input");
        assert_eq!(dir.bwz("-dcf a a.bz2").text(), "1\n2\n");
    }
    let dir = Dir::new();
    dir.sh("echo 1 | bwz | bwz >a.bwz.bwz; echo 2 | bwz >a.bwz")
        .ok();
    dir.bwz("-df a.bwz.bwz a.bwz").says(1, "is another input");
    assert_eq!(dir.sh("bwz -dc a.bwz.bwz | bwz -d; cat a").text(), "1\n2\n");

    let dir = Dir::new();
    dir.sh("mkdir d; echo 1 >a; echo 2 >d/a; bwz -kf a a").ok();
    dir.bwz("-f --output-dir out a d/../a").ok();
    dir.sh("cd d; bwz -f --output-dir ../out a ../a")
        .says(1, "just made");
    assert_eq!(dir.bwz("-dc out/a.bwz").text(), "2\n");
}
