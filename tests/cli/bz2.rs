//! Reading and writing .bz2, checked by the `bzip2` crate, and standing in for bzip2.

use std::io::Read;

use crate::support::{BWZ, Dir, bz2, installed, text};

fn unpack(packed: &[u8]) -> Vec<u8> {
    let mut data = Vec::new();
    bzip2::read::BzDecoder::new(packed)
        .read_to_end(&mut data)
        .unwrap();
    data
}

/// A folder with the file `a`, and links to bwz under bzip2's names in `bin`.
#[cfg(unix)]
fn with_links(data: &[u8]) -> Dir {
    let dir = Dir::with(data);
    dir.sh("mkdir bin").ok();
    for name in ["bin/bzip2", "bin/bunzip2", "bin/bzcat"] {
        dir.symlink(name, BWZ);
    }
    dir
}

#[cfg(unix)]
#[test]
fn it_is_known_by_its_magic() {
    let data = text(350_000);
    let dir = Dir::new();
    dir.write("a.bwz", bz2(&data, 1));
    assert_eq!(dir.inspect("a.bwz")["format"], "bz2");
    assert!(dir.pipe(&dir.read("a.bwz"), "-d").ok() == data);
    dir.sh("bwz -t a.bwz && bwz -d a.bwz").ok();
    assert!(dir.read("a") == data);
}

#[test]
fn it_is_written_as_one_stream_for_any_thread_count() {
    let data = text(350_000);
    let dir = Dir::with(&data);
    let alone = dir.bwz("-1cT1 --format bz2 a").ok();
    dir.bwz("-1T3 --format=bz2 --verify a").ok();
    assert_eq!(dir.names(), ["a.bz2"]);
    assert!(dir.read("a.bz2") == alone && unpack(&alone) == data);
    dir.bwz("--format bz2 a.bz2")
        .says(1, "already has the .bz2 suffix");
}

#[test]
fn trailing_garbage_warns_and_keeps_the_source() {
    let dir = Dir::new();
    dir.write("a.bz2", [bz2(b"data", 9), b"garbage".to_vec()].concat());
    dir.bwz("-tq a.bz2").ok();
    dir.bwz("-d a.bz2").says(0, "trailing garbage");
    assert_eq!(dir.names(), ["a", "a.bz2"]);
    assert_eq!(dir.read("a"), b"data");
}

#[test]
fn zero_padding_is_no_garbage_and_a_bwz_stream_is_data() {
    let dir = Dir::new();
    let more = dir.pipe(b"more", "").ok();
    for (tail, data) in [(vec![0; 10_000], "data"), (more, "datamore")] {
        dir.write("a.bz2", [bz2(b"data", 9), tail].concat());
        dir.bwz("-df a.bz2").ok();
        assert_eq!(dir.names(), ["a"]);
        assert_eq!(dir.read("a"), data.as_bytes());
    }
}

#[cfg(unix)]
#[test]
fn under_bzip2s_names_it_takes_its_place() {
    let dir = with_links(b"data");
    assert_eq!(
        dir.sh("bin/bzip2 a && bin/bzcat a.bz2 && bin/bunzip2 a.bz2 && cat a")
            .ok(),
        b"datadata"
    );
    for (script, header) in [
        ("BZIP2='-1  -c' bin/bzip2 a", "BZh1"),
        ("BZIP2=-1 BZIP=-3 bin/bzip2 -c a", "BZh3"),
        ("BZIP=-3 bin/bzip2 -c5 a", "BZh5"),
        ("bin/bunzip2 -zcs a", "BZh2"),
        ("BZIP2=-1 bwz --format bz2 -c a", "BZh9"),
    ] {
        assert!(
            dir.sh(script).ok().starts_with(header.as_bytes()),
            "{script}"
        );
    }
    dir.sh("mv a inspect && bin/bzip2 inspect").ok();
    assert_eq!(unpack(&dir.read("inspect.bz2")), b"data");
}

#[cfg(unix)]
#[test]
fn tar_works_through_the_links_and_bzgrep_reads_what_they_write() {
    let dir = with_links(b"hay\nneedle\n");
    let sh = |script: &str| dir.sh(&format!("PATH=$PWD/bin:$PATH; {script}")).text();
    assert_eq!(sh("tar -cjf t.tbz a && tar -xOjf t.tbz"), "hay\nneedle\n");
    if installed("bzgrep") {
        assert_eq!(
            sh("bzip2 -k a && bzgrep -h need a.bz2 a"),
            "needle\nneedle\n"
        );
    }
}
