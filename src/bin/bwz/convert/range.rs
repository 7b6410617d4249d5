//! `--range`: decoding a part of the original data, by the cheapest way that the input allows.

use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::{Range, RangeInclusive};

use anyhow::Result;
use bwz::seek::SavedMap;
use bwz::{Decoder, ErrorKind, Format, Inspector, Options, SeekableDecoder};

use super::decompress::{Wanted, decompress};
use crate::files::{Input, drain};
use crate::flags::Span;
use crate::ui::report::{Exit, Report};

const SKIPPED_DAMAGE: &str = "the file is damaged outside the range; `bwz inspect` shows where";
const BAD_INDEX: &str = "the index is damaged or missing, so the frame headers were read instead";
const UNFINISHED_ELSEWHERE: &str = "the file is unfinished, but not where the range is";
pub const UNFINISHED: &str =
    "the file is unfinished, so the range is of the data that it has, and more may be missing";

/// Writes `span` of the data that `input` decodes to.
pub fn decode(
    input: &mut Input,
    map: Option<SavedMap>,
    span: Span,
    sink: &mut dyn Write,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let (format, options) = (input.peek_format()?, &options.clone().read_unfinished(true));
    if let Some(map) = map {
        let decoder = SeekableDecoder::with_blocks(input, map.into_blocks(), options)?;
        copy(decoder, span, sink, report)
    } else if input.is_seekable() {
        seek_in(input, format, span, sink, options, report)
    } else if span.from_end {
        // A pipe tells its length only once it has gone by.
        seek_in(input.spooled()?, format, span, sink, options, report)
    } else {
        if decompress(input, Wanted::Range(span.resolve(|| Ok(0))?), sink, options)?.damage {
            report.warn(SKIPPED_DAMAGE);
        }
        Ok(())
    }
}

fn seek_in(
    mut file: impl Read + Seek,
    format: Option<Format>,
    span: Span,
    sink: &mut dyn Write,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    if format != Some(Format::Bz2) {
        return copy(SeekableDecoder::new(file, options)?, span, sink, report);
    }
    // Nothing in a .bz2 file gives its length but decoding it.
    let mut is_unfinished = false;
    let range = span.resolve(|| {
        let summary = Inspector::new(&mut file, options)?.summarize()?;
        is_unfinished = summary.unfinished;
        // After damage the end is unknown. A range that decodes all of the file names the damage.
        Ok(if summary.damaged && !is_unfinished {
            u64::MAX
        } else {
            summary.original_size
        })
    })?;
    file.rewind()?;
    let mut decoder = Decoder::with_range(file, range, options)?;
    match drain(&mut decoder, sink, u64::MAX).map_err(bwz::Error::from) {
        Err(error) if !is_unfinished || error.kind() != ErrorKind::Truncated => Err(error)?,
        _ if is_unfinished => report.fail_with(Exit::BadData, UNFINISHED),
        _ if decoder.skipped_damage() => report.warn(SKIPPED_DAMAGE),
        _ => {}
    }
    Ok(())
}

fn copy(
    mut decoder: SeekableDecoder<impl Read + Seek>,
    span: Span,
    sink: &mut dyn Write,
    report: &mut Report,
) -> Result<()> {
    let is_length_hidden = span.from_end && decoder.len().is_err();
    let start = match span.from_end {
        true => decoder.seek_from_end(span.start)?,
        false => decoder.seek(SeekFrom::Start(span.start))?,
    };
    let end = start.saturating_add(span.len);
    decoder.read_ahead_to(end);
    drain(&mut decoder, sink, end - start)?;
    judge(
        &mut decoder,
        start..end,
        span.from_end,
        is_length_hidden,
        report,
    )
}

/// Reports what damage elsewhere means for the `range` that `decoder` has given.
pub fn judge(
    decoder: &mut SeekableDecoder<impl Read + Seek>,
    Range { start, end }: Range<u64>,
    from_end: bool,
    is_length_hidden: bool,
    report: &mut Report,
) -> Result<()> {
    // What is missing between the range and the end that it counts from would have moved it.
    match decoder.unfinished().map(RangeInclusive::into_inner) {
        Some((first, _)) if !from_end && end > first => report.fail_with(Exit::BadData, UNFINISHED),
        Some((_, last)) if from_end && (start < last || last == decoder.len()?) => {
            report.fail_with(Exit::BadData, UNFINISHED)
        }
        _ if is_length_hidden => report.warn(SKIPPED_DAMAGE),
        _ if decoder.skipped_damage() => report.warn(BAD_INDEX),
        Some(_) => report.warn(UNFINISHED_ELSEWHERE),
        None => {}
    }
    Ok(())
}
