//! The `bwz` command: reads the arguments and hands over to one module for each action.
//!
//! Imports point one way: the actions (`convert`, `inspect`, `recover`, `transform`, `generate`)
//! use `flags` and `files`, those use `ui`, and all may use `foreign`, `names` and, last, `sys`.
//!
//! It has a C `main` because Rust's own start-up turns a closed standard output into
//! `/dev/null`, where `bwz -c` would lose its data and report success.
#![cfg_attr(not(test), no_main)]

mod convert;
mod files;
mod flags;
mod foreign;
mod generate;
mod inspect;
mod names;
mod recover;
mod sys;
mod transform;
mod ui;

use std::ffi::{OsString, c_char, c_int};

use convert::{Mode, Plan};
use flags::{Command, Flags};
use ui::report::{self, Exit};

/// # Safety
/// `argv` must hold `argc` C strings, as it does when the C runtime calls.
#[cfg_attr(not(test), unsafe(no_mangle))]
#[cfg_attr(test, allow(dead_code))]
unsafe extern "C" fn main(argc: c_int, argv: *const *const c_char) -> c_int {
    // SAFETY: the caller's promise.
    let words = unsafe { sys::arguments(argc, argv) };
    let start = || {
        sys::prepare()?;
        sys::limits::with_enough_stack(|| run(words))?
    };
    let exit = match std::panic::catch_unwind(start) {
        Ok(Ok(exit)) => exit,
        Ok(Err(error)) => report::failure(&error),
        Err(_) => Exit::Internal,
    };
    exit as c_int
}

fn run(words: Vec<OsString>) -> anyhow::Result<Exit> {
    let Some(cli) = flags::parse(words)? else {
        return Ok(Exit::Done);
    };
    match cli.command {
        None => act(cli.flags, Mode::Compress),
        Some(Command::Compress(flags)) => act(flags, Mode::Compress),
        Some(Command::Decompress(flags)) => act(flags, Mode::Decompress),
        Some(Command::Inspect(flags)) => inspect::run(&flags),
        Some(Command::Recover(flags)) => recover::run(&flags),
        Some(Command::Transform(flags)) => transform::run(&flags).map(|()| Exit::Done),
    }
}

/// Runs the action that the flags choose.
fn act(flags: Flags, default_mode: Mode) -> anyhow::Result<Exit> {
    if let Some(what) = flags.generate {
        report::print(&generate::render(what))?;
    } else if flags.license {
        let (version, license) = (env!("CARGO_PKG_VERSION"), env!("CARGO_PKG_LICENSE"));
        report::print(&format!("bwz {version}\nLicense: {license}\n"))?;
    } else if flags.list {
        return convert::list::run(&Plan::new(flags, default_mode)?);
    } else {
        let plan = Plan::new(flags, default_mode)?;
        sys::prepare_for(plan.threads, plan.memory.is_some());
        return match plan.dry_run {
            true => convert::dry_run::run(&plan),
            false => Ok(convert::run(&plan)),
        };
    }
    Ok(Exit::Done)
}
