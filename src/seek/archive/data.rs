//! The decoded data of an archive, reached by the cheapest way that its file allows.

use std::io::{BufRead, Read, Seek, SeekFrom, Write};

use crate::ledger::Charge;
use crate::read::source::Source;
use crate::seek::{self, SeekableDecoder};
use crate::tar::{Lookahead, NonzeroEnd, RECORD_LEN};
use crate::{Decoder, Error, ErrorKind, Options, Result};

/// A step this long may pass over a whole block, which reading ahead would have decoded in vain.
const LONG_STEP: u64 = 1_500_000;

pub(super) struct Data<R: Read + Seek> {
    access: Access<R>,
    position: u64,
    /// Bytes from the position on that have been taken from the decoder.
    ahead: Lookahead,
    ahead_charge: Charge,
    /// Of all that has been taken from the decoder, if that reads in order.
    nonzero_end: NonzeroEnd,
    has_decoded: bool,
    is_past_end: bool,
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

impl<R: Read + Seek> Access<R> {
    fn decoder(&mut self) -> Result<&mut dyn BufRead> {
        match self {
            Self::Random(decoder) => Ok(decoder),
            Self::Sequential(decoder, _) => Ok(decoder),
            Self::Lost => Err(cannot_go_back()),
        }
    }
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
            ahead: Lookahead::default(),
            ahead_charge: options
                .ledger()
                .charge("looking past the end of a tar archive"),
            nonzero_end: NonzeroEnd::default(),
            has_decoded: false,
            is_past_end: false,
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

    /// Whether the data is known to end at `offset`.
    pub(super) fn ends_at(&mut self, offset: u64) -> bool {
        match &mut self.access {
            Access::Random(decoder) => decoder.len().is_ok_and(|len| len == offset),
            _ => false,
        }
    }

    /// Whether all from `offset` on is zeros, once that is known of all but the first record.
    pub(super) fn ends_in_zeros_from(&mut self, offset: u64) -> Result<bool> {
        if let Access::Sequential(..) = self.access {
            return Ok(self.nonzero_end.offset <= offset);
        }
        self.seek(offset)?;
        Ok(self.window(RECORD_LEN)?.starts_with(&[0; RECORD_LEN]))
    }

    /// Moves to `offset`, and returns whether the data reaches that far.
    pub(super) fn seek(&mut self, offset: u64) -> Result<bool> {
        let step = offset.wrapping_sub(self.position);
        if step >= LONG_STEP {
            self.dense_from = offset;
        }
        if step <= self.ahead.bytes().len() as u64 && !self.is_past_end {
            self.position += self.ahead.skip(step);
            return Ok(true);
        }
        if offset < self.position {
            self.make_random()?;
        }
        let Access::Random(decoder) = &mut self.access else {
            return self.copy(step, &mut std::io::sink());
        };
        self.ahead.skip(u64::MAX);
        self.position = decoder.seek(SeekFrom::Start(offset))?;
        // If damage hides the length, the read will say so.
        self.is_past_end = decoder.len().is_ok_and(|len| offset > len);
        Ok(!self.is_past_end)
    }

    /// Decodes the block at `offset`, unless any block has been decoded.
    pub(super) fn start_decoder(&mut self, offset: u64) -> Result<()> {
        if !self.has_decoded {
            self.seek(offset)?;
            self.window(1)?;
        }
        Ok(())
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

    /// Guesses that from `offset` on, headers will go on being close together for half as long as
    /// they have been.
    pub(super) fn read_ahead_for_headers(&mut self, offset: u64) {
        let is_near = offset.wrapping_sub(self.position) < LONG_STEP;
        let dense_len = if is_near {
            offset.saturating_sub(self.dense_from)
        } else {
            0
        };
        self.read_ahead_to(offset.saturating_add(dense_len / 2));
    }

    /// The data from the position on: `len` bytes or more, unless it ends first.
    pub(super) fn window(&mut self, len: usize) -> Result<&[u8]> {
        if len == 0 {
            return Ok(&[]);
        }
        self.has_decoded = true;
        let decoder = self.access.decoder()?;
        if self.ahead.bytes().is_empty() && decoder.fill_buf()?.len() >= len {
            return Ok(decoder.fill_buf()?);
        }
        while self.ahead.bytes().len() < len {
            let bytes = decoder.fill_buf()?;
            if bytes.is_empty() {
                break;
            }
            let held_len = len.min(self.ahead.bytes().len() + bytes.len());
            self.ahead_charge
                .raise_to(Lookahead::memory_for(held_len))?;
            let taken = self.ahead.fill(bytes, len);
            self.nonzero_end.push(&bytes[..taken]);
            decoder.consume(taken);
        }
        Ok(self.ahead.bytes())
    }

    /// Writes the next `len` bytes to `out`, and returns whether there were so many.
    pub(super) fn copy(&mut self, len: u64, out: &mut dyn Write) -> Result<bool> {
        let (end, held) = (self.position + len, self.ahead.bytes());
        out.write_all(&held[..len.min(held.len() as u64) as usize])?;
        self.position += self.ahead.skip(len);
        while self.position < end {
            let decoder = self.access.decoder()?;
            let bytes = decoder.fill_buf()?;
            let taken = (end - self.position).min(bytes.len() as u64) as usize;
            if taken == 0 {
                return Ok(false);
            }
            out.write_all(&bytes[..taken])?;
            self.nonzero_end.push(&bytes[..taken]);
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
