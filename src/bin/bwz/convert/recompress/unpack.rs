//! Decoding an input of any format that `--recompress` reads, within a part of the memory limit.

use std::io::{BufRead, Read};

use anyhow::{Result, bail};
use bwz::{Decoder, Options};

use crate::files::{Input, magic};
use crate::foreign::{self, Sink};
use crate::sys::unnamed_file::unnamed_file;
use crate::ui::report::{BadData, OutOfMemory};
use crate::ui::text;

/// What gzip's decoder and the buffers around it take.
const GZIP_BYTES: u64 = 300_000;
/// What one thread takes to decode `.bz2`, and how much more for each level.
const BZ2_BYTES: u64 = 7_000_000;
const BZ2_LEVEL_BYTES: u64 = 1_850_000;

/// A compressed format that can be decoded.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Packing {
    Ours(bwz::Format),
    Foreign(foreign::Format),
}

impl Packing {
    /// The format of data that starts with `head`.
    pub fn of(head: &[u8]) -> Option<Self> {
        // A text may start with the four letters of bzip2's magic, but hardly with ten.
        let ours = bwz::Format::detect(head).filter(|_| magic::format_of(head).is_some());
        let foreign = || foreign::Format::detect(head).map(Self::Foreign);
        ours.map(Self::Ours).or_else(foreign)
    }
}

/// The decoder of one input.
pub struct Unpacker {
    pub packing: Packing,
    /// Its part of the memory limit. The rest is for compression.
    pub memory: u64,
    options: Options,
}

impl Unpacker {
    /// Takes its part of `limit`: what the first window needs, and some room for a greater one later.
    pub fn new(packing: Packing, input: &mut Input, limit: u64) -> Result<Self> {
        let memory = match packing {
            Packing::Ours(bwz::Format::Bz2) => {
                let level = input.peek(4)?[3] - b'0';
                (BZ2_BYTES + BZ2_LEVEL_BYTES * u64::from(level)).max(limit / 4)
            }
            Packing::Ours(_) => limit / 2,
            Packing::Foreign(foreign::Format::Gzip) => GZIP_BYTES,
            Packing::Foreign(format) => {
                let window = format.window(input.peek(format.header_bytes())?);
                window.max(limit / 4)
            }
        };
        if memory >= limit {
            bail!(OutOfMemory(format!(
                "decoding needs {} MB of memory, and the limit is {} bytes",
                memory.div_ceil(1_000_000),
                text::grouped(limit)
            )));
        }
        let mut options = Options::new().temporary_files(unnamed_file);
        if packing == Packing::Ours(bwz::Format::Bwz) {
            options = input.offer_to(options);
        }
        Ok(Self {
            packing,
            memory,
            options,
        })
    }

    /// Gives `sink` all the data, and returns whether it was under a checksum. Every byte of
    /// `reader` must belong to the format.
    pub fn run(&self, reader: &mut dyn Read, threads: usize, sink: Sink) -> Result<bool> {
        if let Packing::Foreign(format) = self.packing {
            return format.decode(reader, self.memory, sink);
        }
        let options = self
            .options
            .clone()
            .threads(threads)
            .memory_limit(self.memory);
        let mut decoder = Decoder::new(reader, &options)?;
        while let block @ [_, ..] = decoder.fill_buf()? {
            let len = block.len();
            sink(block)?;
            decoder.consume(len);
        }
        if decoder.ignored_trailing_data() {
            bail!(BadData("trailing bytes follow the bzip2 data".to_owned()));
        }
        Ok(true)
    }
}
