//! The anchors of a span, each with the hash of the bytes from there on. They are found a chunk at a
//! time, when first asked for, so that most of a long copy is never hashed.

use crate::stage::anchors::{SPAN, for_each_anchor};

const CHUNK_LEN: usize = 8 << 10;
/// In a run of one byte, every place may be an anchor.
const MIN_SPACING: usize = 12;
const FACTORS: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd6e8_feb8_6659_fd93];

#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub at: usize,
    pub hash: u64,
}

/// How closely a history is searched.
#[derive(Clone, Copy)]
pub(super) struct Grain {
    /// One place in 2 to this power is an anchor.
    pub skip_bits: u32,
    /// The bytes that an anchor's hash covers: a multiple of 16.
    pub hashed_len: usize,
    /// A shorter match at an anchor is not taken.
    pub min_len: usize,
}

pub(super) struct Anchors {
    grain: Grain,
    /// Each with whether it is of the current span.
    chunks: Vec<(bool, Vec<Anchor>)>,
}

impl Anchors {
    pub(super) fn new(grain: Grain) -> Self {
        let chunks = vec![(false, Vec::new()); super::MAX_SPAN_LEN / CHUNK_LEN];
        Self { grain, chunks }
    }

    pub(super) fn start_span(&mut self) {
        self.chunks.iter_mut().for_each(|chunk| chunk.0 = false);
    }

    /// The anchors from `start` to the end of its chunk, and that end. `on_new` sees each anchor's hash
    /// when it is found.
    pub(super) fn from(
        &mut self,
        span: &[u8],
        start: usize,
        on_new: impl Fn(u64),
    ) -> (&[Anchor], usize) {
        let (is_known, anchors) = &mut self.chunks[start / CHUNK_LEN];
        let base = start / CHUNK_LEN * CHUNK_LEN;
        if !std::mem::replace(is_known, true) {
            anchors.clear();
            let (chunk, mut next) = (&span[base..span.len().min(base + CHUNK_LEN + SPAN)], 0);
            for_each_anchor(chunk, self.grain.skip_bits, |at, _| {
                let is_apart = at >= std::mem::replace(&mut next, at + MIN_SPACING);
                if is_apart && let Some(bytes) = span[base + at..].get(..self.grain.hashed_len) {
                    let (at, hash) = (base + at, hash(bytes));
                    on_new(hash);
                    anchors.push(Anchor { at, hash });
                }
            });
        }
        let passed = anchors.partition_point(|anchor| anchor.at < start);
        (&anchors[passed..], base + CHUNK_LEN)
    }
}

fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

#[inline(always)]
fn hash(bytes: &[u8]) -> u64 {
    let pairs = bytes.as_chunks::<8>().0.as_chunks::<2>().0.iter();
    let sum = pairs.fold(0u64, |sum, &pair| {
        let [a, b] = pair.map(u64::from_le_bytes);
        sum.rotate_left(7)
            .wrapping_add(fold(a ^ FACTORS[0], b ^ FACTORS[1]))
    });
    fold(sum, FACTORS[0])
}
