//! Many cursors that follow a column's links in step.
//!
//! Every step of a cursor misses the cache. So a step asks for the memory of the cursor's next one,
//! which arrives while the other cursors take theirs. The bytes gather here, side by side, since
//! their places in the block are a power of two apart and would evict each other.

use super::Links;
use crate::stage::simd::{four_times, prefetch};

/// Enough to wait out main memory.
pub(super) const CURSORS: usize = 64;
/// Steps taken at a time: a cache line of output for each cursor.
pub(super) const STEPS: usize = 64;

#[repr(C, align(64))]
pub(super) struct Cursors<'a, L> {
    bytes: [[u8; STEPS]; CURSORS],
    /// Where each cursor's next link is.
    rows: [u32; CURSORS],
    links: &'a L,
}

impl<'a, L: Links> Cursors<'a, L> {
    pub(super) fn new(links: &'a L) -> Self {
        assert!(links.len() > 0);
        Self {
            bytes: [[0; _]; _],
            rows: [0; _],
            links,
        }
    }

    pub(super) fn place(&mut self, cursor: usize, row: u32) {
        assert!((row as usize) < self.links.len());
        self.rows[cursor] = row;
    }

    pub(super) fn row(&self, cursor: usize) -> u32 {
        self.rows[cursor]
    }

    /// Moves the first `count` cursors, and perhaps some more, back by [`STEPS`] bytes. Shows
    /// `watch` each step: the cursor, the place in its [`bytes`](Self::bytes), and the link.
    #[inline(never)]
    pub(super) fn advance(&mut self, count: usize, mut watch: impl FnMut(usize, usize, u32)) {
        let (links, table) = (self.links, self.links.table());
        let rows = &mut self.rows.as_chunks_mut::<4>().0[..count.div_ceil(4)];
        let bytes = self.bytes.as_chunks_mut::<4>().0;
        for place in (0..STEPS).rev() {
            for (four, (rows, bytes)) in rows.iter_mut().zip(&mut *bytes).enumerate() {
                four_times!(cursor => {
                    // SAFETY: the hottest loop of the decoder. A row was either checked when its
                    // cursor was placed, or is that of a link in the table.
                    let link = unsafe { *table.get_unchecked(rows[cursor] as usize) };
                    let row = links.row(link);
                    (bytes[cursor][place], rows[cursor]) = (links.byte(link), row);
                    prefetch(table, row as usize);
                    watch(4 * four + cursor, place, link);
                });
            }
        }
    }

    /// The bytes that `cursor` has just passed, in the order of the text.
    pub(super) fn bytes(&self, cursor: usize) -> &[u8; STEPS] {
        &self.bytes[cursor]
    }
}
