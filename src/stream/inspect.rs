//! Listing the blocks of a compressed file: the public [`Inspector`].

use std::fmt;
use std::io::{Read, Seek};

use super::source::Source;
use super::{Entry, Format, Options, Summary, legacy, native};
use crate::Result;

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
    lister: Option<Lister>,
    summary: Summary,
    has_failed: bool,
}

enum Lister {
    Bwz(Box<native::Lister>),
    Bz2(Box<legacy::Reader>),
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
        Self::start(Source::new(reader), options)
    }

    fn start(mut source: Source<R>, options: &Options) -> Result<Self> {
        let format = match Format::of_source(&mut source) {
            Err(_) if native::has_lost_its_header(&mut source)? => Format::Bwz,
            format => format?,
        };
        let summary = Summary {
            format,
            ..Summary::default()
        };
        Ok(Self {
            source,
            options: options.clone(),
            with_stages: false,
            lister: None,
            summary,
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
        if is_quick && let Some(summary) = native::summarize(&mut self.source)? {
            return Ok(summary);
        }
        self.try_for_each(|entry| entry.map(drop))?;
        Ok(self.summary)
    }

    fn next_entry(&mut self) -> Result<Option<Entry>> {
        let lister = self
            .lister
            .get_or_insert_with(|| match self.summary.format {
                Format::Bwz => Lister::Bwz(Box::new(native::Lister::new(
                    self.with_stages,
                    &self.options,
                ))),
                Format::Bz2 => Lister::Bz2(Box::new(legacy::Reader::new(
                    legacy::Purpose::List {
                        with_stages: self.with_stages,
                    },
                    &self.options,
                ))),
            });
        let entry;
        (entry, self.summary.streams) = match lister {
            Lister::Bwz(lister) => (lister.next(&mut self.source)?, lister.streams()),
            Lister::Bz2(reader) => (reader.next_entry(&mut self.source)?, reader.streams()),
        };
        self.summary.compressed_size = match &entry {
            Some(Entry::Block(block)) => {
                self.summary.blocks += 1;
                self.summary.original_size += block.original_size;
                block.offset + block.compressed_size
            }
            Some(Entry::Damage(damage)) => {
                self.summary.damaged = true;
                damage.offset + damage.len
            }
            None => self.source.find(self.source.end(), |_| false)?,
        };
        Ok(entry)
    }
}

impl<R: Read> Iterator for Inspector<R> {
    type Item = Result<Entry>;

    /// An error, which is the reader's, a limit or a sign of a newer bwz, is the last item.
    fn next(&mut self) -> Option<Result<Entry>> {
        if self.has_failed {
            return None;
        }
        self.next_entry()
            .inspect_err(|_| self.has_failed = true)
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
