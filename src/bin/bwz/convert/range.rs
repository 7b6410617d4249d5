//! `--range`: decoding a part of the original data, by the cheapest way that the input allows.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use anyhow::Result;
use bwz::{Decoder, Entry, Format, Inspector, Options, SeekableDecoder};

use crate::files::{Input, drain};
use crate::flags::Span;
use crate::ui::report::Report;

const SKIPPED_DAMAGE: &str = "the file is damaged outside the range; `bwz inspect` shows where";
const BAD_INDEX: &str = "the index is damaged or missing, so the frame headers were read instead";

/// Writes `span` of the data that `input` decodes to.
pub fn decode(
    input: &mut Input,
    span: Span,
    sink: &mut dyn Write,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let mut part = Part {
        span,
        sink,
        options,
        report,
    };
    let format = input.peek_format()?;
    if input.is_seekable() {
        part.seek_in(input, format)
    } else if span.from_end {
        // A pipe tells its length only once it has gone by.
        part.seek_in(input.spooled()?, format)
    } else {
        part.read_through(input, span.resolve(|| Ok(0))?)
    }
}

struct Part<'a> {
    span: Span,
    sink: &'a mut dyn Write,
    options: &'a Options,
    report: &'a mut Report,
}

impl Part<'_> {
    fn seek_in(&mut self, mut file: impl Read + Seek, format: Option<Format>) -> Result<()> {
        if format == Some(Format::Bz2) {
            // Nothing in a .bz2 file gives its length but decoding it.
            let range = self.span.resolve(|| {
                let total = io::copy(&mut Decoder::new(&mut file, self.options)?, &mut io::sink())?;
                Ok(total)
            })?;
            file.rewind()?;
            return self.read_through(file, range);
        }
        let mut decoder = SeekableDecoder::new(file, self.options)?;
        match self.span.resolve(|| Ok(decoder.len()?)) {
            Ok(range) => {
                self.copy(&mut decoder, range)?;
                if decoder.skipped_damage() {
                    self.report.warn(BAD_INDEX);
                }
                Ok(())
            }
            // Damage hides the length of the data, but what follows it can be counted from the end.
            Err(error) => {
                let (mut tail, len) = self.tail(decoder.into_inner()).ok_or(error)?;
                self.copy(&mut tail, self.span.resolve(|| Ok(len))?)?;
                self.report.warn(SKIPPED_DAMAGE);
                Ok(())
            }
        }
    }

    /// What follows the last damage in `file`, and the length of its data, if that holds the range.
    fn tail<F: Read + Seek>(&self, mut file: F) -> Option<(SeekableDecoder<Tail<F>>, u64)> {
        let mut start = None;
        file.rewind().ok()?;
        for entry in Inspector::seekable(&mut file, self.options).ok()? {
            if let Entry::Damage(damage) = entry.ok()? {
                start = Some(damage.offset + damage.len);
            }
        }
        let start = file.seek(SeekFrom::Start(start?)).ok()?;
        let mut tail = SeekableDecoder::new(Tail { file, start }, self.options).ok()?;
        let len = tail.len().ok().filter(|&len| len >= self.span.start)?;
        Some((tail, len))
    }

    fn copy(
        &mut self,
        decoder: &mut SeekableDecoder<impl Read + Seek>,
        range: Range<u64>,
    ) -> Result<()> {
        decoder.seek(SeekFrom::Start(range.start))?;
        decoder.read_ahead_to(range.end);
        Ok(drain(decoder, self.sink, range.end - range.start)?)
    }

    fn read_through(&mut self, stream: impl Read, range: Range<u64>) -> Result<()> {
        let mut decoder = Decoder::with_range(stream, range, self.options)?;
        drain(&mut decoder, self.sink, u64::MAX)?;
        if decoder.skipped_damage() {
            self.report.warn(SKIPPED_DAMAGE);
        }
        Ok(())
    }
}

/// A file from `start` on.
struct Tail<F> {
    file: F,
    start: u64,
}

impl<F: Read> Read for Tail<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer)
    }
}

impl<F: Seek> Seek for Tail<F> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let to = match to {
            SeekFrom::Start(offset) => SeekFrom::Start(self.start.saturating_add(offset)),
            relative => relative,
        };
        Ok(self.file.seek(to)?.saturating_sub(self.start))
    }
}
