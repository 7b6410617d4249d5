//! `--lines`: finding a line by the cheapest way that the input allows, and decoding from there.

use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};

use anyhow::Result;
use bwz::{Decoder, Entry, ErrorKind, Format, Inspector, Options, SeekableDecoder};

use super::range;
use crate::files::{Input, drain};
use crate::flags::Span;
use crate::ui::report::{Exit, Report};

/// Lines are counted back from the end in steps that double, from the first length to the second.
const STEP_BYTES: [u64; 2] = [4 << 10, 16 << 20];

/// So few lines are not worth decoding blocks ahead.
const FEW_LINES: u64 = 10_000;

/// Of the lines to come, so many are passed over, and then so many are written.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub skip: u64,
    pub count: u64,
}

/// The length of the first `count` lines of `data`, or of all of it. Those that end are taken off `count`.
fn take_lines(data: &[u8], count: &mut u64) -> usize {
    let ends = line_feeds(data);
    let len = match count.checked_sub(1) {
        None => 0,
        Some(last) if last < ends => memchr::memchr_iter(b'\n', data)
            .nth(last as usize)
            .map_or(0, |at| at + 1),
        Some(_) => data.len(),
    };
    *count = count.saturating_sub(ends);
    len
}

fn line_feeds(data: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', data).count() as u64
}

impl Wanted {
    /// Writes the wanted lines of `data`. After an error that passes, it can be called again.
    pub fn copy(&mut self, data: &mut impl BufRead, sink: &mut dyn Write) -> io::Result<()> {
        while self.count > 0 {
            let piece = data.fill_buf()?;
            if piece.is_empty() {
                break;
            }
            let start = take_lines(piece, &mut self.skip);
            let end = start + take_lines(&piece[start..], &mut self.count);
            sink.write_all(&piece[start..end])?;
            data.consume(end);
        }
        Ok(())
    }
}

/// Counts the lines that are written to it.
#[derive(Default)]
struct Counter {
    line_feeds: u64,
    is_in_line: bool,
}

impl Write for Counter {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.line_feeds += line_feeds(data);
        self.is_in_line = data.last().map_or(self.is_in_line, |&last| last != b'\n');
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether the first block of `input`, which can seek, has a summary. The input is then at its start.
pub fn has_search_index(input: &mut Input, options: &Options) -> Result<bool> {
    input.rewind()?;
    if input.peek_format()? != Some(Format::Bwz) {
        return Ok(false);
    }
    // Damage is left for the decoder to name.
    let first = Inspector::seekable(input.seekable_file()?, options).map(|mut own| own.next());
    input.rewind()?;
    Ok(matches!(first, Ok(Some(Ok(Entry::Block(block)))) if block.line_feeds.is_some()))
}

/// Writes the lines `span` of the data that `input` decodes to.
pub fn decode(
    input: &mut Input,
    span: Span,
    sink: &mut dyn Write,
    options: &Options,
    report: &mut Report,
) -> Result<()> {
    let format = input.peek_format()?;
    let mut wanted = Wanted {
        skip: span.start,
        count: span.len,
    };
    if !span.from_end && (format == Some(Format::Bz2) || !input.is_seekable()) {
        return Ok(wanted.copy(&mut Decoder::new(input, options)?, sink)?);
    }
    let (mut file, options) = (
        input.seekable_file()?,
        &options.clone().read_unfinished(true),
    );
    if format == Some(Format::Bz2) {
        let (lines, is_unfinished) = count_all(&mut file, options)?;
        if is_unfinished {
            report.fail_with(Exit::BadData, range::UNFINISHED);
        }
        wanted.skip = lines.saturating_sub(span.start);
        return match wanted.copy(&mut Decoder::new(file, options)?, sink) {
            Err(_) if is_unfinished => Ok(()),
            copied => Ok(copied?),
        };
    }
    let (mut decoder, mut wanted, is_length_hidden) = seek_to(file, span, options)?;
    let start = decoder.stream_position()?;
    if wanted.skip.saturating_add(wanted.count) > FEW_LINES {
        decoder.read_ahead_to(u64::MAX);
    }
    wanted.copy(&mut decoder, sink)?;
    // Data that ends before the last wanted line may lack the others.
    let end = decoder.stream_position()? + u64::from(wanted.count > 0);
    range::judge(
        &mut decoder,
        start..end,
        span.from_end,
        is_length_hidden,
        report,
    )
}

/// The lines of a file that has to be decoded for that, and whether it is unfinished. It is then at its start.
pub fn count_all(mut file: impl Read + Seek, options: &Options) -> Result<(u64, bool)> {
    let mut counter = Counter::default();
    let counted = drain(
        &mut Decoder::new(&mut file, options)?,
        &mut counter,
        u64::MAX,
    );
    let is_unfinished = match counted.map_err(bwz::Error::from) {
        Err(error) if error.kind() == ErrorKind::Truncated => true,
        counted => counted.map(|()| false)?,
    };
    file.rewind()?;
    Ok((
        counter.line_feeds + u64::from(counter.is_in_line),
        is_unfinished,
    ))
}

/// A decoder at or before the first line of `span`, what is wanted from there, and whether damage
/// hides the length of the data.
pub fn seek_to<F: Read + Seek>(
    mut file: F,
    span: Span,
    options: &Options,
) -> Result<(SeekableDecoder<F>, Wanted, bool)> {
    let (offset, passed) = match span.from_end {
        true => (0, 0),
        false => pass_summaries(&mut file, span.start, options)?,
    };
    let mut decoder = SeekableDecoder::new(file, options)?;
    let is_length_hidden = span.from_end && decoder.len().is_err();
    let skip = match span.from_end {
        true => seek_back(&mut decoder, span.start)?,
        false => decoder
            .seek(SeekFrom::Start(offset))
            .map(|_| span.start - passed)?,
    };
    let count = span.len;
    Ok((decoder, Wanted { skip, count }, is_length_hidden))
}

/// How far the summaries lead without passing line feed number `skip`: the offset in the data, and
/// the line feeds before it. The file is then at its start.
fn pass_summaries(mut file: impl Read + Seek, skip: u64, options: &Options) -> Result<(u64, u64)> {
    let (mut offset, mut passed) = (0, 0);
    for entry in Inspector::seekable(&mut file, options)? {
        match entry? {
            Entry::Block(block) if block.original_offset == offset => match block.line_feeds {
                Some(own) if passed + own < skip => {
                    (offset, passed) = (offset + block.original_size, passed + own)
                }
                _ => break,
            },
            _ => break,
        }
    }
    file.rewind()?;
    Ok((offset, passed))
}

/// Moves to a place at or before the last `count` lines, and returns the line feeds from there to them.
fn seek_back(decoder: &mut SeekableDecoder<impl Read + Seek>, count: u64) -> Result<u64> {
    let (mut distance, mut step, mut starts) = (0, STEP_BYTES[0], 0);
    if count == 0 {
        return Ok(decoder.seek_from_end(0).map(|_| 0)?);
    }
    loop {
        let start = decoder.seek_from_end(distance + step)?;
        let len = decoder.len()? - distance - start;
        let mut counter = Counter::default();
        decoder.read_ahead_to(start + len);
        drain(decoder, &mut counter, len)?;
        // A line starts after each line feed but one that ends the data.
        let ends_data = distance == 0 && len > 0 && !counter.is_in_line;
        starts += counter.line_feeds - u64::from(ends_data);
        if starts >= count || len < step {
            decoder.seek(SeekFrom::Start(start))?;
            return Ok((starts + 1).saturating_sub(count));
        }
        (distance, step) = (distance + len, (2 * step).min(STEP_BYTES[1]));
    }
}
