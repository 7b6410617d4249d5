//! Accounts for every byte of the file: kept, replaced by a restored stream, or unexplained.
//!
//! Parity says what a stream was, but not what lay beside it. Bytes next to a restored stream are
//! dropped only if they can be the remains of its start or its end, and show no sign of another
//! stream. Otherwise a repair could succeed by throwing data away.

use std::ops::Range;

use super::bits::{Flip, walk};
use super::bytes::Bytes;
use super::group::Group;
use super::joints::{Fit, is_doubtful};
use super::patched::{Patched, Piece};
use super::reframe::rebuild;
use super::rewrite::Rewritten;
use super::signs::{bz2_start, has_other_stream, item_at, next_item};
use super::survey::{Stream, Survey};
use crate::container::Item;
use crate::ledger::{Charge, List};
use crate::{Options, Result};

/// So many of a stream's first bytes hold the CRC of its first block, and tell it from others.
const SIGNATURE_LEN: usize = 48;
/// Tapes and disks pad to a multiple of this.
const SECTOR_LEN: u64 = 512;

pub(super) enum Step {
    /// Whole streams and padding, once these bits are flipped.
    Keep(Range<u64>, Vec<Flip>),
    /// A stream that comes back whole, by its number in the survey, with its end marker.
    Rebuild(usize, Vec<u8>),
    /// A group that comes back, of a stream that does not.
    Group(usize, usize),
    Unexplained(Range<u64>),
    /// No bytes, but a place where whole streams may be missing, or may follow a second time.
    Doubt,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// All or nothing, and every guess will be checked.
    Repair,
    /// As much as can be had, and no guesses.
    Recover,
}

/// How the end of a stream was placed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    /// By its intact end marker.
    Marked,
    /// Where it would be if no byte had moved.
    InPlace,
    /// Earlier, since something else starts there.
    Cut,
}

pub(super) struct Plan {
    pub steps: List<Step>,
    /// For the flips of all steps.
    charge: Charge,
}

struct Planner<'a> {
    file: &'a mut dyn Bytes,
    survey: &'a Survey,
    goal: Goal,
    options: &'a Options,
    plan: Plan,
    /// How the last stream fits its remains, if it was restored.
    last_fit: Option<Fit>,
    /// All before this is accounted for.
    pos: u64,
    ending: Ending,
    /// The bytes that may yet be read for streams that turn out not to be whole.
    effort: u64,
}

pub(super) fn plan(
    file: &mut dyn Bytes,
    survey: &Survey,
    goal: Goal,
    options: &Options,
) -> Result<Plan> {
    let len = file.len();
    let mut planner = Planner {
        file,
        survey,
        goal,
        options,
        plan: Plan {
            steps: options.ledger().list("the list of streams"),
            charge: options.ledger().charge("the list of flipped bits"),
        },
        last_fit: None,
        pos: 0,
        ending: Ending::Marked,
        effort: len.saturating_mul(8),
    };
    let is_of_use = |(_, stream): &(usize, &Stream)| match goal {
        Goal::Repair => stream.is_restorable(),
        Goal::Recover => stream.is_restorable() || stream.groups.iter().any(Group::is_sure),
    };
    let mut usable = survey
        .streams
        .iter()
        .enumerate()
        .filter(is_of_use)
        .peekable();
    while let Some((number, stream)) = usable.next() {
        // A whole stream is kept, whatever its parity says of it.
        planner.keep_whole_streams(stream.start.pos, stream.frames.end().pos)?;
        let is_kept = planner.pos > stream.frames.start().pos;
        let next = usable.peek().map(|&(_, next)| next);
        if !is_kept && !planner.rebuild(number, stream, next)? && goal == Goal::Recover {
            planner.take_groups(number, stream)?;
        }
    }
    planner.keep_whole_streams(len, len)?;
    if (planner.last_fit).is_some_and(|fit| !fit.has_end && fit.may_be_stray()) {
        planner.plan.steps.push(Step::Doubt)?;
    }
    if planner.padding_end(len)? == len {
        planner.keep_padding(len, true)?;
    }
    if planner.pos < len || len == 0 {
        planner
            .plan
            .steps
            .push(Step::Unexplained(planner.pos..len))?;
    }
    Ok(planner.plan)
}

impl Planner<'_> {
    fn keep(&mut self, end: u64, flips: Vec<Flip>) -> Result<()> {
        // A growing vector may have twice the room that it uses.
        self.plan.charge.add(2 * size_of_val(&flips[..]) as u64)?;
        match self.plan.steps.last_mut() {
            _ if end == self.pos => {}
            Some(Step::Keep(range, earlier)) => {
                range.end = end;
                earlier.extend(flips);
            }
            _ => self.plan.steps.push(Step::Keep(self.pos..end, flips))?,
        }
        self.pos = end;
        Ok(())
    }

    fn give_up_to(&mut self, end: u64) -> Result<()> {
        if end > self.pos {
            self.plan.steps.push(Step::Unexplained(self.pos..end))?;
            self.pos = end;
        }
        Ok(())
    }

    /// Notes that a stream starts at `start`. It has this `fit`, or else is kept as it is.
    fn pass_joint(&mut self, start: u64, fit: Option<Fit>) -> Result<()> {
        let last_fit = std::mem::replace(&mut self.last_fit, fit);
        let is_doubtful = match start {
            0 => fit.is_some_and(|fit| !fit.has_start && fit.may_be_stray()),
            _ => is_doubtful(last_fit, fit),
        };
        if is_doubtful || fit.is_some_and(|fit| fit.encloses_stream) {
            self.plan.steps.push(Step::Doubt)?;
        }
        Ok(())
    }

    /// The end of the zeros here, which can only be padding after a stream.
    fn padding_end(&mut self, limit: u64) -> Result<u64> {
        match self.pos {
            0 => Ok(0),
            pos => Ok(self.file.skip_zeros(pos..limit.max(pos))?),
        }
    }

    /// Zeros next to damage may be part of it, and are only believed if they fill up a sector.
    fn keep_padding(&mut self, end: u64, is_next_intact: bool) -> Result<()> {
        if is_next_intact && self.ending == Ending::Marked || end.is_multiple_of(SECTOR_LEN) {
            self.keep(end, Vec::new())
        } else if end > self.pos {
            self.give_up_to(end)?;
            self.plan.steps.push(Step::Doubt)
        } else {
            Ok(())
        }
    }

    /// Keeps streams for as long as they are whole, or end by `flips_end` and lack single bits.
    fn keep_whole_streams(&mut self, mut flips_end: u64, limit: u64) -> Result<()> {
        if self.goal == Goal::Recover {
            flips_end = 0;
        }
        while self.pos < limit && self.effort > 0 {
            let start = self.padding_end(limit)?;
            let mut reached = start;
            let ledger = self.options.ledger();
            let Some(walked) = walk(self.file, start, flips_end, &mut reached, &ledger)? else {
                self.effort = self.effort.saturating_sub(reached - self.pos);
                break;
            };
            self.keep_padding(start, true)?;
            self.pass_joint(start, None)?;
            self.ending = match walked.flips.last() {
                Some(flip) if flip.bit / 8 >= reached => Ending::InPlace,
                _ => Ending::Marked,
            };
            self.keep(walked.end, walked.flips)?;
        }
        Ok(())
    }

    /// Puts the restored `stream` in the place of its remains, if all its items then pass.
    fn rebuild(&mut self, number: usize, stream: &Stream, next: Option<&Stream>) -> Result<bool> {
        if !stream.is_restorable() {
            return Ok(false);
        }
        let mut body = Patched::new(self.file, Piece::body(stream), self.options.threads);
        let signature = body.read(0, SIGNATURE_LEN)?;
        drop(body);
        let Some(own) = rebuild(self.file, stream, self.options, None)? else {
            return Ok(false);
        };
        let start = self.pass_start(stream, &own, &signature)?;
        (self.pos, self.ending) = self.end_of(stream, &own, next)?;
        let edges = (
            self.file.read(start, signature.len())? == signature,
            self.ending == Ending::Marked,
        );
        let restored = (self.survey, stream, &own);
        let fit = Fit::of(self.file, restored, start..self.pos, edges, self.options)?;
        self.pass_joint(start, Some(fit))?;
        let mut marker = Vec::new();
        own.end.write(&mut marker);
        // A recovery makes a piece of each group, and one of the marker.
        let heap_bytes = marker.capacity() + (stream.groups.len() + 1) * 2 * size_of::<Piece>();
        (self.plan.steps).push_owning(Step::Rebuild(number, marker), heap_bytes)?;
        Ok(true)
    }

    /// Accounts for the bytes before the first intact part of `stream`. Returns where its remains start.
    fn pass_start(&mut self, stream: &Stream, own: &Rewritten, signature: &[u8]) -> Result<u64> {
        let (first, origin) = (stream.start.pos, stream.start.origin());
        let zeros_end = self.padding_end(first)?;
        let is_signed = self.file.read(zeros_end, signature.len())? == signature;
        let expected = origin.max(self.pos as i64) as u64;
        self.keep_padding(
            if is_signed {
                zeros_end
            } else {
                zeros_end.min(expected)
            },
            is_signed,
        )?;
        // Damage in place may hold anything, such as sectors of another file.
        let growth = origin - self.pos as i64;
        let is_in_place = growth == 0 && self.ending != Ending::Cut;
        let fits = growth <= 0 || is_signed && (growth as u64) < own.len / 2;
        if !is_in_place && (!fits || has_other_stream(self.file, self.pos..first, own.stream_id)?) {
            let marker = self.survey.landmarks.markers(self.pos..first).last();
            let end = marker.map_or(0, |marker| marker.place.end).max(expected);
            // They may be a copy of its own start, or zeros in the place of other streams.
            let is_doubtful = end > expected || self.file.skip_zeros(self.pos..end)? == end;
            self.plan.steps.push(Step::Unexplained(self.pos..end))?;
            if is_doubtful {
                self.plan.steps.push(Step::Doubt)?;
            }
            return Ok(end);
        }
        Ok(self.pos)
    }

    /// Where the remains of `stream` end, after its last intact frame.
    fn end_of(
        &mut self,
        stream: &Stream,
        own: &Rewritten,
        next: Option<&Stream>,
    ) -> Result<(u64, Ending)> {
        let (last, len) = (stream.frames.end(), self.file.len());
        let place_of = |distance: u64| last.pos + distance.saturating_sub(last.distance);
        let expected = place_of(own.len);
        let limit = next.map_or(len, |next| next.start.pos).max(last.pos);
        let next_origin = next.map_or(len, |next| next.start.origin().max(0) as u64);
        // The last frames may be strays, in damage that has moved no byte.
        let main_end = (stream.frames.main_origin + own.len as i64).max(0) as u64;
        if main_end > expected
            && main_end <= limit
            && !self.survey.landmarks.has_header_at(expected as i64)
        {
            let marker_pos = main_end - (own.len - own.end.distance);
            if item_at(self.file, marker_pos)? == Some(Item::End(own.end)) {
                return Ok((main_end, Ending::Marked));
            }
        }
        if item_at(self.file, place_of(own.end.distance))? == Some(Item::End(own.end)) {
            return Ok((expected.min(len), Ending::Marked));
        }
        if expected == next_origin {
            return Ok((expected, Ending::InPlace));
        }
        let mut range = last.pos..limit.min(expected + own.len / 2);
        let mut end = expected.min(next_origin).clamp(last.pos, limit);
        while let Some((pos, item, len)) = next_item(self.file, range.clone())? {
            range.start = pos + len as u64;
            match item {
                Item::End(marker) if marker == own.end => return Ok((range.start, Ending::Marked)),
                Item::Skippable(_) => continue,
                Item::Header(_) => end = expected.min(pos),
                _ => end = end.min(pos),
            }
            break;
        }
        let end = bz2_start(self.file, last.pos..end)?;
        Ok((
            end,
            if end == expected {
                Ending::InPlace
            } else {
                Ending::Cut
            },
        ))
    }

    /// Replaces the groups of `stream` that can be restored, and leaves the rest as it is.
    fn take_groups(&mut self, number: usize, stream: &Stream) -> Result<()> {
        let mut follows_restored = false;
        for (which, group) in stream.groups.iter().enumerate() {
            if group.is_sure() {
                let extent = group.extent(&stream.frames);
                if !follows_restored {
                    self.give_up_to(extent.start)?;
                }
                self.plan.steps.push(Step::Group(number, which))?;
                self.pos = self.pos.max(extent.end);
            }
            follows_restored = group.is_sure();
        }
        Ok(())
    }
}
