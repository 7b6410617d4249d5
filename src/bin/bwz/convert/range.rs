//! `--range`: decoding a part of the original data, by the cheapest way that the input allows.

use std::io::{self, Read, Seek, SeekFrom, Write};

use anyhow::Result;
use bwz::seek::SavedMap;
use bwz::{Decoder, Format, Options, SeekableDecoder};

use super::decompress::decompress;
use crate::files::{Input, drain};
use crate::flags::Span;
use crate::ui::report::Report;

const SKIPPED_DAMAGE: &str = "the file is damaged outside the range; `bwz inspect` shows where";
const BAD_INDEX: &str = "the index is damaged or missing, so the frame headers were read instead";

/// Writes `span` of the data that `input` decodes to.
pub fn decode(
    input: &mut Input,
    map: Option<SavedMap>,
    span: Span,
    sink: &mut dyn Write,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let format = input.peek_format()?;
    let warning = if let Some(map) = map {
        copy(
            SeekableDecoder::with_blocks(input, map.into_blocks(), options)?,
            span,
            sink,
        )?
    } else if input.is_seekable() {
        seek_in(input, format, span, sink, options)?
    } else if span.from_end {
        // A pipe tells its length only once it has gone by.
        seek_in(input.spooled()?, format, span, sink, options)?
    } else {
        let skipped = decompress(input, Some(span.resolve(|| Ok(0))?), sink, options)?;
        skipped.damage.then_some(SKIPPED_DAMAGE)
    };
    warning.inspect(|warning| report.warn(warning));
    Ok(())
}

/// Returns a warning, if there is cause for one.
fn seek_in(
    mut file: impl Read + Seek,
    format: Option<Format>,
    span: Span,
    sink: &mut dyn Write,
    options: &Options,
) -> Result<Option<&'static str>> {
    if format == Some(Format::Bz2) {
        // Nothing in a .bz2 file gives its length but decoding it.
        let total = || {
            Ok(io::copy(
                &mut Decoder::new(&mut file, options)?,
                &mut io::sink(),
            )?)
        };
        let range = span.resolve(total)?;
        file.rewind()?;
        let mut decoder = Decoder::with_range(file, range, options)?;
        drain(&mut decoder, sink, u64::MAX)?;
        return Ok(decoder.skipped_damage().then_some(SKIPPED_DAMAGE));
    }
    copy(SeekableDecoder::new(file, options)?, span, sink)
}

fn copy(
    mut decoder: SeekableDecoder<impl Read + Seek>,
    span: Span,
    sink: &mut dyn Write,
) -> Result<Option<&'static str>> {
    let is_length_hidden = span.from_end && decoder.len().is_err();
    let start = match span.from_end {
        true => decoder.seek_from_end(span.start)?,
        false => decoder.seek(SeekFrom::Start(span.start))?,
    };
    let end = start.saturating_add(span.len);
    decoder.read_ahead_to(end);
    drain(&mut decoder, sink, end - start)?;
    Ok(match is_length_hidden {
        true => Some(SKIPPED_DAMAGE),
        false => decoder.skipped_damage().then_some(BAD_INDEX),
    })
}
