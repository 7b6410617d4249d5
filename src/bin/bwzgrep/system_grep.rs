//! Feeds the system's grep, for the options and patterns that only it knows.

use std::ffi::OsString;
use std::io::{ErrorKind, Write};
use std::ops::ControlFlow;
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use bwz::Options;

use crate::flags::Flags;
use crate::input::Input;
use crate::{TROUBLE, sys};

/// Longer patterns would not fit on a command line.
const MAX_ARGUMENT_BYTES: usize = 30_000;
const BROKEN_PIPE_CODE: i32 = 141;

pub struct SystemGrep {
    options: Vec<OsString>,
    /// The file of patterns, if an option names one.
    _patterns: Option<tempfile::TempPath>,
}

impl SystemGrep {
    pub fn new(flags: &Flags) -> Result<Self> {
        let (mut options, mut file) = (flags.for_grep.clone(), None);
        let fits = |patterns: &&[u8]| patterns.len() < MAX_ARGUMENT_BYTES && !patterns.contains(&0);
        match flags.patterns.strip_suffix(b"\n").filter(fits) {
            Some(patterns) => options.extend(["-e".into(), sys::word_of(patterns)]),
            None => {
                let mut patterns = tempfile::NamedTempFile::new()?;
                patterns.write_all(&flags.patterns)?;
                options.extend(["-f".into(), patterns.path().into()]);
                file = Some(patterns.into_temp_path());
            }
        }
        // A wrong pattern is one error, whatever the files.
        let trial = Command::new("grep")
            .args(&options)
            .stdin(Stdio::null())
            .output();
        let trial = trial.context("this search needs the system's grep, which cannot be run")?;
        let words = String::from_utf8_lossy(&trial.stderr);
        let words = words.trim_end().trim_start_matches("grep: ");
        anyhow::ensure!(matches!(trial.status.code(), Some(0 | 1)), "{words}");
        Ok(Self {
            options,
            _patterns: file,
        })
    }

    /// Returns grep's exit code, and how the decoding went.
    pub fn search(
        &self,
        input: Input,
        (name, shows_name): (&[u8], bool),
        options: &Options,
    ) -> Result<(u8, Result<()>)> {
        let mut grep = Command::new("grep")
            .args(&self.options)
            .arg(if shows_name { "-H" } else { "-h" })
            .args(["--label".into(), sys::word_of(name)])
            .stdin(Stdio::piped())
            .spawn()?;
        let mut pipe = grep.stdin.take().context("grep has no input")?;
        // grep stops reading at a match with -q, -l or -m.
        sys::survive_closed_pipes();
        let fed = input.pump(options, &mut |data| match pipe.write_all(data) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
            written => Ok(written.map(ControlFlow::Continue)?),
        });
        drop(pipe);
        match grep.wait()?.code() {
            Some(code) => Ok((code.try_into().unwrap_or(TROUBLE), fed)),
            // A signal has ended it, most likely because the reader of the output has left.
            None => std::process::exit(BROKEN_PIPE_CODE),
        }
    }
}
