//! The file that `--patch-from` names.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use bwz::{Options, Reference};

use super::{Accept, Input, Target};
use crate::foreign;
use crate::sys::{Status, stdio};
use crate::ui::report;

pub struct ReferenceFile {
    input: Input,
    name: String,
    reference: Reference,
}

impl ReferenceFile {
    /// Reads all of it. One that cannot seek is copied to a temporary file.
    pub fn open(path: &Path, options: &Options) -> Result<Self> {
        let name = report::name(path);
        let open = || {
            let mut input = Input::open(path, Accept::Any)?;
            input.refuse_terminal()?;
            input.pin();
            let file = match input.is_seekable() {
                true => input.same_file()?,
                false => input.spooled()?,
            };
            anyhow::Ok((Reference::new(file, options)?, input))
        };
        let (reference, input) = open().with_context(|| format!("--patch-from {name}"))?;
        Ok(Self {
            input,
            name,
            reference,
        })
    }

    pub fn add_to(&self, options: Options) -> Options {
        options.patch_from(&self.reference)
    }

    /// Fails if a patch of `input` would get the name of a copy of this very file.
    pub fn refuse_as_input(&self, input: &Input, target: &Target) -> Result<()> {
        let is_made_up = matches!(target, Target::Derived(_) | Target::Mirrored { .. });
        ensure!(
            !is_made_up || !self.input.status().collides_with(input.status()),
            "is the reference itself, and a patch would be no copy of it"
        );
        Ok(())
    }

    /// For a reference that most likely has nothing in common with any input.
    pub fn warning(&self) -> Option<String> {
        let (format, name) = (foreign::Format::detect(&self.input.head())?, &self.name);
        Some(format!(
            "the reference {name} holds {format} data, which is not decoded; `bwz --recompress` converts it"
        ))
    }

    /// Fails if `target` is this file, without which no patch of it can be read.
    pub fn guard(&self, target: &Target) -> Result<()> {
        let output = match target {
            Target::Stdout => stdio::status(stdio::stdout()).ok(),
            _ => target.path().and_then(|path| Status::behind(&path).ok()),
        };
        let is_same = output.is_some_and(|output| self.input.status().collides_with(&output));
        ensure!(
            !is_same,
            "the output would be the reference {}, and not even -f overwrites that",
            self.name
        );
        Ok(())
    }

    /// Fails if it is no longer what a new patch needs.
    pub fn check_data(&self) -> Result<()> {
        (self.input.check_data()).with_context(|| format!("--patch-from {}", self.name))
    }
}
