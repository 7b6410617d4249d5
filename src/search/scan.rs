//! Walks a compressed file for a search.

use std::io::Read;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::lines::Lines;
use super::{Found, Search};
use crate::raw::decode::{Event, Purpose, Reader, Trailer, Window, detect_format};
use crate::read::source::Source;
use crate::summary::BlockSummary;
use crate::{Damage, ErrorKind, Format, Options, Result};

pub(super) fn run(
    search: &Search,
    packed: impl Read,
    options: &Options,
    report: &mut dyn FnMut(Found) -> ControlFlow<()>,
) -> Result<()> {
    let options = &options.with_ledger();
    let mut source = Source::new(packed, Window::default());
    let format = source.drive(|window| detect_format(window, true))?;
    let mut reader = Reader::new(format, 0, Purpose::Range(0..u64::MAX), options);
    reader.pool.reviewer = Some(Arc::new(search.selector.clone()));
    let mut lines = Lines::new(search, options, report);
    while !lines.is_stopped() {
        match source.drive(|window| reader.next(window))? {
            Some(Event::Decoded { info, .. }) if reader.format() == Format::Bz2 => {
                lines.move_to(info.original_offset)?;
                lines.push_unreviewed(reader.pool.part())?;
                while !lines.is_stopped() && reader.pool.next_part() {
                    lines.push_unreviewed(reader.pool.part())?;
                }
            }
            Some(Event::Decoded { info, .. }) => {
                let job = reader.pool.current().expect("the block is in the pool");
                lines.move_to(info.original_offset)?;
                lines.push(reader.pool.part(), &job.review)?;
            }
            Some(Event::Skipped(block)) => {
                let job = reader.pool.current().expect("the block is in the pool");
                let summary = BlockSummary::parse(&job.summary, &block.frame);
                lines.move_to(block.range().start)?;
                lines.skip(block, &job.coded, &summary.expect("it was skipped by that"))?;
            }
            Some(Event::Damage(damage)) if damage.kind == ErrorKind::Unsupported => {
                lines.end_line()?;
                return Err(damage.into_error());
            }
            Some(Event::Damage(damage)) => {
                if damage.is_unfinished() {
                    // The next writer does not go on with this line.
                    lines.end_line()?;
                }
                lines.tell(Found::Damage(&damage));
            }
            Some(_) => {}
            None => break,
        }
    }
    lines.end_line()?;
    if reader.trailer() == Trailer::Data {
        let reason = "trailing data follows the last stream; it may be a damaged further one";
        let damage = Damage::new(ErrorKind::TrailingData, source.machine.end(), reason.into());
        lines.tell(Found::Damage(&damage));
    }
    Ok(())
}
