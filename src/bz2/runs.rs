//! bzip2's first stage: four equal bytes are followed by a count of further repeats.

use crate::stage::Malformed;
use crate::stage::simd::{Isa, dispatch, lanes};

/// The highest count that bzip2 writes. Readers take any.
const MAX_COUNT: u8 = 251;

/// Copies `input` to `out` through its first run of four, and says whether there was one. It may
/// also stop once `out` has `limit` bytes.
#[inline(always)]
fn copy_through_run(isa: impl Isa, input: &mut &[u8], out: &mut Vec<u8>, limit: usize) -> bool {
    while input.len() > 64 {
        let pairs = isa.equal_mask(lanes(input, 0), lanes(input, 1));
        let runs = pairs & pairs >> 1 & pairs >> 2;
        // Copying 65 bytes and dropping some beats a copy of variable length.
        let len = if runs == 0 {
            62
        } else {
            runs.trailing_zeros() as usize + 4
        };
        out.extend_from_slice(&input[..65]);
        out.truncate(out.len() - 65 + len);
        *input = &input[len..];
        if runs != 0 || out.len() >= limit {
            return runs != 0;
        }
    }
    let run = input.windows(4).position(|bytes| bytes == [bytes[0]; 4]);
    out.extend_from_slice(
        input
            .split_off(..run.map_or(input.len(), |at| at + 4))
            .unwrap_or_default(),
    );
    run.is_some()
}

/// How many of the first `max` bytes equal `byte`, without a gap.
#[inline(always)]
fn leading(isa: impl Isa, input: &[u8], byte: u8, max: usize) -> usize {
    let mut len = 0;
    while len < max && len + 64 <= input.len() {
        let equal = isa
            .equal_mask(lanes(input, len), &[byte; 64])
            .trailing_ones() as usize;
        len += equal;
        if equal < 64 {
            return len.min(max);
        }
    }
    (len + input[len..]
        .iter()
        .take(max.saturating_sub(len))
        .take_while(|&&next| next == byte)
        .count())
    .min(max)
}

/// Fills one block. Where the input is cut between calls makes no difference to it.
#[derive(Default)]
pub(crate) struct Filler {
    /// Equal bytes at the end of the text, or 4 if it ends with a count that may still grow.
    run: usize,
}

impl Filler {
    /// Appends to `text` until that has `limit` bytes, or one more for a count. Returns the
    /// number of bytes taken, which is less than all only if the block is full.
    pub(crate) fn fill(&mut self, input: &[u8], text: &mut Vec<u8>, limit: usize) -> usize {
        dispatch!(isa => {
            let mut rest = input;
            while let Some(&first) = rest.first() {
                if let (4, [.., byte, count]) = (self.run, &mut text[..]) {
                    let more = leading(isa, rest, *byte, usize::from(MAX_COUNT - *count));
                    *count += more as u8;
                    rest = &rest[more..];
                    self.run = if rest.is_empty() { 4 } else { 0 };
                    continue;
                }
                if text.len() >= limit {
                    break;
                }
                if self.run > 0 && text.last() == Some(&first) {
                    text.push(first);
                    rest = &rest[1..];
                    self.run += 1;
                } else {
                    let fitting = &rest[..rest.len().min(limit - text.len())];
                    let mut unread = fitting;
                    self.run = match copy_through_run(isa, &mut unread, text, usize::MAX) {
                        true => 4,
                        false => fitting.chunk_by(u8::eq).next_back().map_or(0, <[u8]>::len),
                    };
                    rest = &rest[fitting.len() - unread.len()..];
                }
                if self.run == 4 {
                    text.push(0);
                }
            }
            input.len() - rest.len()
        })
    }
}

/// Replaces `out` with the expansion of `text`, stopping some 300 bytes past `limit` at the most.
/// Returns the number of bytes of `text` used.
pub(crate) fn expand(text: &[u8], out: &mut Vec<u8>, limit: usize) -> Result<usize, Malformed> {
    out.clear();
    dispatch!(isa => {
        let mut rest = text;
        while out.len() < limit && copy_through_run(isa, &mut rest, out, limit) {
            let Some(&count) = rest.split_off_first() else {
                return Err(Malformed("it ends in a run without a count"));
            };
            let (byte, len) = (text[text.len() - rest.len() - 2], out.len() + usize::from(count));
            out.extend_from_slice(&[byte; 32]);
            out.resize(len, byte);
        }
        Ok(text.len() - rest.len())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    fn shorten_naively(data: &[u8]) -> Vec<u8> {
        let mut text = Vec::new();
        for run in data.chunk_by(u8::eq).flat_map(|run| run.chunks(255)) {
            text.extend(run.iter().take(4));
            text.extend(run.len().checked_sub(4).map(|count| count as u8));
        }
        text
    }

    #[test]
    fn any_cuts_give_the_naive_text_and_it_expands() {
        on_every_level(|| {
            let mut rng = Rng(12);
            for len in (1..2000).step_by(3) {
                let (data, limit) = (rng.mixed(len), 1 + rng.below(len));
                let fill = |cut: usize| {
                    let (mut filler, mut text, mut taken) = (Filler::default(), Vec::new(), 0);
                    for chunk in data.chunks(cut) {
                        let used = filler.fill(chunk, &mut text, limit);
                        taken += used;
                        if used < chunk.len() {
                            break;
                        }
                    }
                    (text, taken)
                };
                let (text, taken) = fill(len);
                assert_eq!(fill(1 + rng.below(100)), (text.clone(), taken));
                assert_eq!(text, shorten_naively(&data[..taken]));
                assert!(text.len() <= limit + 1);

                let (mut back, mut part, mut used) = (Vec::<u8>::new(), Vec::new(), 0);
                while used < text.len() {
                    let limit = 1 + rng.below(500);
                    used += expand(&text[used..], &mut part, limit).unwrap();
                    assert!(part.len() < limit + 64 + 256);
                    back.extend(&part);
                }
                assert_eq!(back, data[..taken]);
            }
            assert!(expand(b"xaaaa", &mut Vec::new(), 99).is_err());
        });
    }
}
