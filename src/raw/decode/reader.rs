//! Walks a file of either format, or of both, and decodes the blocks that its caller needs.

use std::ops::Range;

use super::bwz::BwzReader;
use super::bz2::{Bz2Reader, Trailer};
use super::{Event, Pool, Step, Totals, Window};
use crate::{Format, Options};

/// What a file is read for. A `.bz2` block has no lengths, and is decoded for every purpose.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Decode everything, up to the first damage.
    Decode,
    /// The same, but never look past the end of a stream.
    DecodeOneStream,
    /// Decode the blocks that hold this part of the data, and go on after damage.
    Range(Range<u64>),
    /// Describe each block and each damaged place.
    List { with_stages: bool },
    /// Go on after damage, and look for blocks in trailing bytes too.
    Recover,
}

pub(crate) struct Reader {
    purpose: Purpose,
    options: Options,
    format: FormatReader,
    pub pool: Pool,
}

enum FormatReader {
    Bwz(Box<BwzReader>),
    Bz2(Box<Bz2Reader>),
}

impl FormatReader {
    fn new(format: Format, pos: u64, totals: Totals, purpose: &Purpose, options: &Options) -> Self {
        match format {
            Format::Bwz => Self::Bwz(Box::new(BwzReader::new(pos, totals, purpose, options))),
            Format::Bz2 => Self::Bz2(Box::new(Bz2Reader::new(pos, totals, purpose, options))),
        }
    }
}

impl Reader {
    /// A reader of the file from `pos` on, where it has this format.
    pub(crate) fn new(format: Format, pos: u64, purpose: Purpose, options: &Options) -> Self {
        let options = &match purpose {
            Purpose::Decode | Purpose::DecodeOneStream => options.clone(),
            _ => options.with_ledger(),
        };
        let mut pool = Pool::new(options);
        if let Purpose::List { with_stages } = purpose {
            (pool.wants_zlib_crc, pool.wants_stats) = (true, with_stages);
            pool.resolver = None;
        }
        Self {
            format: FormatReader::new(format, pos, Totals::default(), &purpose, options),
            purpose,
            options: options.clone(),
            pool,
        }
    }

    /// The format of the stream that the last event came from.
    pub(crate) fn format(&self) -> Format {
        match self.format {
            FormatReader::Bwz(_) => Format::Bwz,
            FormatReader::Bz2(_) => Format::Bz2,
        }
    }

    pub(crate) fn totals(&self) -> Totals {
        match &self.format {
            FormatReader::Bwz(reader) => reader.scanner.totals(),
            FormatReader::Bz2(reader) => reader.totals,
        }
    }

    pub(crate) fn trailer(&self) -> Trailer {
        match &self.format {
            FormatReader::Bwz(_) => Trailer::None,
            FormatReader::Bz2(reader) => reader.trailer,
        }
    }

    pub(crate) fn next(&mut self, window: &mut Window) -> Step<Option<Event>> {
        let event = match &mut self.format {
            FormatReader::Bwz(reader) => reader.next(window, &mut self.pool)?,
            FormatReader::Bz2(reader) => reader.next(window, &mut self.pool)?,
        };
        if let Some(Event::OtherFormat(format, pos)) = event {
            // Blocks that were decoded on a wrong guess may be left.
            while self.pool.take()?.is_some() {}
            self.format =
                FormatReader::new(format, pos, self.totals(), &self.purpose, &self.options);
        }
        Ok(event)
    }
}

/// The format of a file, or an error that says what it holds instead. With `may_be_headless`, a
/// `.bwz` stream whose start is damaged counts too.
pub(crate) fn detect_format(window: &mut Window, may_be_headless: bool) -> Step<Format> {
    match window.format_at(0)? {
        Some(format) => Ok(format),
        None if may_be_headless && super::bwz::has_lost_its_header(window)? => Ok(Format::Bwz),
        None => {
            window.get_enough(0, Format::may_become_foreign)?;
            Err(Format::refusal(window.available(0)).into())
        }
    }
}
