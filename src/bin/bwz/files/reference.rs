//! The file that `--patch-from` names.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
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
            ensure!(!path.is_dir(), "is a directory");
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

    /// Fails if a patch of `input` could hardly be meant. `force` allows some that are merely odd.
    pub fn check_input(&self, input: &Input, target: &Target, force: bool) -> Result<()> {
        // The patch would pass for a copy, or the reference has taken all that a pipe had.
        let is_made_up = matches!(target, Target::Derived(_) | Target::Mirrored { .. });
        let may_be_same = !is_made_up && self.input.is_seekable();
        ensure!(
            may_be_same || !self.input.status().collides_with(input.status()),
            "is the reference itself, so it gets no patch"
        );
        if let Some(format) = foreign::Format::detect(&self.input.head()).filter(|_| !force) {
            let name = &self.name;
            bail!(
                "the reference {name} holds {format} data; convert it first with `bwz --recompress`, or use -f to take its bytes as they are"
            );
        }
        Ok(())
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
