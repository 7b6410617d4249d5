//! A regular file as it was when it was opened: the checks that it still is, and its removal.

use std::fs::File;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use crate::sys::{self, Status};

pub const CUT_SHORT: &str = "the file was cut short while it was being read";
const CHANGED: &str = "the file changed while it was being read; it is kept";
/// An append sets the time before the length. This is long enough for the second to follow.
const APPEND_TIME: Duration = Duration::from_millis(50);

#[derive(Clone)]
pub struct Original {
    pub path: PathBuf,
    pub(super) status: Status,
}

impl Original {
    /// Fails if `file` has changed other than by growing: what was read may be no state that it
    /// ever had.
    pub(super) fn check_appended_at_most(&self, file: &File) -> Result<()> {
        let check = || match Status::of(file)? {
            now if now.len > self.status.len => Ok(()),
            now => self.check_data(&now),
        };
        check().or_else(|_| {
            std::thread::sleep(APPEND_TIME);
            check()
        })
    }

    pub(super) fn check_data(&self, now: &Status) -> Result<()> {
        let then = &self.status;
        ensure!(now.len >= then.len, CUT_SHORT);
        ensure!(
            now.len == then.len,
            "the file grew while it was being read, and is kept; only plain -c and -dc take a growing file"
        );
        ensure!(now.modified == then.modified, CHANGED);
        Ok(())
    }

    /// Fails if the name now leads to another file, and else tells the state of this one.
    pub fn check_name(&self) -> Result<Status> {
        match Status::behind(&self.path) {
            Ok(now) if now.identity == self.status.identity => Ok(now),
            _ => {
                bail!("the file was moved or replaced while it was being read; nothing is removed")
            }
        }
    }

    /// The strictest check, for a file that is to be removed or replaced. A writer can put the
    /// modification time back, but not the status time.
    pub fn check_untouched(&self) -> Result<()> {
        let now = self.check_name()?;
        self.check_data(&now)?;
        ensure!(now.changed == self.status.changed, CHANGED);
        Ok(())
    }

    /// Removes the file. The syncs before this can take seconds, so it is checked once more.
    pub fn remove(self) -> Result<()> {
        self.check_untouched()?;
        sys::file::remove(&self.path)
            .context("the output is whole, but the input cannot be removed")
    }
}
