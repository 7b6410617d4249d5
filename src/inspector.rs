//! Listing the blocks of a compressed file: the public [`Inspector`].

use std::fmt;
use std::io::{Read, Seek};

use crate::container::parity::is_notice;
use crate::raw::decode::{Event, Purpose, Reader, Window, detect_format};
use crate::read::source::Source;
use crate::seek::index;
use crate::summary::{self, Counts};
use crate::{BlockInfo, Entry, ErrorKind, Format, Options, Result, Summary};

/// Lists the blocks of a compressed file, and its damaged places, in order.
///
/// For `.bwz` it reads headers only, unless stages are asked for, and so does not notice damage
/// inside a payload. `.bz2` has no lengths in its headers, and is always decoded.
///
/// ```
/// let options = bwz::Options::new().block_size(1000);
/// let packed = bwz::compress(&[1; 2500], &options)?;
/// let mut sizes = Vec::new();
/// for entry in bwz::Inspector::new(&packed[..], &options)? {
///     if let bwz::Entry::Block(block) = entry? {
///         sizes.push(block.original_size);
///     }
/// }
/// assert_eq!(sizes, [1000, 1000, 500]);
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Inspector<R: Read> {
    source: Source<R>,
    options: Options,
    with_stages: bool,
    /// Made when the first entry is asked for.
    reader: Option<Reader>,
    summary: Summary,
    /// The number of streams that have announced parity, and the least percentage.
    notices: (u64, u8),
    /// The start of the next block's summary, or nothing.
    counts: Vec<u8>,
    /// Those of the blocks so far, if each has had a summary.
    line_feeds: Option<u64>,
    has_failed: bool,
}

impl<R: Read + Seek> Inspector<R> {
    /// An inspector that seeks over the payloads.
    pub fn seekable(reader: R, options: &Options) -> Result<Self> {
        Self::start(Source::seekable(reader)?, options)
    }
}

impl<R: Read> Inspector<R> {
    /// Reads the first bytes, and fails if they are of no known format.
    pub fn new(reader: R, options: &Options) -> Result<Self> {
        Self::start(Source::new(reader, Window::default()), options)
    }

    fn start(mut source: Source<R>, options: &Options) -> Result<Self> {
        let format = source.drive(|window| detect_format(window, true))?;
        let summary = Summary {
            format,
            ..Summary::default()
        };
        Ok(Self {
            source,
            options: options.clone(),
            with_stages: false,
            reader: None,
            summary,
            notices: (0, u8::MAX),
            counts: Vec::new(),
            line_feeds: Some(0),
            has_failed: false,
        })
    }

    /// Decodes each block too, and fills in [`BlockInfo::stages`](crate::BlockInfo::stages).
    /// Set this before the first entry.
    #[must_use]
    pub fn with_stages(mut self, with_stages: bool) -> Self {
        self.with_stages = with_stages;
        self
    }

    /// The format of the input.
    pub fn format(&self) -> Format {
        self.summary.format
    }

    /// The totals of the entries so far.
    pub fn summary(&self) -> Summary {
        self.summary.clone()
    }

    /// The totals of the whole file. Where it can seek in `.bwz` data and no stages are asked for,
    /// it reads only the header and the end marker of each stream.
    pub fn summarize(mut self) -> Result<Summary> {
        let is_quick = self.format() == Format::Bwz && !self.with_stages;
        let (mut least_parity, mut summary) = (u8::MAX, Summary::default());
        let note = |stream: index::Stream| {
            summary.note(stream.preamble);
            // The streams come last to first.
            summary.reference = stream.preamble.reference.or(summary.reference);
            least_parity = least_parity.min(stream.parity);
            Ok(())
        };
        if is_quick && let Some(totals) = index::walk_back(&mut self.source, note)? {
            return Ok(Summary {
                streams: totals.streams,
                blocks: totals.blocks,
                original_size: totals.data_len,
                compressed_size: self.source.len().unwrap_or(0),
                parity: least_parity.into(),
                ..summary
            });
        }
        self.try_for_each(|entry| entry.map(drop))?;
        Ok(self.summary)
    }

    fn count_lines(&mut self, block: &mut BlockInfo) {
        let counts = Counts::parse(
            &std::mem::take(&mut self.counts),
            block.original_size,
            block.crc32,
        );
        block.line_feeds = counts.map(|counts| counts.line_feeds);
        self.line_feeds = (self.line_feeds.zip(block.line_feeds)).map(|(all, own)| all + own);
        self.summary.lines =
            (self.line_feeds.zip(counts)).map(|(all, last)| all + u64::from(!last.ends_line));
    }

    fn next_entry(&mut self) -> Result<Option<Entry>> {
        let purpose = Purpose::List {
            with_stages: self.with_stages,
        };
        let start = || Reader::new(self.summary.format, 0, purpose, &self.options);
        let reader = self.reader.get_or_insert_with(start);
        let mut entry = loop {
            break match self.source.drive(|window| reader.next(window))? {
                Some(Event::Frame(block)) => Some(Entry::Block(block.describe(None)?)),
                Some(Event::Decoded { info, .. }) => Some(Entry::Block(info)),
                Some(Event::Damage(damage)) if damage.kind == ErrorKind::Unsupported => {
                    return Err(damage.into_error());
                }
                Some(Event::Damage(damage)) => Some(Entry::Damage(damage)),
                Some(Event::Skippable { tag, payload, .. })
                    if is_notice(tag, payload.len() as u64) =>
                {
                    self.notices = (self.notices.0 + 1, self.notices.1.min(payload[0]));
                    continue;
                }
                Some(Event::Skippable {
                    tag: summary::TAG,
                    len,
                    payload,
                }) => {
                    self.summary.search_index_size += len;
                    self.counts = payload;
                    continue;
                }
                Some(Event::Preamble(preamble)) => {
                    self.summary.note(preamble);
                    continue;
                }
                Some(_) => continue,
                None => None,
            };
        };
        self.summary.streams = reader.totals().streams;
        self.summary.parity = match self.notices {
            (count, least @ ..=100) if count >= self.summary.streams => least.into(),
            _ => 0,
        };
        self.summary.compressed_size = match &mut entry {
            Some(Entry::Block(block)) => {
                self.count_lines(block);
                self.summary.blocks += 1;
                self.summary.original_size += block.original_size;
                block.offset + block.compressed_size
            }
            Some(Entry::Damage(damage)) => {
                let is_first = !std::mem::replace(&mut self.summary.damaged, true);
                self.summary.unfinished =
                    damage.is_unfinished() && (is_first || self.summary.unfinished);
                damage.offset + damage.len
            }
            None => {
                let mut end = self.source.machine.end();
                self.source
                    .drive(|window| window.find(&mut end, |_| false))?;
                end
            }
        };
        Ok(entry)
    }
}

impl<R: Read> Iterator for Inspector<R> {
    type Item = Result<Entry>;

    /// An error, which is the reader's, a limit or a sign of a newer bwz, is the last item,
    /// unless the reader only was not ready.
    fn next(&mut self) -> Option<Result<Entry>> {
        if self.has_failed {
            return None;
        }
        self.next_entry()
            .inspect_err(|error| self.has_failed = !error.is_transient())
            .transpose()
    }
}

impl<R: Read> fmt::Debug for Inspector<R> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Inspector")
            .field("summary", &self.summary)
            .finish_non_exhaustive()
    }
}
