//! The decoded data of an archive, reached by the cheapest way that its file allows.

use std::io::{BufRead, Read, Seek, SeekFrom, Write};

use crate::read::source::Source;
use crate::seek::{self, SeekableDecoder};
use crate::tar::{Fault, HeadReader, Item};
use crate::{Decoder, Error, ErrorKind, Options, Result};

/// A step this long may pass over a whole block, which reading ahead would have decoded in vain.
const LONG_STEP: u64 = 1_500_000;

/// What is at a place in the archive. `None` is a clean end of the data.
type Found = std::result::Result<Option<Item>, Fault>;

pub(super) struct Data<R: Read + Seek> {
    access: Access<R>,
    position: u64,
    /// Where the last long step ended.
    dense_from: u64,
    options: Options,
}

enum Access<R: Read + Seek> {
    Random(Box<SeekableDecoder<R>>),
    /// A pipe, or `.bz2` data with no map. With it, where its reader started, if that can seek.
    Sequential(Box<Decoder<R>>, Option<u64>),
    /// After a failure to turn the one into the other.
    Lost,
}

impl<R: Read + Seek> Data<R> {
    pub(super) fn random(decoder: SeekableDecoder<R>, options: &Options) -> Self {
        Self::new(Access::Random(Box::new(decoder)), options)
    }

    pub(super) fn sequential(reader: R, origin: Option<u64>, options: &Options) -> Result<Self> {
        let decoder = Box::new(Decoder::new(reader, options)?);
        Ok(Self::new(Access::Sequential(decoder, origin), options))
    }

    fn new(access: Access<R>, options: &Options) -> Self {
        Self {
            access,
            position: 0,
            dense_from: 0,
            options: options.clone(),
        }
    }

    /// The compressed file, if it can be read out of order.
    pub(super) fn source(&mut self) -> Option<&mut Source<R>> {
        match &mut self.access {
            Access::Random(decoder) => Some(decoder.source()),
            _ => None,
        }
    }

    fn decoder(&mut self) -> Result<&mut dyn BufRead> {
        match &mut self.access {
            Access::Random(decoder) => Ok(decoder),
            Access::Sequential(decoder, _) => Ok(decoder),
            Access::Lost => Err(cannot_go_back()),
        }
    }

    /// Moves to `offset`, and returns whether the data reaches that far.
    pub(super) fn seek(&mut self, offset: u64) -> Result<bool> {
        if offset < self.position {
            self.make_random()?;
        }
        if offset.wrapping_sub(self.position) >= LONG_STEP {
            self.dense_from = offset;
        }
        let Access::Random(decoder) = &mut self.access else {
            return self.copy(offset - self.position, &mut std::io::sink());
        };
        self.position = decoder.seek(SeekFrom::Start(offset))?;
        // If damage hides the length, the read will say so.
        Ok(decoder.len().map_or(true, |len| offset <= len))
    }

    /// Lists the blocks, so that going back costs one pass over the file however often it is done.
    fn make_random(&mut self) -> Result<()> {
        self.access = match std::mem::replace(&mut self.access, Access::Lost) {
            Access::Sequential(decoder, origin) => {
                let start = SeekFrom::Start(origin.ok_or_else(cannot_go_back)?);
                let mut reader = decoder.into_inner();
                reader.seek(start)?;
                let blocks = seek::blocks(&mut reader, &self.options)?;
                reader.seek(start)?;
                let decoder = SeekableDecoder::with_blocks(reader, blocks, &self.options)?;
                Access::Random(Box::new(decoder))
            }
            other => other,
        };
        Ok(())
    }

    /// Says that all up to `end` will be read.
    pub(super) fn read_ahead_to(&mut self, end: u64) {
        if let Access::Random(decoder) = &mut self.access {
            decoder.read_ahead_to(end);
        }
    }

    /// Guesses that headers will go on being close together for half as long as they have been.
    pub(super) fn read_ahead_for_headers(&mut self) {
        self.read_ahead_to(self.position + (self.position - self.dense_from) / 2);
    }

    /// Reads the head at the position.
    pub(super) fn read_head(&mut self, head: &mut HeadReader) -> Result<Found> {
        head.start(self.position);
        loop {
            let decoder = self.decoder()?;
            let mut bytes = decoder.fill_buf()?;
            let len = bytes.len();
            if len == 0 {
                return Ok(head.fault_at_end().map_or(Ok(None), Err));
            }
            let item = head.push(&mut bytes);
            let taken = len - bytes.len();
            decoder.consume(taken);
            self.position += taken as u64;
            if item != Ok(None) {
                return Ok(item);
            }
        }
    }

    /// Writes the next `len` bytes to `out`, and returns whether there were so many.
    pub(super) fn copy(&mut self, len: u64, out: &mut dyn Write) -> Result<bool> {
        let end = self.position + len;
        while self.position < end {
            let left = end - self.position;
            let decoder = self.decoder()?;
            let bytes = decoder.fill_buf()?;
            let taken = left.min(bytes.len() as u64) as usize;
            if taken == 0 {
                return Ok(false);
            }
            out.write_all(&bytes[..taken])?;
            decoder.consume(taken);
            self.position += taken as u64;
        }
        Ok(true)
    }

    /// Decodes what is left of data that is read in order, so that its last checks are made.
    pub(super) fn finish(&mut self) -> Result<()> {
        if let Access::Sequential(..) = self.access {
            self.copy(u64::MAX - self.position, &mut std::io::sink())?;
        }
        Ok(())
    }

    pub(super) fn skipped_damage(&self) -> bool {
        matches!(&self.access, Access::Random(decoder) if decoder.skipped_damage())
    }
}

fn cannot_go_back() -> Error {
    let message = "an earlier part of the archive is needed, and its reader cannot go back";
    Error::new(ErrorKind::InvalidInput, message)
}
