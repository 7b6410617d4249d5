//! The real binary: its streams, its reports and its exit codes.

use std::fs;

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use serde_json::{Value, json};

use crate::{book, every_stage};

const BWZ: &str = env!("CARGO_BIN_EXE_bwz");

fn transform(args: &[&str], input: &[u8]) -> Assert {
    Command::new(BWZ)
        .arg("transform")
        .args(args)
        .write_stdin(input)
        .assert()
}

fn output(args: &[&str], input: &[u8]) -> Vec<u8> {
    transform(args, input)
        .success()
        .stderr("")
        .get_output()
        .stdout
        .clone()
}

fn text(args: &[&str], input: &[u8]) -> String {
    String::from_utf8(output(args, input)).unwrap()
}

fn stages_json(args: &[&str], input: &[u8]) -> Value {
    let args = [args, &["--json"]].concat();
    serde_json::from_slice::<Value>(&output(&args, input)).unwrap()["stages"].take()
}

#[track_caller]
fn assert_fails(args: &[&str], input: &[u8], code: i32, words: &str) {
    let run = transform(args, input).code(code).stdout("");
    let message = String::from_utf8_lossy(&run.get_output().stderr);
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_pipe_gets_bare_bytes_and_d_restores_them() {
    assert_eq!(output(&["rle"], b"aaab"), b"a\x03b\x01");
    assert_eq!(output(&["rle", "-"], b""), b"");
    let book = book();
    for chain in [
        "bwt,mtf,rle0,huffman",
        "bitruns,gamma",
        "rle,huffman",
        "lzp,bwt,mtf,arithmetic",
    ] {
        let stored = output(&[chain, "--alphabet", "used"], &book);
        assert!(
            output(&["-d", "--alphabet=used", chain], &stored) == book,
            "{chain}"
        );
    }
}

#[test]
fn a_file_is_read_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("word");
    fs::write(&path, "recurrence").unwrap();
    assert_eq!(
        output(&["bwt", path.to_str().unwrap()], b""),
        b"\x06nerrceeruc"
    );
    assert_eq!(fs::read(&path).unwrap(), b"recurrence");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn each_alphabet_has_its_name() {
    for (name, ranks) in [
        ("bytes", [98, 98]),
        ("used", [1, 1]),
        ("letters", [1, 1]),
        ("text", [2, 2]),
    ] {
        assert_eq!(
            stages_json(&["mtf", "--alphabet", name], b"ba")[0]["symbols"],
            json!(ranks)
        );
    }
}

#[test]
fn json_has_symbols_or_bits_and_the_side_information() {
    let stages = stages_json(&["bwt,mtf,rice:1", "--alphabet", "used"], b"baba");
    let expected = json!([
        {"name": "bwt", "entropy_bits": 4.0, "size_bytes": 5, "row": 2, "symbols": [98, 98, 97, 97]},
        {"name": "mtf", "entropy_bits": 4.0, "size_bytes": 8, "alphabet": [97, 98], "symbols": [1, 0, 1, 0]},
        {"name": "rice:1", "entropy_bits": 4.0, "size_bytes": 7, "count": 4, "k": 1, "bits": "01000100"},
    ]);
    assert_eq!(stages, expected);
}

#[test]
fn every_stage_reports_on_empty_input() {
    for stage in every_stage() {
        let report = &stages_json(&[&stage], b"")[0];
        assert_eq!(report["entropy_bits"], 0.0);
        assert!(
            (report["symbols"] == json!([])) != (report["bits"] == ""),
            "{report}"
        );
        let explanation = text(&[&stage, "--explain"], b"");
        assert!(
            explanation.starts_with(&stage) && !explanation.contains("NaN"),
            "{explanation}"
        );
    }
}

#[test]
fn stats_has_a_row_for_the_input_and_for_each_stage() {
    let table = text(&["rle,huffman", "--stats"], &b"aabb".repeat(500));
    let rows: Vec<Vec<_>> = table
        .lines()
        .skip(1)
        .map(|row| row.split_whitespace().collect())
        .collect();
    let expected = [
        ["input", "2,000", "1.000", "250", "2,000", "100.0%"],
        ["rle", "2,000", "1.500", "375", "2,000", "100.0%"],
        ["huffman", "2,000", "1.500", "375", "385", "19.2%"],
    ];
    assert_eq!(rows, expected);
}

#[test]
fn explain_shows_rotations_lists_runs_and_words() {
    let shown = text(
        &["bwt,mtf,rle0,gamma", "--alphabet", "used", "--explain"],
        b"recurrence",
    );
    let squeezed = shown.split_whitespace().collect::<Vec<_>>().join(" ");
    for part in [
        "6 recurrence e ← the input",
        "n 2 cenru e 2 nceru",
        "0 1 0",
        "4 3 00101",
    ] {
        assert!(squeezed.contains(part), "{part} is not in:\n{shown}");
    }
}

#[test]
fn explain_stays_short_on_long_input() {
    let book = book();
    for stage in every_stage() {
        assert!(
            output(&[&stage, "--explain"], &book).len() < 10_000,
            "{stage}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_terminal_gets_the_explanation() {
    use std::io::{BufRead, BufReader};
    use std::os::fd::FromRawFd;
    use std::ptr::{null, null_mut};

    let (mut screen, mut terminal) = (0, 0);
    // SAFETY: both pointers are to live integers, and the other arguments may be null.
    let status = unsafe { libc::openpty(&mut screen, &mut terminal, null_mut(), null(), null()) };
    assert_eq!(status, 0);
    // SAFETY: both descriptors are open, and nothing else owns them.
    let [screen, terminal] = [screen, terminal].map(|fd| unsafe { fs::File::from_raw_fd(fd) });
    let status = std::process::Command::new(BWZ)
        .args(["transform", "rle"])
        .stdin(std::process::Stdio::null())
        .stdout(terminal.try_clone().unwrap())
        .status();
    assert!(status.unwrap().success());
    // Ends the line even if the command printed nothing.
    std::io::Write::write_all(&mut &terminal, b"\n").unwrap();
    let first_line = BufReader::new(screen).lines().next().unwrap().unwrap();
    assert!(first_line.starts_with("rle: "), "{first_line}");
}

#[test]
fn mistakes_exit_with_1_and_print_no_output() {
    assert_fails(&["lzma"], b"", 1, "adaptive-huffman");
    assert_fails(&["huffman,mtf"], b"", 1, "cannot follow");
    assert_fails(&["rle", "-d", "--json"], b"", 1, "cannot be used with");
    assert_fails(&["rle", "no such\x1bfile"], b"", 1, r"no such\");
    assert_fails(&["rle0", "-d"], &[1; 40], 1, "256 MiB");
    for report in ["--json", "--stats", "--explain"] {
        assert_fails(
            &["bwt,mtf", "--alphabet", "letters", report],
            b"A",
            1,
            "outside the alphabet",
        );
    }
}

#[test]
fn malformed_data_exits_with_2() {
    assert_fails(
        &["-d", "packbits"],
        b"\x05abc",
        2,
        "packbits: malformed data",
    );
}

#[test]
fn a_file_over_the_limit_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((256 << 20) + 1).unwrap();
    assert_fails(
        &["mtf", file.path().to_str().unwrap()],
        b"",
        1,
        "over 256 MiB",
    );
}

#[cfg(target_os = "linux")]
#[test]
fn endless_input_and_a_full_disk_are_errors() {
    assert_fails(&["mtf", "/dev/zero"], b"", 1, "over 256 MiB");
    let run = std::process::Command::new(BWZ)
        .args(["transform", "bwt"])
        .stdin(std::process::Stdio::null())
        .stdout(fs::File::create("/dev/full").unwrap())
        .output()
        .unwrap();
    assert_eq!(run.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&run.stderr).contains("No space left"));
}

#[cfg(unix)]
#[test]
fn a_closed_input_or_output_is_an_error() {
    for redirection in ["<&-", "</dev/null >&-"] {
        let script = format!(r#""$0" transform bwt {redirection}"#);
        Command::new("sh")
            .args(["-c", &script, BWZ])
            .assert()
            .code(1);
    }
}

#[test]
fn help_lists_every_stage() {
    let help = text(&["--help"], b"");
    assert!(bwz::transform::stages().all(|(usage, _)| help.contains(&usage)));
}
