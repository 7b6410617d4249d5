//! The help, the man page and the completions.

use std::fs;

use crate::support::{Dir, installed};

#[test]
fn the_shipped_files_match_the_flags() {
    let dir = Dir::new();
    for (what, path, checker, check) in [
        ("man", "man/bwz.1", "mandoc", "-Tlint -Wwarning"),
        ("bash", "completions/bwz.bash", "bash", "-n"),
        ("zsh", "completions/_bwz", "zsh", "-n"),
        ("fish", "completions/bwz.fish", "fish", "-n"),
    ] {
        let generated = dir.bwz(&format!("--generate {what}")).text();
        let shipped = fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert!(
            generated == shipped,
            "run: cargo run -- --generate {what} >{path}"
        );
        if installed(checker) {
            dir.write(what, generated);
            assert_eq!(
                dir.sh(&format!("HOME=$PWD {checker} {check} ./{what}"))
                    .text(),
                ""
            );
        }
    }
}

#[test]
fn the_short_help_fits_one_screen_and_the_long_one_has_the_rest() {
    let dir = Dir::new();
    let short = dir.bwz("-h").text();
    assert!(
        short.lines().count() <= 24 && short.lines().all(|line| line.len() <= 80),
        "{short}"
    );
    let long = dir.bwz("--help").text();
    assert!(long.contains("--no-sync") && long.contains("Save the intact blocks"));
}

#[test]
fn version_and_license_exit_0() {
    for flag in ["-V", "--version", "-L", "--license"] {
        assert!(
            Dir::new()
                .bwz(flag)
                .text()
                .starts_with(concat!("bwz ", env!("CARGO_PKG_VERSION")))
        );
    }
}
