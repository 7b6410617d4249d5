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
        if cfg!(target_family = "wasm") {
            return self.advance_by_trail(count, watch);
        }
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

    /// [`advance`](Self::advance) for WebAssembly, which has no prefetch. Misses then overlap only as
    /// far as the CPU runs ahead, so a step does no more than copy its link to a trail. The bytes are
    /// taken from there afterwards, four steps at a time.
    #[inline(always)]
    fn advance_by_trail(&mut self, count: usize, mut watch: impl FnMut(usize, usize, u32)) {
        let (links, table) = (self.links, self.links.table());
        let fours = count.div_ceil(4).min(CURSORS / 4);
        let mut trail = [[0u32; CURSORS]; 4];
        for word in (0..STEPS / 4).rev() {
            four_times!(step => for four in 0..fours {
                four_times!(at => {
                    let cursor = 4 * four + at;
                    let row = match step == 0 && word == STEPS / 4 - 1 {
                        true => self.rows[cursor],
                        false => links.row(trail[(step + 3) % 4][cursor]),
                    };
                    // SAFETY: as in `advance`. The step before has put a link of the table in the trail.
                    let link = unsafe { *table.get_unchecked(row as usize) };
                    trail[step][cursor] = link;
                    watch(cursor, 4 * word + 3 - step, link);
                });
            });
            for cursor in 0..4 * fours {
                let add_byte = |bytes: u32, step: &[u32; CURSORS]| {
                    bytes << 8 | u32::from(links.byte(step[cursor]))
                };
                let bytes = trail.iter().fold(0, add_byte);
                self.bytes[cursor].as_chunks_mut().0[word] = bytes.to_le_bytes();
            }
        }
        for (row, &link) in self.rows[..4 * fours].iter_mut().zip(&trail[3]) {
            *row = links.row(link);
        }
    }

    /// The bytes that `cursor` has just passed, in the order of the text.
    pub(super) fn bytes(&self, cursor: usize) -> &[u8; STEPS] {
        &self.bytes[cursor]
    }
}
