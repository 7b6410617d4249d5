//! `--output-dir`, `--files-from` and `--skip-compressed`, and outputs whose names mislead.

use crate::support::{Dir, bz2, not_found};

fn files(dir: &Dir, under: &str) -> String {
    dir.sh(&format!("find {under} -type f | LC_ALL=C sort | xargs"))
        .text()
}

#[cfg(unix)]
#[test]
fn an_output_dir_mirrors_paths_and_keeps_the_inputs() {
    let dir = Dir::with(b"data");
    dir.write("tree/private/b", "b");
    dir.write("tree/c", "c");
    dir.chmod("tree/private", 0o700);
    dir.sh("umask 022; chmod 755 tree; bwz -r --output-dir new/out ./a tree")
        .ok();
    assert_eq!(
        files(&dir, "new"),
        "new/out/a.bwz new/out/tree/c.bwz new/out/tree/private/b.bwz\n"
    );
    assert_eq!(files(&dir, "a tree"), "a tree/c tree/private/b\n");
    assert_eq!(
        [dir.mode("new/out/tree"), dir.mode("new/out/tree/private")],
        [0o755, 0o700]
    );
    dir.bwz("--output-dir new/out a")
        .says(1, "new/out/a.bwz already exists");

    dir.sh("cd new/out; bwz -dr --output-dir ../../back . && diff -r ../../tree ../../back/tree")
        .ok();
    dir.sh("bwz --output-dir abs $PWD/a && bwz -t abs/$PWD/a.bwz")
        .ok();
}

#[cfg(unix)]
#[test]
fn nothing_is_written_outside_the_output_dir() {
    let dir = Dir::with(b"data");
    dir.write("in/deep/b", "b");
    dir.sh("cd in/deep; bwz --output-dir ../../out ../../a ../deep/b")
        .ok();
    assert_eq!(
        files(&dir, "."),
        "./a ./in/deep/b ./out/a.bwz ./out/deep/b.bwz\n"
    );

    dir.sh("mkdir elsewhere; ln -s ../elsewhere out/in; ln -sf ../elsewhere/x out/a.bwz")
        .ok();
    dir.bwz("-f --output-dir out in/deep/b a")
        .says(1, "in is a symbolic link");
    dir.sh("cp out/a.bwz in/...bwz; bwz -df --output-dir out in/...bwz")
        .says(1, "no name");
    assert_eq!(dir.sh("ls -A elsewhere").ok(), b"");
    for args in ["-c a", "-o x a", "-t a", "-d --range 0:1 a", ""] {
        dir.bwz(&format!("--output-dir out {args}"))
            .says(1, "cannot be used together");
    }
}

#[cfg(unix)]
#[test]
fn a_walk_leaves_out_the_output_dir() {
    let dir = Dir::with(b"data");
    dir.write("out/note", "");
    dir.bwz("-r --output-dir out .").ok();
    assert_eq!(files(&dir, "."), "./a ./out/a.bwz ./out/note\n");
}

#[cfg(unix)]
#[test]
fn names_come_from_lists_as_they_are() {
    let dir = Dir::with(b"1");
    for (name, data) in [(" b ", "2"), ("-", "3"), ("-k", "4"), ("new\nline", "5")] {
        dir.write(name, data);
    }
    dir.write("list", " b \n\n-\n-k");
    assert_eq!(dir.sh("bwz -c --files-from list a | bwz -d").ok(), b"1234");
    dir.pipe(b"new\nline\0missing\0a\0", "--files-from - --null")
        .says(1, "missing: No such file");
    assert_eq!(
        dir.pipe(b"new\nline.bwz\0a.bwz", "-dc --null --files-from=-")
            .ok(),
        b"51"
    );
    // An empty list is no request to read standard input.
    assert_eq!(dir.pipe(b"data", "--files-from /dev/null").ok(), b"");
}

#[test]
fn a_bad_list_is_refused_before_any_work() {
    let dir = Dir::with(b"data");
    dir.pipe(b"a\0", "--files-from -").says(1, "--null");
    dir.pipe(&[b'x'; 100_000], "a --files-from -")
        .says(1, "over 64 KiB");
    dir.bwz("a --files-from missing")
        .says(1, &format!("missing: {}", not_found()));
    dir.bwz("- --files-from -").says(1, "cannot be both");
    dir.bwz("--null a").says(1, "--files-from");
    dir.pipe(b"a\na\n", "--files-from - -o out")
        .says(1, "-o takes one input");
    assert_eq!(dir.names(), ["a"]);
}

#[cfg(unix)]
#[test]
fn compressed_files_are_known_by_their_bytes() {
    let dir = Dir::new();
    dir.write("t/bz2", bz2(b"data", 1));
    dir.write("t/bwz", dir.pipe(b"data", "").ok());
    dir.write("t/gz", b"\x1f\x8b\x08\0");
    dir.write("t/png", b"\x89PNG\r\n\x1a\n");
    dir.write("t/text.gz", "BZh9 is how a .bz2 file starts");
    dir.write("t/empty", "");
    dir.bwz("-rv --skip-compressed t")
        .says(0, "t/png: skipped: it holds PNG data");
    assert_eq!(
        files(&dir, "t"),
        "t/bwz t/bz2 t/empty.bwz t/gz t/png t/text.gz.bwz\n"
    );
    dir.bwz("--skip-compressed t/empty.bwz t/gz").ok();
    assert_eq!(dir.bwz("--skip-compressed -c t/gz").says(0, "skipped"), b"");
    assert_eq!(
        dir.sh("bwz --skip-compressed <t/gz | bwz -d").ok(),
        dir.read("t/gz")
    );
    dir.bwz("-r t").says(0, "is compressed already");
    assert_eq!(files(&dir, "t ! -name '*.bwz'"), "\n");
}

#[test]
fn an_output_whose_suffix_is_wrong_gets_a_warning() {
    let dir = Dir::with(b"data");
    dir.bwz("a -o x.bz2")
        .says(0, "x.bz2 holds bwz data, despite its name; --format bz2");
    dir.bwz("a -o x.TBZ").says(0, "holds bwz data");
    dir.bwz("a -o x.gz").says(0, "holds bwz data");
    dir.bwz("--format bz2 a -o x.bwz").says(0, "holds bz2 data");
    dir.bwz("-d x.bwz -o y.bz2").says(0, "not compressed");
    for args in [
        "a -o z.bwz",
        "--format bz2 a -o z.bz2",
        "a -o z.bin",
        "-q a -o q.bz2",
    ] {
        dir.bwz(args).ok();
    }
}
