//! The `bwz` command: reads the arguments and hands over to one module for each subcommand.
//!
//! It has a C `main` because Rust's own start-up turns a closed standard output into
//! `/dev/null`, where `bwz -c` would lose its data and report success.
#![cfg_attr(not(test), no_main)]

mod allocator;
mod args;
mod batch;
mod codec;
mod files;
mod generate;
mod inspect;
#[cfg(all(
    target_os = "linux",
    target_env = "gnu",
    not(target_feature = "crt-static")
))]
mod linking;
mod memory;
mod names;
mod plan;
mod process;
mod progress;
mod range;
mod recover;
mod report;
mod resources;
mod size;
mod slots;
mod text;
mod transform;
mod turns;

use std::ffi::{CStr, OsStr, OsString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

use args::{Command, Flags};
use plan::{Mode, Plan};
use report::Exit;

/// # Safety
/// `argv` must hold `argc` C strings, as it does when the C runtime calls.
#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, allow(dead_code))]
unsafe extern "C" fn main(argc: c_int, argv: *const *const c_char) -> c_int {
    let words = (0..argc as usize)
        // SAFETY: the caller's promise.
        .map(|i| unsafe { CStr::from_ptr(*argv.add(i)) })
        .map(|word| OsStr::from_bytes(word.to_bytes()).to_owned())
        .collect();
    let exit = match std::panic::catch_unwind(|| run(words)) {
        Ok(Ok(exit)) => exit,
        Ok(Err(error)) => report::failure(&error),
        Err(_) => Exit::Internal,
    };
    exit as c_int
}

fn run(words: Vec<OsString>) -> anyhow::Result<Exit> {
    process::prepare()?;
    let Some(cli) = args::parse(words)? else {
        return Ok(Exit::Done);
    };
    match cli.command {
        None => convert(cli.flags, Mode::Compress),
        Some(Command::Compress(flags)) => convert(flags, Mode::Compress),
        Some(Command::Decompress(flags)) => convert(flags, Mode::Decompress),
        Some(Command::Inspect(args)) => inspect::run(&args),
        Some(Command::Recover(args)) => recover::run(&args),
        Some(Command::Transform(args)) => transform::run(&args).map(|()| Exit::Done),
    }
}

fn convert(flags: Flags, default_mode: Mode) -> anyhow::Result<Exit> {
    if let Some(what) = flags.generate {
        report::print(&generate::render(what))?;
    } else if flags.license {
        let (version, license) = (env!("CARGO_PKG_VERSION"), env!("CARGO_PKG_LICENSE"));
        report::print(&format!("bwz {version}\nLicense: {license}\n"))?;
    } else {
        return Ok(batch::run(&Plan::new(flags, default_mode)?));
    }
    Ok(Exit::Done)
}
