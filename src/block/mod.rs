//! One block to one payload and back: picks a method and filters, and chains their stages.

mod byte_counts;
mod entry_rows;
mod extreme;
pub(crate) mod fields;
mod huffman;
mod probe;
mod recipe;
mod stats;
mod stored;
mod streams;
mod tables;
mod threads;

pub(crate) use recipe::Recipe;
pub use recipe::{Filter, Method};
pub use stats::{CodingStats, StageStats};
pub(crate) use threads::Share;

use entry_rows::EntryRows;

use crate::stage::Malformed;
use crate::stage::bits::{BitReader, BitWriter};
use crate::stage::buffer::Buffer;
use crate::stage::bwt::MAX_PACKED_LEN;
use crate::stage::filter::repeats::Repeats;
use crate::stage::filter::{lzp, records, text, x86};
use crate::stage::mtf::Rule;

/// The most that a filter's parameters may add to a block.
const MAX_FILTER_GROWTH: usize = 1024;
/// Up to this length a block's links stay in the cache, and its buffers are worth keeping.
pub(crate) const SMALL_BLOCK_LEN: usize = 1 << 20;

/// Codes blocks, and keeps its buffers between them.
#[derive(Default)]
pub(crate) struct Coder {
    scratch: Buffer,
    /// The block on its way through the filters and the sort.
    work: Vec<u8>,
}

/// What the caller asks of every block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub extreme: bool,
    /// Whether to keep to the methods and filters that release 1.0.0 reads.
    pub compat_1: bool,
}

/// A payload, with what its frame says about it.
#[derive(Clone, Copy)]
pub(crate) struct Packed<'a> {
    pub recipe: Recipe,
    pub payload: &'a [u8],
    pub len: usize,
    pub crc: u32,
}

impl Coder {
    /// Replaces `payload` with the coded `block`, which is not empty and has the CRC-32 `crc`.
    /// The payload is never longer than the block.
    pub(crate) fn encode(
        &mut self,
        block: &[u8],
        crc: u32,
        settings: Settings,
        share: Share,
        payload: &mut Vec<u8>,
    ) -> Recipe {
        let Settings {
            extreme,
            compat_1: _compat_1,
        } = settings;
        payload.clear();
        if block[1..] == block[..block.len() - 1] {
            payload.push(block[0]);
            return Recipe::plain(Method::Constant);
        }
        if probe::may_shrink(block, extreme) {
            let mut recipe = self.filter(block, extreme);
            let repeats = if extreme {
                Repeats::default()
            } else {
                Repeats::remove(&mut self.work)
            };
            if !repeats.is_empty() {
                recipe.add(Filter::Repeats);
            }
            let mut writer = BitWriter::new(payload);
            if recipe.changes_length() {
                writer.put(self.work.len() as u32, 32);
            }
            if !repeats.is_empty() {
                repeats.write(&mut writer);
            }
            let (rows, counts) = EntryRows::sort(&mut self.work, &mut self.scratch, share);
            rows.write(&mut writer, self.work.len());
            if extreme {
                self.release_if_large(block.len());
                extreme::encode(&self.work, share, writer);
            } else {
                huffman::encode(&self.work, &counts, &mut self.scratch, writer);
            }
            if payload.len() < block.len() {
                return recipe;
            }
        }
        stored::mask(block, crc, payload);
        Recipe::plain(Method::Stored)
    }

    /// Copies `block` to `self.work` through the filters that suit it.
    fn filter(&mut self, block: &[u8], extreme: bool) -> Recipe {
        let mut recipe = Recipe::plain(if extreme {
            Method::Extreme
        } else {
            Method::Huffman
        });
        let is_code = x86::suits(block);
        if let Some(layout) = (extreme && !is_code)
            .then(|| records::detect(block))
            .flatten()
        {
            records::forward(layout, block, &mut self.work);
            recipe.add(Filter::Records);
        } else {
            block.clone_into(&mut self.work);
        }
        if is_code {
            x86::forward(&mut self.work);
            recipe.add(Filter::X86);
        } else if extreme && !recipe.has(Filter::Records) && text::suits(block) {
            text::forward(&mut self.work);
            recipe.add(Filter::Text);
        }
        let mut shorter = Vec::new();
        if extreme && lzp::shrink(&self.work, &mut shorter) {
            self.work = shorter;
            recipe.add(Filter::Lzp);
        }
        recipe
    }

    /// The scratch of a large block is most of the memory in use: give it back before the next
    /// stage asks for more.
    fn release_if_large(&mut self, len: usize) {
        if len > SMALL_BLOCK_LEN {
            self.scratch = Buffer::default();
        }
    }

    /// Whether `packed` decodes to `block`.
    pub(crate) fn verify(&mut self, packed: Packed, share: Share, block: &[u8]) -> bool {
        let mut out = std::mem::take(&mut self.work);
        let same = self.decode(packed, share, &mut out, None).is_ok() && out == block;
        self.work = out;
        same
    }

    /// Replaces `out` with the block, and checks its CRC. A sorted block fills `stats`, if given.
    pub(crate) fn decode(
        &mut self,
        packed: Packed,
        share: Share,
        out: &mut Vec<u8>,
        stats: Option<&mut Option<CodingStats>>,
    ) -> Result<(), Malformed> {
        let Packed {
            recipe,
            payload,
            len,
            crc,
        } = packed;
        match (recipe.method, payload) {
            (Method::Stored, _) => stored::mask(payload, crc, out),
            (Method::Constant, &[byte]) => {
                out.clear();
                out.resize(len, byte);
            }
            (Method::Constant, _) => return Err(Malformed("a constant block is not one byte")),
            _ => self.decode_sorted(packed, share, out, stats)?,
        }
        if out.len() != len {
            return Err(Malformed("it decodes to the wrong length"));
        }
        if crc32fast::hash(out) != crc {
            return Err(Malformed("its data fails the CRC"));
        }
        Ok(())
    }

    fn decode_sorted(
        &mut self,
        packed: Packed,
        share: Share,
        out: &mut Vec<u8>,
        stats: Option<&mut Option<CodingStats>>,
    ) -> Result<(), Malformed> {
        let mut reader = BitReader::new(packed.payload);
        let len = if packed.recipe.changes_length() {
            reader.take(32) as usize
        } else {
            packed.len
        };
        if len == 0 || len > packed.len + MAX_FILTER_GROWTH {
            return Err(Malformed("the filtered length is out of range"));
        }
        let repeats = match packed.recipe.has(Filter::Repeats) {
            true => Repeats::read(&mut reader, len, packed.len + MAX_FILTER_GROWTH)?,
            false => Repeats::default(),
        };
        // Room for the whole block now, so that the buffer does not grow again.
        set_len(out, len.max(packed.len));
        out.truncate(len);
        self.unsort(packed, reader, share, out, stats)?;
        repeats.restore(out);
        self.unfilter(packed.recipe, packed.len, out)
    }

    /// Fills `out` from the part of the payload that `reader` has left.
    fn unsort(
        &mut self,
        packed: Packed,
        mut reader: BitReader,
        share: Share,
        out: &mut [u8],
        stats: Option<&mut Option<CodingStats>>,
    ) -> Result<(), Malformed> {
        let len = out.len();
        let rows = EntryRows::read(&mut reader, len)?;
        if packed.recipe.method == Method::Extreme {
            extreme::decode(reader, share, out)?;
            if let Some(stats) = stats {
                *stats = Some(CodingStats::of(out, Rule::Plain, 0, 0, &mut self.scratch));
            }
        } else {
            let symbols = huffman::Symbols::read(reader, len)?;
            if stats.is_none() && len <= MAX_PACKED_LEN {
                return symbols.unsort(&rows, &mut self.scratch, share, out);
            }
            symbols.write_column(out)?;
            if let Some(stats) = stats {
                *stats = Some(symbols.stats(out, &mut self.scratch));
            }
        }
        rows.unsort(out, &mut self.scratch, share)
    }

    fn unfilter(&mut self, recipe: Recipe, len: usize, out: &mut Vec<u8>) -> Result<(), Malformed> {
        if recipe.has(Filter::Lzp) || recipe.has(Filter::Records) {
            self.release_if_large(len);
        }
        if recipe.has(Filter::Lzp) {
            lzp::inverse(&std::mem::take(out), out, len + MAX_FILTER_GROWTH)?;
        }
        if recipe.has(Filter::Text) {
            text::inverse(out);
        }
        if recipe.has(Filter::X86) {
            x86::inverse(out);
        }
        if recipe.has(Filter::Records) {
            records::inverse(&std::mem::take(out), out)?;
        }
        Ok(())
    }
}

/// Sizes a buffer that is about to be overwritten. A new one is left to the system's zero pages,
/// so that a length which the payload cannot back costs no memory.
pub(crate) fn set_len(buffer: &mut Vec<u8>, len: usize) {
    if buffer.capacity() < len {
        *buffer = Vec::new();
        *buffer = vec![0; len];
    }
    buffer.resize(len, 0);
}
