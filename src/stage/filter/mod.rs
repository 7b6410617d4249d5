//! Reversible rewrites that run before the sort and make a block easier to predict.
//!
//! Each filter is a module that implements [`Rewrite`], and a row of [`TABLE`]. Its look at the
//! content may be wrong, and may change between releases. Its inverse is part of the format, and is
//! exact for every input.

mod columns;
mod fastq;
mod fields;
mod front;
mod json;
mod lines;
pub(crate) mod lzp;
mod numbers;
mod output;
mod records;
mod repeats;
mod sample;
mod table;
mod text;
mod tokens;
mod x86;

pub(crate) use fields::estimate;
pub use table::Filter;
pub(crate) use table::{Kind, Row, TABLE};

use super::Malformed;
use super::bits::{BitReader, BitWriter};

/// The buffer of a longer text is given up, since its stages need the memory.
const MAX_KEPT_LEN: usize = 1 << 20;

/// A block on its way through the filters.
#[derive(Default)]
pub(crate) struct Text {
    pub bytes: Vec<u8>,
    /// Side data that goes round the sort. Other side data starts `bytes`.
    pub side: Vec<u32>,
    /// What a structure filter has made of `bytes`, in order.
    pub streams: Vec<Stream>,
}

impl Text {
    /// Takes on a structure filter's output. It keeps a buffer that is worth using again.
    fn replace_with(&mut self, filtered: Self) {
        self.streams = filtered.streams;
        if self.bytes.len() > MAX_KEPT_LEN || filtered.bytes.len() > self.bytes.capacity() {
            self.bytes = filtered.bytes;
        } else {
            self.bytes.clone_from(&filtered.bytes);
        }
    }

    /// Writes how many items of `width` numbers the side data has, and then the numbers.
    pub(crate) fn write_side(&self, width: usize, writer: &mut BitWriter) {
        if let Some(count) = self.side.len().checked_div(width) {
            writer.put_wide(count as u32);
            self.side.iter().for_each(|&number| writer.put_wide(number));
        }
    }

    /// Undoes [`write_side`](Self::write_side), for a text of at most `max_len` bytes.
    pub(crate) fn read_side(
        &mut self,
        width: usize,
        max_len: usize,
        reader: &mut BitReader,
    ) -> Result<(), Malformed> {
        if width > 0 {
            let count = reader.take_wide() as usize;
            // An item stands for 128 bytes or more, and a number takes five bits or more.
            if count > max_len / 128 || count * width * 5 > reader.bits_left() {
                return Err(Malformed("a filter's side data is too long"));
            }
            self.side = (0..count * width).map(|_| reader.take_wide()).collect();
        }
        Ok(())
    }
}

/// A part of a filter's output that has statistics of its own.
#[derive(Clone, Copy)]
pub(crate) struct Stream {
    pub len: usize,
    pub content: Content,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Text,
    Codes,
    Noise,
}

/// What a structure filter found, in words.
pub(crate) struct Layout {
    pub separator: Option<u8>,
    /// The form of each column.
    pub columns: Vec<String>,
    /// The name and the length of each stream.
    pub streams: Vec<(String, usize)>,
}

/// The shape of every filter.
trait Rewrite {
    /// What `detect` tells `apply`. The default serves a caller who insists.
    type Found: Default;

    /// Says whether the filter is likely to pay, from a cheap look.
    fn detect(text: &[u8]) -> Option<Self::Found>;

    /// Rewrites `text`. Unless `insist`, it may return false instead, having changed nothing.
    fn apply(found: Self::Found, text: &mut Text, insist: bool) -> bool;

    /// Undoes `apply` on untrusted input, and gives no more than `max_len` bytes. It may use
    /// `spare`, and swap that with the text's bytes. A structure filter leaves its input there.
    fn undo(text: &mut Text, spare: &mut Vec<u8>, max_len: usize) -> Result<(), Malformed>;

    /// Describes a structure filter's output.
    fn describe(_filtered: &[u8], _original: &[u8]) -> Option<Layout> {
        None
    }
}

/// How many bytes `a` and `b` start with alike.
#[inline]
fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut len = 0;
    for (x, y) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + a[len..]
        .iter()
        .zip(&b[len..])
        .take_while(|(x, y)| x == y)
        .count()
}
