//! A hash table that numbers distinct keys in order of arrival. The caller keeps the keys.

use crate::stage::bytes::word_from;
use crate::stage::simd::prefetch;

/// A *class* is the fields that a parser holds to be alike. There are at most this many.
pub(super) const MAX_CLASSES: usize = 4096;
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
/// Keys made to collide get a new number each time after this many probes, which costs size only.
const MAX_PROBES: usize = 48;

#[inline(always)]
pub(super) fn mix(hash: u64, word: u64) -> u64 {
    if cfg!(target_family = "wasm") {
        // There a product of 128 bits is a call, with its result in memory.
        return (hash ^ word).wrapping_mul(MULTIPLIER) ^ high_product(hash ^ word, MULTIPLIER);
    }
    let product = u128::from(hash ^ word) * u128::from(MULTIPLIER);
    product as u64 ^ (product >> 64) as u64
}

/// The top 64 bits of `a * b`.
#[inline(always)]
fn high_product(a: u64, b: u64) -> u64 {
    const LOW: u64 = u32::MAX as u64;
    let upper = (a >> 32) * (b & LOW) + (((a & LOW) * (b & LOW)) >> 32);
    let lower = (a & LOW) * (b >> 32) + (upper & LOW);
    (a >> 32) * (b >> 32) + (upper >> 32) + (lower >> 32)
}

/// The hash of `bytes[start..end]`. It may read past `end`, which is faster for a short string.
#[inline(always)]
pub(super) fn hash_of(seed: u64, bytes: &[u8], mut start: usize, end: usize) -> u64 {
    let mut hash = (seed << 32 | (end - start) as u64)
        .wrapping_add(1)
        .wrapping_mul(MULTIPLIER);
    // One word of each two is mixed outside the chain of hashes.
    while end - start > 16 {
        let [first, second] = [start, start + 8].map(|at| word_from(bytes, at));
        hash = mix(
            hash ^ second.wrapping_mul(MULTIPLIER).rotate_left(31),
            first,
        );
        start += 16;
    }
    if end - start > 8 {
        hash = mix(hash, word_from(bytes, start));
        start += 8;
    }
    mix(hash, word_from(bytes, start) & low_bytes(end - start))
}

/// A mask of the lowest `count` bytes, up to 8.
#[inline(always)]
pub(super) fn low_bytes(count: usize) -> u64 {
    ((1u128 << (8 * count)) - 1) as u64
}

pub(super) struct Interner {
    /// A key's hash and its number plus one.
    slots: Vec<[u32; 2]>,
    len: u32,
}

impl Default for Interner {
    fn default() -> Self {
        Self::with_room(0)
    }
}

impl Interner {
    /// One that takes so many keys before it grows.
    pub(super) fn with_room(keys: usize) -> Self {
        Self {
            slots: vec![[0; 2]; (keys * 8 / 5 + 2).next_power_of_two().max(1024)],
            len: 0,
        }
    }

    /// Asks for the memory that a key's look-up will need.
    #[inline(always)]
    pub(super) fn prefetch(&self, hash: u64) {
        prefetch(&self.slots, (hash >> 32) as usize & (self.slots.len() - 1));
    }

    /// The number of the key for which `is_key` holds, or `Err` with the number that it gets now.
    #[inline(always)]
    pub(super) fn number(
        &mut self,
        hash: u64,
        is_key: impl Fn(usize) -> bool,
    ) -> Result<usize, usize> {
        let (hash, mask) = ((hash >> 32) as u32, self.slots.len() - 1);
        for probe in 0..MAX_PROBES {
            let slot = &mut self.slots[(hash as usize).wrapping_add(probe) & mask];
            if slot[1] == 0 {
                *slot = [hash, self.len + 1];
                break;
            } else if slot[0] == hash && is_key(slot[1] as usize - 1) {
                return Ok(slot[1] as usize - 1);
            }
        }
        self.len += 1;
        if self.len as usize * 8 > mask * 5 {
            self.grow();
        }
        Err(self.len as usize - 1)
    }

    #[cold]
    fn grow(&mut self) {
        let len = self.slots.len() * if self.slots.len() < 1 << 16 { 4 } else { 2 };
        for slot in std::mem::replace(&mut self.slots, vec![[0; 2]; len]) {
            let mut places =
                (0..MAX_PROBES).map(|probe| (slot[0] as usize).wrapping_add(probe) & (len - 1));
            if slot[1] != 0
                && let Some(place) = places.find(|&place| self.slots[place][1] == 0)
            {
                self.slots[place] = slot;
            }
        }
    }
}

/// Numbers classes of fields by a hash of what marks them.
#[derive(Default)]
pub(super) struct Classes(Interner);

impl Classes {
    /// `None` once there are too many.
    #[inline(always)]
    pub(super) fn of(&mut self, hash: u64) -> Option<usize> {
        let (Ok(class) | Err(class)) = self.0.number(hash, |_| true);
        (class < MAX_CLASSES).then_some(class)
    }
}
