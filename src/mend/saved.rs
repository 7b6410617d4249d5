//! The output of a recovery, and the account of what it lacks.

use std::io::Write;

use crate::ledger::Charge;
use crate::{Format, Options, Recovery, Result};

pub(super) struct Saved<'a> {
    pub output: &'a mut dyn Write,
    pub options: &'a Options,
    pub recovery: Recovery,
    /// The most zeros that the damage can account for, so that a wild offset cannot fill the disk.
    pub zero_budget: u64,
    /// For the lists of the `recovery`.
    pub charge: Charge,
}

impl Saved<'_> {
    pub(super) fn write(&mut self, data: &[u8]) -> Result<()> {
        self.recovery.bytes += data.len() as u64;
        self.options.allow_output(self.recovery.bytes)?;
        Ok(self.output.write_all(data)?)
    }

    /// Writes zeros for `len` lost bytes, or notes a gap if that many are not credible.
    pub(super) fn write_loss(&mut self, len: u64) -> Result<()> {
        let Some(left) = self.zero_budget.checked_sub(len) else {
            return self.add_gap();
        };
        self.zero_budget = left;
        let start = self.recovery.bytes;
        self.recovery.bytes += len;
        self.options.allow_output(self.recovery.bytes)?;
        match self.recovery.lost.last_mut() {
            Some(last) if last.end == start => last.end += len,
            _ => self.recovery.lost.push(start..start + len),
        }
        self.count_lists()?;
        let zeros = vec![0; len.min(1 << 20) as usize];
        for done in (0..len).step_by(zeros.len()) {
            self.output
                .write_all(&zeros[..(len - done).min(1 << 20) as usize])?;
        }
        Ok(())
    }

    /// Notes a gap at the end of the output so far.
    pub(super) fn add_gap(&mut self) -> Result<()> {
        let Recovery { gaps, bytes, .. } = &mut self.recovery;
        if gaps.last() != Some(bytes) {
            gaps.push(*bytes);
        }
        self.count_lists()
    }

    fn count_lists(&mut self) -> Result<()> {
        let Recovery { lost, gaps, .. } = &self.recovery;
        (self.charge).raise_to((size_of_val(&lost[..]) + size_of_val(&gaps[..])) as u64)
    }
}

/// The format and the position of the streams that follow, if any do.
pub(super) type Rest = Option<(Format, u64)>;
