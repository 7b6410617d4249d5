//! Reversible rewrites of a whole text, which run before the sort and make it easier to predict.
//!
//! Each filter is a module that implements [`Rewrite`], and a row of [`TABLE`]. Its look at the
//! content may be wrong, and may change between releases. Its inverse is part of the format, and is
//! exact for every input.

pub(crate) mod lzp;
mod names;
mod records;
mod repeats;
mod table;
mod text;
mod unwrap;
mod x86;

pub use names::Filter;
pub(crate) use names::FilterSet;
pub(crate) use records::holds_samples;
pub(crate) use table::{Rewriter, TABLE, rewriters_in};

use super::Malformed;
use super::bits::{BitReader, BitWriter};

/// A block on its way through the filters.
#[derive(Default)]
pub(crate) struct Text {
    pub bytes: Vec<u8>,
    /// Side data that goes round the sort. Other side data starts `bytes`.
    pub side: Vec<u32>,
}

impl Text {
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

/// The shape of every filter.
trait Rewrite {
    /// What `detect` tells `apply`. The default serves a caller who insists.
    type Found: Default;

    /// Says whether the filter is likely to pay, from a cheap look.
    fn detect(text: &[u8]) -> Option<Self::Found>;

    /// Rewrites `text`. Unless `insist`, it may return false instead, having changed nothing.
    fn apply(found: Self::Found, text: &mut Text, insist: bool) -> bool;

    /// Undoes `apply` on untrusted input, and gives no more than `max_len` bytes. It may use
    /// `spare`, and swap that with the text's bytes.
    fn undo(text: &mut Text, spare: &mut Vec<u8>, max_len: usize) -> Result<(), Malformed>;
}
