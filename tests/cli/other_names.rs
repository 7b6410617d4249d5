//! bwz under the names of bzip2's relatives, and what scripts expect of those.

use crate::support::{Dir, bz2, can_trace, text};

#[test]
fn a_name_that_says_decompress_never_compresses() {
    let printers = [
        "lbzcat",
        "pbzcat",
        "bz2cat",
        "BZCAT",
        "bzcat-1.0",
        "bwzcat.real",
    ];
    let restorers = ["lbunzip2", "pbunzip2", "bunzip2.bwz"];
    let dir = Dir::new();
    dir.link_as(&[&printers[..], &restorers].concat());
    dir.write("a.bz2", bz2(b"data", 9));
    for name in printers {
        assert_eq!(
            dir.sh(&format!("./{name} a.bz2 && ./{name} -t <a.bz2"))
                .ok(),
            b"data"
        );
    }
    for name in restorers {
        assert_eq!(
            dir.sh(&format!("./{name} -k a.bz2 && cat a && rm a")).ok(),
            b"data"
        );
    }
}

#[test]
fn the_parallel_bzip2s_flags_have_their_own_meaning() {
    let dir = Dir::with(&text(250_000));
    dir.link_as(&["lbzip2", "pbzip2"]);
    let expected = dir.bwz("-1c --format bz2 a").ok();
    for command in [
        "./lbzip2 -1 -n 2 -u",
        "./lbzip2 -1n2 --sequential",
        "LBZIP2='-1 -n3' ./lbzip2",
        "./pbzip2 -1p2 -b9 -m5 -l -r -S4096",
        "./pbzip2 -1 --ignore-trailing-garbage=1 --read --loadavg",
    ] {
        assert!(
            dir.sh(&format!("{command} <a")).ok() == expected,
            "{command}"
        );
    }
    dir.sh("./pbzip2 -p2b15k a && rm a.bz2 && test -e a").ok();
    // For pbzip2, -r is "read into memory".
    dir.sh("./pbzip2 -r .").says(1, "is a directory");
    if cfg!(target_os = "linux") && can_trace() {
        for command in ["lbzip2 -n1", "pbzip2 -p1"] {
            let trace =
                format!("BWZ_THREADS=4 strace -qfe trace=clone,clone3 -o log ./{command} -1c a");
            dir.sh(&trace).ok();
            assert!(
                !String::from_utf8(dir.read("log"))
                    .unwrap()
                    .contains("clone")
            );
        }
    }
}

#[test]
fn under_the_name_of_another_tool_it_touches_nothing() {
    let dir = Dir::with(b"data");
    dir.link_as(&["bzip2recover", "bzgrep", "bwzless"]);
    let before = dir.names();
    dir.sh("./bzip2recover a").says(1, "`bwz recover FILE`");
    dir.sh("./bzgrep x a").says(1, "bwz is no bzgrep");
    dir.sh("./bwzless a").says(1, "bwz is no bwzless");
    assert_eq!(dir.names(), before);
}

#[test]
fn as_bzip2_long_flags_count_last_and_a_dash_can_be_a_file() {
    let dir = Dir::new();
    dir.link_as(&["bzip2", "lbzip2"]);
    assert!(dir.sh("BZIP2=--best ./bzip2 -1").ok().starts_with(b"BZh9"));
    assert!(dir.sh("./lbzip2 --best -1").ok().starts_with(b"BZh1"));
    dir.write("-", "dash");
    dir.write("--fast", "fast");
    dir.sh("./bzip2 -- - --fast").ok();
    assert_eq!(dir.bwz("-dc ./-.bz2 ./--fast.bz2").ok(), b"dashfast");
}

#[test]
fn as_bzip2_the_version_and_the_help_are_those_of_a_bzip2() {
    let dir = Dir::new();
    dir.link_as(&["bzip2"]);
    for flag in ["--version", "-V", "-L", "--help", "-h"] {
        let said = dir.sh(&format!("./bzip2 {flag} 2>&1")).text();
        assert_eq!(said.split(' ').nth(7), Some("1.0.8,"), "{said}");
        assert!(!said.contains(".bwz"), "{said}");
        assert_eq!(said.contains(".bz2 files"), flag.contains('h'), "{said}");
    }
}
