//! Arm64 machine code, at any offset in a text: finds its runs, and where its pages start.

use std::ops::Range;

use super::{Action, Excerpt, Parser, Task, Vote};
use crate::codec::Codec;
use crate::codec::arm64::rewrite::{self, ADRP, LANES, PAGE_WORDS, Word};
use crate::codec::arm64::{Arm64, MAX_RUNS, Run};
use crate::stage::filter::Filter;
use crate::stage::simd::dispatch;

pub(super) static PARSER: Parser = Parser {
    filter: Filter::Arm64,
    detect,
    action: Action::Recode(recode),
};

const PAGE: usize = PAGE_WORDS as usize;
/// A run starts and ends at the edge of a chunk of so many bytes.
const CHUNK_LEN: usize = 1024;
/// A run goes on over so many bytes that do not look like code: constants, or rare instructions.
const MAX_HOLE_LEN: usize = 8 * CHUNK_LEN;

/// The top bytes of the instructions that compilers use most, by kind: arithmetic and moves, loads
/// and stores, branches, pages, and vector code.
const OPCODES: [&[u8]; 5] = [
    b"\x0A\x0B\x11\x12\x13\x1A\x1B\x2A\x32\x4A\x4B\x51\x52\x53\x6B\x71\x72\x7A\x8A\x8B\x91\
      \x92\x93\x9A\x9B\xAA\xAB\xB1\xB2\xBA\xCA\xCB\xD1\xD2\xD3\xDA\xEA\xEB\xF1\xF2\xFA",
    b"\x29\x38\x39\x3C\x3D\x6D\x78\x79\xA8\xA9\xAD\xB8\xB9\xBD\xF8\xF9\xFD",
    b"\x14\x17\x34\x35\x36\x37\x54\x94\x97\xB4\xB5\xD4\xD5\xD6",
    b"\x90\xB0\xD0\xF0",
    b"\x0E\x1E\x4E\x4F\x6E\x6F",
];

/// For each byte of [`OPCODES`], a bit for its kind.
static KINDS: [u8; 256] = {
    let (mut kinds, mut kind) = ([0; 256], 0);
    while kind < OPCODES.len() {
        let mut at = 0;
        while at < OPCODES[kind].len() {
            kinds[OPCODES[kind][at] as usize] = 1 << kind;
            at += 1;
        }
        kind += 1;
    }
    kinds
};

fn detect(excerpt: &Excerpt) -> Option<Vote> {
    alignment(excerpt.bytes).map(|_| Vote {
        unit: 4,
        ..Vote::SURE
    })
}

/// If `bytes` look like code, the offset of their first whole instruction.
fn alignment(bytes: &[u8]) -> Option<usize> {
    const SAMPLED: usize = 64;
    let step = 4 * (bytes.len().saturating_sub(3) / (4 * SAMPLED));
    let is_code = |&offset: &usize| {
        let (mut misses, mut high, mut lookalikes, mut kinds, mut seen) = (0, 0, 0, 0u8, 0u64);
        for word in bytes[offset..].chunks(step).take(SAMPLED) {
            let kind = KINDS[usize::from(word[3])];
            misses += usize::from(kind == 0);
            if misses > SAMPLED / 5 {
                return false;
            }
            high += usize::from(!word[3].is_ascii());
            lookalikes += usize::from(KINDS[usize::from(word[2])] != 0);
            kinds |= kind;
            seen |= 1 << (word[3] % 64);
        }
        // Text has such bytes at every offset, and an array of floats has only a few of them.
        let is_text = high < SAMPLED / 8 || lookalikes > SAMPLED * 5 / 8;
        !is_text && kinds.count_ones() >= 2 && seen.count_ones() >= 4
    };
    (0..4).filter(|_| step > 0).find(is_code)
}

/// The stretches of `text` that are code, each made of whole instructions.
fn code_ranges(text: &[u8]) -> Vec<Range<usize>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for (first, chunk) in (0..).step_by(CHUNK_LEN).zip(text.chunks(CHUNK_LEN)) {
        let Some(offset) = alignment(chunk) else {
            continue;
        };
        let start = first + offset;
        let end = start + (chunk.len() - offset) / 4 * 4;
        match ranges.last_mut() {
            Some(last) if last.end % 4 == offset && start - last.end <= MAX_HOLE_LEN => {
                last.end = end
            }
            // One chunk alone may look like code by chance.
            Some(last) if last.len() <= CHUNK_LEN => *last = start..end,
            _ => ranges.push(start..end),
        }
    }
    ranges.truncate(MAX_RUNS);
    ranges
}

/// The index of the first instruction of `code` that starts a page, as far as its `ADRP`s tell.
///
/// Two of them most likely have one target if the instructions after them have the same offset in
/// the page. Their distances then differ by the number of pages that start between the two.
fn page_start(code: &[Word]) -> usize {
    // For each offset, the index and the distance of the last `ADRP` with it.
    let mut last = vec![(0, 0); 1 << 12];
    // How many more votes each index has than the one before, round the page.
    let mut steps = [0i32; PAGE];
    dispatch!(isa => for first in (1..code.len()).step_by(LANES) {
        let mut sites = rewrite::sites(isa, code, first, |before, _| ADRP.matches(before));
        while sites != 0 {
            let index = first + sites.trailing_zeros() as usize - 1;
            sites &= sites - 1;
            let distance = rewrite::page_distance(u32::from_le_bytes(code[index]));
            let offset = u32::from_le_bytes(code[index + 1]) as usize >> 10 & 0xFFF;
            let (old_index, old_distance) = std::mem::replace(&mut last[offset], (index, distance));
            let (starts, whole_pages) = (old_distance.wrapping_sub(distance) as usize, (index - old_index) / PAGE);
            let vote = i32::from(starts == whole_pages + 1) - i32::from(starts == whole_pages);
            steps[(old_index + 1) % PAGE] += vote;
            steps[(index + 1) % PAGE] -= vote;
        }
    });
    let votes = steps.iter().scan(0, |sum, step| {
        *sum += step;
        Some(*sum)
    });
    votes.zip(0..PAGE).max().map_or(0, |best| best.1)
}

/// All runs count their places from one origin, so that a target is the same in each.
fn recode(task: &Task) -> (Box<dyn Codec>, Vec<u8>) {
    let ranges = code_ranges(task.text);
    let longest = ranges
        .iter()
        .max_by_key(|range| range.len())
        .cloned()
        .unwrap_or_default();
    let origin = (longest.start / 4 + page_start(task.text[longest].as_chunks().0)) % PAGE;
    let mut end = 0;
    let run = |range: Range<usize>| Run {
        gap: range.start - std::mem::replace(&mut end, range.end),
        words: range.len() / 4,
        place: range.start / 4 + PAGE - origin,
    };
    let codec = Arm64(ranges.into_iter().map(run).collect());
    let bytes = codec.encode(task.text);
    (Box::new(codec), bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parse::testing::{plain_len, records};
    use crate::stage::testing::Rng;

    /// Code that starts at the instruction `first` of a page, and uses 16 functions and 16 globals.
    fn program(first: u32, words: u32) -> Vec<u8> {
        let mut rng = Rng(9);
        let statement = |place: u32| {
            let (function, global) = (rng.below(16) as u32, rng.below(16) as u32);
            let pages = 900 + 3 * global - place / PAGE_WORDS;
            let adrp = 0x9000_0000 | (pages % 4) << 29 | (pages / 4) << 5;
            let call = 0x9400_0000 | (500_000 + 77 * function - (place + 4));
            [
                adrp,
                0x9100_0000 | global << 13,
                0xF940_0001,
                0xAA01_03E2,
                call,
            ]
        };
        let code = (first..first + words).step_by(5).flat_map(statement);
        code.flat_map(u32::to_le_bytes).collect()
    }

    #[test]
    fn code_is_found_at_any_offset_and_shrinks() {
        let (code, words) = (program(300, 20_000), b"Some plain words. ".repeat(700));
        for offset in 0..4 {
            let text = [&words[offset..], &code, &words[1..], &code[..40_000]].concat();
            let ranges = code_ranges(&text);
            assert_eq!(
                (ranges.len(), ranges[0].start % 4),
                (2, (words.len() - offset) % 4)
            );
            let one_program = &text[..text.len() - 40_000];
            assert!(PARSER.coded_len(one_program) < plain_len(one_program) * 3 / 4);
            PARSER.assert_survives(&text);
        }
    }

    #[test]
    fn the_start_of_a_page_is_found() {
        for first in [0, 1, 300, 1023] {
            let found = page_start(program(first, 50_000).as_chunks().0);
            assert_eq!((first as usize + found) % PAGE, 0);
        }
    }

    #[test]
    fn other_data_is_no_code() {
        let floats = (0..4000).flat_map(|index| (1e11 + 1e8 * index as f32).to_le_bytes());
        let digits = records(500, |_, level| format!("{level}"));
        for text in [
            floats.collect(),
            digits,
            Rng(2).bytes(4000, 256),
            vec![0x94; 200],
        ] {
            assert_eq!(PARSER.vote(&text), None);
        }
    }
}
