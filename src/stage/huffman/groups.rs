//! Reads groups of symbols, each in the table that its selector names.
//!
//! A word cannot be looked up before the one ahead of it has been, so one stream leaves the CPU
//! mostly idle. `.bwz` therefore deals the groups of a long block out to four streams.

use super::decode::{DecodeTable, LOOKUP_BITS, NO_SYMBOL, SYMBOL_SHIFT};
use crate::stage::Malformed;
use crate::stage::bits::BitReader;
use crate::stage::simd::{big_endian, dispatch, four_times, rarely};

pub(crate) const STREAMS: usize = 4;
/// Words read from each stream for one load of its bits.
const BURST: usize = 4;
const NO_WORD: Malformed = Malformed("a code word is not in its table");

/// Fills `out` from one stream. If `end_symbol` comes first, returns the number before it.
pub(crate) fn read_group(
    table: &DecodeTable,
    source: &mut BitReader,
    end_symbol: usize,
    out: &mut [u16],
) -> Result<usize, Malformed> {
    dispatch!(_ => {
        let mut reader = *source;
        for (index, burst) in out.chunks_mut(5).enumerate() {
            reader.refill();
            for (place, slot) in burst.iter_mut().enumerate() {
                let mut symbol = table.read_short(&mut reader);
                if symbol >= end_symbol {
                    rarely();
                    if symbol == NO_SYMBOL {
                        symbol = table.read(&mut reader);
                        reader.refill();
                    }
                    if symbol >= end_symbol {
                        *source = reader;
                        return if symbol == end_symbol { Ok(5 * index + place) } else { Err(NO_WORD) };
                    }
                }
                *slot = symbol as u16;
            }
        }
        *source = reader;
        Ok(out.len())
    })
}

/// Fills `out` with one group from each stream. Their length is a multiple of 4. `positions` has
/// each stream's place in `bytes`, in bits.
pub(crate) fn read_round(
    tables: [&DecodeTable; STREAMS],
    bytes: &[u8],
    positions: &mut [usize; STREAMS],
    out: &mut [u16],
) -> Result<(), Malformed> {
    let bursts = out.len() / (STREAMS * BURST);
    assert!(out.len() == bursts * STREAMS * BURST && bursts <= 64 / BURST);
    let (mut spare, mut nears) = (None, [&[0; _]; STREAMS]);
    if positions
        .iter()
        .all(|position| position / 8 + size_of::<Near>() <= bytes.len())
    {
        four_times!(stream => nears[stream] = bytes[positions[stream] / 8..].first_chunk().expect("it fits"));
    } else {
        let copies: &mut [Near; STREAMS] = spare.insert([[0; _]; _]);
        for ((near, copy), position) in nears.iter_mut().zip(copies).zip(*positions) {
            let rest = bytes.get(position / 8..).unwrap_or_default();
            let len = rest.len().min(copy.len());
            copy[..len].copy_from_slice(&rest[..len]);
            *near = copy;
        }
    }
    dispatch!(_ => {
        let mut entries = [[[0u16; BURST]; 64 / BURST]; STREAMS];
        let (mut places, mut windows, mut is_lost) = ([0; STREAMS], [0; STREAMS], false);
        four_times!(stream => {
            places[stream] = positions[stream] % 8;
            windows[stream] = window_at(nears[stream], places[stream]);
        });
        #[allow(clippy::needless_range_loop, reason = "it indexes each of the streams")]
        for burst in 0..bursts {
            let mut last = [0; STREAMS];
            four_times!(step => four_times!(stream => {
                let window = &mut windows[stream];
                last[stream] = tables[stream].short[(*window >> (64 - LOOKUP_BITS)) as usize];
                // The old window has bits for one more look-up, which so need not wait for this.
                if step == 0 {
                    places[stream] += window.trailing_zeros() as usize;
                    *window = window_at(nears[stream], places[stream]);
                }
                *window = window.wrapping_shl(last[stream].into());
                entries[stream][burst][step] = last[stream];
            }));
            // A long word stops its stream, so it shows in the burst's last entry.
            four_times!(stream => if usize::from(last[stream]) == NO_SYMBOL << SYMBOL_SHIFT {
                rarely();
                let (table, near) = (tables[stream], nears[stream]);
                let mut place = places[stream];
                for entry in &mut entries[stream][burst] {
                    let (symbol, length) = table.word((window_at(near, place) >> 32) as u32);
                    (*entry, place) = ((symbol << SYMBOL_SHIFT) as u16, place + length as usize);
                    is_lost |= symbol == NO_SYMBOL;
                }
                (places[stream], windows[stream]) = (place, window_at(near, place));
            });
        }
        four_times!(stream => {
            positions[stream] = positions[stream] / 8 * 8 + places[stream] + windows[stream].trailing_zeros() as usize;
        });
        for (group, entries) in out.chunks_exact_mut(bursts * BURST).zip(&entries) {
            for (symbol, entry) in group.iter_mut().zip(entries.as_flattened()) {
                *symbol = entry >> SYMBOL_SHIFT;
            }
        }
        if is_lost { Err(NO_WORD) } else { Ok(()) }
    })
}

/// The bytes from a group's start. It has fewer than 256, so a byte is an index with no check.
type Near = [u8; 256 + 8];

/// 56 bits or more from bit `at`, then a one, whose place will count the bits shifted out.
#[inline(always)]
fn window_at(near: &Near, at: usize) -> u64 {
    let word = near[at / 8 % 256..].first_chunk().expect("it has 8 more");
    big_endian(*word) << (at % 8) | 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::huffman::code_lengths;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    /// A code with long words. One in eight lacks a word, so that some bits are in no table.
    fn table(rng: &mut Rng) -> DecodeTable {
        let count = |_| 1 << rng.below(14);
        let mut lengths = code_lengths(&(0..200).map(count).collect::<Vec<u32>>(), 15);
        if rng.below(8) == 0 {
            lengths[0] = 0;
        }
        DecodeTable::new(&lengths)
    }

    #[test]
    fn a_round_and_a_group_read_as_single_words_do() {
        on_every_level(|| {
            let mut rng = Rng(12);
            for group_len in (4..=64).step_by(4).cycle().take(400) {
                let tables = [(); STREAMS].map(|()| table(&mut rng));
                let dense = |_| rng.next() as u8 | rng.next() as u8 | rng.next() as u8;
                let bytes: Vec<u8> = (0..200).map(dense).collect();
                let mut positions = [(); STREAMS].map(|()| rng.below(8 * bytes.len()));
                let (mut expected, mut ends) = (Vec::new(), Vec::new());
                for (table, &position) in tables.iter().zip(&positions) {
                    let mut reader = BitReader::at(&bytes, position);
                    let (mut other, mut group) = (reader, vec![0; group_len]);
                    let words = (0..group_len).map(|_| table.read(&mut reader) as u16);
                    let words: Vec<u16> = words.collect();
                    match read_group(table, &mut other, NO_SYMBOL - 1, &mut group) {
                        Ok(_) => assert_eq!((&group, other.bit_pos()), (&words, reader.bit_pos())),
                        Err(_) => assert!(words.contains(&(NO_SYMBOL as u16))),
                    }
                    expected.extend(words);
                    ends.push(reader.bit_pos());
                }
                let mut out = vec![0; STREAMS * group_len];
                let outcome = read_round(tables.each_ref(), &bytes, &mut positions, &mut out);
                assert_eq!(outcome.is_err(), expected.contains(&(NO_SYMBOL as u16)));
                assert!(outcome.is_err() || (out, positions.to_vec()) == (expected, ends));
            }
        });
    }
}
