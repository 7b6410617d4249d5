//! Joins the lines of wrapped prose, so that a line's end no longer spoils the contexts around it.
//!
//! A line end within a paragraph becomes a space. The side data says which spaces were line ends,
//! and that is cheap: a line nearly always ends where its next word would not have fitted.

use super::{Rewrite, Text};
use crate::stage::Malformed;
use crate::stage::range_coder::{BitCoder, Decoder, EVEN, Encoder};

/// A wrapped line has at least and at most so many bytes.
const MIN_WIDTH: usize = 40;
const MAX_WIDTH: usize = 160;
const MAX_WORD_LEN: usize = 32;
/// The margin is the longest of so many wrapped lines.
const WIDTHS: usize = 16;
/// How far the end of a word can be told to lie before the margin, or after it.
const REACH: usize = 12;
/// Joining two lines saves about four bits.
const MAX_BITS_A_LINE: usize = 3;

/// Predicts whether a gap between two words is a line end.
struct Margin {
    widths: [u8; WIDTHS],
    margin: usize,
    /// By where the next word would end: the chance of a line end, in 1/65536ths.
    chances: [u16; 2 * REACH + 1],
}

impl Margin {
    fn new() -> Self {
        Self {
            widths: [0; WIDTHS],
            margin: 0,
            chances: [EVEN; _],
        }
    }

    /// Codes whether the gap after `width` bytes of a line ends the line. `rest` follows the gap.
    fn code(&mut self, coder: &mut impl BitCoder, width: usize, rest: &[u8], ends: bool) -> bool {
        let word = rest.iter().take(MAX_WORD_LEN);
        let word_len = word.take_while(|&&byte| byte > b' ').count();
        if word_len == 0 {
            return false;
        }
        let place = (width + word_len + REACH).saturating_sub(self.margin);
        let chance = &mut self.chances[place.min(2 * REACH)];
        let ends = coder.code(*chance, ends);
        *chance = *chance - (*chance >> 5) + if ends { 2047 } else { 0 };
        if ends {
            self.widths.rotate_right(1);
            self.widths[0] = width as u8;
            self.margin = self.widths.into_iter().max().unwrap_or(0).into();
        }
        ends
    }
}

pub(super) struct Unwrap;

impl Rewrite for Unwrap {
    type Found = ();

    fn detect(text: &[u8]) -> Option<()> {
        suits(text).then_some(())
    }

    fn apply((): (), text: &mut Text, insist: bool) -> bool {
        let (mut joined, mut payload) = (Vec::new(), Vec::new());
        let lines = forward(&text.bytes, &mut joined, &mut payload);
        // No side data at all stands for a text in which nothing was joined.
        let fits = payload.len() / 4 <= text.bytes.len() / 128;
        let pays = fits && (insist || 8 * payload.len() <= MAX_BITS_A_LINE * lines);
        if pays {
            let halves = payload.as_chunks().0.iter();
            text.side = halves
                .map(|&half| u16::from_be_bytes(half).into())
                .collect();
            text.bytes = joined;
        }
        pays || insist
    }

    fn undo(text: &mut Text, spare: &mut Vec<u8>, max_len: usize) -> Result<(), Malformed> {
        if text.side.is_empty() {
            return Ok(());
        }
        let mut payload = Vec::new();
        for &half in &text.side {
            let half = u16::try_from(half).map_err(|_| Malformed("a line's side data is bad"))?;
            payload.extend(half.to_be_bytes());
        }
        inverse(&text.bytes, &payload, spare, max_len)?;
        std::mem::swap(&mut text.bytes, spare);
        Ok(())
    }
}

fn line_end(is_crlf: bool) -> &'static [u8] {
    if is_crlf { b"\r\n" } else { b"\n" }
}

/// Writes the joined text and the coded line ends, and returns how many of those there are.
fn forward(text: &[u8], joined: &mut Vec<u8>, payload: &mut Vec<u8>) -> usize {
    let middle = &text[text.len() / 2..];
    let is_crlf = memchr::memchr(b'\n', middle).is_some_and(|at| middle[..at].ends_with(b"\r"));
    let (mut coder, mut margin) = (Encoder::new(payload), Margin::new());
    let line_end = line_end(coder.code(EVEN, is_crlf));
    let (mut start, mut count) = (0, 0);
    joined.reserve_exact(text.len());
    while start < text.len() {
        let rest = &text[start..];
        let len = memchr::memchr(b'\n', rest).map_or(rest.len(), |at| at + 1);
        for width in (MIN_WIDTH..len.min(MAX_WIDTH + 1)).filter(|&width| rest[width] == b' ') {
            margin.code(&mut coder, width, &rest[width + 1..], false);
        }
        match rest[..len].strip_suffix(line_end) {
            Some(line)
                if (MIN_WIDTH..=MAX_WIDTH).contains(&line.len())
                    && margin.code(&mut coder, line.len(), &rest[len..], true) =>
            {
                joined.extend(line);
                joined.push(b' ');
                count += 1;
            }
            _ => joined.extend(&rest[..len]),
        }
        start += len;
    }
    coder.finish();
    count
}

/// Undoes [`forward`], and refuses to write more than `max_len` bytes.
fn inverse(
    mut rest: &[u8],
    payload: &[u8],
    out: &mut Vec<u8>,
    max_len: usize,
) -> Result<(), Malformed> {
    let (mut coder, mut margin) = (Decoder::new(payload), Margin::new());
    let line_end = line_end(coder.code(EVEN, false));
    out.clear();
    out.reserve_exact(max_len.min(rest.len() + rest.len() / MIN_WIDTH));
    while !rest.is_empty() {
        let near = &rest[..rest.len().min(MAX_WIDTH + 1)];
        let near_len = memchr::memchr(b'\n', near).unwrap_or(near.len());
        let gap = (MIN_WIDTH..near_len).find(|&width| {
            rest[width] == b' ' && margin.code(&mut coder, width, &rest[width + 1..], false)
        });
        coder.check()?;
        let whole = || memchr::memchr(b'\n', rest).map_or(rest.len(), |at| at + 1);
        let (len, end) = gap.map_or_else(|| (whole(), &[][..]), |width| (width, line_end));
        if len + end.len() > max_len - out.len() {
            return Err(Malformed("the wrapped text is longer than its block"));
        }
        out.extend(&rest[..len]);
        out.extend(end);
        rest = &rest[len + usize::from(gap.is_some())..];
    }
    coder.finish()
}

/// Whether, in a sample, a quarter of the lines seem to end between two lower-case words.
fn suits(text: &[u8]) -> bool {
    const PROBES: usize = 32;
    const PROBE_LEN: usize = 1024;
    let (mut lines, mut wrapped) = (0, 0);
    for stretch in text.chunks((text.len() / PROBES).max(PROBE_LEN)) {
        let probe = &stretch[..stretch.len().min(PROBE_LEN)];
        let each = probe
            .split(|&byte| byte == b'\n')
            .map(<[u8]>::trim_ascii_end);
        for (line, next) in each.clone().zip(each.skip(1)) {
            let is_letter = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_lowercase);
            let is_prose = (MIN_WIDTH..=MAX_WIDTH).contains(&line.len())
                && memchr::memchr_iter(b' ', line).count() * 12 > line.len();
            wrapped += usize::from(is_prose && is_letter(line.last()) && is_letter(next.first()));
            lines += 1;
        }
    }
    wrapped >= 16 && 4 * wrapped > lines
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stage::testing::Rng;

    fn prose(rng: &mut Rng, width: usize, line_end: &[u8]) -> Vec<u8> {
        let (mut text, mut column) = (Vec::new(), 0);
        for _ in 0..20_000 {
            let word = vec![b'a' + rng.below(26) as u8; 1 + rng.below(9)];
            if column + 1 + word.len() > width {
                text.extend(line_end);
                column = 0;
            } else {
                text.push(b' ');
                column += 1;
            }
            column += word.len();
            text.extend(word);
        }
        text
    }

    /// Returns the joined text and the payload.
    fn round_trip(text: &[u8]) -> (Vec<u8>, Vec<u8>) {
        let (mut joined, mut payload, mut back) = (Vec::new(), Vec::new(), vec![1]);
        forward(text, &mut joined, &mut payload);
        assert_eq!(inverse(&joined, &payload, &mut back, text.len()), Ok(()));
        assert!(back == text);
        (joined, payload)
    }

    #[test]
    fn joins_prose_for_less_than_a_bit_a_line() {
        for (width, is_crlf) in [(60, false), (72, true), (150, false)] {
            let text = prose(&mut Rng(1), width, line_end(is_crlf));
            assert!(suits(&text));
            let (joined, payload) = round_trip(&text);
            assert!(!joined.contains(&b'\n') && !joined.contains(&b'\r'));
            assert!(payload.len() * 8 < text.len() / width);
        }
    }

    #[test]
    fn round_trips_any_mix_of_gaps() {
        let mut rng = Rng(2);
        for len in 0..3000 {
            let pieces: [&[u8]; 7] = [b"\n", b"\r\n", b"\r", b" ", b" ", b"a", b"a few words"];
            let rarity = 1 + len % 9;
            let mut pick = |_| pieces[(0..rarity).map(|_| rng.below(7)).max().unwrap_or(0)];
            round_trip(
                &(0..len % 300)
                    .flat_map(&mut pick)
                    .copied()
                    .collect::<Vec<_>>(),
            );
        }
    }

    #[test]
    fn refuses_bad_side_data_and_too_long_a_text() {
        let text = prose(&mut Rng(3), 70, b"\r\n");
        let (joined, payload) = round_trip(&text);
        let undo = |payload: &[u8], max_len| inverse(&joined, payload, &mut Vec::new(), max_len);
        assert!(undo(&payload, text.len() - 1).is_err());
        assert!(undo(&payload[..payload.len() - 4], usize::MAX).is_err());
        assert!(undo(&[&payload[..], &[0; 4]].concat(), usize::MAX).is_err());
        for len in 0..50 {
            assert!(undo(&Rng(len).bytes(4 * len as usize, 256), usize::MAX).is_err());
        }
    }

    #[test]
    fn suits_wrapped_prose_only() {
        assert!(!suits(
            &b"Each of these lines is a sentence, and ends as one.\n".repeat(200)
        ));
        assert!(!suits(
            &b"usr/share/documents/a-package/examples/the-first-file\n".repeat(200)
        ));
    }
}
