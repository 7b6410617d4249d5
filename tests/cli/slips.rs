//! What bwz says when a command is likely not what was meant, and that others' text stays text.

use crate::support::{Dir, Run, text};

#[test]
fn a_level_of_two_digits_gets_a_warning() {
    let dir = Dir::with(&text(300_000));
    let level_2 = dir.bwz("-2c a").ok();
    for flags in ["-12 -c", "-c22", "compress -12 -c"] {
        assert!(dir.bwz(&format!("{flags} a")).says(0, "means level 2") == level_2);
    }
    dir.bwz("-q12c a").ok();
}

#[test]
fn a_missing_file_that_looks_like_a_subcommand_points_to_the_help() {
    let dir = Dir::with(b"data");
    for args in ["help", "inspcet -k a", "-v list", "-k recover a"] {
        dir.bwz(args).says(1, "`bwz --help`");
    }
    assert!(!dir.bwz("missing").stderr().contains("--help"));
    dir.write("help", "data");
    dir.bwz("help").ok();
    assert_eq!(dir.names(), ["a", "a.bwz", "help.bwz"]);
}

#[test]
fn a_folder_with_nothing_to_test_says_so() {
    let dir = Dir::new();
    dir.write("d/a.gz", "data");
    dir.bwz("-tr d").says(0, "d: nothing was checked");
    dir.bwz("-tqr d").ok();
}

#[test]
fn a_foreign_format_is_named_however_long_its_magic() {
    let tar = [&[b'a'; 257][..], b"ustar"].concat();
    for (head, name) in [
        (&b"\xfd7zXZ\0\0"[..], "xz data"),
        (b"BZ3v1..", "bzip3"),
        (&tar, "tar archive"),
    ] {
        let dir = Dir::with(head);
        for args in ["-t a", "-dc a", "-l a", "-dc --range 0:1 a"] {
            dir.bwz(args).says(2, name);
        }
    }
    Dir::new().pipe(b"\xfd7zXZ\0\0", "-d").says(2, "xz data");
}

#[test]
fn an_argument_adds_no_line_and_no_control_to_a_message() {
    let dir = Dir::with(b"data");
    for args in [
        &["--x\nfake\n"][..],
        &["-T", "\nfake\n"],
        &["--format=\u{9b}\nfake\n"],
        &["transform", "\x1b\nfake\n", "a"],
    ] {
        let message = Run::of(dir.command("bwz").args(args)).stderr();
        assert!(
            message.contains("fake") && !message.contains("\nfake"),
            "{message}"
        );
        assert!(!message.contains(['\x1b', '\u{9b}']), "{message}");
    }
}

#[test]
fn json_escapes_all_that_a_terminal_would_act_on() {
    let (dir, name) = (Dir::with(b"data"), "a\u{9b}\u{202e}\x7f");
    dir.bwz(&format!("a -o {name}")).ok();
    let line = dir.bwz(&format!("inspect --json {name}")).text();
    assert!(
        line.starts_with(r#"{"file":"a\u009b\u202e\u007f","#),
        "{line}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn an_empty_tmpdir_counts_as_none() {
    let script = "cd /proc && echo data | bwz | TMPDIR= bwz -d --range=-3:";
    assert_eq!(Dir::new().sh(script).text(), "ta\n");
}
