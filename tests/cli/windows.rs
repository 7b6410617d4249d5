//! What differs on Windows: names, wildcards, marks, and files that are open. `.ci/windows` adds
//! Ctrl-C and rights, which it can see from outside.

use std::fs::{self, File, FileTimes};
use std::io::Write;
use std::os::windows::fs::{FileTimesExt, OpenOptionsExt};
use std::process::Stdio;
use std::time::{Duration, UNIX_EPOCH};

use crate::support::{Dir, Run, noise, text, wait_until};

const FILE_SHARE_READ: u32 = 1;
const FILE_SHARE_WRITE: u32 = 2;

fn mark_read_only(dir: &Dir, name: &str) {
    let mut marks = dir.stat(name).permissions();
    marks.set_readonly(true);
    fs::set_permissions(dir.path(name), marks).unwrap();
}

#[test]
fn standard_input_and_output_are_binary() {
    let (dir, data) = (
        Dir::new(),
        [&b"a\r\nb\n\x1a\0"[..], &noise(100_000)].concat(),
    );
    let packed = dir.pipe(&data, "").ok();
    assert!(packed == bwz::compress(&data, &bwz::Options::new()).unwrap());
    assert!(dir.pipe(&packed, "-d").ok() == data);
}

#[test]
fn times_and_the_read_only_mark_go_both_ways() {
    let dir = Dir::with(&text(1000));
    let time = |seconds| UNIX_EPOCH + Duration::new(seconds, 123_456_700);
    let times = FileTimes::new()
        .set_created(time(900_000_000))
        .set_modified(time(1_000_000_000));
    dir.open_to_write("a").set_times(times).unwrap();
    mark_read_only(&dir, "a");
    let kept = |name| {
        let stat = dir.stat(name);
        (
            stat.created().unwrap(),
            stat.modified().unwrap(),
            stat.permissions().readonly(),
        )
    };
    let before = kept("a");
    for (args, output) in [("a", "a.bwz"), ("-d a.bwz", "a")] {
        dir.bwz(args).ok();
        assert_eq!(dir.names(), [output]);
        assert_eq!(kept(output), before);
    }
}

#[test]
fn only_force_replaces_a_read_only_output() {
    let dir = Dir::with(b"data");
    dir.write("A.BWZ", "old");
    mark_read_only(&dir, "A.BWZ");
    dir.bwz("a").says(1, "already exists");
    assert_eq!(dir.read("a.bwz"), b"old");
    dir.bwz("-f a").ok();
    assert_eq!(dir.names().len(), 1);
    assert_eq!(dir.bwz("-dc a.bwz").ok(), b"data");
}

#[test]
fn an_input_that_another_program_holds_is_kept() {
    let dir = Dir::with(b"data");
    let held = File::options()
        .read(true)
        .share_mode(FILE_SHARE_READ)
        .open(dir.path("a"));
    dir.bwz("a").says(1, "the input cannot be removed");
    drop(held);
    assert_eq!(dir.names(), ["a", "a.bwz"]);
}

#[test]
fn the_input_is_never_the_output() {
    let dir = Dir::with(b"data");
    fs::hard_link(dir.path("a"), dir.path("hard")).unwrap();
    for output in ["a", "A", r".\a", "hard"] {
        dir.bwz(&format!("-f a -o {output}"))
            .says(1, "are the same file");
    }
    let appended = File::options().append(true).open(dir.path("a")).unwrap();
    Run::of(dir.prepare("-c a").stdout(appended)).says(1, "are the same file");
    dir.bwz("a").says(1, "other hard link");
    assert_eq!(dir.read("a"), b"data");
}

#[test]
fn wildcards_choose_inputs_by_their_real_names() {
    let dir = Dir::new();
    for name in [
        "a.log",
        "B.LOG",
        "c.log1",
        "plain",
        "d/1/x.txt",
        "d/2/x.txt",
        "d/3/y.txt",
    ] {
        dir.write(name, name);
    }
    dir.bwz(r"*.log d\?\x.txt").ok();
    assert_eq!(
        dir.names(),
        ["B.LOG.bwz", "a.log.bwz", "c.log1", "d", "plain"]
    );
    assert_eq!(dir.bwz("-dc d/*/*.bwz").ok(), b"d/1/x.txtd/2/x.txt");
    assert_eq!(dir.read("d/3/y.txt"), b"d/3/y.txt");
    dir.bwz("*.none").says(1, "*.none: no file matches");
    dir.bwz("recover *.bwz").says(1, "several files");
    assert!(dir.bwz("inspect a*").text().contains("stored"));
}

#[test]
fn long_paths_and_names_beyond_ascii_work() {
    let dir = Dir::new();
    let folder = vec!["ein längerer Name, 日本語"; 20].join("\\");
    let path = std::path::Path::new(&folder).join("😀 é.txt");
    dir.write(&path, "data");
    Run::of(dir.prepare("-k --output-dir out").arg(&path)).ok();
    Run::of(dir.prepare("").arg(&path)).ok();
    dir.bwz("-dr .").ok();
    assert_eq!(dir.read(&path), b"data");
    assert_eq!(dir.read(dir.path("out").join(&path)), b"data");
    Run::of(dir.prepare("").arg(r"d\日本")).says(1, r"bwz: d\日本: ");
}

#[test]
fn a_list_may_have_a_byte_order_mark_and_carriage_returns() {
    let dir = Dir::with(b"data");
    dir.write("é", "data");
    dir.pipe("\u{feff}a\r\n\r\né\r\n".as_bytes(), "--files-from -")
        .ok();
    assert_eq!(dir.names(), ["a.bwz", "é.bwz"]);
}

#[test]
fn a_suffix_counts_in_either_case() {
    let dir = Dir::with(b"data");
    dir.bwz("a -o B.BWZ").ok();
    dir.bwz("B.BWZ").says(1, "already has the .bwz suffix");
    dir.bwz("-d B.BWZ").ok();
    assert_eq!(dir.names(), ["B", "a"]);
}

#[test]
fn no_new_name_is_a_device_or_a_stream() {
    let dir = Dir::with(b"data");
    dir.bwz("-k a").ok();
    for name in ["b..bwz", "b .bwz"] {
        dir.write(name, dir.read("a.bwz"));
        for flags in ["-df", "-df --output-dir out"] {
            Run::of(dir.prepare(flags).arg(name)).says(1, "drops a dot or a space");
        }
    }
    // Only this form of path makes such a name on every Windows.
    let folder = dir.path(".").canonicalize().unwrap().join("aux");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("c"), "data").unwrap();
    Run::of(dir.prepare("--output-dir out").arg(folder.join("c"))).says(1, "means a device");
    fs::remove_dir_all(folder).unwrap();
    dir.bwz("a -o a.bwz:stream").says(1, "a drive or a stream");
    dir.bwz("a -o nul.bwz").says(1, "means a device");
    dir.bwz("a -o NUL").ok();
    assert_eq!(dir.names(), ["a", "a.bwz", "b .bwz", "b..bwz"]);
}

#[test]
fn no_input_is_taken_for_another_file() {
    let dir = Dir::with(b"data");
    let exact = dir.path(".").canonicalize().unwrap();
    fs::create_dir(exact.join("d.")).unwrap();
    for name in ["a.", "b ", "nul", r"d.\x.bwz", "-"] {
        fs::write(exact.join(name), name).unwrap();
    }
    dir.bwz("-k a").ok();
    dir.write("d/x.bwz", dir.read("a.bwz"));
    for args in ["-f a?", "-c b*", "-rt .", "-t d?/*"] {
        dir.bwz(args).says(1, "drops a dot or a space");
    }
    dir.bwz("-c n*").says(1, "means a device");
    assert_eq!(dir.read("a"), b"data");
    let packed = Run::of(dir.prepare("-c").arg(exact.join("a."))).ok();
    assert_eq!(dir.pipe(&packed, "-d").ok(), b"a.");
    dir.bwz("-k ?").says(1, "is a directory");
    assert_eq!(dir.bwz(r"-dc .\-.bwz").ok(), b"-");
    fs::remove_dir_all(exact).unwrap();
}

#[test]
fn alternate_streams_go_both_ways() {
    let dir = Dir::with(b"data");
    dir.write(r".\a:note", "more");
    dir.bwz("a").ok();
    dir.bwz("-d a.bwz").ok();
    assert_eq!(dir.read(r".\a:note"), b"more");
}

#[test]
fn a_tree_is_recompressed_and_a_cut_file_stays() {
    let (dir, data) = (Dir::new(), text(200_000));
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&data).unwrap();
    let packed = gzip.finish().unwrap();
    dir.write("a.GZ", &packed);
    dir.write("cut.gz", &packed[..packed.len() - 1]);
    dir.bwz("--recompress --dry-run a.gz").says(0, "");
    dir.bwz("--recompress -r .").says(2, r".\cut.gz");
    assert_eq!(dir.names(), ["a.bwz", "cut.gz"]);
    dir.bwz("--recompress --parity 5 a.bwz")
        .says(0, "1 file converted");
    assert!(dir.bwz("-dc a.bwz").ok() == data);
}

#[test]
fn a_mirrored_path_loses_its_drive() {
    let dir = Dir::with(b"data");
    Run::of(dir.prepare("-k --output-dir out").arg(dir.path("a"))).ok();
    let path = dir.path("a.bwz");
    let under: std::path::PathBuf = path.components().skip(2).collect();
    assert!(dir.path("out").join(under).is_file());
    assert_eq!(dir.names(), ["a", "out"]);
}

#[test]
fn a_members_name_is_only_ever_text() {
    let dir = Dir::new();
    let member = |name: &str| {
        let mut header = [0; 1024];
        header[..name.len()].copy_from_slice(name.as_bytes());
        for (at, field) in [
            (124, "00000000004"),
            (148, "        0"),
            (257, "ustar\x0000"),
        ] {
            header[at..][..field.len()].copy_from_slice(field.as_bytes());
        }
        let sum: u32 = header.iter().map(|&byte| u32::from(byte)).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        header[512..516].copy_from_slice(b"data");
        header
    };
    let names = ["nul", "c:/x", "a:stream", "a*", "ab"];
    dir.write("a", [&names.map(member).concat()[..], &[0; 1024]].concat());
    dir.bwz("--tar-index a").ok();
    for name in names {
        let taken = dir.bwz(&format!("-dc --member {name} a.bwz")).ok();
        assert!(taken.starts_with(&member(name)) && taken[1024..].iter().all(|&byte| byte == 0));
    }
    assert_eq!(dir.names(), ["a.bwz"]);
}

#[test]
fn any_program_can_read_a_live_log() {
    let dir = Dir::new();
    let mut command = dir.prepare("--flush-timeout 20 -o log.bwz");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    for sent in ["one\n", "one\ntwo\n"] {
        pipe.write_all(&sent.as_bytes()[sent.len() - 4..]).unwrap();
        wait_until(|| dir.bwz("-dc log.bwz").0.stdout == sent.as_bytes());
    }
    // As C's `fopen` does, this lets nobody remove the file meanwhile.
    let shared = FILE_SHARE_READ | FILE_SHARE_WRITE;
    File::options()
        .read(true)
        .share_mode(shared)
        .open(dir.path("log.bwz"))
        .unwrap();
    drop(pipe);
    Run(child.wait_with_output().unwrap()).ok();
    dir.bwz("-t log.bwz").ok();
}

#[test]
fn long_runs_of_zeros_come_back() {
    let data = [
        text(5000),
        vec![0; 3_000_000],
        text(5000),
        vec![0; 3_000_001],
    ]
    .concat();
    let dir = Dir::with(&data);
    dir.bwz("a").ok();
    dir.bwz("-d a.bwz").ok();
    assert!(dir.read("a") == data);
}
