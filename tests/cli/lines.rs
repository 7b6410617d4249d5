//! `--lines`, `--follow`, and what the command does with a search index.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::{BWZGREP, Dir, Run};

fn numbers(lines: std::ops::RangeInclusive<u32>) -> String {
    lines.map(|number| format!("{number}\n")).collect()
}

#[test]
fn lines_count_from_either_end_in_every_kind_of_file() {
    for end in ["", "open"] {
        let data = numbers(1..=9000) + end;
        let lines: Vec<_> = data.split_inclusive('\n').collect();
        let (dir, all) = (Dir::new(), lines.len());
        for flags in ["-b1000", "-b1000 --search-index", "--format bz2"] {
            let (first, second) = data.as_bytes().split_at(20_001);
            let packed = [dir.pipe(first, flags).ok(), dir.pipe(second, flags).ok()].concat();
            dir.write("a.bwz", &packed);
            for (span, wanted) in [
                ("1:1", 0..1),
                (":2", 0..2),
                ("277:300", 276..576),
                ("8990:", 8989..all),
                ("9500:1", 0..0),
                ("5:0", 0..0),
                ("-1:", all - 1..all),
                ("-5000:3", all - 5000..all - 4997),
                ("-20000:", 0..all),
            ] {
                let expected = lines[wanted].concat();
                assert!(
                    dir.bwz(&format!("-d --lines {span} a.bwz")).text() == expected,
                    "{flags} {span}"
                );
                let piped = dir.pipe(&packed, &format!("-d --lines={span}"));
                assert!(piped.text() == expected, "{flags} {span}");
            }
        }
    }
    let dir = Dir::new();
    dir.bwz("-d --lines 0:5 a").says(1, "the first line is 1");
    dir.bwz("--lines 1:5 a").says(1, "needs -d");
    assert_eq!(
        dir.pipe(&dir.pipe(b"", "").ok(), "-d --lines=-3:").text(),
        ""
    );
}

#[test]
fn only_the_blocks_of_the_lines_are_decoded() {
    let dir = Dir::with(numbers(1..=9000).as_bytes());
    dir.bwz("-b2000 --search-index a").ok();
    dir.damage_block("a.bwz", 3);
    assert_eq!(dir.bwz("-d --lines 5000:2 a.bwz").text(), "5000\n5001\n");
    assert_eq!(dir.bwz("-d --lines=-1: a.bwz").text(), "9000\n");
    dir.bwz("-d --lines 1:5000 a.bwz").says(2, "damaged");
}

#[test]
fn the_end_of_an_unfinished_file_is_exit_2() {
    let dir = Dir::with(numbers(1..=9000).as_bytes());
    dir.bwz("-b2000 a").ok();
    dir.edit("a.bwz", |bytes| bytes.truncate(bytes.len() - 1));
    assert_eq!(
        dir.bwz("-d --lines=-1: a.bwz").says(2, "unfinished"),
        b"9000\n"
    );
    dir.bwz("-d --lines 9001:1 a.bwz").says(2, "unfinished");
}

#[test]
fn a_search_index_is_shown_kept_added_and_used() {
    let dir = Dir::with((numbers(1..=9000) + "the open end").as_bytes());
    dir.bwz("-b2000 a").ok();
    assert!(dir.inspect("a.bwz")["search_index"].is_null());
    for flags in ["-r --search-index .", "-f -b5000 a.bwz"] {
        dir.bwz(&format!("-q --recompress {flags}")).ok();
        assert_eq!(dir.inspect("a.bwz")["search_index"]["lines"], 9001);
    }
    assert!(
        dir.bwz("-lv a.bwz")
            .text()
            .ends_with("a.bwz  (9,001 lines)\n")
    );
    dir.bwz("-t a.bwz").ok();
    let found = Run::of(dir.command(BWZGREP).args(["-n", "open end", "a.bwz"]));
    assert_eq!(found.text(), "9001:the open end\n");
    dir.bwz("--search-index --format bz2 a.bwz")
        .says(1, "no room");
}

#[test]
fn a_live_file_is_followed_and_then_its_successors() {
    let dir = Dir::new();
    let pack = |text: &str| dir.pipe(text.as_bytes(), "").ok();
    let third = pack("three\n");
    dir.write("a.bwz", [&pack("one\ntwo\n"), &third[..20]].concat());
    let mut command = dir.prepare("-d --follow --lines=-1:4 a.bwz");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut expect = |line: &str| assert_eq!(lines.next().unwrap().unwrap(), line);
    expect("two");
    let file = std::fs::File::options()
        .append(true)
        .open(dir.path("a.bwz"));
    file.unwrap().write_all(&third[20..]).unwrap();
    expect("three");
    std::fs::rename(dir.path("a.bwz"), dir.path("old.bwz")).unwrap();
    dir.write("a.bwz", pack("four\n"));
    expect("four");
    dir.write("a.bwz", pack("five, in the same file\nsix\n"));
    expect("five, in the same file");
    assert!(child.wait().unwrap().success());
}

#[test]
fn following_goes_on_after_a_writer_that_died_inside_a_block() {
    let dir = Dir::new();
    let pack = |text: &str| dir.pipe(text.as_bytes(), "").ok();
    let long = pack(&String::from_utf8_lossy(&crate::support::noise(5000)));
    dir.write("a.bwz", [&pack("one\n"), &long[..500]].concat());
    let mut command = dir.prepare("-d --follow --lines 1:2 a.bwz");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "one");
    // A writer's start is seen only once bwz waits, so more of them come until it has ended.
    crate::support::wait_until(|| {
        let file = std::fs::File::options()
            .append(true)
            .open(dir.path("a.bwz"));
        file.unwrap().write_all(&pack("two\n")).unwrap();
        child.try_wait().unwrap().is_some()
    });
    assert_eq!(lines.next().unwrap().unwrap(), "two");
    dir.write("b.bwz", &long[11..]);
    dir.bwz("-d --follow b.bwz").says(2, "no header");
    child.wait().unwrap();
}
