//! Things that happen during a run: signals, a reader that leaves, and an input that changes.
//!
//! No test races the clock. A run is frozen with `SIGSTOP`, or held by a pipe, while it is disturbed.

use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::support::{Dir, Run, long_text, noise, text, wait_until};

fn send(child: &Child, signal: i32) {
    // SAFETY: `kill` takes no pointers, and the child has not been reaped.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

fn with_action(command: &mut Command, signal: i32, action: libc::sighandler_t) -> &mut Command {
    // SAFETY: `signal` may be called between fork and exec.
    unsafe {
        command.pre_exec(move || {
            libc::signal(signal, action);
            Ok(())
        })
    }
}

fn temporaries(dir: &Dir) -> Vec<String> {
    dir.names()
        .into_iter()
        .filter(|name| name.starts_with(".bwz-"))
        .collect()
}

/// Starts `command`, and returns once it is writing `count` files.
fn start(dir: &Dir, command: &mut Command, count: usize) -> Child {
    let mut child = command.spawn().unwrap();
    while temporaries(dir).len() < count {
        assert!(
            child.try_wait().unwrap().is_none(),
            "the run ended too soon"
        );
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

/// Compresses a long file `a`, and calls `disturb` while the run is frozen.
fn disturbed(disturb: impl FnOnce(&Dir)) -> (Dir, Run) {
    disturbed_with("", disturb)
}

fn disturbed_with(flags: &str, disturb: impl FnOnce(&Dir)) -> (Dir, Run) {
    let dir = Dir::with(long_text());
    let child = start(&dir, &mut dir.prepare(&format!("-T1 {flags} a")), 1);
    send(&child, libc::SIGSTOP);
    disturb(&dir);
    send(&child, libc::SIGCONT);
    (dir, Run(child.wait_with_output().unwrap()))
}

#[test]
fn a_signal_removes_the_partial_output_and_kills() {
    let dir = Dir::new();
    let mut signals = vec![
        libc::SIGINT,
        libc::SIGTERM,
        libc::SIGHUP,
        libc::SIGUSR1,
        libc::SIGUSR2,
        libc::SIGALRM,
        libc::SIGVTALRM,
        libc::SIGPROF,
    ];
    signals.extend([
        libc::SIGQUIT,
        libc::SIGABRT,
        libc::SIGSEGV,
        libc::SIGBUS,
        libc::SIGSYS,
        libc::SIGXCPU,
    ]);
    #[cfg(target_os = "linux")]
    signals.extend([
        libc::SIGIO,
        libc::SIGPWR,
        libc::SIGRTMIN(),
        libc::SIGRTMAX(),
    ]);
    for signal in signals {
        let mut command = dir.command("sh");
        command
            .args(["-c", "ulimit -c 0; exec bwz -o out"])
            .stdin(Stdio::piped());
        let mut child = start(&dir, with_action(&mut command, signal, libc::SIG_DFL), 1);
        let _open_until_it_is_dead = child.stdin.take();
        send(&child, signal);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(dir.names(), [""; 0]);
    }
}

#[test]
fn a_signal_removes_the_partial_outputs_of_all_threads() {
    let dir = Dir::new();
    let data = text(800_000);
    (0..24).for_each(|i| dir.write(format!("f{i}"), &data));
    let mut child = start(&dir, &mut dir.prepare("-r -T4 ."), 2);
    send(&child, libc::SIGTERM);
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert_eq!(temporaries(&dir), [""; 0]);
    for name in (0..24).map(|i| format!("f{i}")) {
        let kept =
            fs::read(dir.path(&name)).unwrap_or_else(|_| dir.bwz(&format!("-dc {name}.bwz")).ok());
        assert!(kept == data);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let dir = Dir::new();
    let mut command = dir.prepare("-o out");
    let mut child = start(
        &dir,
        with_action(&mut command, libc::SIGHUP, libc::SIG_IGN).stdin(Stdio::piped()),
        1,
    );
    send(&child, libc::SIGHUP);
    child.stdin.take().unwrap().write_all(b"data").unwrap();
    Run(child.wait_with_output().unwrap()).ok();
    assert_eq!(dir.bwz("-dc out").ok(), b"data");
}

#[test]
fn a_live_log_gets_its_end_before_a_signal_kills() {
    for (signal, flags) in [
        (libc::SIGINT, ""),
        (libc::SIGTERM, "--format bz2"),
        (libc::SIGHUP, "--parity 5"),
    ] {
        let dir = Dir::new();
        let mut command = dir.prepare(&format!("--flush-timeout 100000 {flags} -o log"));
        let command = with_action(&mut command, signal, libc::SIG_DFL).stdin(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        wait_until(|| dir.names() == ["log"]);
        pipe.write_all(b"not flushed yet\n").unwrap();
        send(&child, signal);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(dir.bwz("-dc log").text(), "not flushed yet\n");
    }
}

#[test]
fn sigkill_leaves_only_a_private_temporary_file() {
    let dir = Dir::with(long_text());
    let mut child = start(&dir, &mut dir.prepare("-T1 a"), 1);
    child.kill().unwrap();
    child.wait().unwrap();
    let left = temporaries(&dir).remove(0);
    assert_eq!(dir.names(), [&left, "a"]);
    assert_eq!(dir.mode(&left), 0o600);
    assert!(dir.read("a") == long_text());
}

#[test]
fn a_reader_that_leaves_stops_the_run_silently() {
    let dir = Dir::with(&text(2_000_000));
    dir.bwz("-k -b 1k a").ok();
    for args in ["-dc a.bwz", "-c a", "inspect a.bwz"] {
        let mut child = dir.prepare(args).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let run = Run(child.wait_with_output().unwrap());
        assert_eq!(
            (run.0.status.signal(), run.stderr().as_str()),
            (Some(libc::SIGPIPE), ""),
            "{args}"
        );
    }
}

#[test]
fn with_sigpipe_ignored_a_reader_that_leaves_is_one_error() {
    let dir = Dir::with(&text(2_000_000));
    dir.bwz("-k -b 1k a").ok();
    for args in [
        "-dc a.bwz a.bwz",
        "-c a a",
        "inspect a.bwz",
        "transform mtf a",
    ] {
        let mut command = dir.prepare(args);
        let mut child = with_action(&mut command, libc::SIGPIPE, libc::SIG_IGN)
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let run = Run(child.wait_with_output().unwrap());
        assert_eq!(run.stderr().lines().count(), 1, "{args}");
        run.says(1, "cannot write standard output: Broken pipe");
    }
}

#[test]
fn an_input_that_goes_to_standard_output_may_grow() {
    let (dir, data) = (Dir::new(), noise(3_000_000));
    let [packed, more] = [&data[..], b"more"].map(|data| dir.pipe(data, "-1").ok());
    let grown = [&data[..], b"more"].concat();
    for (args, first, added) in [
        ("-1cT1 a", &data, &b"more"[..]),
        ("-dcT1 a", &packed, &more),
    ] {
        dir.write("a", first);
        // The run is held by the full pipe.
        let mut child = dir.prepare(args).spawn().unwrap();
        let mut output = vec![0];
        child
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut output)
            .unwrap();
        dir.open_to_write("a")
            .write_all_at(added, first.len() as u64)
            .unwrap();
        output.extend(Run(child.wait_with_output().unwrap()).ok());
        assert!(dir.pipe(&output, "-dcf").ok() == grown, "{args}");
    }
}

#[test]
fn an_output_with_a_name_holds_the_whole_file_or_is_not_made() {
    let end = long_text().len() as u64;
    let append = |dir: &Dir| dir.open_to_write("a").write_all_at(b"more", end).unwrap();
    for flags in ["-k", "-o b", "--output-dir ."] {
        let (dir, run) = disturbed_with(flags, append);
        run.says(1, "grew");
        assert_eq!(dir.names(), ["a"], "{flags}");
    }
}

#[test]
fn a_mapped_input_that_is_cut_short_is_an_error_not_a_crash() {
    for flags in ["", "--no-mmap"] {
        let dir = Dir::with(&noise(3_000_000));
        dir.write("b", "the next file");
        // The first block fills the pipe, with the rest of the first window still to be read.
        let mut child = dir.prepare(&format!("-1cT1 {flags} a b")).spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        dir.open_to_write("a").set_len(0).unwrap();
        let written = Run(child.wait_with_output().unwrap()).says(1, "a: the file was cut short");
        assert!(written.ends_with(&dir.bwz("-1c b").ok()));
    }
    let (dir, run) = disturbed(|dir| dir.open_to_write("a").set_len(10).unwrap());
    run.says(1, "cut short");
    assert_eq!(dir.names(), ["a"]);
}

#[test]
fn an_input_that_grows_is_kept() {
    let end = long_text().len() as u64;
    let (dir, run) = disturbed(|dir| dir.open_to_write("a").write_all_at(b"more", end).unwrap());
    run.says(1, "grew");
    assert_eq!(dir.names(), ["a"]);
}

#[test]
fn an_input_that_changes_is_kept_even_if_its_time_is_put_back() {
    let (dir, run) = disturbed(|dir| {
        let (file, before) = (dir.open_to_write("a"), dir.stat("a").modified().unwrap());
        // File times advance in steps of a few milliseconds.
        while dir.stat("a").modified().unwrap() == before {
            file.write_all_at(b"new", 0).unwrap();
        }
        file.set_modified(before).unwrap();
    });
    run.says(1, "changed");
    assert_eq!(dir.names(), ["a"]);
}

#[test]
fn an_input_that_is_replaced_is_kept() {
    let (dir, run) = disturbed(|dir| drop(dir.sh("mv a a.1; echo new >a").ok()));
    run.says(1, "replaced");
    assert_eq!(dir.names(), ["a", "a.1"]);
    assert_eq!(dir.read("a"), b"new\n");
}

#[test]
fn a_target_that_appears_during_the_run_is_not_clobbered() {
    let (dir, run) = disturbed(|dir| dir.write("a.bwz", "precious"));
    run.says(1, "already exists");
    assert_eq!(dir.names(), ["a", "a.bwz"]);
    assert_eq!(dir.read("a.bwz"), b"precious");
}
