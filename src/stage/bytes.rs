//! Bytes in bulk, and the numbers and strings of a filter's or a payload's own header.

use crate::stage::Malformed;

pub(crate) const CUT_SHORT: Malformed = Malformed("a filter's data is cut short");

/// Appends seven bits a byte, lowest first, with the top bit set on all bytes but the last.
pub(crate) fn put_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 128 {
        out.push(number as u8 | 128);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Undoes [`put_number`], for a number below 2^63 in its shortest form.
pub(crate) fn take_number(rest: &mut &[u8]) -> Result<u64, Malformed> {
    let mut number = 0;
    for place in 0..9 {
        let byte = take_byte(rest)?;
        number |= u64::from(byte & 127) << (7 * place);
        if byte < 128 && (byte > 0 || place == 0) {
            return Ok(number);
        } else if byte < 128 {
            break;
        }
    }
    Err(Malformed("a number is too long"))
}

/// A number that is at most `max`.
pub(crate) fn take_len(rest: &mut &[u8], max: usize) -> Result<usize, Malformed> {
    let len = usize::try_from(take_number(rest)?).ok();
    len.filter(|&len| len <= max)
        .ok_or(Malformed("a length is out of range"))
}

#[inline(always)]
pub(crate) fn take_byte(rest: &mut &[u8]) -> Result<u8, Malformed> {
    rest.split_off_first().copied().ok_or(CUT_SHORT)
}

pub(crate) fn take_bytes<'a>(rest: &mut &'a [u8], len: usize) -> Result<&'a [u8], Malformed> {
    rest.split_off(..len).ok_or(CUT_SHORT)
}

/// The eight bytes from `at`, the first of them lowest, with zeros past the end.
#[inline(always)]
pub(crate) fn word_from(bytes: &[u8], at: usize) -> u64 {
    let rest = &bytes[at..];
    match rest.first_chunk() {
        Some(word) => u64::from_le_bytes(*word),
        None => rest
            .iter()
            .rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

/// Sizes a buffer that is about to be overwritten. A new one is left to the system's zero pages,
/// so that a length which the payload cannot back costs no memory.
pub(crate) fn set_len(buffer: &mut Vec<u8>, len: usize) {
    if buffer.capacity() < len {
        *buffer = Vec::new();
        *buffer = vec![0; len];
    }
    buffer.resize(len, 0);
}

/// How many bytes `a` and `b` start with alike.
#[inline]
pub(crate) fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut len = 0;
    for (x, y) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(*x) ^ u64::from_le_bytes(*y);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    let tail = a[len..].iter().zip(&b[len..]);
    len + tail.take_while(|(x, y)| x == y).count()
}

/// Folds a signed number so that small ones stay small: 0, -1, 1, -2 become 0, 1, 2, 3.
#[inline(always)]
pub(crate) fn zigzag(number: u64) -> u64 {
    number << 1 ^ (number as i64 >> 63) as u64
}

#[inline(always)]
pub(crate) fn unzigzag(folded: u64) -> u64 {
    folded >> 1 ^ (folded & 1).wrapping_neg()
}
