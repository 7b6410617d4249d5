//! Finds the fields of a line of a log: time stamps, counters, addresses and ids.
//!
//! Fields are alike if the same text leads up to them, whatever else their lines say.

use super::Excerpt;
use super::intern::{Classes, low_bytes, mix};
use super::records::Splitter;
use crate::stage::bytes::word_from;

const MAX_TOKEN_LEN: usize = 96;
/// A shorter field may equal an earlier one by chance.
const MIN_AGAIN_LEN: usize = 4;
const ONES: u64 = u64::MAX / 255;

const DIGIT: u8 = 1;
const HEX_LETTER: u8 = 2;
const OTHER_LETTER: u8 = 4;
const ALPHANUMERIC: u8 = DIGIT | HEX_LETTER | OTHER_LETTER;
/// Bytes that join the parts of a date, a time, an address or an id, each with a bit of its own.
const JOINERS: &[u8] = b".:-_/";
const DOT: u8 = 8;
const COLON: u8 = 16;
const SLASH: u8 = 128;

static KINDS: [u8; 256] = {
    let (mut kinds, mut byte) = ([0; 256], 0);
    while byte < 128 {
        kinds[byte] = match byte as u8 {
            b'0'..=b'9' => DIGIT,
            b'a'..=b'f' | b'A'..=b'F' => HEX_LETTER,
            b'g'..=b'z' | b'G'..=b'Z' => OTHER_LETTER,
            _ => 0,
        };
        byte += 1;
    }
    let mut joiner = 0;
    while joiner < JOINERS.len() {
        kinds[JOINERS[joiner] as usize] = 8 << joiner;
        joiner += 1;
    }
    kinds
};

#[inline(always)]
fn kind(byte: u8) -> u8 {
    KINDS[usize::from(byte)]
}

/// Where the letters and digits from `at` end, and their kinds. `line` ends with a line feed or a quote.
#[inline(always)]
fn word(line: &[u8], mut at: usize) -> (usize, u8) {
    let mut kinds = 0;
    while kind(line[at]) & ALPHANUMERIC != 0 {
        kinds |= kind(line[at]);
        at += 1;
    }
    (at, kinds)
}

/// The top bit of each byte of `word` that is a digit.
#[inline(always)]
fn digit_flags(word: u64) -> u64 {
    let bytes = word ^ (ONES * 0x30);
    !(((bytes & (ONES * 127)) + ONES * 118) | bytes) & (ONES << 7)
}

#[inline(always)]
fn next_digit(line: &[u8], mut at: usize) -> Option<usize> {
    while at < line.len() {
        let digits = digit_flags(word_from(line, at));
        if digits != 0 {
            return Some(at + digits.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    None
}

struct Token {
    start: usize,
    end: usize,
    /// The kinds of its joiners.
    joiners: u8,
    is_time: bool,
}

/// The token around the digit at `digit`. It starts no earlier than `from`.
#[inline(always)]
fn token_at(line: &[u8], from: usize, digit: usize) -> Token {
    let (mut end, mut kinds) = word(line, digit);
    let mut start = digit;
    while start > from && kind(line[start - 1]) == HEX_LETTER {
        start -= 1;
    }
    let starts_word = |at: usize| at == from || kind(line[at - 1]) & ALPHANUMERIC == 0;
    // The letters before the digit are a name, unless the whole word is hexadecimal.
    if kinds & OTHER_LETTER != 0 || !starts_word(start) || end - start < 4 {
        start = digit;
    }
    if start > from && line[start - 1] == b'-' && kinds == DIGIT && starts_word(start - 1) {
        start -= 1;
    }
    let (mut joiners, mut joins_made, mut colons, mut dots) = (0, 0, 0, 0);
    while end - start < MAX_TOKEN_LEN {
        let joiner = kind(line[end]);
        let is_milliseconds = line[end] == b',' && colons == 2;
        // A port is not part of its address.
        if (joiner < DOT && !is_milliseconds) || (joiner == COLON && dots == 3 && joiners == DOT) {
            break;
        }
        let (next_end, next) = word(line, end + 1);
        let len = next_end - end - 1;
        let leads_on = || kind(line[next_end]) >= DOT && word(line, next_end + 1).1 & DIGIT != 0;
        let joins = match next {
            DIGIT => joiner != SLASH || (kinds == DIGIT && joiners & !SLASH == 0),
            _ if joiner == SLASH || is_milliseconds => false,
            _ if next & DIGIT != 0 => next & OTHER_LETTER == 0 || len <= 5,
            HEX_LETTER => len <= 4 && leads_on(),
            _ => (1..=2).contains(&len) && leads_on(),
        };
        if !joins {
            break;
        }
        (colons, dots) = (
            colons + u8::from(joiner == COLON),
            dots + u8::from(joiner == DOT),
        );
        (end, kinds, joiners) = (next_end, kinds | next, joiners | joiner);
        joins_made += 1;
    }
    // A unit is not part of its number.
    if kinds & OTHER_LETTER != 0 && !line[start..].starts_with(b"0x") {
        while kind(line[end - 1]) != DIGIT {
            end -= 1;
        }
    }
    Token {
        start,
        end,
        joiners,
        is_time: kinds & HEX_LETTER == 0
            && ((2..=3).contains(&colons) || (joins_made >= 5 && colons == 0)),
    }
}

/// Whether `bytes` is the short English name of a month or a weekday.
fn is_calendar_name(bytes: &[u8]) -> bool {
    const NAMES: &[u8] = b"JanFebMarAprMayJunJulAugSepOctNovDecMonTueWedThuFriSatSun";
    bytes[0].is_ascii_uppercase() && NAMES.as_chunks::<3>().0.iter().any(|name| name == bytes)
}

/// A field, by its place in its line.
#[derive(Clone, Copy)]
struct Place {
    start: u16,
    end: u16,
    class: u16,
    /// Whether an earlier field of the line has its length, and so may be the same.
    may_repeat: bool,
}

/// Lines that differ only in their digits have their fields in the same places. So it remembers
/// the places for each *shape* of line, and few lines need a closer look.
pub(super) struct Tokenizer {
    pub classes: Classes,
    /// The shortest token that is a field.
    min_len: usize,
    /// By hash: the hash, the line's length, and its part of `places`.
    shapes: Vec<(u64, u16, u32, u16)>,
    places: Vec<Place>,
}

impl Tokenizer {
    pub(super) fn new(text: &[u8]) -> Self {
        // Where lone digits abound they are flags, and belong in the template.
        let is_lone = |bytes: &&[u8]| matches!(bytes, [b' ', b'0'..=b'9', b' ']);
        let count = |excerpt: Excerpt| excerpt.bytes.windows(3).take(512).filter(is_lone).count();
        let counts: Vec<usize> = Excerpt::few(text).map(count).collect();
        let has_flags = counts.iter().filter(|&&count| count > 40).count() * 4 >= counts.len() * 3;
        Self {
            classes: Classes::default(),
            min_len: 1 + usize::from(has_flags),
            shapes: vec![(0, 0, 0, 0); (text.len() / 128).clamp(64, 4096).next_power_of_two()],
            places: Vec::new(),
        }
    }

    /// Points out the fields of the line that starts at `start` and ends `line`, with its line feed.
    /// It also takes a part of a line that ends with a quote.
    #[inline]
    pub(super) fn split_line(&mut self, line: &[u8], start: usize, splitter: &mut Splitter) {
        let Ok(len) = u16::try_from(line.len() - start) else {
            return;
        };
        let shape = |hash, word: u64| mix(hash, word & !((digit_flags(word) >> 7) * 15));
        let (words, tail) = line[start..].as_chunks::<8>();
        // Only a cheap step is on the chain from word to word.
        let step = |hash: u64, &word| {
            hash.rotate_left(23)
                .wrapping_add(shape(1, u64::from_le_bytes(word)))
        };
        let hash = words.iter().fold(1, step);
        let last = line
            .last_chunk()
            .filter(|_| len >= 8)
            .map(|&word| u64::from_le_bytes(word));
        let hash = shape(hash, last.unwrap_or_else(|| word_from(tail, 0)));
        let index = (hash >> 32) as usize & (self.shapes.len() - 1);
        if (self.shapes[index].0, self.shapes[index].1) != (hash, len) {
            if self.places.len() > 1 << 15 {
                self.shapes.fill((0, 0, 0, 0));
                self.places.clear();
            }
            let first = self.places.len();
            self.find_places(&line[start..]);
            self.shapes[index] = (hash, len, first as u32, (self.places.len() - first) as u16);
        }
        let (.., first, count) = self.shapes[index];
        for place in &self.places[first as usize..][..count.into()] {
            let (start, end) = (
                start + usize::from(place.start),
                start + usize::from(place.end),
            );
            if !(place.may_repeat && splitter.again(start, end)) {
                splitter.field(place.class.into(), start, end);
            }
        }
    }

    fn find_places(&mut self, line: &[u8]) {
        let mut lens = 0u128;
        let mut add = |context: u64, start: usize, end: usize| {
            let bit = 1 << ((end - start) % 128);
            self.places
                .extend(self.classes.of(context).map(|class| Place {
                    start: start as u16,
                    end: end as u16,
                    class: class as u16,
                    may_repeat: end - start >= MIN_AGAIN_LEN && lens & bit != 0,
                }));
            lens |= bit;
        };
        let (mut done, mut at, mut context, mut times) = (0, 0, 1, 0);
        while let Some(digit) = next_digit(line, at) {
            let token = token_at(line, at, digit);
            at = token.end;
            if token.end - token.start < self.min_len {
                continue;
            }
            // Padding comes and goes with the length of a number.
            let mut lead_end = token.start;
            while lead_end > done && line[lead_end - 1] == b' ' {
                lead_end -= 1;
            }
            let name_end = lead_end
                - usize::from(lead_end > done && matches!(line[lead_end - 1], b'/' | b'-'));
            if name_end >= done + 3 && is_calendar_name(&line[name_end - 3..name_end]) {
                let weekday = (name_end >= done + 7).then(|| name_end - 4);
                let weekday = weekday.filter(|&end| is_calendar_name(&line[end - 3..end]));
                for (end, mark) in weekday
                    .map(|end| (end, 1))
                    .into_iter()
                    .chain([(name_end, 2)])
                {
                    context = mix(mark, times);
                    add(context, end - 3, end);
                }
                done = name_end;
            }
            let lead_len = lead_end - done;
            let last = word_from(line, lead_end - lead_len.min(8)) & low_bytes(lead_len.min(8));
            let earlier = match lead_len {
                ..3 => context,
                3..=8 => 3,
                _ => word_from(line, lead_end - lead_len.min(16)),
            };
            context = match token.is_time {
                true => mix(4 + u64::from(token.joiners), times),
                false => mix(mix(earlier, last), token.joiners.into()),
            };
            times += u64::from(token.is_time);
            add(context, token.start, token.end);
            done = token.end;
        }
    }
}
