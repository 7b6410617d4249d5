//! Names the LMS substrings by collecting the distinct ones in a hash table, and sorting those.

use std::hint::select_unpredictable;

use super::prefix_sort::{self, Strings};
use super::text::{Name, Symbol, Text, is_narrow};
use crate::stage::buffer::carve;
use crate::stage::simd::{Isa, dispatch, each, prefetch};
use crate::stage::team::{Team, for_each};

/// With fewer substrings, too few repeat.
const MIN_COUNT: usize = 2048;
/// Work for each distinct substring: its key, its start, and five slots of the table.
const BYTES_PER_ENTRY: usize = 16 + 4 + 5 * 4;
const BATCH: usize = 256;

/// A substring of up to 15 bytes, padded with ones. It ends on an S position, whose symbol is not
/// the greatest, so the padding shows where. A longer one has a hash, and then its length.
type Key = [u64; 2];

/// Entry i has all bytes from i on set. The last one hides the key of a long substring.
static PADDING: [Key; 17] = {
    let mut masks = [[u64::MAX; 2]; 17];
    let mut len = 0;
    while len < 16 {
        let mask = u128::MAX << (8 * len);
        masks[len] = [(mask as u64).to_le(), ((mask >> 64) as u64).to_le()];
        len += 1;
    }
    masks
};

/// Replaces the positions in `list`, but for that of the next lap at its end, with the names of
/// their substrings, and returns how many differ. Gives up, with `list` as it was, when so many do
/// that sorting them all is the faster way.
pub(super) fn name<S: Symbol>(
    text: Text<S>,
    list: &mut [u32],
    mut work: &mut [u8],
    team: &dyn Team,
) -> Option<usize> {
    let count = list.len() - 1;
    // Wide names come of a text with few repeats, and few of them fit a key.
    if count < MIN_COUNT || size_of::<S>() > 2 {
        return None;
    }
    let numbers = carve::<u32>(&mut work, count)?;
    // Beyond so many, it is faster to sort them all.
    let most = count / if size_of::<S>() == 1 { 9 } else { 5 };
    let limit = (count / 2).min(work.len().checked_sub(4096)? / BYTES_PER_ENTRY);
    let mut dictionary = Dictionary {
        text,
        keys: carve(&mut work, limit + 1)?,
        starts: carve(&mut work, limit + 1)?,
        table: carve(&mut work, 5 * limit + 64)?,
        slot_bits: 0,
        len: 0,
        probes_left: 8 * count,
    };
    dictionary.keys[0] = PADDING[16];
    dictionary.resize((count / 16).min(1 << 15));

    // A text that has too many shows it early. New substrings only get rarer, so the rest is
    // guessed to have a fraction of the last part's share of them. Work that is done is not lost.
    let mut done = 0;
    for end in [count / 32, count / 16, count / 4, count] {
        let known = dictionary.len;
        dictionary.number(&list[done..=end], &mut numbers[done..end], team)?;
        let at_this_rate = (dictionary.len - known) * ((count - end) / (end - done));
        let to_come = at_this_rate * if done == 0 { 7 } else { 14 } / 20;
        if to_come > most.min(limit - dictionary.len) + 256 {
            return None;
        }
        done = end;
    }

    let Dictionary {
        keys,
        starts,
        table: names,
        len,
        ..
    } = dictionary;
    let items = &mut keys.as_flattened_mut()[..len];
    prefix_sort::sort(text, Strings::Distinct(&starts[1..=len]), items, team);
    prefix_sort::write_names(items, &mut names[1..]);
    let (names, list) = (&*names, &mut list[..count]);
    match is_narrow(len) {
        true => rename::<u16>(numbers, names, bytemuck::cast_slice_mut(list), team),
        false => rename::<u32>(numbers, names, list, team),
    }
    Some(len)
}

fn rename<N: Name>(numbers: &[u32], names: &[u32], out: &mut [N], team: &dyn Team) {
    let parts = numbers.chunks(1 << 15).zip(out.chunks_mut(1 << 15));
    for_each(team, parts, |(numbers, out)| {
        for (name, &number) in out.iter_mut().zip(numbers) {
            *name = N::new(names[number as usize]);
        }
    });
}

/// Substrings are numbered from 1, in order of appearance. Number 0 has a key of none.
struct Dictionary<'a, S> {
    text: Text<'a, S>,
    keys: &'a mut [Key],
    /// Where each substring first occurs.
    starts: &'a mut [u32],
    /// Numbers, by hash, in the first `1 << slot_bits` slots. 0 is free.
    table: &'a mut [u32],
    slot_bits: u32,
    len: usize,
    /// Bounds the work on a text that was made to collide.
    probes_left: usize,
}

#[inline(always)]
fn hash([low, high]: Key) -> u64 {
    (low ^ high.wrapping_mul(0x243f_6a88_85a3_08d3).rotate_left(29))
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[inline(always)]
fn padded(bytes: &[u8; 16], len: usize) -> Key {
    let (key, padding): (Key, _) = (bytemuck::cast(*bytes), PADDING[len.min(16)]);
    [key[0] | padding[0], key[1] | padding[1]]
}

#[inline(always)]
fn is_same(a: Key, b: Key) -> bool {
    (a[0] ^ b[0]) | (a[1] ^ b[1]) == 0
}

/// The key of the first `len` of `bytes`, which has 16 or more.
#[inline(always)]
fn key_of(bytes: &[u8], len: usize) -> Key {
    let word = |at: usize| bytes[at..].first_chunk::<16>().expect("16 bytes");
    if len < 16 {
        return padded(word(0), len);
    }
    let mut digest = hash(bytemuck::cast(*word(len - 16)));
    for at in (0..len - 16).step_by(16) {
        let [low, high]: Key = bytemuck::cast(*word(at));
        digest = hash([low ^ digest.rotate_left(32), high]);
    }
    [digest, (len as u64).to_le()]
}

impl<S: Symbol> Dictionary<'_, S> {
    /// Numbers the substrings between `bounds`. Most are short, known, and in their first slot.
    /// Threads can share the search for those, since it changes nothing.
    fn number(&mut self, bounds: &[u32], numbers: &mut [u32], team: &dyn Team) -> Option<()> {
        let step = if team.threads() > 1 {
            1 << 15
        } else {
            4 * BATCH
        };
        for (index, numbers) in numbers.chunks_mut(step).enumerate() {
            let bounds = &bounds[index * step..][..=numbers.len()];
            let parts = numbers.chunks_mut(1 << 11).enumerate();
            for_each(team, parts, |(index, numbers)| {
                dispatch!(_ => self.look_up(&bounds[index << 11..], numbers));
            });
            dispatch!(isa => self.add_missing(isa, bounds, numbers))?;
        }
        Some(())
    }

    /// Writes 0 for each substring that is not found at once.
    #[inline(always)]
    fn look_up(&self, bounds: &[u32], numbers: &mut [u32]) {
        let (bytes, size): (&[u8], _) = (bytemuck::cast_slice(self.text.symbols), size_of::<S>());
        let (table, keys, shift) = (&*self.table, &*self.keys, 64 - self.slot_bits);
        // Short loops keep more cache misses in flight than one long loop.
        let (mut lens, mut batch) = ([0; BATCH], [[0; 2]; BATCH]);
        for (index, numbers) in numbers.chunks_mut(BATCH).enumerate() {
            let bounds = &bounds[index * BATCH..][..=numbers.len()];
            if bounds[numbers.len()] as usize * size + 16 > bytes.len() {
                numbers.fill(0);
                continue;
            }
            for ((len, start), end) in lens.iter_mut().zip(bounds).zip(&bounds[1..]) {
                *len = ((end - start + 1) * size as u32).min(16) * 16;
            }
            for ((key, &start), &len) in batch.iter_mut().zip(bounds).zip(&lens[..numbers.len()]) {
                // SAFETY: a hot loop. The bounds ascend, and the last has 16 bytes after it.
                // `len` is the offset of one of the 17 paddings.
                unsafe {
                    let word = bytes
                        .as_ptr()
                        .add(start as usize * size)
                        .cast::<Key>()
                        .read_unaligned();
                    let padding = *PADDING.as_ptr().byte_add(len as usize);
                    *key = [word[0] | padding[0], word[1] | padding[1]];
                }
            }
            for (number, &key) in numbers.iter_mut().zip(&batch) {
                // SAFETY: a hot loop. `resize` keeps the slots inside the table.
                *number = unsafe { *table.get_unchecked((hash(key) >> shift) as usize) };
            }
            for (number, &key) in numbers.iter_mut().zip(&batch) {
                // SAFETY: a hot loop. A slot holds the number of a key.
                let known = unsafe { *keys.get_unchecked(*number as usize) };
                *number = select_unpredictable(is_same(known, key), *number, 0);
            }
        }
    }

    #[inline(always)]
    fn add_missing(&mut self, isa: impl Isa, bounds: &[u32], numbers: &mut [u32]) -> Option<()> {
        for (index, numbers) in numbers.chunks_mut(64).enumerate() {
            let mut missing = match <&[u32; 64]>::try_from(&*numbers) {
                Ok(numbers) => isa.sign_mask(&each(*numbers, |number| number.wrapping_sub(1))),
                Err(_) => (1 << numbers.len()) - 1,
            };
            while missing != 0 {
                let at = missing.trailing_zeros() as usize;
                missing &= missing - 1;
                numbers[at] =
                    self.find_or_add(bounds[64 * index + at], bounds[64 * index + at + 1])?;
            }
        }
        Some(())
    }

    #[inline(always)]
    fn find_or_add(&mut self, start: u32, end: u32) -> Option<u32> {
        let (all, size): (&[u8], _) = (bytemuck::cast_slice(self.text.symbols), size_of::<S>());
        let (mut bytes, len) = (
            &all[start as usize * size..],
            (end - start + 1) as usize * size,
        );
        let unwrapped: Vec<u8>;
        if bytes.len() < len.max(16) {
            unwrapped = (bytes.iter().chain(all))
                .take(len.max(16))
                .copied()
                .collect();
            bytes = &unwrapped;
        }
        let key = key_of(bytes, len);
        let mut slot = self.first_slot(key);
        while let found @ 1.. = self.table[slot] {
            // Only the last substring wraps around, so this one does not.
            let known = || &all[self.starts[found as usize] as usize * size..][..len];
            if is_same(self.keys[found as usize], key) && (len < 16 || *known() == bytes[..len]) {
                return Some(found);
            }
            self.probes_left = self.probes_left.checked_sub(1)?;
            slot = (slot + 1) & ((1 << self.slot_bits) - 1);
        }
        self.len += 1;
        *self.keys.get_mut(self.len)? = key;
        (self.starts[self.len], self.table[slot]) = (start, self.len as u32);
        if 4 * self.len > 1 << self.slot_bits && self.table.len() >> self.slot_bits > 1 {
            self.resize(4 << self.slot_bits);
        }
        Some(self.len as u32)
    }

    #[inline(always)]
    fn first_slot(&self, key: Key) -> usize {
        (hash(key) >> (64 - self.slot_bits)) as usize
    }

    /// Fills the table again, with about so many slots. Early substrings, which tend to be the
    /// frequent ones, get their first choice.
    #[cold]
    fn resize(&mut self, slots: usize) {
        self.slot_bits = slots.min(self.table.len()).ilog2();
        self.table[..1 << self.slot_bits].fill(0);
        for number in 1..=self.len {
            let ahead = self.keys[self.len.min(number + 16)];
            prefetch(self.table, self.first_slot(ahead));
            let mut slot = self.first_slot(self.keys[number]);
            while self.table[slot] != 0 && self.probes_left > 0 {
                self.probes_left -= 1;
                slot = (slot + 1) & ((1 << self.slot_bits) - 1);
            }
            self.table[slot] = number as u32;
        }
    }
}
