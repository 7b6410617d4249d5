//! An induced sort of rotations, made for blocks that fit the cache.
//!
//! A position is S if its rotation is less than the next one, and L otherwise. An S position
//! after an L one is a *valley* (LMS in the literature), and the text from one valley through the
//! next is a *phrase*. Once the valleys are in order, two linear passes place all the rest.
//!
//! To order the valleys, each phrase is replaced by its rank, and that shorter text is sorted:
//! - If the phrases repeat, `dictionary` ranks them by hashing, and the sort recurses.
//! - If they are mostly distinct, `direct` sorts them as they are, and `refine` breaks the few
//!   ties. When that passes its budget, libsais finishes the job.
//!
//! The text is a ring, so there is no sentinel. It must not be a power of a shorter string; the
//! text of its ranks then is none either.

mod dictionary;
mod direct;
mod induce_column;
mod induce_ranks;
mod prefix_sort;
mod refine;
mod ring;

use ring::{Ring, Symbol};

use super::{Entries, suffix};
use crate::stage::buffer::{Buffer, carve};
use crate::stage::entropy::histogram;

pub(super) const MAX_LEN: usize = 1 << 20;
/// The most distinct phrases whose ranks make a text to recurse on.
const MAX_RANKS: usize = u16::MAX as usize;

#[derive(Default)]
pub(super) struct Sorter {
    bytes: Ring<u8>,
    /// The texts of ranks that are not in use, deepest first.
    spare: Vec<Ring<u16>>,
    /// The valleys of one level or, once it is sorted, all its positions.
    order: Vec<u32>,
}

impl Sorter {
    /// Replaces `block` with its last column, and returns how often each byte occurs.
    pub(super) fn transform(
        &mut self,
        block: &mut [u8],
        entries: &mut Entries,
        scratch: &mut Buffer,
    ) -> [u32; 256] {
        let (len, counts) = (block.len(), histogram(block));
        // A level has at most half the positions of the one above, and 8 bytes for each.
        let scratch = scratch.take::<u8>(4 * len + 1024);
        let mut ring = std::mem::take(&mut self.bytes);
        ring.reset(len).copy_from_slice(block);
        ring.close(256);
        self.sort_valleys(&ring, scratch);
        // SAFETY: the valleys have just been sorted, and the ring is the block, turned.
        unsafe { induce_column::induce(&ring, &counts, &mut self.order, block, entries, scratch) };
        self.bytes = ring;
        counts
    }

    /// Leaves the indexes of the valleys of `ring` in `self.order`, sorted.
    fn sort_valleys<S: Symbol>(&mut self, ring: &Ring<S>, scratch: &mut [u8]) {
        let count = ring.valley_count();
        self.order.resize(count + ring::VALLEY_SLACK, 0);
        ring.list_valleys(&mut self.order);
        self.order.truncate(count + 1);
        if count == 1 {
            self.order.truncate(1);
            return;
        }

        let mut ranks = self.spare.pop().unwrap_or_default();
        let distinct = dictionary::rank_phrases(ring, &self.order, &mut ranks, scratch)
            .or_else(|| self.sort_directly(ring, &mut ranks, scratch));
        if let Some(distinct) = distinct {
            ranks.close(distinct);
            self.sort_valleys(&ranks, scratch);
            // SAFETY: the valleys of `ranks` have just been sorted.
            unsafe { induce_ranks::induce(&ranks, &mut self.order, scratch) };
        }
        self.spare.push(ranks);
        self.order.truncate(count);
    }

    /// Either leaves the indexes of the valleys in `self.order`, sorted, or finds that the phrases
    /// repeat after all, writes their ranks, and returns how many differ.
    fn sort_directly<S: Symbol>(
        &mut self,
        ring: &Ring<S>,
        ranks: &mut Ring<u16>,
        scratch: &mut [u8],
    ) -> Option<usize> {
        let count = self.order.len() - 1;
        let (items, distinct) = direct::sort_phrases(ring, &self.order, scratch);
        if distinct <= MAX_RANKS && distinct * 3 < count {
            prefix_sort::write_ranks(items, ranks.reset(count));
            return Some(distinct);
        }
        let order = &mut self.order[..count];
        if !refine::sort(items, order) {
            suffix::sort_rotations(order, carve(&mut &mut *scratch, 2 * count));
        }
        None
    }
}
