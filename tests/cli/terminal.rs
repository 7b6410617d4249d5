//! bwz on a pseudo-terminal: the refusals, and the progress bar.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::process::{Command, Stdio};
use std::ptr::null_mut;
use std::time::Duration;

use crate::support::{Dir, Run, noise};

/// The end that shows what is printed, and the end that a program uses.
fn terminal() -> (File, File) {
    let (mut screen, mut device) = (0, 0);
    let mut size = libc::winsize {
        ws_row: 24,
        ws_col: 80,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    // SAFETY: the pointers are valid or null, and on success both descriptors are new.
    let ends = unsafe {
        assert_eq!(
            libc::openpty(
                &mut screen,
                &mut device,
                null_mut(),
                null_mut(),
                &raw mut size
            ),
            0
        );
        [File::from_raw_fd(screen), File::from_raw_fd(device)]
    };
    // Unlike these, the copies are not inherited by the programs of other tests.
    ends.map(|end| end.try_clone().unwrap()).into()
}

/// Reads the screen until `wanted` has appeared.
fn watch(screen: &mut File, wanted: &str) -> String {
    let mut seen = Vec::new();
    while !String::from_utf8_lossy(&seen).contains(wanted) {
        let mut chunk = [0; 4096];
        let len = screen.read(&mut chunk).unwrap();
        assert_ne!(len, 0);
        seen.extend(&chunk[..len]);
    }
    String::from_utf8_lossy(&seen).into_owned()
}

/// Whether `text` has an escape sequence that sets a colour.
fn has_colour(text: &str) -> bool {
    let mut sequences = text.split("\x1b[").skip(1);
    sequences.any(|rest| {
        rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';')
            .starts_with('m')
    })
}

#[test]
fn compressed_data_goes_neither_to_nor_from_a_terminal() {
    let dir = Dir::with(b"data");
    let (mut screen, device) = terminal();
    let end = || device.try_clone().unwrap();
    for args in ["", "-c a", "-cf a"] {
        Run::of(dir.prepare(args).stdout(end())).says(1, "not written to a terminal");
    }
    for args in ["-d", "-t", "-dcf", "inspect", "recover -"] {
        Run::of(dir.prepare(args).stdin(end())).says(1, "not read from a terminal");
    }
    dir.bwz("a").ok();
    Run::of(dir.prepare("-dc a.bwz").stdout(end())).ok();
    assert_eq!(watch(&mut screen, "data"), "data");
}

#[test]
fn a_long_run_shows_a_bar_with_rate_ratio_and_time_left() {
    let dir = Dir::with(&noise(3_000_000));
    dir.sh("mkfifo out").ok();
    for no_color in [false, true] {
        let (mut screen, device) = terminal();
        let mut command = dir.prepare("-1 a -o out");
        command
            .env("TERM", "xterm")
            .envs(no_color.then_some(("NO_COLOR", "1")));
        let mut child = command.stderr(device).spawn().unwrap();
        // The run lasts until the FIFO is read to its end.
        let mut out = File::open(dir.path("out")).unwrap();
        out.read_exact(&mut vec![0; 1_500_000]).unwrap();
        let seen = watch(&mut screen, ":1") + &watch(&mut screen, "left");
        assert!(seen.contains('%') && seen.contains("B/s"), "{seen:?}");
        assert_eq!(has_colour(&seen), !no_color, "{seen:?}");
        std::io::copy(&mut out, &mut std::io::sink()).unwrap();
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_pipe_gets_a_spinner_unless_quiet_or_feeding_another_program() {
    let dir = Dir::new();
    let start = |mut command: Command| {
        let (screen, device) = terminal();
        let child = command
            .env("TERM", "xterm")
            .stdin(Stdio::piped())
            .stderr(device.try_clone().unwrap())
            .spawn();
        (child.unwrap(), screen, device)
    };
    let silent = ["-q -o quiet", "-c"].map(|args| start(dir.prepare(args)));
    let (mut child, mut screen, _device) = start(dir.prepare("-o out"));
    assert!(watch(&mut screen, "B/s").contains("(stdin)"));
    // The others started earlier, and get a little longer still.
    std::thread::sleep(Duration::from_millis(200));
    assert!(child.wait().unwrap().success());
    for (mut child, mut screen, mut device) in silent {
        assert!(child.wait().unwrap().success());
        device.write_all(b"end").unwrap();
        assert_eq!(watch(&mut screen, "end"), "end");
    }
}
