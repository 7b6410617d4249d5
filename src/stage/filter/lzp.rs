//! Removes long repeats before the sort, which spends time on every copy and some bits too.
//!
//! Both sides keep a table from a hash of the last eight bytes to where those bytes were last
//! seen, so a repeat needs a length but no distance. Only some contexts, picked by their hash, use
//! the table: a small one then reaches back over the whole block.

use std::ops::Range;

use super::{Rewrite, Text};
use crate::stage::Malformed;
use crate::stage::bytes::common_prefix;
use crate::stage::simd::prefetch;

const CONTEXT_BYTES: usize = 8;
/// Positions that are looked at together.
const BATCH: usize = 512;
const MIN_TABLE_BITS: u8 = 8;
const MAX_TABLE_BITS: u8 = 20;
const MAX_SKIP_BITS: u8 = 8;
/// The shortest repeat that is removed where repeats are rare.
const SHORT_MATCH_BYTES: u8 = 64;
/// The same where they are common. A string with many copies costs next to nothing after the sort,
/// and cutting some of the copies spoils that.
const LONG_MATCH_BYTES: u8 = 128;
/// A length takes at most this many 7-bit digits.
const MAX_DIGITS: usize = 4;
/// What [`inverse`] says when it reaches the length that it is given.
pub(crate) const TOO_LONG: Malformed = Malformed("the LZP data is longer than its block");

pub(super) struct Lzp;

impl Rewrite for Lzp {
    type Found = ();

    /// Only running it tells.
    fn detect(_: &[u8]) -> Option<()> {
        Some(())
    }

    fn apply((): (), text: &mut Text, insist: bool) -> bool {
        let (len, mut out) = (text.bytes.len(), Vec::new());
        forward(&text.bytes, &mut out);
        let pays = insist || out.len() < len - len / 256;
        if pays {
            text.bytes = out;
        }
        pays
    }

    fn undo(text: &mut Text, spare: &mut Vec<u8>, max_len: usize) -> Result<(), Malformed> {
        inverse(&text.bytes, spare, max_len)?;
        std::mem::swap(&mut text.bytes, spare);
        Ok(())
    }
}

/// Writes the filtered form of `src` to `out`.
fn forward(src: &[u8], out: &mut Vec<u8>) {
    if !remove_repeats(src, SHORT_MATCH_BYTES, src.len() / 8, out) {
        remove_repeats(src, LONG_MATCH_BYTES, usize::MAX, out);
    }
}

/// Filters `src`, but gives up and returns false once it has removed over `max_removed` bytes.
fn remove_repeats(src: &[u8], min_match_byte: u8, max_removed: usize, out: &mut Vec<u8>) -> bool {
    let len_bits = (usize::BITS - src.len().leading_zeros()) as u8;
    // Skipping finds a repeat a few bytes late, but saves most of the cache misses.
    let skip_bits = (len_bits.saturating_sub(8) / 3).clamp(2, MAX_SKIP_BITS);
    let table_bits = len_bits
        .saturating_sub(skip_bits)
        .clamp(MIN_TABLE_BITS, MAX_TABLE_BITS);
    let escape = rarest_byte(src);
    let min_match = usize::from(min_match_byte);
    let max_match = min_match + (1 << (7 * MAX_DIGITS)) - 2;
    out.clear();
    out.reserve(src.len() + 4);
    out.extend([escape, min_match_byte, table_bits, skip_bits]);

    let mut table = Table::new(table_bits, skip_bits);
    // `src[..written]` is already in `out`.
    let (mut start, mut written, mut room) = (CONTEXT_BYTES, 0, [0; _]);
    while start < src.len() {
        let end = src.len().min(start + BATCH);
        let picked = table.pick(src, start..end, &mut room);
        // Two rounds of cache misses, each of which overlap.
        picked
            .iter()
            .for_each(|&pos| prefetch(&table.positions, table.slot(src, pos)));
        for &pos in picked {
            prefetch(src, table.positions[table.slot(src, pos)] as usize);
        }
        start = end;
        for &pos in picked {
            if pos < written {
                continue;
            }
            let Some(from) = table.predict(src, pos) else {
                continue;
            };
            let len = common_prefix(&src[from..], &src[pos..]).min(max_match);
            if len >= min_match {
                out.extend_from_slice(&src[written..pos]);
                out.push(escape);
                push_number(len - min_match + 1, out);
                written = pos + len;
                start = end.max(written);
                if written.saturating_sub(out.len()) > max_removed {
                    return false;
                }
            } else if src[pos] == escape {
                out.extend_from_slice(&src[written..=pos]);
                out.push(0);
                written = pos + 1;
            }
        }
    }
    out.extend_from_slice(&src[written..]);
    true
}

/// Undoes [`forward`], and refuses to write more than `max_len` bytes.
fn inverse(src: &[u8], out: &mut Vec<u8>, max_len: usize) -> Result<(), Malformed> {
    out.clear();
    let Some((&[escape, min_match, table_bits, skip_bits], mut rest)) = src.split_first_chunk()
    else {
        return Err(Malformed("the LZP header is cut short"));
    };
    if min_match == 0
        || !(MIN_TABLE_BITS..=MAX_TABLE_BITS).contains(&table_bits)
        || skip_bits > MAX_SKIP_BITS
    {
        return Err(Malformed("an LZP parameter is out of range"));
    }
    let mut table = Table::new(table_bits, skip_bits);
    let mut room = [0; _];
    while !rest.is_empty() {
        let (start, near) = (out.len(), &rest[..rest.len().min(BATCH)]);
        let len = memchr::memchr(escape, near).unwrap_or(near.len());
        if len > max_len - start {
            return Err(TOO_LONG);
        }
        out.extend_from_slice(&rest[..len]);
        rest = &rest[len..];
        for &pos in table.pick(out, start.max(CONTEXT_BYTES)..out.len(), &mut room) {
            table.predict(out, pos);
        }
        if len == near.len() {
            continue;
        }
        rest = &rest[1..];
        let predicted = table.predict(out, out.len());
        let number = match predicted {
            Some(_) => take_number(&mut rest)?,
            None => 0,
        };
        match predicted {
            Some(from) if number > 0 => {
                let len = number - 1 + usize::from(min_match);
                if len > max_len - out.len() {
                    return Err(TOO_LONG);
                }
                // A repeat that overlaps itself is periodic, so each copy can double.
                let end = out.len() + len;
                while out.len() < end {
                    let count = (out.len() - from).min(end - out.len());
                    out.extend_from_within(from..from + count);
                }
            }
            _ if out.len() == max_len => return Err(TOO_LONG),
            _ => out.push(escape),
        }
    }
    Ok(())
}

/// Where each context was last seen. Zero is "never", as no context ends there.
struct Table {
    positions: Vec<u32>,
    table_bits: u8,
    skip_bits: u8,
}

impl Table {
    fn new(table_bits: u8, skip_bits: u8) -> Self {
        let positions = vec![0; 1 << table_bits];
        Self {
            positions,
            table_bits,
            skip_bits,
        }
    }

    /// The slot of the context that ends at `pos`. For most, it is past the table's end.
    #[inline(always)]
    fn slot(&self, text: &[u8], pos: usize) -> usize {
        let context = text[..pos].last_chunk::<CONTEXT_BYTES>();
        context.map_or(usize::MAX, |&context| self.slot_of(context))
    }

    #[inline(always)]
    fn slot_of(&self, context: [u8; CONTEXT_BYTES]) -> usize {
        let hash = u64::from_le_bytes(context).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (hash >> (64 - self.table_bits - self.skip_bits)) as usize
    }

    /// The positions of `range` that have a slot, found without a branch. Each has a whole context.
    fn pick<'a>(
        &self,
        text: &[u8],
        range: Range<usize>,
        room: &'a mut [usize; BATCH],
    ) -> &'a [usize] {
        let mut count = 0;
        let contexts = text.get(range.start - CONTEXT_BYTES..).unwrap_or_default();
        for (pos, context) in range.zip(contexts.windows(CONTEXT_BYTES)) {
            room[count % BATCH] = pos;
            let slot = self.slot_of(*context.first_chunk().expect("a window"));
            count += usize::from(slot < self.positions.len());
        }
        &room[..count]
    }

    /// Records that a context of `text` ends at `pos`, and returns where it ended the time before.
    #[inline(always)]
    fn predict(&mut self, text: &[u8], pos: usize) -> Option<usize> {
        let slot = self.slot(text, pos);
        let from = std::mem::replace(self.positions.get_mut(slot)?, pos as u32);
        (from != 0).then_some(from as usize)
    }
}

/// The rarest byte of a sample. Any byte would be correct; a rare one is seldom escaped.
fn rarest_byte(src: &[u8]) -> u8 {
    let mut counts = [0u32; 256];
    for &byte in src.iter().step_by((src.len() >> 17) | 1) {
        counts[usize::from(byte)] += 1;
    }
    (0..=255)
        .min_by_key(|&byte| counts[usize::from(byte)])
        .unwrap_or(0)
}

fn push_number(mut number: usize, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

fn take_number(rest: &mut &[u8]) -> Result<usize, Malformed> {
    let mut number = 0;
    for place in 0..MAX_DIGITS {
        let digit = *rest
            .split_off_first()
            .ok_or(Malformed("an LZP length is cut short"))?;
        number |= usize::from(digit & 0x7F) << (7 * place);
        if digit < 0x80 {
            return Ok(number);
        }
    }
    Err(Malformed("an LZP length has too many digits"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    fn round_trip(data: &[u8]) -> usize {
        let (mut packed, mut back) = (vec![1], vec![2]);
        forward(data, &mut packed);
        assert!(inverse(&packed, &mut back, data.len()).is_ok());
        assert!(back == data);
        if let Some(too_short) = data.len().checked_sub(1) {
            assert!(inverse(&packed, &mut back, too_short).is_err());
        }
        packed.len()
    }

    fn pays(data: &[u8]) -> bool {
        let mut text = Text::default();
        text.bytes.extend(data);
        Lzp::apply((), &mut text, false)
    }

    #[test]
    fn round_trips_short_and_periodic_input() {
        for len in 0..600 {
            round_trip(&Rng(len as u64).bytes(len, 256));
            round_trip(&vec![0; len]);
            round_trip(&Rng(7).bytes(len % 13, 256).repeat(len));
        }
    }

    #[test]
    fn removes_a_distant_repeat() {
        for len in [3_000, 1_500_000] {
            let data = Rng(1).bytes(len, 256).repeat(2);
            assert!(round_trip(&data) < len + len / 100 + 100);
            assert!(pays(&data));
            assert!(!pays(&data[..len]));
        }
        assert!(!pays(&[]));
    }

    #[test]
    fn refuses_bad_parameters_and_lengths() {
        let decode = |bytes: &[u8]| inverse(bytes, &mut Vec::new(), 1000).is_ok();
        assert!(decode(&[9, 1, 8, 0]));
        for header in [
            &[9, 1, 8][..],
            &[9, 0, 8, 0],
            &[9, 1, 7, 0],
            &[9, 1, 21, 0],
            &[9, 1, 8, 9],
        ] {
            assert!(!decode(header));
        }
        let repeat = |length: &[u8]| decode(&[&[9, 1, 8, 0][..], &[0; 9], &[9], length].concat());
        assert!(repeat(&[5]));
        assert!(!repeat(&[]) && !repeat(&[0x80]) && !repeat(&[0xFF, 0x7F]));
        assert!(!repeat(&[0x80, 0x80, 0x80, 0x80, 0]));
    }

    #[test]
    fn wild_input_stays_within_the_limit() {
        for seed in 0..300 {
            let mut wild = vec![1, 3, 8, 0];
            wild.extend(Rng(seed).bytes(2000, 256).iter().map(|byte| byte & 0x81));
            let mut out = Vec::new();
            let _ = inverse(&wild, &mut out, 5000);
            assert!(out.len() <= 5000);
        }
    }
}
