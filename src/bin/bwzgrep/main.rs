//! The `bwzgrep` command: GNU grep's options, output and exit codes, on the data of compressed files.
//!
//! `flags` reads the command line, `walk` lists the files, and `order` shares them among threads. For
//! each, `input` decodes and `printer` writes. What `pattern` cannot match goes to `system_grep`.

mod dialect;
mod flags;
#[path = "../bwz/foreign/mod.rs"]
#[allow(dead_code, reason = "bwz uses the rest")]
mod foreign;
mod glob;
mod input;
mod order;
mod pattern;
mod printer;
mod run;
mod sys;
mod system_grep;
#[path = "../bwz/sys/unnamed_file.rs"]
mod unnamed_file;
mod walk;

use std::io::Write;
use std::process::ExitCode;

use flags::Request;

/// The exit code for any error.
const TROUBLE: u8 = 2;

fn main() -> ExitCode {
    sys::prepare();
    let print = |text: &str| Ok(std::io::stdout().write_all(text.as_bytes()).map(|()| 0)?);
    let code = flags::parse(std::env::args_os().skip(1)).and_then(|request| match request {
        Request::Help => print(flags::HELP),
        Request::Version => print(concat!("bwz ", env!("CARGO_PKG_VERSION"), "\n")),
        Request::Search(flags) => run::run(&flags),
    });
    ExitCode::from(code.unwrap_or_else(|error| {
        order::say(&format!("{error:#}"));
        TROUBLE
    }))
}
