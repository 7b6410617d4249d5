//! The caller's choices, and the checks that they agree with each other.

use std::fs::File;
use std::io;

use crate::block::Settings;
use crate::bz2::{LEVEL_BYTES, MAX_BLOCK_LEN};
use crate::codec::segment::Effort;
use crate::container::{MAX_BLOCK_SIZE, MIN_BLOCK_SIZE, Preamble};
use crate::error::grouped;
use crate::ledger::Ledger;
use crate::long::{MakeFile, Means, Shared};
use crate::pipeline::{Pipeline, Worker};
use crate::{Budget, Error, ErrorKind, Format, ReadAt, Reference, Result};

const EXTREME_BLOCK_SIZE: u64 = 32 << 20;
const LONG_DISTANCE: u64 = 8 << 30;

/// Settings for compressing and decompressing. Each takes those that apply to it, and checks them.
///
/// For one version of bwz, the compressed bytes depend only on the input, these settings and any
/// [cuts](crate::Encoder::cut): never on threads, limits, hints or the CPU.
///
/// ```
/// let options = bwz::Options::new().level(1).threads(2).output_limit(1 << 20);
/// let packed = bwz::compress(b"hello", &options)?;
/// assert_eq!(bwz::decompress(&packed, &options)?, b"hello");
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    level: Option<u32>,
    block_size: Option<u64>,
    extreme: bool,
    compat: Option<u32>,
    parity: u32,
    pub(crate) format: Format,
    pub(crate) threads: usize,
    pub(crate) verify: bool,
    pub(crate) rsyncable: bool,
    pub(crate) tar_index: bool,
    pub(crate) search_index: bool,
    pub(crate) read_unfinished: bool,
    long_distance: u64,
    pub(crate) reference: Option<Reference>,
    input: Option<Shared>,
    make_file: Option<MakeFile>,
    memory_limit: Option<u64>,
    budget: Option<Budget>,
    ledger: Option<Ledger>,
    output_limit: Option<u64>,
    pub(crate) size_hint: Option<u64>,
}

impl Options {
    /// The defaults: `.bwz`, level 9, all available threads, no limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the block size in hundreds of kilobytes, 1 to 9, as bzip2's levels do.
    pub fn level(mut self, level: u32) -> Self {
        self.level = Some(level);
        self
    }

    /// Sets the block size in bytes, whatever the level: 1,000 to 256 MiB, or to 900,000 for `.bz2`.
    pub fn block_size(mut self, bytes: u64) -> Self {
        self.block_size = Some(bytes);
        self
    }

    /// Trades time for size: arithmetic coding, more filters and, unless a level or a block size
    /// is set, 32 MiB blocks. Only `.bwz` has this.
    pub fn extreme(mut self, extreme: bool) -> Self {
        self.extreme = extreme;
        self
    }

    /// Writes only what bwz `release`.0.0 reads, at some cost in size. The only such release is 1.
    pub fn compat(mut self, release: u32) -> Self {
        self.compat = Some(release);
        self
    }

    /// Adds `percent` of repair data, up to 100, from which a [`Repairer`](crate::Repairer) undoes
    /// damage. The default is 0, for none. Only `.bwz` has this, and release 1.0.0 passes over it.
    pub fn parity(mut self, percent: u32) -> Self {
        self.parity = percent;
        self
    }

    /// Sets the format to write. Reading goes by the data.
    pub fn format(mut self, format: Format) -> Self {
        self.format = format;
        self
    }

    /// Ends each block where the content says, at the end of a line if there are lines, so that
    /// a change to the input changes only the compressed blocks around it. Blocks are then up to
    /// a quarter shorter. Release 1.0.0 cannot read such `.bwz` data.
    pub fn rsyncable(mut self, rsyncable: bool) -> Self {
        self.rsyncable = rsyncable;
        self
    }

    /// Reads the input as a tar archive, and stores an index of its members for
    /// [`Archive`](crate::seek::Archive). Other input is compressed all the same: see
    /// [`Encoder::tar_index_fault`](crate::Encoder::tar_index_fault). Only `.bwz` has this.
    pub fn tar_index(mut self, tar_index: bool) -> Self {
        self.tar_index = tar_index;
        self
    }

    /// Stores a summary of each block, by which a [`search`](crate::search) passes over most of
    /// those that have no match. Only `.bwz` has this, and every release passes over it.
    pub fn search_index(mut self, search_index: bool) -> Self {
        self.search_index = search_index;
        self
    }

    /// Stores a repeat only once, even if it lies up to 8 GiB from its first place. Only `.bwz` has
    /// this, and no release before 1.2.0 reads it. Each [cut](crate::Encoder::cut) starts afresh.
    ///
    /// Both the encoder and the decoder must see their input again. They keep it in memory, unless
    /// they can [`reread`](Self::reread) it or make [`temporary_files`](Self::temporary_files).
    ///
    /// ```
    /// let part: Vec<u8> = (0..20_000u64).flat_map(|n| (n * n * n).to_le_bytes()).collect();
    /// let (data, options) = (part.repeat(4), bwz::Options::new().level(1));
    /// let packed = bwz::compress(&data, &options.clone().long(true))?;
    /// assert!(packed.len() < bwz::compress(&data, &options)?.len() / 2);
    /// assert_eq!(bwz::decompress(&packed, &options)?, data);
    /// # Ok::<(), bwz::Error>(())
    /// ```
    pub fn long(self, long: bool) -> Self {
        self.long_distance(if long { LONG_DISTANCE } else { 0 })
    }

    /// As [`long`](Self::long), for repeats up to `bytes` apart. That also bounds what the encoder and
    /// each decoder keep. 0 turns it off.
    pub fn long_distance(mut self, bytes: u64) -> Self {
        self.long_distance = bytes.min(i64::MAX as u64);
        self
    }

    /// Writes a patch, which holds only what `reference` lacks, or reads one. Data that is no patch
    /// is read as ever. Only `.bwz` has this, and no release before 1.2.0 reads it.
    pub fn patch_from(mut self, reference: &Reference) -> Self {
        self.reference = Some(reference.clone());
        self
    }

    /// Gives a coder its own input, from the first byte on, so that it need keep none of it for
    /// [far repeats](Self::long). These options then serve that input alone: with another, the result is
    /// an error, though never wrong data.
    ///
    /// A [`SeekableDecoder`](crate::SeekableDecoder) and [`recover`](crate::recover) do without.
    pub fn reread(mut self, input: impl ReadAt) -> Self {
        self.input = Some(Shared::new(input));
        self
    }

    /// Gives a way to make an empty, private file that goes when it is closed, such as
    /// `tempfile::tempfile`. One is made for more than some megabytes of an input with
    /// [far repeats](Self::long), or of a compressed [`Reference`].
    pub fn temporary_files(
        mut self,
        make: impl Fn() -> io::Result<File> + Send + Sync + 'static,
    ) -> Self {
        self.make_file = Some(MakeFile::new(Box::new(make)));
        self
    }

    /// Sets the most threads to use; 0 means all that are available.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Decodes each block again, and compares it, before it is written. A [`Decoder`](crate::Decoder)
    /// holds each [summary](Self::search_index) against its block.
    pub fn verify(mut self, verify: bool) -> Self {
        self.verify = verify;
        self
    }

    /// Lowers the number of threads to stay within `bytes`. If a single block needs more, the
    /// error is [`ErrorKind::MemoryLimit`]. Each coder has this much to itself.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        (self.memory_limit, self.budget) = (Some(bytes), None);
        self
    }

    /// In place of a [`memory_limit`](Self::memory_limit) for each coder, sets one that all the
    /// coders with this budget share.
    pub fn budget(mut self, budget: &Budget) -> Self {
        self.budget = Some(budget.clone());
        self
    }

    /// Makes decompression and recovery fail with [`ErrorKind::OutputLimit`] rather than yield
    /// more than `bytes`. A [`SeekableDecoder`](crate::SeekableDecoder) yields only what it is
    /// asked for, and has no such limit.
    pub fn output_limit(mut self, bytes: u64) -> Self {
        self.output_limit = Some(bytes);
        self
    }

    /// Reads an *unfinished* stream up to its last whole block, and goes on with the next stream.
    /// That is what a log looks like when its writer was killed, and another has appended to it.
    ///
    /// A [`Decoder`](crate::Decoder) then fails with [`ErrorKind::Truncated`] only after all the
    /// data. A [`SeekableDecoder`](crate::SeekableDecoder) does not fail, and tells where data may
    /// be missing through [`unfinished`](crate::SeekableDecoder::unfinished).
    pub fn read_unfinished(mut self, read_unfinished: bool) -> Self {
        self.read_unfinished = read_unfinished;
        self
    }

    /// Gives the length of the input to compress, so that the memory limit counts only what a
    /// short input needs. A wrong hint does no harm.
    pub fn size_hint(mut self, bytes: u64) -> Self {
        self.size_hint = Some(bytes);
        self
    }

    pub(crate) fn block_settings(&self) -> Settings {
        Settings {
            effort: if self.extreme {
                Effort::Extreme
            } else {
                Effort::Default
            },
            compat_1: self.compat == Some(1),
        }
    }

    /// The percentage of parity to write, if any.
    pub(crate) fn checked_parity(&self) -> Result<Option<u8>> {
        let message = match (self.parity, self.format) {
            (0, _) => return Ok(None),
            (_, Format::Bz2) => "the bz2 format has no room for parity".into(),
            (percent @ ..=100, _) => return Ok(Some(percent as u8)),
            (percent, _) => format!("{percent}% of parity is more than 100%"),
        };
        Err(Error::new(ErrorKind::InvalidInput, message))
    }

    /// The preamble to write, if any.
    pub(crate) fn checked_preamble(&self) -> Result<Option<Preamble>> {
        let (reach, reference) = (
            self.long_distance,
            self.reference.as_ref().map(Reference::id),
        );
        let what = if reach > 0 { "far repeats" } else { "patches" };
        let message = match (self.format, self.compat) {
            _ if reach == 0 && reference.is_none() => return Ok(None),
            (Format::Bz2, _) => format!("the bz2 format has no {what}"),
            (_, Some(_)) => format!("release 1.0.0 cannot read {what}"),
            _ if reach > 0 && self.rsyncable => "data with far repeats cannot be rsyncable".into(),
            _ => return Ok(Some(Preamble { reach, reference })),
        };
        Err(Error::new(ErrorKind::InvalidInput, message))
    }

    pub(crate) fn means(&self) -> Means {
        Means {
            reference: self.reference.clone(),
            input: self.input.clone(),
            make_file: self.make_file.clone(),
            memory_limit: self.limit(),
        }
    }

    /// These options, for a decoder of other bytes than the caller's input.
    pub(crate) fn without_input(&self) -> Self {
        Self {
            input: None,
            ..self.clone()
        }
    }

    fn limit(&self) -> u64 {
        let shared = self.budget.as_ref().map(Budget::limit);
        shared.or(self.memory_limit).unwrap_or(u64::MAX)
    }

    /// The most threads for work that is not on the pipeline.
    pub(crate) fn thread_count(&self) -> usize {
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        }
    }

    /// The block size to write, if the options agree with each other.
    pub(crate) fn checked_block_size(&self) -> Result<usize> {
        let invalid = |message: String| Err(Error::new(ErrorKind::InvalidInput, message));
        if let Some(release @ (0 | 2..)) = self.compat {
            return invalid(format!(
                "there is no compatibility with release {release}, only with 1"
            ));
        }
        if self.rsyncable && self.compat.is_some() && self.format == Format::Bwz {
            return invalid("release 1.0.0 cannot read rsyncable bwz data".into());
        }
        let (max, max_name) = match self.format {
            Format::Bwz => (MAX_BLOCK_SIZE, "256 MiB"),
            Format::Bz2 if self.extreme => {
                return invalid("the bz2 format has no extreme method".into());
            }
            Format::Bz2 if self.tar_index => {
                return invalid("the bz2 format has no room for a tar index".into());
            }
            Format::Bz2 if self.search_index => {
                return invalid("the bz2 format has no room for a search index".into());
            }
            Format::Bz2 => (MAX_BLOCK_LEN as u64, "900 kB for the bz2 format"),
        };
        let size = match (self.block_size, self.level) {
            (_, Some(level @ (0 | 10..))) => {
                return invalid(format!("level {level} is not from 1 to 9"));
            }
            (Some(size), _) => size,
            (None, None) if self.extreme => EXTREME_BLOCK_SIZE,
            (None, level) => u64::from(level.unwrap_or(9)) * LEVEL_BYTES as u64,
        };
        if !(MIN_BLOCK_SIZE..=max).contains(&size) {
            return invalid(format!(
                "a block size of {} bytes is not from 1 kB to {max_name}",
                grouped(size)
            ));
        }
        Ok(size as usize)
    }

    /// These options, for a reader that keeps lists. Its coders then leave room for those.
    pub(crate) fn with_ledger(&self) -> Self {
        Self {
            ledger: Some(self.ledger()),
            ..self.clone()
        }
    }

    /// The ledger of [`with_ledger`](Self::with_ledger), or else a new one.
    pub(crate) fn ledger(&self) -> Ledger {
        (self.ledger.clone()).unwrap_or_else(|| Ledger::new(self.limit()))
    }

    /// A pool of workers within the limits on threads and memory.
    pub(crate) fn pipeline<W: Worker>(&self) -> Pipeline<W> {
        let own = || Budget::new(self.memory_limit.unwrap_or(u64::MAX));
        let mut pipeline = Pipeline::new(self.threads, self.budget.clone().unwrap_or_else(own));
        pipeline.ledger = self.ledger.clone();
        pipeline
    }

    /// Fails if `len` bytes of output are too many.
    pub(crate) fn allow_output(&self, len: u64) -> Result<()> {
        match self.output_limit {
            Some(limit) if len > limit => {
                let message = format!(
                    "the output would pass its limit of {} bytes",
                    grouped(limit)
                );
                Err(Error::new(ErrorKind::OutputLimit, message))
            }
            _ => Ok(()),
        }
    }
}
