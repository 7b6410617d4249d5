//! The files that `-f` must not replace. It is there for old files, not for the output that this
//! run made of another input a moment ago, nor for an input whose turn is yet to come.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Result, bail};

use super::Input;
use crate::sys::{Identity, Status};
use crate::ui::text;

enum Claim {
    /// The file is an input whose data is nowhere else yet.
    Input,
    /// The file is the output of this input.
    Output(Identity),
}

/// Files are known by what they are, so another spelling of a name gets round no claim.
#[derive(Default)]
pub struct Claims(Mutex<HashMap<Identity, Claim>>);

impl Claims {
    /// Keeps the file at `path` from being replaced until [`release`](Self::release).
    pub fn hold_input(&self, path: &Path) {
        if let Ok(input) = Status::behind(path) {
            self.lock().insert(input.identity, Claim::Input);
        }
    }

    pub fn release(&self, input: &Status) {
        let mut claims = self.lock();
        if let Some(Claim::Input) = claims.get(&input.identity) {
            claims.remove(&input.identity);
        }
    }

    /// Whether the file at `path` is held as an input, or has taken the place of its own input.
    pub fn is_input(&self, path: &Path) -> bool {
        let is_input = |file: Status| matches!(self.lock().get(&file.identity), Some(Claim::Input));
        Status::at(path).is_ok_and(is_input)
    }

    /// Fails if an output of `input` may not replace what is at `path`.
    pub fn check(&self, path: &Path, input: &Input) -> Result<()> {
        let claims = self.lock();
        refuse_claimed(&claims, path, identity_at(path), input.status().identity)
    }

    /// Has `rename` put the `output` of `input` at `path`, unless what is there is claimed.
    pub(super) fn replace<T>(
        &self,
        path: &Path,
        (input, output): (Identity, Identity),
        rename: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        // Held meanwhile, since a file system may take two names for one where we do not.
        let mut claims = self.lock();
        let there = identity_at(path);
        refuse_claimed(&claims, path, there, input)?;
        let claim = match there == Some(input) {
            true => Claim::Input,
            false => Claim::Output(input),
        };
        let renamed = rename()?;
        // On FAT under Windows, a rename can change a file's identity.
        claims.insert(identity_at(path).unwrap_or(output), claim);
        Ok(renamed)
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<Identity, Claim>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn identity_at(path: &Path) -> Option<Identity> {
    Status::at(path).ok().map(|file| file.identity)
}

/// `there` is the file at `path`, if there is one.
fn refuse_claimed(
    claims: &HashMap<Identity, Claim>,
    path: &Path,
    there: Option<Identity>,
    input: Identity,
) -> Result<()> {
    let there = there.filter(|&there| there != input);
    let what = match there.and_then(|there| claims.get(&there)) {
        Some(Claim::Input) => "is another input",
        Some(&Claim::Output(of)) if of != input => "was just made from another input",
        _ => return Ok(()),
    };
    let name = text::escape(path.as_os_str());
    bail!("{name} {what}, and not even -f overwrites that; this file is kept")
}
