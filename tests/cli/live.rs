//! Input that is still being written: pauses, `--flush-timeout`, `--progress` and read errors.
//!
//! No test measures time. Each keeps the input open, and waits for what must come out meanwhile.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
#[cfg(target_os = "linux")]
use std::os::fd::OwnedFd;
#[cfg(target_os = "linux")]
use std::os::unix::net::UnixStream;
use std::process::{Child, ChildStdin, Stdio};

use crate::support::{Dir, Run, text, wait_until};

const FORMATS: [&str; 2] = ["--format bwz", "--format bz2"];

/// Starts `script`, with a pipe to it and its output in the file `out`.
fn start(dir: &Dir, script: &str) -> (Child, ChildStdin) {
    let mut command = dir.command("sh");
    command.args(["-c", script]).stdin(Stdio::piped());
    let mut child = command
        .stdout(File::create(dir.path("out")).unwrap())
        .spawn()
        .unwrap();
    let pipe = child.stdin.take().unwrap();
    (child, pipe)
}

fn end(child: Child, pipe: ChildStdin) -> Run {
    drop(pipe);
    Run(child.wait_with_output().unwrap())
}

#[test]
fn full_blocks_pass_through_while_the_input_pauses() {
    let (dir, data) = (Dir::new(), text(350_000));
    for format in FORMATS {
        for threads in [1, 4] {
            let (child, mut pipe) = start(
                &dir,
                &format!("bwz -1T{threads} {format} | bwz -dT{threads}"),
            );
            pipe.write_all(&data).unwrap();
            wait_until(|| dir.stat("out").len() > 290_000);
            end(child, pipe).ok();
            assert!(dir.read("out") == data);
        }
    }
}

#[test]
fn an_error_does_not_wait_for_more_input() {
    let dir = Dir::with(&text(250_000));
    for format in FORMATS {
        dir.bwz(&format!("-1f {format} a -o packed")).ok();
        dir.damage_block("packed", 1);
        let packed = dir.read("packed");
        for input in [&packed[..packed.len() - 100], b"plain text\n"] {
            let (mut child, mut pipe) = start(&dir, "exec bwz -tT4");
            // It may rightly stop reading early.
            let _ = pipe.write_all(input);
            wait_until(|| child.try_wait().unwrap().is_some());
            end(child, pipe).says(2, "(stdin)");
        }
    }
}

#[test]
fn with_a_flush_timeout_each_line_comes_out_at_the_far_end() {
    let dir = Dir::new();
    for flags in ["", "--format bz2", "-e", "--rsyncable", "--compat 1"] {
        let script =
            format!("bwz --flush-timeout 20 {flags} | tee packed | bwz -d --flush-timeout 20");
        let (child, mut pipe) = start(&dir, &script);
        let mut sent = Vec::new();
        for piece in [b"one\n".to_vec(), text(1_000_000), b"two\n".to_vec()] {
            pipe.write_all(&piece).unwrap();
            sent.extend(piece);
            wait_until(|| dir.stat("out").len() == sent.len() as u64);
        }
        end(child, pipe).ok();
        assert!(dir.read("out") == sent, "{flags}");
        assert_eq!(dir.bwz("-dc --range=-4: packed").ok(), b"two\n");
        assert_eq!(dir.inspect("packed")["original_size"], sent.len());
    }
}

#[test]
fn a_trickle_that_never_pauses_is_flushed_too() {
    let dir = Dir::new();
    let (child, mut pipe) = start(&dir, "bwz --flush-timeout 200 | bwz -d");
    wait_until(|| {
        pipe.write_all(b"line\n").unwrap();
        dir.stat("out").len() > 0
    });
    end(child, pipe).ok();
}

#[test]
fn a_log_whose_writer_is_killed_keeps_what_was_flushed() {
    let dir = Dir::new();
    let (mut child, mut pipe) = start(&dir, "exec bwz --flush-timeout 1 -o log.bwz");
    for sent in ["one\n", "one\ntwo\n"] {
        pipe.write_all(&sent.as_bytes()[sent.len() - 4..]).unwrap();
        wait_until(|| dir.bwz("-dc log.bwz").0.stdout == sent.as_bytes());
    }
    child.kill().unwrap();
    child.wait().unwrap();
    for (args, output) in [
        ("-dc", "one\ntwo\n"),
        ("-dc --range=-4:", "two\n"),
        ("-dc --range 4:", "two\n"),
        ("-lq", " 8 "),
        ("inspect", "UNFINISHED"),
        ("-t", ""),
        ("--repair", ""),
        ("--add-parity 5", ""),
    ] {
        let run = dir.bwz(&format!("{args} log.bwz"));
        assert!(
            !run.stderr().contains("recover") && !run.stderr().contains("damage"),
            "{args}"
        );
        assert!(
            String::from_utf8(run.says(2, "unfinished"))
                .unwrap()
                .contains(output),
            "{args}"
        );
    }
    assert_eq!(dir.bwz("-dc --range 4:3 log.bwz").says(0, ""), b"two");
    assert_eq!(
        dir.bwz("recover log.bwz -o -").says(2, "saved 2 blocks"),
        b"one\ntwo\n"
    );
}

#[test]
fn a_killed_writers_successor_appends_to_its_log() {
    for format in FORMATS {
        let dir = Dir::new();
        let (mut child, mut pipe) = start(&dir, &format!("exec bwz {format} --flush-timeout 1"));
        pipe.write_all(b"one\n").unwrap();
        wait_until(|| dir.bwz("-dc out").0.stdout == b"one\n");
        child.kill().unwrap();
        child.wait().unwrap();
        dir.sh(&format!("echo two | bwz {format} >>out")).ok();
        for args in ["-dc out", "-dc --range=-8: out", "-dc --range 0: out"] {
            assert_eq!(dir.bwz(args).says(2, "unfinished"), b"one\ntwo\n", "{args}");
        }
        assert_eq!(
            dir.pipe(&dir.read("out"), "-d").says(2, "unfinished"),
            b"one\ntwo\n"
        );
    }
}

#[test]
fn one_signal_ends_a_live_log_whose_output_is_stuck() {
    let dir = Dir::new();
    let script = "cat /dev/urandom | bwz --flush-timeout 100 2>/dev/null & echo $! >pid; wait";
    let mut child = dir.command("sh").args(["-c", script]).spawn().unwrap();
    // Once a byte has come, the rest of its block fills the pipe.
    let mut output = BufReader::new(child.stdout.take().unwrap());
    output.fill_buf().unwrap();
    wait_until(|| fs::read(dir.path("pid")).is_ok_and(|pid| !pid.is_empty()));
    dir.sh("kill $(cat pid)").ok();
    wait_until(|| child.try_wait().unwrap().is_some());
}

#[test]
fn an_empty_file_gets_no_advice() {
    let dir = Dir::with(b"");
    for run in [
        dir.bwz("-t a"),
        dir.bwz("-dc a"),
        dir.bwz("-l a"),
        dir.bwz("--repair a"),
        dir.pipe(b"", "-d"),
    ] {
        assert!(!run.stderr().contains('`'), "{}", run.stderr());
        run.says(2, "is empty");
    }
}

#[test]
fn a_flush_timeout_changes_nothing_for_a_file() {
    let dir = Dir::with(&text(300_000));
    assert!(dir.bwz("-1c --flush-timeout 1 a").ok() == dir.bwz("-1c a").ok());
}

#[test]
fn progress_comes_in_plain_lines_where_it_is_asked_for() {
    let dir = Dir::with(&text(2000));
    let (mut child, mut pipe) = start(&dir, "exec bwz --progress");
    pipe.write_all(&text(1500)).unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    let line = lines.find(|line| line.as_ref().unwrap().starts_with("bwz: (stdin): 1.5 kB, "));
    assert!(!line.unwrap().unwrap().contains(char::is_control));
    end(child, pipe).ok();

    fs::rename(dir.path("a"), dir.path("a\x1b")).unwrap();
    dir.bwz("--progress a\x1b")
        .says(0, r"bwz: a\x1b: 100%, 2.0 kB of 2.0 kB, ");
}

#[cfg(target_os = "linux")]
#[test]
fn after_a_read_error_the_whole_blocks_are_written() {
    let (dir, data) = (Dir::new(), text(350_000));
    // A socket that is closed with data unread gives its peer ECONNRESET.
    let with_reset = |input: &[u8], args: &str| {
        let code = if args.starts_with("recover") { 2 } else { 1 };
        let (mut ours, mut theirs) = UnixStream::pair().unwrap();
        theirs.write_all(b"unread").unwrap();
        let out = File::create(dir.path("out")).unwrap();
        let child = dir
            .prepare(args)
            .stdin(OwnedFd::from(theirs))
            .stdout(out)
            .spawn()
            .unwrap();
        ours.write_all(input).unwrap();
        drop(ours);
        Run(child.wait_with_output().unwrap()).says(code, "Connection reset");
        dir.read("out")
    };
    for format in FORMATS {
        let packed = with_reset(&data, &format!("-1T8 {format}"));
        let restored = with_reset(&packed, "-dT8");
        assert!(
            restored.len() > 290_000 && data.starts_with(&restored),
            "{format}"
        );
        assert!(
            with_reset(&packed, "recover -").starts_with(&restored),
            "{format}"
        );
    }
}
