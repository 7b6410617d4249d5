//! The public [`Repairer`], which decodes a repair before it writes a byte of it.

use std::fmt;
use std::io::{self, BufWriter, IntoInnerError, Read, Seek, Write};
use std::ops::Range;

use super::bits::Flip;
use super::bytes::{Bytes, File, READ_LEN, Tally};
use super::group::Evidence;
use super::plan::{Goal, Plan, Step, plan};
use super::protect::WRITE_LEN;
use super::reframe::rebuild;
use super::signs::next_item;
use super::survey::Survey;
use crate::container::HEADER_LEN;
use crate::container::parity::{NOTICE_LEN, parse_notice};
use crate::ledger::Charge;
use crate::mend::sectors::Sectors;
use crate::{Error, ErrorKind, Options, Result, write};

/// Restores a damaged `.bwz` file byte for byte, from the parity that [`Options::parity`] or
/// [`add_parity`](crate::add_parity) gave it. With no parity, it mends one flipped bit in a block.
///
/// Sectors that cannot be read count as damage.
///
/// ```
/// let options = bwz::Options::new().parity(5);
/// let packed = bwz::compress(b"hello", &options)?;
/// let mut damaged = packed.clone();
/// damaged[..40].fill(0);
///
/// let mut repairer = bwz::Repairer::new(std::io::Cursor::new(damaged), &options)?;
/// assert_eq!(repairer.check()?, bwz::Condition::Repairable);
/// let mut repaired = Vec::new();
/// repairer.write_to(&mut repaired)?;
/// assert_eq!(repaired, packed);
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Repairer<R> {
    file: File<Sectors<R>>,
    options: Options,
    survey: Survey,
    /// What the notice at the start of the file says.
    announced: Option<u8>,
    verdict: Option<Verdict>,
}

/// What a [`Repairer`] finds a file to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// Every CRC passes as it is.
    Whole,
    /// It is damaged, and every CRC passes after the repair.
    Repairable,
    /// It cannot be restored. [`recover`](crate::recover) saves what is left.
    Unrepairable,
}

/// The parity of a file, and how much of it damage has used up. Sizes are bytes of shards, summed
/// over all groups and streams.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parity {
    /// As it was asked for; the least, if joined streams differ.
    pub percent: u32,
    /// What was written; 0 if none of it is left to say so.
    pub size: u64,
    /// What is itself lost, or stands in for lost data.
    pub spent: u64,
    /// How much more it would take, for the groups whose losses can still be counted.
    pub shortfall: u64,
}

struct Verdict {
    condition: Condition,
    /// `None` if the file is to be taken as it is.
    plan: Option<Plan>,
    /// Of the bytes that were decoded.
    crc: u32,
    _restoring: Charge,
}

impl<R: Read + Seek> Repairer<R> {
    /// Reads `input` from where it stands, and finds its parity and its damage. Nothing is decoded.
    pub fn new(input: R, options: &Options) -> Result<Self> {
        let mut file = File::new(Sectors::new(input)?)?;
        let options = options
            .with_ledger()
            .without_input()
            .threads(options.thread_count());
        Ok(Self {
            survey: Survey::of(&mut file, &options.ledger())?,
            announced: parse_notice(&file.read(HEADER_LEN as u64, NOTICE_LEN)?),
            file,
            options,
            verdict: None,
        })
    }

    /// `None` if the file shows no sign of parity.
    pub fn parity(&self) -> Option<Parity> {
        let streams = &self.survey.streams;
        let percents = streams.iter().map(|s| s.frames.layout.percent);
        let mut parity = Parity {
            percent: percents.chain(self.announced).min()?.into(),
            ..Parity::default()
        };
        for group in streams.iter().flat_map(|stream| &stream.groups) {
            let bytes = |shards: usize| (shards * group.shape.shard_len) as u64;
            parity.size += bytes(group.shape.frames);
            parity.spent += bytes(group.shape.frames - group.frames.saturating_sub(group.lost));
            if group.evidence == Evidence::Checked {
                parity.shortfall += bytes(group.lost.saturating_sub(group.frames));
            }
        }
        Some(parity)
    }

    /// Tries the repair, and decodes the result. Damage is no error, but input that is not
    /// compressed is one, and so is that of a newer bwz.
    pub fn check(&mut self) -> Result<Condition> {
        if self.verdict.is_none() {
            self.verdict = Some(self.judge()?);
        }
        Ok(self
            .verdict
            .as_ref()
            .map_or(Condition::Unrepairable, |v| v.condition))
    }

    /// After [`check`](Self::check), the number of flipped bits that the repair mends in stored
    /// blocks with no parity. Only one CRC speaks for each: in a block of 900 kB, other damage passes
    /// for such a bit once in 600 times. Unless this is 0, the repair is a guess.
    pub fn unconfirmed_bits(&self) -> u64 {
        let plans = self.verdict.iter().flat_map(|verdict| &verdict.plan);
        let steps = plans.flat_map(|plan| plan.steps.iter());
        let flips = steps.flat_map(|step| match step {
            Step::Keep(_, flips) => &flips[..],
            _ => &[],
        });
        flips.filter(|flip| flip.is_unconfirmed).count() as u64
    }

    /// Writes the file as it was before any damage. If it is [`Condition::Unrepairable`], the error
    /// is [`ErrorKind::Corrupt`], and nothing is written.
    pub fn write_to<W: Write>(mut self, output: W) -> Result<()> {
        self.check()?;
        let verdict = self.verdict.take();
        let Some(verdict) = verdict.filter(|v| v.condition != Condition::Unrepairable) else {
            return Err(unrepairable());
        };
        let mut output = Tally::new(BufWriter::with_capacity(WRITE_LEN, output));
        self.write_plan(verdict.plan.as_ref(), &mut output, changed)?;
        output.flush()?;
        if output.crc() != verdict.crc {
            return Err(changed());
        }
        Ok(())
    }

    fn judge(&mut self) -> Result<Verdict> {
        let _restoring = self.survey.reserve(&self.options.ledger())?;
        let plan = plan(&mut self.file, &self.survey, Goal::Repair, &self.options)?;
        let is_sure = |step: &Step| !matches!(step, Step::Unexplained(_) | Step::Doubt);
        // Without a plan it may be whole all the same, with `.bz2` streams in it.
        let plan = Some(plan).filter(|plan| plan.steps.iter().all(is_sure));
        let is_kept = |step: &Step| matches!(step, Step::Keep(_, flips) if flips.is_empty());
        let is_unchanged = plan.iter().all(|plan| plan.steps.iter().all(is_kept));
        let (condition, crc) = match self.decode(plan.as_ref()) {
            Ok(crc) if is_unchanged && self.file.reader.unreadable().next().is_none() => {
                (Condition::Whole, crc)
            }
            Ok(crc) => (Condition::Repairable, crc),
            Err(error) => match error.kind() {
                ErrorKind::NotCompressed if !self.has_any_item()? => {
                    return Err(self
                        .file
                        .reader
                        .first_error
                        .take()
                        .map_or(error, Error::from));
                }
                // Noise over a header can look like a newer version.
                ErrorKind::Unsupported if self.parity().is_some_and(|parity| parity.spent > 0) => {
                    (Condition::Unrepairable, 0)
                }
                ErrorKind::NotCompressed
                | ErrorKind::Corrupt
                | ErrorKind::Truncated
                | ErrorKind::TrailingData => (Condition::Unrepairable, 0),
                _ => return Err(error),
            },
        };
        Ok(Verdict {
            condition,
            plan,
            crc,
            _restoring,
        })
    }

    fn has_any_item(&mut self) -> io::Result<bool> {
        let all = 0..self.file.len();
        let found = next_item(&mut self.file, all)?;
        Ok(found.is_some())
    }

    /// Returns the CRC of the compressed bytes.
    fn decode(&mut self, plan: Option<&Plan>) -> Result<u32> {
        let mut decoder = write::Decoder::new(io::sink(), &self.options)?;
        // The decoder takes a write that ends with a block for a flush, and waits for that block.
        let mut gathered = BufWriter::with_capacity(2 * READ_LEN, &mut decoder);
        let mut tally = Tally::new(&mut gathered);
        self.write_plan(plan, &mut tally, unrepairable)?;
        let crc = tally.crc();
        gathered.into_inner().map_err(IntoInnerError::into_error)?;
        decoder.finish().map(|_| crc)
    }

    /// `failed` is the error if a restored item fails its check.
    fn write_plan(
        &mut self,
        plan: Option<&Plan>,
        out: &mut dyn Write,
        failed: fn() -> Error,
    ) -> Result<()> {
        let as_it_is = [Step::Keep(0..self.file.len(), Vec::new())];
        for step in plan.map_or(&as_it_is[..], |plan| &plan.steps) {
            match step {
                Step::Keep(range, flips) => {
                    copy_flipped(&mut self.file, range.clone(), flips, out)?
                }
                Step::Rebuild(stream, _) => {
                    let stream = &self.survey.streams[*stream];
                    rebuild(&mut self.file, stream, &self.options, Some(out))?
                        .ok_or_else(failed)?;
                }
                Step::Group(..) | Step::Unexplained(_) | Step::Doubt => {
                    unreachable!("no part of a repair")
                }
            }
        }
        Ok(())
    }
}

fn copy_flipped(
    file: &mut dyn Bytes,
    mut range: Range<u64>,
    flips: &[Flip],
    out: &mut dyn Write,
) -> io::Result<()> {
    for bits in flips.chunk_by(|a, b| a.bit / 8 == b.bit / 8) {
        let pos = bits[0].bit / 8;
        file.copy(range.start..pos, out)?;
        let byte = file.part(pos)?[0];
        out.write_all(&[bits
            .iter()
            .fold(byte, |byte, flip| byte ^ (1 << (flip.bit % 8)))])?;
        range.start = pos + 1;
    }
    file.copy(range, out)
}

fn unrepairable() -> Error {
    Error::new(ErrorKind::Corrupt, "the file cannot be repaired")
}

/// The error for bytes that passed their checks once, and then read differently.
pub(super) fn changed() -> Error {
    io::Error::other("the input changed while it was being read").into()
}

impl<R> fmt::Debug for Repairer<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Repairer").finish_non_exhaustive()
    }
}
