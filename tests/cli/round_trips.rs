//! The main job: files and pipes, levels, threads, and input that is damaged or foreign.

use crate::support::{Dir, Run, noise, text};

#[test]
fn a_file_is_replaced_and_restored() {
    for data in [vec![], b"hello\n".to_vec(), text(2_000_000), noise(50_000)] {
        for (there, back) in [("a", "-d a.bwz"), ("compress -1 a", "decompress a.bwz")] {
            let dir = Dir::with(&data);
            dir.bwz(there).ok();
            assert_eq!(dir.names(), ["a.bwz"]);
            dir.bwz("-t a.bwz").ok();
            dir.bwz(back).ok();
            assert_eq!(dir.names(), ["a"]);
            assert!(dir.read("a") == data);
        }
    }
}

#[cfg(unix)]
#[test]
fn the_bytes_do_not_depend_on_threads_or_the_kind_of_input() {
    let data = text(2_500_000);
    let dir = Dir::with(&data);
    let packed = dir.bwz("-c a").ok();
    for args in [
        "-cT1 a",
        "-c --threads 5 a",
        "-c --no-mmap a",
        "-c --verify a",
        "-o - a",
    ] {
        assert!(dir.bwz(args).ok() == packed, "{args}");
    }
    for script in [
        "bwz <a",
        "cat a | bwz -",
        "BWZ_THREADS=3 bwz -c a",
        "BWZ_SIMD=off bwz -c a",
        "BWZ_SIMD=avx2 bwz -c a",
        "mkfifo f; cat a >f & bwz -c f",
    ] {
        assert!(dir.sh(script).ok() == packed, "{script}");
    }
    assert!(dir.pipe(&packed, "-d").ok() == data);
}

#[cfg(unix)]
#[test]
fn standard_input_is_read_from_where_it_stands() {
    let dir = Dir::with(b"first\nsecond\n");
    assert_eq!(dir.sh("(read -r line; bwz) <a | bwz -d").ok(), b"second\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_reports_size_zero_is_read() {
    let version = std::fs::read("/proc/version").unwrap();
    assert_eq!(Dir::new().sh("bwz -c /proc/version | bwz -d").ok(), version);
}

#[test]
fn the_last_level_sets_the_block_size() {
    let dir = Dir::with(&vec![b'x'; 1_000_000]);
    for (flags, size) in [
        ("", 900_000),
        ("-3", 300_000),
        ("-9 -1", 100_000),
        ("-191", 100_000),
        ("-1 -5 -1 -2k", 200_000),
        ("--fast --best", 900_000),
        ("--best --fast", 100_000),
        ("-s", 200_000),
        ("-s1", 100_000),
        ("-b 64Ki -9", 65_536),
        ("-e", 1_000_000),
        ("-e4", 400_000),
    ] {
        dir.bwz(&format!("-f a -o out {flags}")).ok();
        assert_eq!(
            dir.inspect("out")["blocks"][0]["original_size"],
            size,
            "{flags}"
        );
    }
}

#[test]
fn extreme_is_smaller() {
    let data = text(200_000);
    let dir = Dir::with(&data);
    let packed = dir.bwz("-ce --verify a").ok();
    assert!(packed.len() < dir.bwz("-c a").ok().len());
    assert!(dir.pipe(&packed, "-d").ok() == data);
}

#[test]
fn bad_values_are_usage_errors() {
    let dir = Dir::with(b"data");
    for (args, message) in [
        ("-b 999 a", "1 kB"),
        ("-b 257Mi a", "256 MiB"),
        ("-b big a", "whole number"),
        ("-T x a", "--threads"),
        ("--format zip a", "bz2"),
        ("--format bz2 -e a", "bz2"),
        ("--bogus a", "--bogus"),
        ("-ct a", "-c and -t"),
        ("-c -o b a", "-c and -o"),
        ("-t -o b a", "-o and -t"),
        ("-o b a a", "one input"),
        ("-r -o b .", "one input"),
        ("--range 0:1 a", "needs -d"),
    ] {
        dir.bwz(args).says(1, message);
    }
    Run::of(dir.prepare("a").env("BWZ_THREADS", "many")).says(1, "BWZ_THREADS");
    assert_eq!(dir.names(), ["a"]);
}

#[cfg(unix)]
#[test]
fn a_memory_limit_refuses_a_block_that_cannot_fit() {
    let dir = Dir::with(&text(1000));
    dir.pipe(b"data", "-b 256Mi --memory 100M")
        .says(1, "memory");
    // A small file pays only for its own size.
    dir.bwz("-k -b 256Mi --memory 100M a").ok();
    dir.bwz("-t --memory 100M a.bwz").ok();
    if cfg!(target_os = "linux") {
        dir.write("b", text(200_000));
        dir.sh("ulimit -v 200000; bwz -b 256Mi b").ok();
    }
}

#[test]
fn damage_exits_2_and_no_byte_of_the_bad_block_is_written() {
    let data = text(30_000);
    let dir = Dir::with(&data);
    dir.bwz("-b 10k a").ok();
    let (good, frame) = (dir.read("a.bwz"), dir.frame("a.bwz", 1));
    let dropped = [&good[..frame.start], &good[frame.end..]].concat();
    dir.damage_block("a.bwz", 1);
    for (bad, way_out) in [
        (dir.read("a.bwz"), "`bwz recover`"),
        (dropped, "`bwz recover`"),
        (good[..frame.start].to_vec(), "`bwz -dc`"),
        (good[..frame.end - 1].to_vec(), "`bwz -dc`"),
    ] {
        dir.write("a.bwz", bad);
        assert!(dir.bwz("-dc a.bwz").says(2, "bwz: a.bwz: ") == data[..10_000]);
        dir.bwz("-t a.bwz").says(2, way_out);
        dir.bwz("-d a.bwz").says(2, way_out);
        assert_eq!(dir.names(), ["a.bwz"]);
    }
}

#[test]
fn another_format_is_named() {
    Dir::new()
        .pipe(b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x03\0\0\0\0\0\0\0\0\0", "-d")
        .says(2, "gzip -d");
}

#[test]
fn rsyncable_blocks_survive_a_line_put_in_front() {
    let data = text(1_500_000);
    let dir = Dir::with(&data);
    dir.write("b", [b"a new line\n", &data[..]].concat());
    for format in ["bwz", "bz2"] {
        dir.bwz(&format!("-1k --rsyncable --format {format} a b"))
            .ok();
        let (name, other) = (format!("a.{format}"), dir.read(format!("b.{format}")));
        assert!(dir.bwz(&format!("-dc {name}")).ok() == data);
        let frame = dir.frame(&name, 12);
        let inside = &dir.read(&name)[frame.start + 100..frame.end - 10];
        assert!(
            other.windows(inside.len()).any(|part| part == inside),
            "{format}"
        );
    }
}
