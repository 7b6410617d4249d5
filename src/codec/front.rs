//! Front coding: lines from what to change in the line above, or in a string of a second input.
//!
//! An entry is a count, the new tail and the byte that ends a line. The count is of the bytes to drop
//! from the earlier line's end, or of those to keep from its start. Dropping, `\0cart\n\0s\n\3t\n`
//! becomes `cart\ncarts\ncat\n`. The last line's end may be left out of the output.

use super::output::{Output, Span, short_line_len};
use super::stream::{Inputs, Kind, Made, Shape, UNEVEN, take_count, take_small};
use super::{Codec, Result};
use crate::stage::Malformed;
use crate::stage::bytes::{common_prefix, put_number, take_byte};
use crate::stage::simd::dispatch;

/// What an entry's count stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Count {
    /// In a sorted list, the same endings come again after any stem.
    #[default]
    Drop,
    /// In a log, the same columns change after any line.
    Keep,
}

/// Appends the entry that makes `line`, which lacks the byte `end`, out of `above`.
#[inline]
pub(crate) fn put_entry(count: Count, above: &[u8], line: &[u8], end: u8, out: &mut Vec<u8>) {
    let kept = common_prefix(above, line);
    let mut number = match count {
        Count::Drop => above.len() - kept,
        Count::Keep => kept,
    };
    while number >= 255 {
        out.push(255);
        number -= 255;
    }
    out.push(number as u8);
    out.extend_from_slice(&line[kept..]);
    out.push(end);
}

/// Reads an entry's count, and returns how many bytes of the earlier line stay.
#[inline(always)]
pub(crate) fn take_kept(count: Count, above_len: usize, rest: &mut &[u8]) -> Result<usize> {
    let mut number = 0usize;
    loop {
        let byte = take_byte(rest)?;
        number = number.saturating_add(byte.into());
        if byte < 255 {
            break;
        }
    }
    let other = above_len.checked_sub(number);
    let other = other.ok_or(Malformed("a line shares more than the one above has"))?;
    Ok(if count == Count::Drop { other } else { number })
}

pub(crate) struct Front {
    pub count: Count,
    /// Whether a second input has the earlier line for each entry.
    pub has_references: bool,
    pub end: u8,
    pub len: usize,
}

impl Front {
    /// Expands entries from the front of `rest`, the end of `entries`, while their lines are short.
    /// The line above stays in a register: to load it from the output would wait for its stores.
    #[inline(always)]
    fn expand_short<'a>(
        &self,
        entries: &'a [u8],
        rest: &mut &'a [u8],
        above: &mut Span,
        out: &mut Output,
    ) -> Result<()> {
        const WIDE: usize = 32;
        static MASKS: [[u8; WIDE]; 2] = [[255; WIDE], [0; WIDE]];
        let near = out
            .all()
            .get(above.start as usize..)
            .and_then(<[u8]>::first_chunk::<WIDE>);
        let Some(mut line) = near.copied().filter(|_| (above.len as usize) < WIDE) else {
            return Ok(());
        };
        let (mut at, mut len, mut own) = (
            entries.len() - rest.len(),
            above.len as usize,
            out.reborrow(),
        );
        while let Some(window) = entries
            .get(at.wrapping_sub(WIDE)..)
            .and_then(<[u8]>::first_chunk::<{ 2 * WIDE + 1 }>)
        {
            let number = usize::from(window[WIDE]);
            let kept = if self.count == Count::Drop {
                len.wrapping_sub(number)
            } else {
                number
            };
            let Some(tail_len) = short_line_len(&window[WIDE + 1..], self.end) else {
                break;
            };
            if number > len || kept + tail_len >= WIDE {
                break;
            }
            let kept = kept % WIDE;
            let (masks, new) = (
                &MASKS.as_flattened()[WIDE - kept..][..WIDE],
                &window[WIDE + 1 - kept..][..WIDE],
            );
            let pairs = masks.iter().zip(new);
            for (byte, (&mask, &new)) in line.iter_mut().zip(pairs) {
                *byte = *byte & mask | new & !mask;
            }
            own.room()?[..WIDE].copy_from_slice(&line);
            (at, len) = (at + tail_len + 2, kept + tail_len);
            *above = Span::new(own.at, own.at + len);
            own.at += len + 1;
        }
        (out.at, *rest) = (own.at, &entries[at..]);
        Ok(())
    }

    #[inline(always)]
    fn expand(&self, inputs: &Inputs, mut out: Output) -> Result<usize> {
        let (mut rest, mut above) = (inputs.bytes(0), Span::default());
        let mut references = inputs.optional(1).unwrap_or_default();
        while !rest.is_empty() {
            if !self.has_references {
                self.expand_short(inputs.bytes(0), &mut rest, &mut above, &mut out)?;
                if rest.is_empty() {
                    break;
                }
            }
            let start = out.at;
            if self.has_references {
                above = Span::from_value(*references.split_off_first().ok_or(UNEVEN)?);
            }
            above.len = take_kept(self.count, above.len as usize, &mut rest)? as u32;
            match self.has_references {
                true => out.put_span(inputs.heap, above)?,
                false => out.repeat(above)?,
            }
            out.put_line(&mut rest, self.end)?;
            above = out.since(start);
            out.room()?[0] = self.end;
            out.at += 1;
        }
        let lacks_last_end = out.at == self.len + 1;
        references
            .is_empty()
            .then_some(out.at - usize::from(lacks_last_end))
            .ok_or(UNEVEN)
    }
}

impl Codec for Front {
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let form = take_small(rest, 3)?;
        Ok(Self {
            count: [Count::Drop, Count::Keep][usize::from(form % 2)],
            has_references: form >= 2,
            end: take_byte(rest)?,
            len: take_count(rest)?,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend([
            self.count as u8 + 2 * u8::from(self.has_references),
            self.end,
        ]);
        put_number(out, self.len as u64);
    }

    fn arity(&self) -> usize {
        1 + usize::from(self.has_references)
    }

    fn shape(&self, inputs: &[Shape]) -> Result<Shape> {
        inputs[0].len_as(Kind::Bytes)?;
        inputs
            .get(1)
            .map(|input| input.len_as(Kind::Strings))
            .transpose()?;
        Kind::Bytes.times(self.len)
    }

    fn decode(&self, inputs: Inputs, out: &mut Output) -> Result<Made> {
        out.at = dispatch!(_ => self.expand(&inputs, out.reborrow()))?;
        Ok(Made::Bytes)
    }

    fn describe(&self) -> String {
        match self.has_references {
            true => "lines, each as a change to another string".into(),
            false => "lines, each as a change to the one above".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::testing::bytes;
    use crate::stage::simd::on_every_level;
    use crate::stage::testing::Rng;

    fn decoded(
        count: Count,
        entries: &[u8],
        references: Option<&str>,
        len: usize,
    ) -> Result<Vec<u8>> {
        bytes(|graph| {
            let mut inputs = vec![graph.of_bytes(entries)];
            inputs.extend(references.map(|words| graph.of_words(words)));
            graph.add(
                Front {
                    count,
                    has_references: references.is_some(),
                    end: b'\n',
                    len,
                },
                &inputs,
            )
        })
    }

    #[test]
    fn entries_become_lines() {
        let entries = b"\0cart\n\0s\n\x03t\n";
        assert_eq!(
            decoded(Count::Drop, entries, None, 15).unwrap(),
            b"cart\ncarts\ncat\n"
        );
        assert_eq!(
            decoded(Count::Drop, entries, None, 14).unwrap(),
            b"cart\ncarts\ncat"
        );
        assert!(decoded(Count::Drop, entries, None, 13).is_err());
        assert!(decoded(Count::Keep, b"\x01a\n", None, 3).is_err());
        let beside = decoded(Count::Keep, b"\x02x\n\x01\n", Some("abc de"), 6);
        assert_eq!(beside.unwrap(), b"abx\nd\n");
    }

    #[test]
    fn any_lines_come_back() {
        let mut rng = Rng(26);
        for (round, count) in [Count::Drop, Count::Keep]
            .repeat(40)
            .into_iter()
            .enumerate()
        {
            // Lines of a few letters, which share their starts, or any.
            let letters = [2, 3, 12, 0][round / 2 % 4];
            let text = match letters {
                0 => rng.mixed(5000),
                _ => rng
                    .bytes(5000, letters)
                    .iter()
                    .map(|letter| letter + b'\n')
                    .collect(),
            };
            let (mut entries, mut above) = (Vec::new(), &[][..]);
            for line in text.split(|&byte| byte == b'\n') {
                put_entry(
                    count,
                    std::mem::replace(&mut above, line),
                    line,
                    b'\n',
                    &mut entries,
                );
            }
            on_every_level(|| {
                assert_eq!(decoded(count, &entries, None, text.len()).unwrap(), text)
            });
        }
    }
}
