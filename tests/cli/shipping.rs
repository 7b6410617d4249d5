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

#[test]
fn each_shell_offers_the_stages_of_a_chain() {
    let dir = Dir::new();
    dir.sh("bwz --generate bash >bash; bwz --generate fish >fish; bwz --generate zsh >zsh")
        .ok();
    let bash = |line: &str| {
        let call = r#"_bwz bwz "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}""#;
        format!(
            "bash -c '. ./bash; COMP_WORDS=({line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); {call}'"
        )
    };
    let fish = |line: &str| {
        format!(r#"HOME=$PWD fish -c 'source fish; complete -C "{line}"' | cut -f1 | xargs"#)
    };
    for (line, offered) in [
        ("bwz transform hu", "huffman\n"),
        (
            "bwz transform --alphabet used -d bwt,mtf,gol",
            "bwt,mtf,golomb\n",
        ),
        ("bwz transform --alphabet u", "used\n"),
        ("bwz transform bwt hu", "\n"),
    ] {
        for (shell, script) in [("bash", bash(line)), ("fish", fish(line))] {
            if installed(shell) {
                let text = dir.sh(&script).text();
                assert_eq!(text, offered, "{shell}: {line}");
            }
        }
    }
    let zsh = String::from_utf8(dir.read("zsh")).unwrap();
    assert!(zsh.contains(":_bwz_stages'") && zsh.contains("compadd - bwt mtf "));
}
